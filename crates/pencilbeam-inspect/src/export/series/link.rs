//! Adding up one link's intervals, until nothing more can fall into them.

use std::collections::BTreeMap;
use std::ops::Range;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{EventId, Hop, HopKind, Outcome, PacketRecords, Reception};
use pencilbeam_radio::{Beam, Db, LinkId};
use serde::{Deserialize, Serialize};

use super::Interval;

/// A burst of data whose outcome is still to come.
pub(super) struct Burst {
    pub link: LinkId,
    pub hop: Hop,
    pub span: Range<Time>,
    pub beam: Option<Beam>,
    pub mcs: Option<u8>,
}

/// What has fallen into one interval so far.
#[derive(Default)]
struct Tally {
    bits: f64,
    /// The SINR in dB times nanoseconds, and those nanoseconds.
    sinr: (f64, f64),
    /// The airtime of each scheme.
    schemes: Vec<(u8, f64)>,
    queue_growth: i64,
    /// The delays in nanoseconds, and their number.
    delays: (f64, f64),
    tx_beam: Option<Beam>,
    rx_beam: Option<Beam>,
    hop: Option<LinkId>,
    direct_hop: Option<LinkId>,
}

/// The figures of an interval that is complete.
#[derive(Serialize, Deserialize)]
pub(super) struct Figures {
    pub bits: f64,
    pub sinr_db: Option<f64>,
    pub mcs: Option<u8>,
    pub queue_packets: Option<u64>,
    pub delay_ms: Option<f64>,
    /// Azimuth, elevation and width.
    pub tx_beam: Option<[f64; 3]>,
    pub rx_beam: Option<[f64; 3]>,
    pub hop: Option<LinkId>,
    /// The hop from the source to the far end in the cell that the link is in.
    pub direct_hop: LinkId,
}

pub(super) struct LinkSeries {
    every: Interval,
    is_saturated: bool,
    /// With packets: the time up to which accounts have covered them.
    accounted_until: Option<Time>,
    on_air: BTreeMap<EventId, Burst>,
    open: BTreeMap<u64, Tally>,
    /// The number of the first interval that is not complete.
    next: u64,
    /// As the last complete interval ended. The queue is known only from records of packets.
    queue: Option<i64>,
    direct_hop: LinkId,
}

impl LinkSeries {
    pub fn new(every: Interval, direct_hop: LinkId, has_packets: bool, is_saturated: bool) -> LinkSeries {
        let (on_air, open, accounted_until) = (BTreeMap::new(), BTreeMap::new(), has_packets.then_some(Time::ZERO));
        LinkSeries { every, is_saturated, accounted_until, on_air, open, next: 0, queue: None, direct_hop }
    }

    fn tally(&mut self, number: u64) -> &mut Tally {
        // Whatever is dated too early still counts, in the first interval that can take it.
        self.open.entry(number.max(self.next)).or_default()
    }

    pub fn join_cell(&mut self, time: Time, direct_hop: LinkId) {
        self.tally(self.every.holding(time)).direct_hop = Some(direct_hop);
    }

    pub fn begin_burst(&mut self, sending: EventId, burst: Burst) {
        self.on_air.insert(sending, burst);
    }

    /// Takes the outcome of a burst, and the bits that it carried.
    pub fn end_burst(&mut self, sending: EventId, now: Time, reception: Option<&Reception>, bits: f64) {
        let Some(Burst { link, hop, span, beam, mcs }) = self.on_air.remove(&sending) else { return };
        let span = span.start.min(now)..span.end.min(now);
        if self.accounted_until.is_none() {
            self.spread(span.clone(), bits);
        }
        let sinr_db = reception.map(|got| Db::from_linear(got.sinr).0).filter(|db| db.is_finite());
        for (number, ns) in self.every.split(span) {
            let tally = self.tally(number);
            if !matches!(hop.kind, HopKind::FromRelay(_)) {
                tally.tx_beam = beam;
            }
            if !hop.is_last() {
                continue;
            }
            (tally.hop, tally.rx_beam) = (Some(link), reception.map(|got| got.beam).or(tally.rx_beam));
            if let Some(db) = sinr_db {
                tally.sinr = (tally.sinr.0 + db * ns, tally.sinr.1 + ns);
            }
            match tally.schemes.iter_mut().find(|(scheme, _)| Some(*scheme) == mcs) {
                Some((_, airtime)) => *airtime += ns,
                None => tally.schemes.extend(mcs.map(|mcs| (mcs, ns))),
            }
        }
    }

    fn spread(&mut self, span: Range<Time>, bits: f64) {
        let length = (span.end - span.start).0.max(1) as f64;
        self.every.split(span).for_each(|(number, ns)| self.tally(number).bits += bits * (ns / length));
    }

    pub fn add_packets(&mut self, records: &PacketRecords) {
        for &(time, count) in &records.arrivals {
            self.tally(self.every.holding(time)).queue_growth += count as i64;
        }
        for record in &records.ended {
            let (tally, count) = (self.tally(self.every.holding(record.ended)), record.count as f64);
            tally.queue_growth -= record.count as i64;
            if record.outcome == Outcome::Delivered {
                let delay = (record.ended - record.arrived).0 as f64;
                tally.bits += 8.0 * count * f64::from(record.bytes);
                tally.delays = (tally.delays.0 + count * delay, tally.delays.1 + count);
            }
        }
        self.queue.get_or_insert(0);
        self.accounted_until = Some(records.complete_until);
    }

    /// Takes an account without records, which says only how much was delivered since the one before.
    pub fn add_total(&mut self, now: Time, delivered_bytes: u64) {
        let since = self.accounted_until.replace(now).unwrap_or(now);
        if delivered_bytes > 0 {
            self.spread(since..now, 8.0 * delivered_bytes as f64);
        }
    }

    /// How many intervals nothing more can fall into.
    pub fn complete(&self, now: Time) -> u64 {
        let on_air = self.on_air.values().next().map(|burst| burst.span.start);
        self.every.holding(on_air.into_iter().chain(self.accounted_until).fold(now, Time::min))
    }

    /// The figures of its next interval, if that is among the first so many.
    pub fn close_next(&mut self, intervals: u64) -> Option<Figures> {
        if self.next >= intervals {
            return None;
        }
        let tally = self.open.remove(&self.next).unwrap_or_default();
        self.next += 1;
        self.queue = self.queue.map(|queue| queue + tally.queue_growth);
        self.direct_hop = tally.direct_hop.unwrap_or(self.direct_hop);
        let mean = |(sum, weight): (f64, f64)| (weight > 0.0).then(|| sum / weight);
        let angles = |beam: Beam| [beam.azimuth.0, beam.elevation.0, beam.width.0];
        Some(Figures {
            bits: tally.bits,
            sinr_db: mean(tally.sinr),
            mcs: tally.schemes.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|&(mcs, _)| mcs),
            queue_packets: self.queue.map(|queue| queue.max(0) as u64),
            delay_ms: mean(tally.delays).filter(|_| !self.is_saturated).map(|ns| ns / 1e6),
            tx_beam: tally.tx_beam.map(angles),
            rx_beam: tally.rx_beam.map(angles),
            hop: tally.hop,
            direct_hop: self.direct_hop,
        })
    }
}
