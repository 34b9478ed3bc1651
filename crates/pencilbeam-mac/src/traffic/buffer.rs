//! The packets that one device holds for one connection.

use std::collections::VecDeque;

use pencilbeam_kernel::Time;

#[derive(Clone, Copy)]
pub(super) struct Packet {
    /// When it came from the source. A relay leaves that as it is.
    pub arrival: Time,
    pub bytes: u32,
    pub failures: u32,
}

/// Like packets in one subframe. Only a saturated link has more than one in a batch.
#[derive(Clone, Copy)]
pub(super) struct Batch {
    pub packet: Packet,
    pub count: u32,
    pub subframe: u8,
}

#[derive(Default)]
pub(super) struct Buffer {
    /// Oldest first.
    pub waiting: VecDeque<Packet>,
    /// The packets being sent. They still take up room.
    pub in_flight: Vec<Batch>,
    in_flight_packets: usize,
    /// At Shannon's rate, how much of the one packet in flight has gone.
    pub bits_sent: f64,
    pub bytes: u64,
}

impl Buffer {
    pub fn held(&self) -> usize {
        self.waiting.len() + self.in_flight_packets
    }

    pub fn push_in_flight(&mut self, batch: Batch) {
        self.in_flight_packets += batch.count as usize;
        self.in_flight.push(batch);
    }

    /// The batch that was sent last.
    pub fn pop_in_flight(&mut self) -> Option<Batch> {
        self.in_flight.pop().inspect(|batch| self.in_flight_packets -= batch.count as usize)
    }

    /// Puts the packets in flight back at the front, as if they had not been sent.
    pub fn recall(&mut self) {
        while let Some(Batch { packet, count, .. }) = self.pop_in_flight() {
            (0..count).for_each(|_| self.waiting.push_front(packet));
        }
        self.bits_sent = 0.0;
    }

    /// The arrival of its oldest packet.
    pub fn oldest(&self) -> Option<Time> {
        self.in_flight.first().map(|batch| &batch.packet).or(self.waiting.front()).map(|packet| packet.arrival)
    }
}
