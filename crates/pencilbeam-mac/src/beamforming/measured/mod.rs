//! Beamforming with nothing given: sector sweeps, beam refinement and tracking, each with its feedback frame.
//!
//! The transmitter is 802.11ad's initiator and the receiver its responder. They share no state.

mod initiator;
mod own_beams;
mod responder;

pub(crate) use initiator::Initiator;
pub(crate) use responder::Responder;
