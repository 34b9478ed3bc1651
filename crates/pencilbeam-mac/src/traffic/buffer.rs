//! The packets that one device holds for one connection.

use std::collections::VecDeque;

use pencilbeam_kernel::Time;

#[derive(Clone, Copy)]
pub(super) struct Packet {
    /// Its place among its connection's arrivals, from 0.
    pub number: u64,
    /// When it came from the source. A relay leaves that as it is.
    pub arrival: Time,
    pub bytes: u32,
    /// The failures on this hop that count against its retry limit.
    pub failures: u16,
    /// How often it has been taken up for sending, on all its hops.
    pub tries: u16,
}

impl Packet {
    pub fn new(number: u64, arrival: Time, bytes: u32) -> Packet {
        Packet { number, arrival, bytes, failures: 0, tries: 0 }
    }
}

/// Like packets in one subframe, numbered on from the first. Only a saturated link has more than one in a batch.
#[derive(Clone, Copy)]
pub(super) struct Batch {
    pub packet: Packet,
    pub count: u32,
    pub subframe: u8,
}

impl Batch {
    pub fn packets(self) -> impl DoubleEndedIterator<Item = Packet> {
        (0..self.count).map(move |place| Packet { number: self.packet.number + u64::from(place), ..self.packet })
    }
}

#[derive(Clone, Default)]
pub(super) struct Buffer {
    /// Oldest first.
    pub waiting: VecDeque<Packet>,
    /// The packets being sent. They still take up room.
    pub in_flight: Vec<Batch>,
    in_flight_packets: usize,
    /// At Shannon's rate, how much of the one packet in flight has gone.
    pub bits_sent: f64,
    pub bytes: u64,
    /// The time to which its arrivals and deadlines have been followed.
    pub advanced_to: Time,
}

impl Buffer {
    pub fn held(&self) -> usize {
        self.waiting.len() + self.in_flight_packets
    }

    pub fn push_in_flight(&mut self, mut batch: Batch) {
        batch.packet.tries = batch.packet.tries.saturating_add(1);
        self.in_flight_packets += batch.count as usize;
        self.in_flight.push(batch);
    }

    /// The batch that was sent last.
    pub fn pop_in_flight(&mut self) -> Option<Batch> {
        self.in_flight.pop().inspect(|batch| self.in_flight_packets -= batch.count as usize)
    }

    /// Puts the packets in flight back at the front, as if they had not been sent.
    pub fn recall(&mut self) {
        while let Some(batch) = self.pop_in_flight() {
            batch.packets().rev().for_each(|packet| self.waiting.push_front(packet));
        }
        self.bits_sent = 0.0;
    }

    /// All that it holds.
    pub fn packets(&self) -> impl Iterator<Item = Packet> {
        self.in_flight.iter().flat_map(|batch| batch.packets()).chain(self.waiting.iter().copied())
    }

    /// The arrival of its oldest packet.
    pub fn oldest(&self) -> Option<Time> {
        self.in_flight.first().map(|batch| &batch.packet).or(self.waiting.front()).map(|packet| packet.arrival)
    }
}
