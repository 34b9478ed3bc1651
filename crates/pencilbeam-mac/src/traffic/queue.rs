//! A transmitter's finite first-in, first-out queue.

use std::collections::{BTreeSet, VecDeque};

use pencilbeam_kernel::{Nanos, Stream, Time};
use pencilbeam_radio::Phy;

use super::source::Source;
use super::{Arrivals, Drops, Traffic, TrafficAccount};
use crate::Subframe;
use crate::retry::RetryPolicy;

#[derive(Clone, Copy)]
struct Packet {
    arrival: Time,
    bytes: u32,
    failures: u32,
}

/// Like packets in one subframe. Only a saturated link has more than one in a batch.
#[derive(Clone, Copy)]
struct Batch {
    packet: Packet,
    count: u32,
    subframe: u8,
}

/// An upper bound on these packets' size with all their headers.
///
/// A subframe is opened only when the last is too full for the next packet, so subframes are over half full on average.
fn most_burst_bytes(packets: u64, payload: u64) -> u64 {
    let bytes = payload + packets * u64::from(Phy::PACKET_HEADER_BYTES);
    bytes + (1 + 2 * bytes / u64::from(Phy::MAX_SUBFRAME_BYTES)) * u64::from(Phy::SUBFRAME_HEADER_BYTES)
}

pub(crate) struct Queue {
    traffic: Traffic,
    source: Source,
    /// Oldest first.
    waiting: VecDeque<Packet>,
    /// The packets being sent. They still take up room.
    in_flight: Vec<Batch>,
    in_flight_packets: usize,
    /// At Shannon's rate, how much of the one packet in flight has gone.
    bits_sent: f64,
    held_bytes: u64,
    /// The arrival times of video frames already counted as spoilt, while any of their packets are held.
    spoilt: BTreeSet<Time>,
    account: TrafficAccount,
}

impl Queue {
    pub fn new(traffic: Traffic, random: Stream) -> Queue {
        Queue {
            source: Source::new(&traffic, random),
            traffic,
            waiting: VecDeque::new(),
            in_flight: Vec::new(),
            in_flight_packets: 0,
            bits_sent: 0.0,
            held_bytes: 0,
            spoilt: BTreeSet::new(),
            account: TrafficAccount::default(),
        }
    }

    pub fn held_bytes(&self) -> u64 {
        self.held_bytes
    }

    /// When the next packet or video frame arrives, if any does.
    pub fn next_arrival(&self) -> Option<Time> {
        self.source.next_time()
    }

    /// The size of a burst that holds only the next packet.
    pub fn least_burst_bytes(&self) -> u64 {
        let payload = self.waiting.front().map_or(self.traffic.packet_bytes, |packet| packet.bytes);
        u64::from(payload + Phy::PACKET_HEADER_BYTES + Phy::SUBFRAME_HEADER_BYTES)
    }

    fn held(&self) -> usize {
        self.waiting.len() + self.in_flight_packets
    }

    fn push_in_flight(&mut self, batch: Batch) {
        self.in_flight_packets += batch.count as usize;
        self.in_flight.push(batch);
    }

    /// The batch that was sent last.
    fn pop_in_flight(&mut self) -> Option<Batch> {
        self.in_flight.pop().inspect(|batch| self.in_flight_packets -= batch.count as usize)
    }

    fn is_video(&self) -> bool {
        matches!(self.traffic.arrivals, Arrivals::Video { .. })
    }

    /// When the next burst goes: once its oldest packet has waited, the queue is full, or `latest` for its size comes.
    ///
    /// It looks ahead at the arrivals, which gives the same time as waking at each one would.
    /// `None` if no packet will ever come.
    pub fn due(&mut self, wait: Nanos, latest: impl Fn(u64) -> Time) -> Option<Time> {
        let Some(&oldest) = self.waiting.front() else { return self.source.next_time() };
        // Waiting must not itself make a packet late.
        let wait = self.traffic.deadline.map_or(wait, |deadline| wait.min(Nanos(deadline.0 / 2)));
        let (mut packets, mut payload) = (self.held() as u64, self.held_bytes);
        let (mut seen, mut reached) = (0, oldest.arrival);
        loop {
            if packets >= self.traffic.queue_packets as u64 {
                return Some(reached);
            }
            let due = (oldest.arrival + wait).min(latest(most_burst_bytes(packets, payload)));
            let Some((time, bytes)) = self.source.peek(seen).filter(|&(time, _)| time <= due) else {
                return Some(due.max(reached));
            };
            seen += 1;
            (reached, packets, payload) =
                (time, packets + bytes.div_ceil(self.traffic.packet_bytes.into()), payload + bytes);
        }
    }

