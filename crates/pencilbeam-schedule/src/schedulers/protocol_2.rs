//! Protocol II, which ignores interference.

use super::cached_solver::CachedSolver;
use crate::{Concurrency, DEFAULT_BUDGET, Plan, ScheduleError, Scheduler, View};

/// Grants every link on its best beam. Where links share a device, the best set that the radios allow.
#[derive(Clone, Debug)]
pub struct Protocol2(CachedSolver);

impl Default for Protocol2 {
    fn default() -> Protocol2 {
        Protocol2(CachedSolver::new(DEFAULT_BUDGET))
    }
}

impl Scheduler for Protocol2 {
    fn name(&self) -> &str {
        "protocol-2"
    }

    fn built_in(&self) -> Option<Concurrency> {
        Some(Concurrency::ConflictFree)
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        // Without INRs, the view's only conflicts are shared devices.
        Ok(Plan { grants: self.0.plan(view).grants, ..Plan::default() })
    }
}
