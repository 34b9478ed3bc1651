//! How a stretch of a run can end.

use crate::{ActorId, Time};

/// Why [`Kernel::advance`](crate::Kernel::advance) returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The world asked for a pause.
    Paused,
    /// The run is over.
    Finished,
}

/// Why a run ended early.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum KernelError<E> {
    /// Every actor waits for mail, and nothing is left to happen.
    #[error("deadlock at {at}: every actor is waiting and nothing is due")]
    Deadlock {
        /// When the last thing happened.
        at: Time,
    },
    /// An actor panicked, or the world did while acting for it.
    #[error("actor {} panicked: {message}", actor.0)]
    Panic {
        /// The actor.
        actor: ActorId,
        /// What the panic said.
        message: String,
    },
    /// An actor awaited something other than its mailbox, which would stop the clock for good.
    #[error("actor {} waits on something outside the simulation", .0.0)]
    ForeignWait(ActorId),
    /// An actor returned an error.
    #[error("{0}")]
    Actor(E),
    /// The operating system refused a runtime.
    #[error("cannot start the runtime: {0}")]
    Runtime(std::io::Error),
}
