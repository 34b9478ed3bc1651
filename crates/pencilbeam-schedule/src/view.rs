//! Everything that a scheduler may know. There is no position and no channel in it.

use std::collections::BTreeSet;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{CellId, LinkId};

use crate::{Candidate, ConflictGraph, Objective, Plan, ScheduleError};

/// The coordinator's knowledge when it fills one slot.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct View<'a> {
    /// The coordinator's cell.
    pub cell: CellId,
    /// The superframe, from 0.
    pub superframe: u64,
    /// The slot within it, from 0.
    pub slot: u32,
    /// The time of the decision.
    pub time: Time,
    /// Where airtime goes by demand: when the slot is expected to begin.
    pub start: Time,
    /// The time for data that is left in the superframe, with this slot's.
    pub left: Nanos,
    /// What the candidates' priorities stand for.
    pub objective: Objective,
    /// The links that may be granted, in link order.
    pub candidates: &'a [Candidate],
    /// Which candidates conflict. Without INRs in the reports, only those that share a device do.
    pub conflicts: &'a ConflictGraph,
}

impl<'a> View<'a> {
    /// The view for the first slot of the first superframe. Set the fields for any other.
    pub fn new(candidates: &'a [Candidate], conflicts: &'a ConflictGraph) -> View<'a> {
        let (cell, time, start, left) = Default::default();
        View { cell, superframe: 0, slot: 0, time, start, left, objective: Objective::SumRate, candidates, conflicts }
    }

    /// A link's place in [`candidates`](Self::candidates), if it is one.
    pub fn place(&self, link: LinkId) -> Option<usize> {
        self.candidates.binary_search_by_key(&link, |candidate| candidate.link).ok()
    }

    /// Where airtime goes by demand: the candidate whose payload is due the soonest, if any is due. Of two with
    /// the same deadline, it is the one that needs less airtime.
    pub fn most_urgent(&self) -> Option<&'a Candidate> {
        let due = self.candidates.iter().filter_map(|candidate| Some((candidate.urgency()?, candidate)));
        due.min_by_key(|&(urgency, _)| urgency).map(|(_, candidate)| candidate)
    }

    /// How links rank on their own: by SNR under the sum rate, and by weight under any other objective.
    pub(crate) fn merit(&self, candidate: &Candidate) -> f64 {
        if self.objective == Objective::SumRate { candidate.snr } else { candidate.weight() }
    }

    /// Refuses a plan that the radios cannot follow, and puts any other in link order.
    pub fn check(&self, plan: Plan) -> Result<Plan, ScheduleError> {
        if plan.period.is_some_and(|period| period.length == Nanos::ZERO) {
            return Err(ScheduleError::BadPeriod("a period must last longer than zero"));
        }
        if plan.is_contention() {
            return Ok(Plan { period: plan.period, ..Plan::default() });
        }
        let mut busy = BTreeSet::new();
        let mut grants = Vec::with_capacity(plan.grants.len());
        for grant in plan.grants.iter() {
            let refuse = |problem: String| ScheduleError::BadGrant { link: grant.link, problem };
            let place = self.place(grant.link).ok_or_else(|| refuse("has no usable report behind it".into()))?;
            let candidate = &self.candidates[place];
            if !busy.insert(candidate.ends.tx) || !busy.insert(candidate.ends.rx) {
                return Err(refuse("needs a device that another grant of the slot already uses".into()));
            }
            grants.push(if *grant == candidate.best { *grant } else { candidate.validate(grant).map_err(refuse)? });
        }
        grants.sort_by_key(|grant| grant.link);
        let upper_bound = plan.upper_bound.filter(|bound| bound.is_finite());
        Ok(Plan { grants: if *plan.grants == *grants { plan.grants } else { grants.into() }, upper_bound, ..plan })
    }
}
