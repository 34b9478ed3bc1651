//! One run of Pencilbeam: the [`Simulation`], the [`Observer`]s that watch it, its invariants and its trace.
//!
//! Users reach all of this through the `pencilbeam` crate.

#[doc(hidden)]
pub mod compare;
#[doc(hidden)]
pub mod describe;
mod invariants;
mod observers;
mod output;
#[doc(hidden)]
pub mod plot;
mod simulation;
#[doc(hidden)]
pub mod spreadsheet;
pub mod trace;

pub use compare::Tolerance;
pub use describe::Description;
pub use invariants::Invariants;
pub use observers::{
    Airtime, BurstCounts, Cause, CellSummary, ContentionSummary, Decisions, DelaySummary, Failures, GrantRecord,
    HandoverSummary, HopSummary, LinkSummary, Log, MessageCounts, NotAdmitted, Note, Observer, OutageSummary,
    SlotRecord, Summary, Throughput, TrafficSummary, WhyZero,
};
pub use output::OutputFile;
pub use simulation::Simulation;
