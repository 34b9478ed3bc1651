//! What the scheduler itself says of its choice.

use std::sync::{Mutex, PoisonError};

use pencilbeam_radio::{CellId, LinkId};
use pencilbeam_scenario::{Scenario, SchedulerName};
use pencilbeam_schedule::{Candidate, Choice, Concurrency, Plan, Rationale, Scheduler};

use super::Superframe;

/// A new instance of the built-in scheduler that ran, to ask for its reasons. A user's scheduler records its reasons in
/// the decisions instead.
pub(crate) struct BuiltIn {
    /// The lock only makes it `Sync`.
    scheduler: Mutex<Box<dyn Scheduler>>,
    concurrency: Concurrency,
}

impl BuiltIn {
    /// `None` unless a built-in has this name.
    pub fn named(name: &str, scenario: &Scenario, cell: CellId) -> Option<BuiltIn> {
        let name = SchedulerName::ALL.iter().find(|known| known.as_str() == name)?;
        let scheduler = scenario.with_scheduler(*name).scheduler_of(cell);
        Some(BuiltIn { concurrency: scheduler.built_in()?, scheduler: Mutex::new(scheduler) })
    }
}

impl Superframe {
    /// Which links the scheduler lets share a slot. A user's scheduler is assumed to respect the conflict graph.
    pub(super) fn concurrency(&self) -> Concurrency {
        self.context.built_in.as_ref().map_or(Concurrency::ConflictFree, |built_in| built_in.concurrency)
    }

    pub(super) fn rationale(&self, link: LinkId, slot: u32, plan: &Plan) -> Option<Rationale> {
        let decision = self.decision.as_ref()?;
        if !decision.rationales.is_empty() {
            return decision.rationale(slot, link).cloned();
        }
        let built_in = self.context.built_in.as_ref()?;
        let candidates = self.ranked.get(slot as usize).or(self.ranked.first())?.get_or_init(|| self.rank(slot));
        let own = &candidates[candidates.binary_search_by_key(&link, |candidate| candidate.link).ok()?];
        let mut choice = Choice::new(own, candidates, plan);
        (choice.superframe, choice.slot, choice.objective) = (self.number(), slot, self.context.rules.objective);
        choice.trials = self.trial_records.get_or_init(|| self.trial_records());
        choice.names = self.context.scenario.link_names();
        built_in.scheduler.lock().unwrap_or_else(PoisonError::into_inner).explain(&choice)
    }

    /// The candidates, with their priorities in this slot.
    fn rank(&self, slot: u32) -> Vec<Candidate> {
        let mut candidates: Vec<_> = self.candidates().cloned().collect();
        candidates.iter_mut().for_each(|own| own.priority = self.worth(own.link, slot));
        candidates
    }
}
