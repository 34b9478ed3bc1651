//! The air of Pencilbeam: who transmits, who listens, and what power arrives.
//!
//! The [`Air`] keeps one list of [`Transmission`]s and the state of each device's radio. [`link_budget`] says what a
//! listener gets out of one transmission among the others. Nothing here reads a frame, chooses a beam or knows a phase
//! of the superframe.
//!
//! This crate serves Pencilbeam's other crates, and its interface may change in any release.

mod air;
mod beam;
mod budget;
mod decode;
mod gain_cache;
mod interference;
mod noise;
mod on_air;
mod pair_gains;
mod radio_state;
mod transmission;

pub use air::{Air, Arrival};
pub use beam::{BeamLevel, SteeredBeam};
pub use budget::{LinkBudget, Listener, PathBudget, link_budget};
pub use decode::failed_subframes;
pub use noise::estimate_power;
pub use transmission::{StationId, Subcarriers, Transmission, Waveform};
