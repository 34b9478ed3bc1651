//! The scheduler trait, and one file for each scheduler.

mod adaptive;
mod admission;
mod cached_solver;
mod contention;
mod flashlinq;
mod oracle;
mod protocol_1;
mod protocol_2;
mod round_robin;
mod shared;
mod single_link;
mod stdma;

use std::sync::Arc;

pub use adaptive::Adaptive;
pub use contention::Contention;
pub use flashlinq::FlashLinq;
pub use oracle::Oracle;
pub use protocol_1::Protocol1;
pub use protocol_2::Protocol2;
pub use round_robin::RoundRobin;
pub use shared::SharedScheduler;
pub use single_link::SingleLink;
pub use stdma::Stdma;

use crate::{Choice, Concurrency, Learnt, Plan, Rationale, Report, ScheduleError, Trial, View};

/// Chooses the links, beams and powers of each slot from what the coordinator was told.
pub trait Scheduler: Send {
    /// The name that summaries and traces show.
    fn name(&self) -> &str;

    /// Whether receivers should report INRs. They cost airtime, and they make the conflict graph.
    fn needs_inr(&self) -> bool {
        false
    }

    /// A measurement to make before the slots are filled. It is asked for again until it gives `None`.
    fn trial(&mut self, _view: &View<'_>) -> Result<Option<Trial>, ScheduleError> {
        Ok(None)
    }

    /// Takes the reports of the last trial that arrived, in link order.
    fn learn(&mut self, _view: &View<'_>, _reports: &[Arc<Report>]) {}

    /// The plan for one slot. It is called once for every slot, in order.
    ///
    /// Where airtime goes by demand, a slot is a period of any length. The plan may [name it](Plan::lasting), and the
    /// coordinator fits one to the demand if it does not. It is not asked about those that the coordinator adds.
    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError>;

    /// Why it granted a candidate or left it out, for `explain` and the viewer.
    ///
    /// It is asked about every candidate after each slot's plan, and its answers go into the trace. Without an answer,
    /// a link that was left out is explained by the granted links that it conflicts with.
    fn explain(&self, _choice: &Choice<'_>) -> Option<Rationale> {
        None
    }

    /// For built-ins only: which links it lets share a slot.
    ///
    /// A scheduler that says so also promises that [`explain`](Self::explain) needs none of its state. A new instance
    /// is then asked when someone wants to know, so that a run spends no time on it and any old trace can be explained.
    #[doc(hidden)]
    fn built_in(&self) -> Option<Concurrency> {
        None
    }

    /// What it has learnt, for `explain` and the viewer. It is asked once a superframe, after the last slot's plan.
    fn learnt(&self) -> Option<Learnt> {
        None
    }

    /// Forgets what it has learnt, because the coordinator has crashed.
    fn reset(&mut self) {}
}
