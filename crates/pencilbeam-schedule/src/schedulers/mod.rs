//! The scheduler trait, and one file for each scheduler.

mod heaviest;
mod protocol_1;
mod protocol_2;
mod round_robin;
mod single_link;

pub use protocol_1::Protocol1;
pub use protocol_2::Protocol2;
pub use round_robin::RoundRobin;
pub use single_link::SingleLink;

use crate::{Plan, ScheduleError, View};

/// Chooses the links, beams and powers of each slot from what the coordinator was told.
pub trait Scheduler: Send {
    /// The name that summaries and traces show.
    fn name(&self) -> &str;

    /// Whether receivers should report INRs. They cost airtime, and they make the conflict graph.
    fn needs_inr(&self) -> bool {
        false
    }

    /// The plan for one slot. It is called once for every slot, in order.
    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError>;

    /// Forgets what it has learnt, because the coordinator has crashed.
    fn reset(&mut self) {}
}
