//! A connection's finite first-in, first-out queue: at its source, and at each of its relays.

use std::collections::BTreeSet;

use pencilbeam_kernel::{Nanos, Stream, Time};
use pencilbeam_radio::Phy;

use super::buffer::{Batch, Buffer, Packet};
use super::ledger::Ledger;
use super::packet_log::LONGEST_RECORDED_GAP;
use super::source::Source;
use super::{Arrivals, Outcome, PacketRecord, PacketRecords, Traffic, TrafficAccount};
use crate::retry::RetryPolicy;
use crate::{FrameFormat, HopKind, Subframe};

/// A relay holds this many packets of a saturated connection, which is more than any slot brings it.
const SATURATED_RELAY_PACKETS: usize = 500_000;

/// A relay with nothing to send looks again after this time, since it cannot know when more will come.
const RELAY_POLL: Nanos = Nanos(100_000);

/// What a connection's source is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SourceState {
    /// Nothing arrives.
    Stopped,
    /// Nothing arrives until the link is connected.
    Waiting,
    Running,
    /// It is behind an access point that has crashed, so what arrives is lost.
    Orphaned,
}

/// An upper bound on these packets' size with all their headers.
///
/// A subframe is opened only when the last is too full for the next packet, so subframes are over half full on average.
fn most_burst_bytes(packets: u64, payload: u64, padding: u32) -> u64 {
    let bytes = payload + packets * u64::from(Phy::PACKET_HEADER_BYTES + padding - 1);
    bytes + (1 + 2 * bytes / u64::from(Phy::MAX_SUBFRAME_BYTES)) * u64::from(Phy::SUBFRAME_HEADER_BYTES + padding - 1)
}

#[derive(Clone)]
pub(crate) struct Queue {
    traffic: Traffic,
    /// Each packet and subframe that another follows is padded to a multiple of this power of two.
    padding: u32,
    source: Source,
    pub state: SourceState,
    /// The hop that is using it, and the packets at that hop's transmitter.
    hop: HopKind,
    buffer: Buffer,
    /// The packets at the source and then at each relay. The place of those in `buffer` is empty.
    others: Vec<Buffer>,
    /// The time to which it has last been advanced.
    now: Time,
    /// After a handover: when the source's packets have crossed the backhaul.
    ready_at: Time,
    /// The arrival times of video frames already counted as spoilt, while any of their packets are held.
    spoilt: BTreeSet<Time>,
    ledger: Ledger,
}

impl Queue {
    pub fn new(traffic: Traffic, random: Stream, relays: u32, format: FrameFormat) -> Queue {
        let (buffer, now, ready_at, spoilt, ledger) = Default::default();
        let (source, others) = (Source::new(&traffic, random), (0..=relays).map(|_| Buffer::default()).collect());
        Queue {
            traffic,
            padding: format.sizes().padding,
            source,
            state: SourceState::Stopped,
            hop: HopKind::Direct,
            buffer,
            others,
            now,
            ready_at,
            spoilt,
            ledger,
        }
    }

    /// Has its accounts carry a record of each packet.
    pub fn keep_packets(&mut self) {
        self.ledger.recorder.get_or_insert_default();
    }

    #[inline]
    pub(super) fn turn_to(&mut self, hop: HopKind) {
        let place = |hop| if let HopKind::FromRelay(relay) = hop { 1 + relay as usize } else { 0 };
        if hop != self.hop {
            std::mem::swap(&mut self.buffer, &mut self.others[place(self.hop)]);
            std::mem::swap(&mut self.buffer, &mut self.others[place(hop)]);
            self.hop = hop;
        }
    }

    fn is_at_relay(&self) -> bool {
        matches!(self.hop, HopKind::FromRelay(_))
    }

    /// Whether packets are made as fast as they are taken.
    fn is_bottomless(&self) -> bool {
        self.traffic.is_saturated() && !self.is_at_relay()
    }

    pub fn held_bytes(&self) -> u64 {
        self.buffer.bytes
    }

    /// When the next packet or video frame arrives, if any does.
    pub fn next_arrival(&self) -> Option<Time> {
        self.source.next_time()
    }

