//! What became of each packet, for exports.

use pencilbeam_kernel::Time;
use serde::Serialize;

use super::buffer::Packet;

/// What became of a packet. The causes of drops have the names of the fields of [`Drops`](crate::Drops).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// It reached the far end in time.
    Delivered,
    /// It was still held when the run ended.
    Queued,
    /// The queue was full.
    Overflow,
    /// Its deadline passed.
    Deadline,
    /// It failed on every try.
    Retries,
    /// The transmitter left or crashed.
    PowerOff,
}

/// Packets with consecutive numbers that are alike in all else.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct PacketRecord {
    pub first: u64,
    pub count: u64,
    pub bytes: u32,
    pub arrived: Time,
    /// For packets that are still queued, the end of the run.
    pub ended: Time,
    pub outcome: Outcome,
    pub tries: u16,
}

impl PacketRecord {
    pub(super) fn new(packet: Packet, count: u64, outcome: Outcome, ended: Time) -> PacketRecord {
        let Packet { number, arrival, bytes, tries, .. } = packet;
        PacketRecord { first: number, count, bytes, arrived: arrival, ended, outcome, tries }
    }
}

/// A connection's packets over a stretch of a run.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct PacketRecords {
    /// How many were offered at each time.
    pub arrivals: Vec<(Time, u64)>,
    /// Those that were delivered or dropped, by time and then by number.
    pub ended: Vec<PacketRecord>,
    /// No later record has an earlier time than this.
    pub complete_until: Time,
}

impl PacketRecords {
    pub(super) fn arrive(&mut self, time: Time, count: u64) {
        match self.arrivals.last_mut() {
            Some((last, so_far)) if *last == time => *so_far += count,
            _ => self.arrivals.push((time, count)),
        }
    }

    /// Hands over the records so far.
    pub(super) fn take(&mut self, complete_until: Time) -> PacketRecords {
        self.ended.sort_by_key(|record| (record.ended, record.first));
        PacketRecords { complete_until, ..std::mem::take(self) }
    }
}
