//! Pencilbeam's scenario file: its checks and its profiles, resolved into the MAC's configuration.
//!
//! The library's [`Error`] is here too, since a [`Scenario`] is the first thing that returns one. Users reach all of
//! this through the `pencilbeam` crate.

mod corrections;
mod error;
pub mod import;
#[doc(hidden)]
pub mod release;
mod scenario;
mod sections;
mod violation;

pub use error::Error;
pub use release::{Corrected, Correction};
pub use scenario::{Builtin, Scenario};
#[doc(hidden)]
pub use scenario::{open_text, parse};
pub use sections::scheduler::SchedulerName;
#[doc(hidden)]
pub use sections::{
    arrivals::parse as parse_arrivals,
    expect::{Expectation, SlotRule, Slots},
    limits::{MAX_LINKS, MAX_POWER_MW},
    thresholds::parse as parse_thresholds,
};
pub use violation::{Invariant, Violation};
