//! The protocol, as each participant lives it.

mod contention;
mod coordinator;
mod receiver;
mod registry;
mod sender;
mod transmitter;
mod trials;

pub(crate) use coordinator::Coordinator;
pub(crate) use receiver::Receiver;
pub(crate) use transmitter::Transmitter;
