//! The protocol, as each participant lives it.

#[cfg(test)]
mod bianchi;
mod contention;
mod coordinator;
mod feedback;
mod receiver;
mod registry;
mod sender;
mod transmitter;
mod trials;

pub(crate) use coordinator::Coordinator;
pub(crate) use receiver::Receiver;
pub(crate) use transmitter::Transmitter;
