//! What became of a link's packets.

use pencilbeam_kernel::Nanos;
use serde::{Deserialize, Serialize};

use super::PacketLog;

/// Each doubling of the delay is cut into `2^6` bins, so a bin's middle is within 0.8% of its members.
const BIN_BITS: u32 = 6;

/// A link's packets over a stretch of a run. Offered equals delivered, dropped and the growth of the queue.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TrafficAccount {
    /// Packets that arrived at the transmitter. For a saturated link, those that it took up.
    pub offered: u64,
    /// Their payload.
    pub offered_bytes: u64,
    /// Packets that reached the receiver in time.
    pub delivered: u64,
    /// Their payload.
    pub delivered_bytes: u64,
    /// Packets given up.
    pub dropped: Drops,
    /// Packets that the transmitter holds at the end of the stretch.
    pub queued: u64,
    /// Their payload.
    pub queued_bytes: u64,
    /// Video frames that arrived.
    pub frames: u64,
    /// Video frames that lost a packet.
    pub frames_spoilt: u64,
    /// From arrival to delivery. A saturated link has none.
    pub delays: Delays,
    /// Each packet, if the run was asked to keep them. Never in a trace.
    #[doc(hidden)]
    #[serde(skip)]
    pub packets: PacketLog,
}

impl TrafficAccount {
    /// Adds the stretch that follows this one.
    pub fn extend(&mut self, next: &TrafficAccount) {
        self.offered += next.offered;
        self.offered_bytes += next.offered_bytes;
        self.delivered += next.delivered;
        self.delivered_bytes += next.delivered_bytes;
        self.dropped.overflow += next.dropped.overflow;
        self.dropped.deadline += next.dropped.deadline;
        self.dropped.retries += next.dropped.retries;
        self.dropped.power_off += next.dropped.power_off;
        (self.queued, self.queued_bytes) = (next.queued, next.queued_bytes);
        self.frames += next.frames;
        self.frames_spoilt += next.frames_spoilt;
        self.delays.extend(&next.delays);
    }
}

/// Dropped packets, by cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Drops {
    /// The queue was full.
    pub overflow: u64,
    /// Its deadline passed.
    pub deadline: u64,
    /// It failed on every try.
    pub retries: u64,
    /// The transmitter left or crashed.
    pub power_off: u64,
}

impl Drops {
    /// All causes together.
    pub fn total(&self) -> u64 {
        self.overflow + self.deadline + self.retries + self.power_off
    }
}

/// A histogram of delays, in a space that does not grow with their number.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Delays {
    /// The middle of each bin that is in use, in order, with its count.
    #[serde(rename = "bins_ns")]
    bins: Vec<(Nanos, u64)>,
    total_ns: f64,
    #[serde(rename = "max_ns")]
    max: Nanos,
}

impl Delays {
    pub(super) fn record(&mut self, delay: Nanos) {
        let shift = delay.0.checked_ilog2().unwrap_or(0).saturating_sub(BIN_BITS);
        self.add(Nanos((delay.0 >> shift << shift) + (1 << shift) / 2), 1);
        self.total_ns += delay.0 as f64;
        self.max = self.max.max(delay);
    }

    fn add(&mut self, bin: Nanos, count: u64) {
        match self.bins.binary_search_by_key(&bin, |&(bin, _)| bin) {
            Ok(place) => self.bins[place].1 += count,
            Err(place) => self.bins.insert(place, (bin, count)),
        }
    }

    fn extend(&mut self, other: &Delays) {
        other.bins.iter().for_each(|&(bin, count)| self.add(bin, count));
        self.total_ns += other.total_ns;
        self.max = self.max.max(other.max);
    }

    fn count(&self) -> f64 {
        self.bins.iter().map(|&(_, count)| count as f64).sum()
    }

    /// The exact mean, if there was any delay.
    pub fn mean(&self) -> Option<Nanos> {
        (!self.bins.is_empty()).then(|| Nanos((self.total_ns / self.count()).round() as u64))
    }

    /// The exact maximum, if there was any delay.
    pub fn max(&self) -> Option<Nanos> {
        (!self.bins.is_empty()).then_some(self.max)
    }

    /// The least delay that this share of the packets did not exceed, to within 0.8%.
    pub fn quantile(&self, share: f64) -> Option<Nanos> {
        let (rank, mut seen) = (share * self.count(), 0.0);
        let reached = self.bins.iter().find(|&&(_, count)| {
            seen += count as f64;
            seen >= rank
        });
        reached.map(|&(bin, _)| bin.min(self.max))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_within_the_stated_error_of_a_sorted_list() {
        let exact: Vec<u64> = (1..=5000).map(|n| n * n * 7).collect();
        let mut delays = Delays::default();
        exact.iter().for_each(|&delay| delays.record(Nanos(delay)));
        for percent in 1..=100 {
            let (ours, truth) = (delays.quantile(percent as f64 / 100.0 - 1e-9).unwrap(), exact[percent * 50 - 1]);
            assert!((ours.0 as f64 / truth as f64 - 1.0).abs() <= 0.008, "{percent}: {ours} for {truth}");
        }
        assert_eq!(delays.mean(), Some(Nanos(7 * 5001 * 10_001 / 6 + 1)));
    }
}
