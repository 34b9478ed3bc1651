//! The page's own numbers for links and actors. It has lanes and rows only for the links of its cell.

use pencilbeam_mac::{Actor, Hop};
use pencilbeam_radio::LinkId;

use crate::explain::RunContext;

#[derive(Clone, Copy)]
pub(super) struct Cast<'a>(pub &'a RunContext);

impl Cast<'_> {
    /// `None` for a link of another cell.
    pub fn link(self, link: LinkId) -> Option<usize> {
        self.0.links.binary_search(&link).ok()
    }

    /// The end of a hop in another cell counts as the same end of the same hop in this one, if there is such a hop.
    pub fn actor(self, actor: Actor) -> Option<usize> {
        let Some((link, end)) = actor.link().zip(actor.role()) else { return Some(actor.index()) };
        let kind = self.0.scenario.hop(link).kind;
        let place = self.link(link).or_else(|| self.fellow(link, |hop| hop.kind == kind))?;
        Some(Actor::ends(LinkId(place as u32))[end as usize].index())
    }

    /// The first hop of a link's connection in this cell, which stands for the whole connection.
    pub fn lead(self, link: LinkId) -> Option<usize> {
        self.fellow(link, |_| true)
    }

    fn fellow(self, link: LinkId, wanted: impl Fn(Hop) -> bool) -> Option<usize> {
        let scenario = &self.0.scenario;
        let hops = scenario.hops_of(scenario.hop(link).connection);
        hops.filter(|&hop| wanted(scenario.hop(hop))).find_map(|hop| self.link(hop))
    }
}
