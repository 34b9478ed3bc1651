//! What a transmitter declares of its load, and what the coordinator makes of that.

use pencilbeam_kernel::{Nanos, Time};
use serde::{Deserialize, Serialize};

/// A finite load, as in 802.11's traffic specification (TSPEC).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Flow {
    /// The mean rate of payload, in Mb/s.
    pub mbps: f64,
    /// Its highest rate over most of a deadline, or else over 100 ms.
    pub peak_mbps: f64,
    /// The bytes that arrive at once: a packet, or a video frame.
    pub burst_bytes: u64,
    /// The time from one burst to the next, if they are evenly spaced.
    #[serde(rename = "period_ns", default, skip_serializing_if = "Option::is_none")]
    pub period: Option<Nanos>,
    /// With a period: when the next burst arrives.
    #[serde(rename = "next_ns", default, skip_serializing_if = "Option::is_none")]
    pub next: Option<Time>,
    /// The longest that a packet can wait, before it expires or its queue is full.
    #[serde(rename = "deadline_ns", default, skip_serializing_if = "Option::is_none")]
    pub deadline: Option<Nanos>,
}

impl Flow {
    /// Bursts of this size at random times, with no deadline.
    pub fn new(mbps: f64, burst_bytes: u64) -> Flow {
        Flow { mbps, peak_mbps: mbps, burst_bytes, period: None, next: None, deadline: None }
    }
}

/// What a link needs as a period begins, by the coordinator's forecast.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Demand {
    /// What it has declared. `None` for a saturated link, and for one that has yet to say.
    pub flow: Option<Flow>,
    /// Whether time is reserved for that flow.
    pub admitted: bool,
    /// The payload that is due: what may have arrived, with its headroom, less what
    /// the earlier periods should carry.
    pub bytes: u64,
    /// When the oldest of that should have gone.
    pub due_by: Option<Time>,
    /// The length of a period that would carry it all on the link's best beams, with their alignment.
    pub airtime: Nanos,
    /// Whether it can use time beyond that: it is saturated, is not admitted, or has a long queue.
    pub wants_more: bool,
}

/// Why no time was reserved for a flow.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Refusal {
    /// What stood in the way.
    pub reason: RefusalReason,
    /// The share of the superframe that it needs.
    pub needs: f64,
    /// The share that was free of the admitted flows with which it conflicts.
    pub free: f64,
}

/// The kinds of [`Refusal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RefusalReason {
    /// Its link could not carry it even alone.
    OverCapacity,
    /// Its deadline is shorter than one burst takes to send, or than the wait between two periods.
    Deadline,
    /// Other flows, or contention, hold the time that it needs.
    NoRoom,
}