    /// The size of a burst that holds only the next packet.
    pub fn least_burst_bytes(&self) -> u64 {
        let payload = self.buffer.waiting.front().map_or(self.traffic.packet_bytes, |packet| packet.bytes);
        u64::from(payload + Phy::PACKET_HEADER_BYTES + Phy::SUBFRAME_HEADER_BYTES)
    }

    fn is_video(&self) -> bool {
        matches!(self.traffic.arrivals, Arrivals::Video { .. })
    }

    /// When the next burst goes: once its oldest packet has waited, the queue is full, or `latest` for its size comes.
    ///
    /// It looks ahead at the arrivals, which gives the same time as waking at each one would.
    /// `None` if no packet will ever come.
    pub fn due(&mut self, wait: Nanos, latest: impl Fn(u64) -> Time) -> Option<Time> {
        if self.is_at_relay() {
            return Some(if self.buffer.waiting.is_empty() { self.now + RELAY_POLL } else { self.now });
        }
        let Some(&oldest) = self.buffer.waiting.front() else { return self.source.next_time() };
        // Waiting must not itself make a packet late.
        let wait = self.traffic.deadline.map_or(wait, |deadline| wait.min(Nanos(deadline.0 / 2)));
        let (mut packets, mut payload) = (self.buffer.held() as u64, self.buffer.bytes);
        let (mut seen, mut reached) = (0, oldest.arrival);
        loop {
            if packets >= self.traffic.queue_packets as u64 {
                return Some(reached);
            }
            let due = (oldest.arrival + wait).min(latest(most_burst_bytes(packets, payload, self.padding)));
            let Some((time, bytes)) = self.source.peek(seen).filter(|&(time, _)| time <= due) else {
                return Some(due.max(reached));
            };
            seen += 1;
            (reached, packets, payload) =
                (time, packets + bytes.div_ceil(self.traffic.packet_bytes.into()), payload + bytes);
        }
    }

    /// Takes in every arrival up to `now`, and drops what has expired. Nothing arrives while the source is not running.
    pub fn advance(&mut self, now: Time) {
        if self.ledger.recorder.is_some() && self.is_far_behind(now) {
            return self.skip_gap(now);
        }
        self.catch_up(now);
    }

    fn is_far_behind(&self, now: Time) -> bool {
        let is_arriving = matches!(self.state, SourceState::Running | SourceState::Orphaned) && !self.is_at_relay();
        is_arriving && self.next_arrival().is_some_and(|next| now - next > LONGEST_RECORDED_GAP)
    }

    /// Catches up without records, and leaves a copy of itself from which they can be made.
    #[cold]
    fn skip_gap(&mut self, now: Time) {
        let mut recorder = self.ledger.recorder.take();
        recorder.iter_mut().for_each(|recorder| recorder.skip_gap(self.clone(), now));
        self.catch_up(now);
        self.ledger.recorder = recorder;
    }

    /// For such a copy: catches up, and gives the records of that.
    pub(super) fn record_until(&mut self, now: Time) -> PacketRecords {
        self.keep_packets();
        self.catch_up(now);
        let until = self.complete_until();
        self.ledger.recorder.as_mut().map(|recorder| recorder.records.take(until)).unwrap_or_default()
    }

    fn catch_up(&mut self, now: Time) {
        self.now = now;
        match self.state {
            _ if self.is_at_relay() => {}
            SourceState::Stopped | SourceState::Waiting => {
                while self.source.next_time().is_some_and(|time| time < now) {
                    self.source.take(now);
                }
            }
            SourceState::Running | SourceState::Orphaned => {
                while let Some((time, bytes)) = self.source.take(now) {
                    self.expire(time);
                    self.admit(time, bytes);
                    if self.state == SourceState::Orphaned {
                        self.lose_all(time);
                    }
                }
            }
        }
        self.expire(now);
        self.buffer.advanced_to = now;
    }

