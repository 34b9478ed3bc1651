//! The records of packets that an account carries on request.

use std::fmt;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};

use super::Queue;
use super::record::{PacketRecord, PacketRecords};

/// A queue that has been left alone for longer than this catches up without keeping records. A transmitter that hears
/// no beacon gives no account, so they would otherwise pile up for as long as that lasts.
pub(super) const LONGEST_RECORDED_GAP: Nanos = Nanos(250_000_000);

/// The records of such a gap are made this much at a time.
const GAP_STEP: Nanos = Nanos(10_000_000);

enum Part {
    Records(PacketRecords),
    /// A copy of the queue as a gap began, and the gap's end.
    Gap(Box<Queue>, Time),
}

/// What a queue has recorded since its last account.
#[derive(Default)]
pub(super) struct Recorder {
    earlier: Vec<Part>,
    pub records: PacketRecords,
}

impl Recorder {
    pub fn skip_gap(&mut self, queue: Queue, end: Time) {
        self.earlier.push(Part::Records(self.records.take(queue.complete_until())));
        self.earlier.push(Part::Gap(Box::new(queue), end));
    }

    pub fn take(&mut self, complete_until: Time, queued: Vec<PacketRecord>) -> PacketLog {
        let mut parts = std::mem::take(&mut self.earlier);
        parts.push(Part::Records(self.records.take(complete_until)));
        PacketLog(Some(Arc::new((parts, queued))))
    }
}

/// Each packet of one account. It is no part of the run's results, so all logs compare as equal.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct PacketLog(Option<Arc<(Vec<Part>, Vec<PacketRecord>)>>);

impl PacketLog {
    /// Whether the run was asked to keep its packets.
    pub fn is_kept(&self) -> bool {
        self.0.is_some()
    }

    /// In the accounts that close the run: the packets that are still held, by number.
    pub fn queued(&self) -> &[PacketRecord] {
        self.0.as_ref().map_or(&[], |log| &log.1)
    }

    /// Shows the records in order of time, a stretch at a time.
    pub fn read<E>(&self, mut reader: impl FnMut(&PacketRecords) -> Result<(), E>) -> Result<(), E> {
        for part in self.0.iter().flat_map(|log| &log.0) {
            match part {
                Part::Records(records) => reader(records)?,
                Part::Gap(queue, end) => {
                    let (mut queue, mut now) = (Queue::clone(queue), Time::ZERO);
                    while now < *end {
                        now = queue.next_arrival().map_or(*end, |next| (next + GAP_STEP).min(*end));
                        reader(&queue.record_until(now))?;
                    }
                }
            }
        }
        Ok(())
    }
}

impl PartialEq for PacketLog {
    fn eq(&self, _: &PacketLog) -> bool {
        true
    }
}

impl fmt::Debug for PacketLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PacketLog").finish_non_exhaustive()
    }
}
