//! Virtual clock, actors, mailboxes and random streams for Pencilbeam.
//!
//! Each actor is a tokio task with a [`Mailbox`]. Exactly one of them runs at a time. When it waits
//! again it takes the next entry off the [`Agenda`], which moves the clock and wakes the next actor.
//! Whatever lies between the actors is a [`World`].

mod agenda;
mod dispatch;
mod kernel;
mod mailbox;
mod random;
mod tickets;
mod time;

pub use agenda::{ActorId, Agenda, World};
pub use kernel::{Kernel, KernelError, Progress, Role};
pub use mailbox::Mailbox;
pub use random::Stream;
pub use time::{Nanos, Time};
