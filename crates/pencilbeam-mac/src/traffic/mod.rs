//! What a transmitter has to send, and the queue in which it waits.

mod account;
mod buffer;
mod declaration;
mod ledger;
mod packet_log;
mod queue;
mod record;
mod shared;
mod source;

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::LinkId;

use crate::Rules;

pub use account::{Delays, Drops, TrafficAccount};
pub use packet_log::PacketLog;
pub(crate) use queue::{Queue, SourceState};
pub use record::{Outcome, PacketRecord, PacketRecords};
pub(crate) use shared::SharedQueue;

/// When data arrives.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Arrivals {
    /// There is always more.
    #[default]
    Saturated,
    /// Packets at even intervals.
    Constant {
        /// The rate in Mb/s.
        mbps: f64,
    },
    /// Packets at exponential intervals.
    Poisson {
        /// The mean rate in Mb/s.
        mbps: f64,
    },
    /// Packets at even intervals while on. The spells on and off are exponential, and it starts on.
    OnOff {
        /// The rate while on, in Mb/s.
        mbps: f64,
        /// The mean spell on.
        on: Nanos,
        /// The mean spell off.
        off: Nanos,
    },
    /// Frames of equal size at even intervals, each arriving at once.
    Video {
        /// The mean rate in Mb/s.
        mbps: f64,
        /// Frames a second.
        fps: f64,
    },
    /// So many bytes at each of these times, which are in order.
    Listed(Arc<[(Time, u64)]>),
}

/// One link's load.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Traffic {
    /// When data arrives.
    pub arrivals: Arrivals,
    /// The size of a packet. A larger arrival is cut into several. At most 7,921, to fit a subframe.
    pub packet_bytes: u32,
    /// The most packets that the transmitter holds. Any more are dropped as they arrive.
    pub queue_packets: usize,
    /// A packet not delivered within this time of its arrival is dropped.
    pub deadline: Option<Nanos>,
}

impl Default for Traffic {
    fn default() -> Traffic {
        Traffic { arrivals: Arrivals::Saturated, packet_bytes: 1500, queue_packets: 50_000, deadline: None }
    }
}

impl Traffic {
    /// Whether there is always more to send.
    pub fn is_saturated(&self) -> bool {
        self.arrivals == Arrivals::Saturated
    }
}

/// The size of each frame of a video.
fn frame_bytes(mbps: f64, fps: f64) -> u64 {
    (mbps * 1e6 / 8.0 / fps).round().max(1.0) as u64
}

impl Rules {
    /// Whether a link with this load has a queue of packets. A saturated link at Shannon's rate has none.
    pub fn counts_packets(&self, traffic: &Traffic) -> bool {
        self.phy.is_some() || !traffic.is_saturated()
    }

    /// Whether a link has a queue. What a relay forwards is always counted in packets.
    pub fn has_queue(&self, link: LinkId, traffic: &Traffic) -> bool {
        self.counts_packets(traffic) || self.hop(link).relays > 0
    }
}
