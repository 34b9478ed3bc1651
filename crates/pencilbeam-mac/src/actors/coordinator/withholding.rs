//! Keeping candidates out of one slot, whichever scheduler fills it: for other cells, and for a relay's other hop.

use std::collections::BTreeMap;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::LinkId;
use pencilbeam_schedule::{Candidate, Grant, Plan, View};

use super::restrictions::Restrictions;
use crate::Withheld;

#[derive(Default)]
pub(super) struct Withholding {
    start: Time,
    pub links: BTreeMap<LinkId, Withheld>,
    /// When each link that is free must stop, and when each of the others may begin.
    changes: BTreeMap<LinkId, Time>,
}

impl Withholding {
    /// For a slot that begins at `start` and is worth opening only for the `least` time.
    ///
    /// It takes away the priority of those that it withholds, so that a scheduler which ranks links plans round them.
    pub fn new(
        candidates: &mut [Candidate],
        restrictions: &Restrictions,
        waiting: &BTreeMap<LinkId, LinkId>,
        (start, least): (Time, Nanos),
    ) -> Withholding {
        let mut withholding = Withholding { start, ..Withholding::default() };
        for (place, own) in candidates.iter_mut().enumerate() {
            let (why, change) = restrictions.at(place, start, least);
            withholding.changes.extend(change.map(|time| (own.link, time)));
            own.waits_for = waiting.get(&own.link).copied().filter(|_| why.is_none());
            if let Some(why) = why.or(own.waits_for.map(Withheld::OtherHop)) {
                withholding.links.insert(own.link, why);
                own.priority = 0.0;
            }
        }
        withholding
    }

    /// Whether a link may align or contend. That needs no turn among its connection's hops.
    pub fn is_free(&self, link: LinkId) -> bool {
        self.links.get(&link).is_none_or(|why| matches!(why, Withheld::OtherHop(_)))
    }

    /// The plan without them. A hop's grant passes to the hop whose turn it is, if that one's radios are free.
    pub fn strip(&self, plan: Plan, view: &View<'_>) -> Plan {
        if self.links.is_empty() {
            return plan;
        }
        let (mut kept, taken): (Vec<Grant>, Vec<_>) =
            plan.grants.iter().partition(|own| !self.links.contains_key(&own.link));
        if taken.is_empty() {
            return plan;
        }
        let candidate = |link| Some(&view.candidates[view.place(link)?]);
        for grant in taken {
            let Withheld::OtherHop(turn) = self.links[&grant.link] else { continue };
            let is_clear = |own: &&Candidate| {
                kept.iter().filter_map(|other| candidate(other.link)).all(|other| !other.ends.shares_device(own.ends))
            };
            kept.extend(candidate(turn).filter(|_| self.is_free(turn)).filter(is_clear).map(|own| own.best));
        }
        kept.sort_by_key(|grant| grant.link);
        let mut stripped: Plan = kept.into_iter().collect();
        stripped.period = plan.period;
        stripped
    }

    /// The time until one of a plan's links must stop.
    pub fn longest(&self, plan: &Plan) -> Option<Nanos> {
        plan.grants.iter().filter_map(|grant| self.changes.get(&grant.link)).min().map(|&end| end - self.start)
    }

    /// The time until a link that another cell keeps out may begin.
    pub fn until_release(&self) -> Option<Nanos> {
        self.changes.iter().filter(|(link, _)| !self.is_free(**link)).map(|(_, &time)| time - self.start).min()
    }
}
