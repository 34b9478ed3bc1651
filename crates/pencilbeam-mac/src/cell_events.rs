//! What the events say that only a network with several cells or with relays has.

use pencilbeam_radio::{CellId, LinkId};
use serde::{Deserialize, Serialize};

/// Stations move to another coordinator. The event's own cell is the new one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Handover {
    /// Their links in the new cell, which are switched on. Those in the old one are switched off.
    pub links: Vec<LinkId>,
    /// The cell that they leave.
    pub previous: CellId,
    /// Why they do.
    pub reason: HandoverReason,
    /// The new coordinator's beacons, as a filtered SNR in dB.
    pub snr_db: f64,
    /// The same for the old one, as it was last heard.
    pub previous_snr_db: Option<f64>,
}

/// Why stations leave a coordinator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum HandoverReason {
    /// Another is stronger by more than the hysteresis.
    Stronger,
    /// Its beacons have stopped, or are too weak.
    BeaconsLost,
    /// It is still within range, but they cannot stay registered with it.
    LinkFailed,
}

impl HandoverReason {
    /// The name in summaries and traces.
    pub fn name(self) -> &'static str {
        ["stronger", "beacons-lost", "link-failed"][self as usize]
    }
}

/// Why the coordinator kept a candidate out of a slot, whatever its scheduler wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Withheld {
    /// This neighbour has granted the time to this link, with which it conflicts.
    Conflict(CellId, LinkId),
    /// The same, where one of the two INRs between them has not been measured.
    Unmeasured(CellId, LinkId),
    /// This neighbour's plan for the time has not arrived.
    NoPlan(CellId),
    /// The cell is silent for this neighbour's beacon or other control frames.
    Quiet(CellId),
    /// It is the turn of this other hop of its connection.
    OtherHop(LinkId),
}