    fn admit(&mut self, arrival: Time, bytes: u64) {
        let size = u64::from(self.traffic.packet_bytes);
        let (packets, room) =
            (bytes.div_ceil(size), self.traffic.queue_packets.saturating_sub(self.buffer.held()) as u64);
        let first = self.ledger.offer(arrival, packets, bytes);
        let packet = |place: u64| Packet::new(first + place, arrival, size.min(bytes - place * size) as u32);
        self.ledger.account.frames += u64::from(self.is_video());
        for packet in (0..packets.min(room)).map(packet) {
            self.buffer.bytes += u64::from(packet.bytes);
            self.buffer.waiting.push_back(packet);
        }
        if packets > room {
            // The last may be shorter than the others.
            if packets - room > 1 {
                self.ledger.end(packet(room), packets - room - 1, Outcome::Overflow, arrival);
            }
            self.ledger.end(packet(packets - 1), 1, Outcome::Overflow, arrival);
            self.spoil(arrival);
        }
    }

    /// [`admit`](Self::admit) for one packet of a saturated link, which happens for every subframe.
    fn make_packet(&mut self, now: Time) {
        if let (number, 1) = self.admit_saturated(now, 1) {
            self.buffer.waiting.push_back(Packet::new(number, now, self.traffic.packet_bytes));
        } else {
            self.admit(now, self.traffic.packet_bytes.into());
        }
    }

    fn is_late(&self, packet: Packet, time: Time) -> bool {
        self.traffic.deadline.is_some_and(|deadline| time - packet.arrival > deadline)
    }

    /// This runs several times for each packet, and seldom finds one that is late.
    #[inline]
    fn expire(&mut self, now: Time) {
        if self.buffer.waiting.front().is_some_and(|&packet| self.is_late(packet, now)) {
            self.discard_late(now);
        }
    }

    #[inline(never)]
    fn discard_late(&mut self, now: Time) {
        while let Some(packet) = self.buffer.waiting.front().copied().filter(|&packet| self.is_late(packet, now)) {
            self.buffer.waiting.pop_front();
            // It went at its deadline, unless it was on the air then.
            let deadline = packet.arrival + self.traffic.deadline.unwrap_or_default();
            self.discard(packet, Outcome::Deadline, deadline.max(self.buffer.advanced_to));
        }
    }

    fn discard(&mut self, packet: Packet, cause: Outcome, time: Time) {
        self.buffer.bytes -= u64::from(packet.bytes);
        self.ledger.end(packet, 1, cause, time);
        self.spoil(packet.arrival);
    }

    fn spoil(&mut self, frame: Time) {
        if self.is_video() && self.spoilt.insert(frame) {
            self.ledger.account.frames_spoilt += 1;
        }
    }

    fn deliver(&mut self, batch @ Batch { packet, count, .. }: Batch, time: Time) {
        if self.is_late(packet, time) {
            return batch.packets().for_each(|packet| self.discard(packet, Outcome::Deadline, time));
        }
        if let HopKind::ToRelay(relay) = self.hop {
            return batch.packets().for_each(|packet| self.forward(packet, relay, time));
        }
        self.buffer.bytes -= u64::from(count) * u64::from(packet.bytes);
        self.ledger.end(packet, count.into(), Outcome::Delivered, time);
        if !self.traffic.is_saturated() {
            self.ledger.account.delays.record(time - packet.arrival);
        }
    }

    fn forward(&mut self, packet: Packet, relay: u32, time: Time) {
        let most = if self.traffic.is_saturated() { SATURATED_RELAY_PACKETS } else { self.traffic.queue_packets };
        let next = &mut self.others[1 + relay as usize];
        if next.held() >= most {
            return self.discard(packet, Outcome::Overflow, time);
        }
        next.waiting.push_back(Packet { failures: 0, ..packet });
        (next.bytes, self.buffer.bytes) =
            (next.bytes + u64::from(packet.bytes), self.buffer.bytes - u64::from(packet.bytes));
    }

