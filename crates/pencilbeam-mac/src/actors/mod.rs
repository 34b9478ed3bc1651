//! The protocol, as each participant follows it.

mod association;
mod coordinator;
mod membership;
mod receiver;
mod registration;
mod roaming;
#[cfg(test)]
mod tests;
mod transmitter;

pub(crate) use association::{Association, Station};
pub(crate) use coordinator::{Clock, Cluster, Coordinator};
pub(crate) use membership::Membership;
pub(crate) use receiver::Receiver;
pub(crate) use registration::Registration;
pub(crate) use roaming::{Listed, Roaming};
pub(crate) use transmitter::{Contender, Load, Transmitter, TransmitterParts};
