//! Comparing two traces slot by slot.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::mpsc;

use pencilbeam_scenario::{Corrected, Error};

use super::fields::{Field, Keys, differing};
use super::{Ending, Reader};
use crate::{Decisions, Observer, SlotRecord, Tolerance};

/// How two traces' decisions compare.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Diff {
    /// The slots that either trace holds, up to where one is cut off.
    pub slots: u64,
    /// Those that differ in any way, or that only one trace holds.
    pub differing: u64,
    /// Those of them in which the set of granted links differs.
    pub other_links: u64,
    /// The first that differs.
    pub first: Option<SlotChange>,
    /// The scenario's keys that differ.
    pub scenario: Vec<Field>,
    /// Whether each trace was found to be cut off.
    pub cut: [bool; 2],
    /// If slots differ and the scenarios do not: the corrections between the two traces' releases that touch them.
    pub corrected: Option<Corrected>,
}

/// How one slot changed from the first trace to the second.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SlotChange {
    /// The superframe, from 0.
    pub superframe: u64,
    /// The slot within it, from 0.
    pub slot: u32,
    /// A phrase for each change, safe for a terminal.
    pub changes: Vec<String>,
}

/// Compares two traces from their starts, a superframe at a time. Links are matched by name.
pub fn diff(a: &Reader, b: &Reader, tolerance: Tolerance) -> Result<Diff, Error> {
    let scenario = differing(&a.scenario().resolved(), &b.scenario().resolved(), Keys::All);
    let mut diff = Diff { scenario, ..Diff::default() };
    let (mut a, mut b) = (a.clone(), b.clone());
    {
        let (mut slots_a, mut slots_b) = (slots(&mut a), slots(&mut b));
        let (mut next_a, mut next_b) = (slots_a()?, slots_b()?);
        while let Some(order) = next_a.order(&next_b) {
            let before = if order.is_le() { std::mem::replace(&mut next_a, slots_a()?).record() } else { None };
            let after = if order.is_ge() { std::mem::replace(&mut next_b, slots_b()?).record() } else { None };
            diff.count(before.as_ref(), after.as_ref(), tolerance);
        }
    }
    if diff.differing > 0 && diff.scenario.is_empty() {
        let between =
            |old: &Reader, new: &Reader| Corrected::between(old.release(), new.release(), || [old.scenario().clone()]);
        diff.corrected = between(&a, &b).or_else(|| between(&b, &a));
    }
    diff.cut = [a, b].map(|trace| trace.ending() == Some(Ending::Cut));
    Ok(diff)
}

impl Diff {
    fn count(&mut self, before: Option<&SlotRecord>, after: Option<&SlotRecord>, tolerance: Tolerance) {
        let (record, changes) = match (before, after) {
            (Some(before), Some(after)) => (before, before.differences(after, tolerance)),
            (Some(before), None) => (before, vec!["only the first trace has this slot".to_owned()]),
            (None, Some(after)) => (after, vec!["only the second trace has this slot".to_owned()]),
            (None, None) => return,
        };
        self.slots += 1;
        if !changes.is_empty() {
            self.differing += 1;
            self.other_links += u64::from(granted(before) != granted(after));
            self.first.get_or_insert(SlotChange { superframe: record.superframe, slot: record.slot, changes });
        }
    }
}

fn granted(record: Option<&SlotRecord>) -> BTreeSet<&str> {
    record.iter().flat_map(|record| &record.grants).map(|grant| grant.link.as_str()).collect()
}

/// What a trace has next.
enum Next {
    Slot(SlotRecord),
    End,
    Cut,
}

impl Next {
    /// Which comes first, or `None` if there is no more to compare. Slots after a trace is cut off are not differences.
    fn order(&self, other: &Next) -> Option<Ordering> {
        match (self, other) {
            (Next::Slot(a), Next::Slot(b)) => Some((a.superframe, a.slot).cmp(&(b.superframe, b.slot))),
            (Next::Slot(_), Next::End) => Some(Ordering::Less),
            (Next::End, Next::Slot(_)) => Some(Ordering::Greater),
            _ => None,
        }
    }

    fn record(self) -> Option<SlotRecord> {
        if let Next::Slot(record) = self { Some(record) } else { None }
    }
}

/// A function that gives the trace's slots in turn.
fn slots(trace: &mut Reader) -> impl FnMut() -> Result<Next, Error> {
    trace.rewind();
    let (sender, finished) = mpsc::channel();
    let mut decisions = Decisions::new(trace.scenario(), move |record| {
        // The receiver lives as long as this observer.
        let _ = sender.send(record);
        Ok(())
    });
    move || loop {
        if let Ok(record) = finished.try_recv() {
            return Ok(Next::Slot(record));
        }
        match trace.next().transpose()? {
            Some(event) => decisions.observe(&event)?,
            None if trace.ending() == Some(Ending::Cut) => return Ok(Next::Cut),
            None => return Ok(Next::End),
        }
    }
}