    /// Fills a burst of at most `room` bytes with the oldest packets. It is empty if none fits.
    ///
    /// This is 802.11's two-level aggregation: packets go into A-MSDUs, and those are the subframes of one A-MPDU.
    pub fn load(&mut self, now: Time, mut room: u64) -> Vec<Subframe> {
        let mut subframes: Vec<Subframe> = Vec::with_capacity(Phy::MAX_SUBFRAMES);
        if now < self.ready_at {
            return subframes;
        }
        loop {
            let makes_packets = self.is_bottomless() && self.buffer.waiting.is_empty();
            if makes_packets {
                self.make_packet(now);
            }
            let Some(&packet) = self.buffer.waiting.front() else { break };
            let size = packet.bytes + Phy::PACKET_HEADER_BYTES;
            let most = Phy::MAX_SUBFRAME_BYTES + Phy::SUBFRAME_HEADER_BYTES;
            let pad = |bytes: u32| bytes.wrapping_neg() & (self.padding - 1);
            let pad_packets = |last: &Subframe| pad(last.bytes - Phy::SUBFRAME_HEADER_BYTES);
            let opens = subframes.last().is_none_or(|last| last.bytes + pad_packets(last) + size > most);
            let padding = subframes.last().map_or(0, |last| if opens { pad(last.bytes) } else { pad_packets(last) });
            let (each, size) = (size + pad(size), size + if opens { Phy::SUBFRAME_HEADER_BYTES } else { 0 });
            if u64::from(padding + size) > room || (opens && subframes.len() == Phy::MAX_SUBFRAMES) {
                break;
            }
            subframes.last_mut().into_iter().for_each(|last| last.bytes += padding);
            room -= u64::from(padding);
            subframes.extend(opens.then(Subframe::default));
            let place = subframes.len() - 1;
            let subframe = &mut subframes[place];
            (subframe.bytes, room) = (subframe.bytes + size, room - u64::from(size));
            // A saturated link has as many more of the same as fit.
            let more = if makes_packets {
                self.admit_saturated(now, room.min(most.saturating_sub(subframe.bytes).into()) as u32 / each).1
            } else {
                0
            };
            (subframe.bytes, room) = (subframe.bytes + more * each, room - u64::from(more * each));
            subframe.payload_bytes += (1 + more) * packet.bytes;
            self.buffer.waiting.pop_front();
            self.buffer.push_in_flight(Batch { packet, count: 1 + more, subframe: place as u8 });
        }
        subframes
    }

    /// Counts in as many of these packets of a saturated link as the queue has room for. Gives the first's number, and
    /// how many.
    fn admit_saturated(&mut self, now: Time, wanted: u32) -> (u64, u32) {
        let count = (wanted as usize).min(self.traffic.queue_packets.saturating_sub(self.buffer.held())) as u64;
        let bytes = count * u64::from(self.traffic.packet_bytes);
        self.buffer.bytes += bytes;
        (self.ledger.offer(now, count, bytes), count as u32)
    }

    /// Ends the burst that finished at `time`. Packets that failed go back to the front, unless out of retries.
    ///
    /// Gives the payload that arrived, in time or not.
    pub fn settle(&mut self, time: Time, arrived: impl Fn(u8) -> bool, retry: &dyn RetryPolicy) -> u64 {
        let mut carried = 0;
        while let Some(batch @ Batch { packet, count, subframe }) = self.buffer.pop_in_flight() {
            if arrived(subframe) {
                carried += u64::from(count) * u64::from(packet.bytes);
                self.deliver(batch, time);
            } else if !retry.allows(u32::from(packet.failures) + 1) {
                batch.packets().for_each(|packet| self.discard(packet, Outcome::Retries, time));
            } else {
                let failures = packet.failures.saturating_add(retry.counts().into());
                batch.packets().rev().for_each(|packet| self.buffer.waiting.push_front(Packet { failures, ..packet }));
            }
        }
        carried
    }

