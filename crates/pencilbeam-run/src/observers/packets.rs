//! What became of the packets, as a summary gives it.

use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Drops, TrafficAccount};
use serde::{Deserialize, Serialize};

/// The packets of a link or of the network. Offered equals delivered, dropped and queued together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TrafficSummary {
    /// The payload offered, in Mb/s.
    pub offered_mbps: f64,
    /// Packets that arrived at a transmitter that was on. For a saturated link, those that it took up.
    pub offered: u64,
    /// Packets that reached the receiver in time.
    pub delivered: u64,
    /// Packets given up.
    pub dropped: u64,
    /// The same, by cause.
    pub dropped_by: Drops,
    /// Packets still held at the end.
    pub queued: u64,
    /// Video frames that arrived.
    pub frames: u64,
    /// Video frames that lost a packet.
    pub frames_spoilt: u64,
    /// From arrival to delivery. `None` if nothing was delivered, and for saturated traffic.
    pub delay_ms: Option<DelaySummary>,
}

/// The delays of the delivered packets, in milliseconds. The percentiles are within 0.8%.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DelaySummary {
    /// The mean.
    pub mean: f64,
    /// The median.
    pub p50: f64,
    /// The 95th percentile.
    pub p95: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The longest.
    pub max: f64,
}

impl TrafficSummary {
    /// These links together, or `None` if there are none.
    pub(super) fn of<'a>(accounts: impl IntoIterator<Item = &'a TrafficAccount>, elapsed: Nanos) -> Option<Self> {
        let mut accounts = accounts.into_iter();
        let mut all = accounts.next()?.clone();
        let mut queued = all.queued;
        for account in accounts {
            all.extend(account);
            queued += account.queued;
        }
        Some(TrafficSummary {
            offered_mbps: mbps(all.offered_bytes, elapsed),
            offered: all.offered,
            delivered: all.delivered,
            dropped: all.dropped.total(),
            dropped_by: all.dropped,
            queued,
            frames: all.frames,
            frames_spoilt: all.frames_spoilt,
            delay_ms: DelaySummary::of(&all),
        })
    }
}

impl DelaySummary {
    fn of(TrafficAccount { delays, .. }: &TrafficAccount) -> Option<Self> {
        let ms = |delay: Nanos| delay.0 as f64 / 1e6;
        let within = |share| delays.quantile(share).map(ms);
        let (mean, max) = (ms(delays.mean()?), ms(delays.max()?));
        Some(DelaySummary { mean, p50: within(0.5)?, p95: within(0.95)?, p99: within(0.99)?, max })
    }
}

pub(super) fn mbps(bytes: u64, elapsed: Nanos) -> f64 {
    if elapsed > Nanos::ZERO { bytes as f64 * 8e3 / elapsed.0 as f64 } else { 0.0 }
}
