//! Things that watch the stream of events.

mod cell_totals;
mod contention;
mod decisions;
mod fingerprint;
mod handovers;
mod latest;
mod log;
mod notes;
mod outages;
mod packets;
mod summary;
mod summary_builder;
mod why_zero;

pub use contention::{ContentionSummary, Failures};
pub use decisions::{Decisions, GrantRecord, SlotRecord};
pub use handovers::HandoverSummary;
pub use log::Log;
pub use notes::{Cause, Note};
pub use outages::OutageSummary;
pub use packets::{DelaySummary, TrafficSummary};
pub use summary::{
    Airtime, BurstCounts, CellSummary, HopSummary, LinkSummary, MessageCounts, NotAdmitted, Summary, Throughput,
};
pub(crate) use summary_builder::SummaryBuilder;
pub use why_zero::WhyZero;

use pencilbeam_mac::Event;
use pencilbeam_scenario::Error;

/// Watches a run. A closure that takes an event is one.
pub trait Observer {
    /// Sees the next event. An error ends the run.
    fn observe(&mut self, event: &Event) -> Result<(), Error>;

    /// Sees the summary, after the last event of a run that ended well.
    fn finish(&mut self, _summary: &Summary) -> Result<(), Error> {
        Ok(())
    }
}

impl<F: FnMut(&Event)> Observer for F {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        self(event);
        Ok(())
    }
}
