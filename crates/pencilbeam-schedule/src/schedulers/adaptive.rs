//! The adaptive scheduler: the Oracle's search on a model that is learnt from trials.
//!
//! It is not from the paper. `docs/adaptive.md` gives the method.

mod atlas;
mod digest;
mod ladder;
mod pace;
mod planner;
mod sounding;

use std::sync::Arc;

use pencilbeam_kernel::Nanos;

use crate::{DEFAULT_BUDGET, Learnt, Plan, Report, ScheduleError, Scheduler, Trial, View};
use atlas::Atlas;
use ladder::Ladder;
use pace::Pace;
use planner::Planner;
use sounding::Surveyor;

/// Learns at which beamwidths each link disturbs each other, and chooses widths and powers to suit.
#[derive(Clone, Debug)]
pub struct Adaptive {
    slot: Nanos,
    budget: u64,
    /// The superframe whose reports have been read.
    superframe: Option<u64>,
    ladder: Ladder,
    atlas: Atlas,
    pace: Pace,
    surveyor: Surveyor,
    planner: Planner,
}

impl Adaptive {
    /// The most links that it schedules, since its model holds every pair of them at every width.
    pub const MOST_LINKS: usize = 250;

    /// One that knows nothing yet but the length of a slot, by which it rations its trials.
    pub fn new(slot: Nanos) -> Adaptive {
        Adaptive {
            slot,
            budget: DEFAULT_BUDGET,
            superframe: None,
            ladder: Ladder::default(),
            atlas: Atlas::default(),
            pace: Pace::new(slot),
            surveyor: Surveyor::default(),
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
            self.ladder.fit(view.candidates);
            let news = self.atlas.read(view, self.pace.is_restless());
            self.pace.begin(view, news.changed, self.planner.advantage());
            self.surveyor.begin(news);
            self.planner.begin();
        }
        Ok(())
    }
}

impl Scheduler for Adaptive {
    fn name(&self) -> &str {
        "adaptive"
    }

    fn needs_inr(&self) -> bool {
        true
    }

    fn trial(&mut self, view: &View<'_>) -> Result<Option<Trial>, ScheduleError> {
        self.read_reports(view)?;
        Ok(self.surveyor.next(view, &self.ladder, &self.atlas, &self.pace))
    }

    fn learn(&mut self, view: &View<'_>, reports: &[Arc<Report>]) {
        let outcome = self.surveyor.file(view, reports, &mut self.atlas);
        self.pace.book(view, outcome);
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        self.read_reports(view)?;
        let chart = self.atlas.chart(view, &self.ladder, self.pace.trusted_for());
        self.planner.plan(view, &chart, self.budget, self.pace.least_advantage())
    }

    fn learnt(&self) -> Option<Learnt> {
        Some(self.planner.learnt())
    }

    fn reset(&mut self) {
        *self = Adaptive::new(self.slot).with_budget(self.budget);
    }
}