    /// Serves the queue from `start` to `end` at an even rate, `bits` in all. A packet may span slots.
    pub fn drain(&mut self, start: Time, end: Time, bits: f64) {
        let span_ns = (end - start).0 as f64;
        let (bits_per_ns, mut elapsed_ns) = (bits / span_ns, (self.ready_at - start).0 as f64);
        let clock = |elapsed_ns: f64| start + Nanos(elapsed_ns as u64);
        while bits_per_ns > 0.0 && elapsed_ns < span_ns {
            self.advance(clock(elapsed_ns));
            let Some(batch @ Batch { packet, .. }) = self.buffer.in_flight.first().copied() else {
                if self.is_bottomless() && self.buffer.waiting.is_empty() {
                    self.make_packet(clock(elapsed_ns));
                }
                match (self.buffer.waiting.pop_front(), self.source.next_time().filter(|_| !self.is_at_relay())) {
                    (Some(packet), _) => self.buffer.push_in_flight(Batch { packet, count: 1, subframe: 0 }),
                    (None, Some(next)) => elapsed_ns = (next - start).0 as f64,
                    (None, None) => break,
                }
                continue;
            };
            let done_ns = elapsed_ns + (f64::from(packet.bytes) * 8.0 - self.buffer.bits_sent) / bits_per_ns;
            if done_ns > span_ns {
                self.buffer.bits_sent += (span_ns - elapsed_ns) * bits_per_ns;
                break;
            }
            self.advance(clock(done_ns));
            self.buffer.pop_in_flight();
            self.deliver(batch, clock(done_ns));
            (elapsed_ns, self.buffer.bits_sent) = (done_ns, 0.0);
        }
    }

    /// Loses everything that this hop's transmitter holds.
    pub fn power_off(&mut self) {
        self.lose_all(self.now);
    }

    fn lose_all(&mut self, time: Time) {
        self.buffer.recall();
        while let Some(packet) = self.buffer.waiting.pop_front() {
            self.discard(packet, Outcome::PowerOff, time);
        }
    }

    /// Keeps what this hop's transmitter holds for a hop in another cell, which has it by then.
    pub fn hand_over(&mut self, ready_at: Time) {
        self.buffer.recall();
        self.ready_at = self.ready_at.max(ready_at);
    }

    /// The time before which nothing more can be found to have happened. Each buffer is advanced by its own hop.
    pub(super) fn complete_until(&self) -> Time {
        let source = if self.is_at_relay() { &self.others[0] } else { &self.buffer };
        let holding = self.others.iter().chain([&self.buffer]).filter(|own| own.held() > 0);
        holding.map(|own| own.advanced_to).fold(source.advanced_to, Time::min)
    }

    /// The whole connection's account since it was last taken.
    pub fn take_account(&mut self, run_is_over: bool) -> TrafficAccount {
        let buffers = || self.others.iter().chain([&self.buffer]);
        let oldest = buffers().filter_map(Buffer::oldest).min();
        let (queued, queued_bytes) =
            (buffers().map(|own| own.held() as u64).sum(), buffers().map(|own| own.bytes).sum());
        self.spoilt.retain(|&frame| oldest.is_some_and(|oldest| frame >= oldest));
        let mut account = TrafficAccount { queued, queued_bytes, ..std::mem::take(&mut self.ledger.account) };
        if let Some(mut recorder) = self.ledger.recorder.take() {
            let held = buffers().filter(|_| run_is_over).flat_map(Buffer::packets);
            let mut held: Vec<_> = held.map(|packet| PacketRecord::new(packet, 1, Outcome::Queued, self.now)).collect();
            held.sort_by_key(|record| record.first);
            account.packets = recorder.take(self.complete_until(), held);
            self.ledger.recorder = Some(recorder);
        }
        account
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packet_or_a_subframe_is_padded_only_if_another_follows() {
        let load = |format, room| {
            let arrivals = Arrivals::Listed([21, 7801, 100, 101].map(|bytes| (Time::ZERO, bytes)).into());
            let traffic = Traffic { arrivals, packet_bytes: 7921, ..Traffic::default() };
            let mut queue = Queue::new(traffic, Stream::new(1, "test", ""), 0, format);
            queue.state = SourceState::Running;
            queue.advance(Time::ZERO);
            Vec::from_iter(queue.load(Time::ZERO, room).iter().map(|subframe| subframe.bytes))
        };
        assert_eq!(load(FrameFormat::Nominal, 9000), [34 + 35 + 7815, 34 + 114 + 115]);
        assert_eq!(load(FrameFormat::Dmg, 9000), [34 + 36 + 7815 + 3, 34 + 116 + 115]);
        assert_eq!(load(FrameFormat::Dmg, 7888 + 34 + 116 + 114), [7888, 34 + 114]);
    }
}
