//! Virtual clock, actors, mailboxes and random streams for Pencilbeam.
//!
//! Each actor is a tokio task with a [`Mailbox`], which is an async-channel of its own. Exactly one actor runs at a
//! time. When it waits again it takes the next entry off the [`EventQueue`], which moves the clock and wakes the next
//! actor. Whatever lies between the actors is a [`World`].

mod dispatch;
mod event_queue;
mod kernel;
mod mailbox;
mod outcome;
mod priority_queue;
mod random;
mod time;

/// Another name for [`EventQueue`].
pub use event_queue::EventQueue as Agenda;
pub use event_queue::{ActorId, EventQueue, World};
pub use kernel::{Kernel, Role};
pub use mailbox::Mailbox;
#[doc(hidden)]
pub use mailbox::WorldHandle;
pub use outcome::{KernelError, Progress};
pub use random::Stream;
pub use time::{Nanos, Time};
