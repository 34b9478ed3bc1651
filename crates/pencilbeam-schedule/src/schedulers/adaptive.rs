//! The adaptive scheduler: the Oracle's search on a model that is learnt from trials.
//!
//! It is not from the paper. `docs/adaptive.md` gives the method.

mod beam_counts;
mod interference_map;
mod planner;
mod sounding;
mod sounding_budget;
mod summary;

use std::sync::Arc;

use pencilbeam_kernel::Nanos;

use crate::{
    Choice, Concurrency, DEFAULT_BUDGET, Learnt, Plan, Rationale, Report, ScheduleError, Scheduler, Trial, View,
};
use beam_counts::BeamCounts;
use interference_map::InterferenceMap;
use planner::Planner;
use sounding::Sounder;
use sounding_budget::SoundingBudget;

/// Learns at which beamwidths each link disturbs each other, and chooses widths and powers to suit.
#[derive(Clone, Debug)]
pub struct Adaptive {
    slot: Nanos,
    budget: u64,
    /// The superframe whose reports have been read.
    superframe: Option<u64>,
    beam_counts: BeamCounts,
    map: InterferenceMap,
    sounding_budget: SoundingBudget,
    sounder: Sounder,
    planner: Planner,
}

impl Adaptive {
    /// The most links that it schedules, since its model holds every pair of them at every width.
    pub const MOST_LINKS: usize = 250;

    /// A scheduler that has learnt nothing yet. The length of a slot sets how much airtime its trials may save up.
    pub fn new(slot: Nanos) -> Adaptive {
        Adaptive {
            slot,
            budget: DEFAULT_BUDGET,
            superframe: None,
            beam_counts: BeamCounts::default(),
            map: InterferenceMap::default(),
            sounding_budget: SoundingBudget::new(slot),
            sounder: Sounder::default(),
            planner: Planner::default(),
        }
    }

    /// Scales the counted work of a search by `budget` over [`DEFAULT_BUDGET`].
    #[must_use]
    pub fn with_budget(self, budget: u64) -> Adaptive {
        Adaptive { budget, ..self }
    }

    /// Takes in a superframe's sector-level reports, once.
    fn read_reports(&mut self, view: &View<'_>) -> Result<(), ScheduleError> {
        if view.candidates.len() > Self::MOST_LINKS {
            return Err(ScheduleError::Other(format!("adaptive schedules at most {} links", Self::MOST_LINKS).into()));
        }
        if self.superframe.replace(view.superframe) != Some(view.superframe) {
            self.beam_counts.fit(view.candidates);
            let changes = self.map.read(view, self.sounding_budget.is_mobile());
            self.sounding_budget.begin(view, changes.changed, self.planner.advantage());
            self.sounder.begin(changes);
            self.planner.begin();
        }
        Ok(())
    }
}

impl Scheduler for Adaptive {
    fn name(&self) -> &str {
        "adaptive"
    }

    fn built_in(&self) -> Option<Concurrency> {
        Some(Concurrency::Joint)
    }

    fn needs_inr(&self) -> bool {
        true
    }

    fn trial(&mut self, view: &View<'_>) -> Result<Option<Trial>, ScheduleError> {
        self.read_reports(view)?;
        Ok(self.sounder.next(view, &self.beam_counts, &self.map, &self.sounding_budget))
    }

    fn learn(&mut self, view: &View<'_>, reports: &[Arc<Report>]) {
        let result = self.sounder.record(view, reports, &mut self.map);
        self.sounding_budget.charge(view, result);
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        self.read_reports(view)?;
        let map = self.map.trusted(view, &self.beam_counts, self.sounding_budget.trusted_for());
        self.planner.plan(view, &map, self.budget, self.sounding_budget.least_advantage())
    }

    fn learnt(&self) -> Option<Learnt> {
        Some(self.planner.learnt())
    }

    fn reset(&mut self) {
        *self = Adaptive::new(self.slot).with_budget(self.budget);
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        crate::joint::explain(choice)
    }
}
