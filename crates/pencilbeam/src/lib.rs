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

pub use pencilbeam_formats::{InputError, Override, antennas, escaped};
pub use pencilbeam_inspect::{diagrams, explain, export, viewer};
pub use pencilbeam_kernel::{Nanos, Time};
pub use pencilbeam_mac::{self as mac, Actor, Event, EventId, Frame, FrameKind, Phase, What};
pub use pencilbeam_radio::{self as radio, CellId, LinkId};
pub use pencilbeam_run::{
    Airtime, BurstCounts, Cause, CellSummary, ContentionSummary, Decisions, DelaySummary, Description, Failures,
    GrantRecord, HandoverSummary, HopSummary, Invariants, LinkSummary, Log, MessageCounts, NotAdmitted, Note, Observer,
    OutageSummary, OutputFile, Simulation, SlotRecord, Summary, Throughput, Tolerance, TrafficSummary, WhyZero, trace,
};
pub use pencilbeam_scenario::{
    Builtin, Corrected, Correction, Error, Invariant, Scenario, SchedulerName, Violation, import,
};
pub use pencilbeam_schedule::{self as schedule, Scheduler};
pub use pencilbeam_study::{check, study};
#[doc(hidden)]
pub use pencilbeam_study::{paper, parsers};
