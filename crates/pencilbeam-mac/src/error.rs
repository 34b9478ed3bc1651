//! Why a run can end early.

use pencilbeam_schedule::ScheduleError;

use crate::Actor;

/// Why a run ended early.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MacError {
    /// The scheduler failed, or gave a plan that the radios cannot follow.
    #[error("superframe {superframe}, slot {slot}: {source}")]
    Schedule {
        /// The superframe being planned.
        superframe: u64,
        /// The slot being planned.
        slot: u32,
        /// What was wrong.
        source: ScheduleError,
    },
    /// An actor panicked.
    #[error("{actor:?} panicked: {message}")]
    Panic {
        /// The actor.
        actor: Actor,
        /// What the panic said.
        message: String,
    },
    /// A deadlock, or another failure of the kernel.
    #[error("{0}")]
    Kernel(String),
}
