//! The protocol, as each participant follows it.

mod association;
mod coordinator;
mod membership;
mod receiver;
mod registration;
#[cfg(test)]
mod tests;
mod transmitter;

pub(crate) use association::{Association, Station};
pub(crate) use coordinator::Coordinator;
pub(crate) use membership::Membership;
pub(crate) use receiver::Receiver;
pub(crate) use registration::Registration;
pub(crate) use transmitter::{Contender, Transmitter, TransmitterParts};
