//! A discrete-event simulator of the 60 GHz superframe MAC.
//!
//! A [`Scenario`] says what to simulate. A [`Simulation`] turns it into [`Event`]s, one at a time or
//! all the way to a [`Summary`], and [`Observer`]s watch them go by.
//!
//! ```
//! use pencilbeam::{Scenario, Simulation};
//!
//! let summary = Simulation::new(&Scenario::builtin("office")?)?.run()?;
//! println!("{:.1} bit/s/Hz", summary.throughput.slot_bps_hz);
//! # Ok::<(), pencilbeam::Error>(())
//! ```

pub mod antennas;
pub mod check;
mod compare;
mod corrections;
mod describe;
pub mod diagrams;
mod error;
pub mod explain;
pub mod import;
mod input;
mod invariants;
mod observers;
mod output;
#[doc(hidden)]
pub mod parsers;
mod qd;
mod release;
mod scenario;
mod simulation;
pub mod study;
pub mod trace;
pub mod viewer;

pub use compare::Tolerance;
pub use describe::Description;
pub use error::Error;
pub use input::{InputError, Override, escaped};
pub use invariants::{Invariant, Invariants, Violation};
pub use observers::{
    Airtime, Decisions, GrantRecord, LinkSummary, MessageCounts, Observer, SlotRecord, Summary, Throughput,
};
pub use observers::{Cause, DelaySummary, Log, Note, TrafficSummary, WhyZero};
pub use output::OutputFile;
pub use pencilbeam_kernel::{Nanos, Time};
pub use pencilbeam_mac::{self as mac, Actor, Event, EventId, Frame, FrameKind, Phase, What};
pub use pencilbeam_radio::{self as radio, LinkId};
pub use pencilbeam_schedule::{self as schedule, Scheduler};
pub use release::{Corrected, Correction};
pub use scenario::{Builtin, Scenario, SchedulerName};
pub use simulation::Simulation;
