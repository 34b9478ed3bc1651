//! No schedule at all.

use crate::{Plan, ScheduleError, Scheduler, View};

/// Leaves all the time for data to contention, as today's Wi-Fi does.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contention;

impl Contention {
    /// The name that summaries and traces show.
    pub const NAME: &str = "contention";
}

impl Scheduler for Contention {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        Ok(Plan::contention(view.left))
    }
}
