//! Which cell a connection is in, and which way it goes there.

use pencilbeam::mac::HopKind;
use pencilbeam::trace::Position;
use pencilbeam::{CellId, LinkId, Scenario, escaped};

#[derive(Clone, Copy)]
pub struct Connection {
    pub cell: CellId,
    /// The event at which its station chose that cell, or moved to it.
    pub joined: Option<Position>,
    /// The first hop of the way that its coordinator's latest decision took, if it had any to take.
    pub route: Option<LinkId>,
}

impl Connection {
    pub fn new(cell: CellId, joined: Option<Position>) -> Connection {
        Connection { cell, joined, route: None }
    }

    /// The hops of its way, from the source on. `all` are its hops in every cell. Without a route it is the direct one.
    pub fn hops(&self, all: impl IntoIterator<Item = LinkId>, scenario: &Scenario) -> Vec<LinkId> {
        let way = self.route.map_or(HopKind::Direct, |first| scenario.hop(first).kind);
        let is_on_way = |&link: &LinkId| match scenario.hop(link) {
            hop if hop.cell != self.cell => false,
            hop => hop.kind == way || matches!(hop.kind, HopKind::FromRelay(relay) if way == HopKind::ToRelay(relay)),
        };
        all.into_iter().filter(is_on_way).collect()
    }

    pub fn route_in_words(&self, scenario: &Scenario) -> String {
        let relay = |link: LinkId| scenario.device_names().get(scenario.link_ends().nth(link.index())?.rx.index());
        match self.route {
            None => "none".into(),
            Some(link) if scenario.hop(link).kind == HopKind::Direct => "direct".into(),
            Some(link) => format!("through {}", escaped(relay(link).map_or("", String::as_str))),
        }
    }
}
