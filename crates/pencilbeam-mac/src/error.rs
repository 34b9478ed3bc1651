//! Why a run can end early.

use pencilbeam_kernel::Nanos;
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
    /// The control phases leave no room for a slot.
    #[error(transparent)]
    Overfull(#[from] Overfull),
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

/// A fixed superframe that is too short for its control phases and one slot.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the control phases and one slot need {needed}, and the superframe has {superframe}")]
#[non_exhaustive]
pub struct Overfull {
    /// The superframe's length.
    pub superframe: Nanos,
    /// The sum of the parts below.
    pub needed: Nanos,
    /// The beacon phase.
    pub beacon: Nanos,
    /// The A-BFT and the longest sector sweep, where actors find their own beams.
    pub training: Nanos,
    /// The contention period.
    pub contention: Nanos,
    /// The probe rounds.
    pub probe: Nanos,
    /// The report turns.
    pub report: Nanos,
    /// The longest grant of one slot.
    pub grant: Nanos,
    /// One slot.
    pub slot: Nanos,
}