    /// Passes over what would have arrived while the transmitter was off, or its source had yet to start.
    pub fn resume(&mut self, now: Time) {
        while self.source.next_time().is_some_and(|time| time < now) {
            self.source.take(now);
        }
    }

    /// Takes in every arrival up to `now`, and drops what has expired.
    pub fn advance(&mut self, now: Time) {
        while let Some((time, bytes)) = self.source.take(now) {
            self.expire(time);
            self.admit(time, bytes);
        }
        self.expire(now);
    }

    fn admit(&mut self, arrival: Time, bytes: u64) {
        let size = u64::from(self.traffic.packet_bytes);
        let (packets, room) = (bytes.div_ceil(size), self.traffic.queue_packets.saturating_sub(self.held()) as u64);
        self.account.offered += packets;
        self.account.offered_bytes += bytes;
        self.account.frames += u64::from(self.is_video());
        for place in 0..packets.min(room) {
            let bytes = size.min(bytes - place * size);
            self.held_bytes += bytes;
            self.waiting.push_back(Packet { arrival, bytes: bytes as u32, failures: 0 });
        }
        if packets > room {
            self.account.dropped.overflow += packets - room;
            self.spoil(arrival);
        }
    }

    /// [`admit`](Self::admit) for one packet of a saturated link, which happens for every subframe.
    fn make_packet(&mut self, now: Time) {
        if self.admit_saturated(1) == 1 {
            self.waiting.push_back(Packet { arrival: now, bytes: self.traffic.packet_bytes, failures: 0 });
        } else {
            self.admit(now, self.traffic.packet_bytes.into());
        }
    }

    fn is_late(&self, packet: Packet, time: Time) -> bool {
        self.traffic.deadline.is_some_and(|deadline| time - packet.arrival > deadline)
    }

    fn expire(&mut self, now: Time) {
        while let Some(packet) = self.waiting.front().copied().filter(|&packet| self.is_late(packet, now)) {
            self.waiting.pop_front();
            self.discard(packet, |drops| &mut drops.deadline);
        }
    }

    fn discard(&mut self, packet: Packet, cause: fn(&mut Drops) -> &mut u64) {
        self.held_bytes -= u64::from(packet.bytes);
        *cause(&mut self.account.dropped) += 1;
        self.spoil(packet.arrival);
    }

    fn spoil(&mut self, frame: Time) {
        if self.is_video() && self.spoilt.insert(frame) {
            self.account.frames_spoilt += 1;
        }
    }

    fn deliver(&mut self, Batch { packet, count, .. }: Batch, time: Time) {
        if self.is_late(packet, time) {
            return (0..count).for_each(|_| self.discard(packet, |drops| &mut drops.deadline));
        }
        let bytes = u64::from(count) * u64::from(packet.bytes);
        self.held_bytes -= bytes;
        self.account.delivered += u64::from(count);
        self.account.delivered_bytes += bytes;
        if !self.traffic.is_saturated() {
            self.account.delays.record(time - packet.arrival);
        }
    }

    /// Fills a burst of at most `room` bytes with the oldest packets. It is empty if none fits.
    ///
    /// This is 802.11's two-level aggregation: packets go into A-MSDUs, and those are the subframes of one A-MPDU.
    pub fn load(&mut self, now: Time, mut room: u64) -> Vec<Subframe> {
        let mut subframes: Vec<Subframe> = Vec::with_capacity(Phy::MAX_SUBFRAMES);
        loop {
            let makes_packets = self.traffic.is_saturated() && self.waiting.is_empty();
            if makes_packets {
                self.make_packet(now);
            }
            let Some(&packet) = self.waiting.front() else { break };
            let size = packet.bytes + Phy::PACKET_HEADER_BYTES;
            let most = Phy::MAX_SUBFRAME_BYTES + Phy::SUBFRAME_HEADER_BYTES;
            let opens = subframes.last().is_none_or(|last| last.bytes + size > most);
            let size = size + if opens { Phy::SUBFRAME_HEADER_BYTES } else { 0 };
            if u64::from(size) > room || (opens && subframes.len() == Phy::MAX_SUBFRAMES) {
                break;
            }
            subframes.extend(opens.then(Subframe::default));
            let place = subframes.len() - 1;
            let subframe = &mut subframes[place];
            (subframe.bytes, room) = (subframe.bytes + size, room - u64::from(size));
            // A saturated link has as many more of the same as fit.
            let each = packet.bytes + Phy::PACKET_HEADER_BYTES;
            let more = if makes_packets {
                self.admit_saturated(room.min(most.saturating_sub(subframe.bytes).into()) as u32 / each)
            } else {
                0
            };
            (subframe.bytes, room) = (subframe.bytes + more * each, room - u64::from(more * each));
            subframe.payload_bytes += (1 + more) * packet.bytes;
            self.waiting.pop_front();
            self.push_in_flight(Batch { packet, count: 1 + more, subframe: place as u8 });
        }
        subframes
    }

