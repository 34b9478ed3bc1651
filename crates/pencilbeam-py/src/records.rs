//! The slots' records that Python has not yet taken.

use std::sync::{Arc, Mutex, PoisonError};

use pencilbeam::SlotRecord;

/// Slots, grants and conflicts together. As Python objects, this many take a gigabyte or two.
const MAX_ITEMS: usize = 5_000_000;

#[derive(Clone, Default)]
pub struct Records(Arc<Mutex<(Vec<SlotRecord>, usize)>>);

impl Records {
    pub fn push(&self, record: SlotRecord) {
        let (records, items) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let conflicts = record.conflicts.as_ref().map_or(0, |pairs| pairs.len());
        *items = items.saturating_add(1 + record.grants.len() + conflicts);
        if *items > MAX_ITEMS { *records = Vec::new() } else { records.push(record) }
    }

    /// Those since the last call, or `None` if they were too many to keep.
    pub fn take(&self) -> Option<Vec<SlotRecord>> {
        let (records, items) = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        (items <= MAX_ITEMS).then_some(records)
    }
}
