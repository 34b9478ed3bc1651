//! FlashLinQ, after Wu et al.

use std::sync::Arc;

use pencilbeam_radio::Db;

use super::admission::{Admission, Measured};
use crate::{Plan, Report, ScheduleError, Scheduler, Trial, View};

/// Tries links in order of priority, and keeps each one that leaves every SINR at a threshold or above.
///
/// The order is the links' own, starting one further on in each superframe. The trials run again in
/// every superframe, and the set then holds for all of its slots.
#[derive(Clone, Debug)]
pub struct FlashLinq {
    admission: Admission,
    threshold: f64,
}

impl FlashLinq {
    /// Keeps every granted link's SINR at this level or above.
    pub fn with_threshold(threshold: Db) -> FlashLinq {
        FlashLinq { admission: Admission::default(), threshold: threshold.linear() }
    }
}

fn all_reach(threshold: f64, results: &[Measured<'_>]) -> bool {
    results.iter().all(|&(_, sinr)| sinr >= threshold)
}

impl Scheduler for FlashLinq {
    fn name(&self) -> &str {
        "flashlinq"
    }

    fn trial(&mut self, view: &View<'_>) -> Result<Option<Trial>, ScheduleError> {
        let count = view.candidates.len() as u64;
        self.admission.begin(view, || (0..count).map(|rank| ((view.superframe + rank) % count) as usize).collect());
        Ok(self.admission.next_trial(view, |results| all_reach(self.threshold, results)))
    }

    fn learn(&mut self, view: &View<'_>, reports: &[Arc<Report>]) {
        self.admission.judge(view, reports, |results| all_reach(self.threshold, results));
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        Ok(self.admission.plan(view))
    }
}