    /// Counts in as many of these packets of a saturated link as the queue has room for, and says how many.
    fn admit_saturated(&mut self, wanted: u32) -> u32 {
        let count = (wanted as usize).min(self.traffic.queue_packets.saturating_sub(self.held())) as u64;
        let bytes = count * u64::from(self.traffic.packet_bytes);
        self.account.offered += count;
        self.account.offered_bytes += bytes;
        self.held_bytes += bytes;
        count as u32
    }

    /// Ends the burst that finished at `time`. Packets that failed go back to the front, unless out of retries.
    ///
    /// Gives the payload that arrived, in time or not.
    pub fn settle(&mut self, time: Time, arrived: impl Fn(u8) -> bool, retry: &dyn RetryPolicy) -> u64 {
        let mut carried = 0;
        while let Some(batch @ Batch { packet, count, subframe }) = self.pop_in_flight() {
            if arrived(subframe) {
                carried += u64::from(count) * u64::from(packet.bytes);
                self.deliver(batch, time);
            } else if !retry.allows(packet.failures + 1) {
                (0..count).for_each(|_| self.discard(packet, |drops| &mut drops.retries));
            } else {
                let failures = packet.failures + u32::from(retry.counts());
                (0..count).for_each(|_| self.waiting.push_front(Packet { failures, ..packet }));
            }
        }
        carried
    }

    /// Serves the queue from `start` to `end` at an even rate, `bits` in all. A packet may span slots.
    pub fn drain(&mut self, start: Time, end: Time, bits: f64) {
        let span_ns = (end - start).0 as f64;
        let (bits_per_ns, mut elapsed_ns) = (bits / span_ns, 0.0);
        let clock = |elapsed_ns: f64| start + Nanos(elapsed_ns as u64);
        while bits_per_ns > 0.0 && elapsed_ns < span_ns {
            self.advance(clock(elapsed_ns));
            let Some(batch @ Batch { packet, .. }) = self.in_flight.first().copied() else {
                match (self.waiting.pop_front(), self.source.next_time()) {
                    (Some(packet), _) => self.push_in_flight(Batch { packet, count: 1, subframe: 0 }),
                    (None, Some(next)) => elapsed_ns = (next - start).0 as f64,
                    (None, None) => break,
                }
                continue;
            };
            let done_ns = elapsed_ns + (f64::from(packet.bytes) * 8.0 - self.bits_sent) / bits_per_ns;
            if done_ns > span_ns {
                self.bits_sent += (span_ns - elapsed_ns) * bits_per_ns;
                break;
            }
            self.advance(clock(done_ns));
            self.pop_in_flight();
            self.deliver(batch, clock(done_ns));
            (elapsed_ns, self.bits_sent) = (done_ns, 0.0);
        }
    }

    /// Loses everything held.
    pub fn power_off(&mut self) {
        while let Some(Batch { packet, count, .. }) = self.pop_in_flight() {
            (0..count).for_each(|_| self.discard(packet, |drops| &mut drops.power_off));
        }
        while let Some(packet) = self.waiting.pop_front() {
            self.discard(packet, |drops| &mut drops.power_off);
        }
        self.bits_sent = 0.0;
    }

    /// The account since it was last taken.
    pub fn take_account(&mut self) -> TrafficAccount {
        let oldest = self.in_flight.first().map(|batch| &batch.packet).or(self.waiting.front());
        let newest = self.waiting.back().or(self.in_flight.last().map(|batch| &batch.packet));
        let held = oldest.zip(newest).map(|(oldest, newest)| oldest.arrival..=newest.arrival);
        self.spoilt.retain(|frame| held.as_ref().is_some_and(|held| held.contains(frame)));
        let (queued, queued_bytes) = (self.held() as u64, self.held_bytes);
        TrafficAccount { queued, queued_bytes, ..std::mem::take(&mut self.account) }
    }
}
