//! Protocol I, which overestimates interference.

use super::cached_solver::CachedSolver;
use crate::{Concurrency, DEFAULT_BUDGET, Plan, ScheduleError, Scheduler, View};

/// Grants the independent set of the conflict graph with the greatest sum of planned rates, each times its priority.
///
/// Under the sum rate this is the paper's problem (8).
#[derive(Clone, Debug)]
pub struct Protocol1(CachedSolver);

impl Protocol1 {
    /// Searches for at most this many units of work a slot, then takes the best set found.
    pub fn with_budget(budget: u64) -> Protocol1 {
        Protocol1(CachedSolver::new(budget))
    }
}

impl Default for Protocol1 {
    fn default() -> Protocol1 {
        Protocol1::with_budget(DEFAULT_BUDGET)
    }
}

impl Scheduler for Protocol1 {
    fn name(&self) -> &str {
        "protocol-1"
    }

    fn built_in(&self) -> Option<Concurrency> {
        Some(Concurrency::ConflictFree)
    }

    fn needs_inr(&self) -> bool {
        true
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        Ok(self.0.plan(view))
    }
}
