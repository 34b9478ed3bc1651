//! Counting a connection's packets as they come and go, and on request recording each.

use pencilbeam_kernel::Time;

use super::buffer::Packet;
use super::packet_log::Recorder;
use super::record::PacketRecord;
use super::{Outcome, TrafficAccount};

/// Every packet enters and leaves through here, so the records add up to the account.
#[derive(Default)]
pub(super) struct Ledger {
    pub account: TrafficAccount,
    pub recorder: Option<Box<Recorder>>,
    /// The packets offered since the run began.
    offered: u64,
}

impl Ledger {
    /// Counts packets in, and gives the number of the first.
    #[inline]
    pub fn offer(&mut self, time: Time, packets: u64, bytes: u64) -> u64 {
        self.account.offered += packets;
        self.account.offered_bytes += bytes;
        if let Some(recorder) = &mut self.recorder {
            recorder.records.arrive(time, packets);
        }
        self.offered += packets;
        self.offered - packets
    }

    /// Counts out so many packets like this one, whose numbers begin with its own.
    #[inline]
    pub fn end(&mut self, packet: Packet, count: u64, outcome: Outcome, time: Time) {
        let account = &mut self.account;
        match outcome {
            Outcome::Delivered => {
                account.delivered += count;
                account.delivered_bytes += count * u64::from(packet.bytes);
            }
            Outcome::Queued => return,
            Outcome::Overflow => account.dropped.overflow += count,
            Outcome::Deadline => account.dropped.deadline += count,
            Outcome::Retries => account.dropped.retries += count,
            Outcome::PowerOff => account.dropped.power_off += count,
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.records.ended.push(PacketRecord::new(packet, count, outcome, time));
        }
    }
}

/// A copy goes on numbering from the same place, with nothing counted or recorded yet.
impl Clone for Ledger {
    fn clone(&self) -> Ledger {
        Ledger { offered: self.offered, ..Ledger::default() }
    }
}
