//! The protocol, as each participant follows it.

mod coordinator;
mod receiver;
#[cfg(test)]
mod tests;
mod transmitter;

pub(crate) use coordinator::Coordinator;
pub(crate) use receiver::Receiver;
pub(crate) use transmitter::Transmitter;
