//! Comparing two traces slot by slot.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::mpsc;

use pencilbeam_kernel::Time;
use pencilbeam_mac::What;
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
    /// The first that differs. Of several cells, it is in the one that decided on its own first the soonest.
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
    /// Where there are several cells: the name of the one whose slot it is.
    pub cell: Option<String>,
    /// The superframe, from 0.
    pub superframe: u64,
    /// The slot within it, from 0.
    pub slot: u32,
    /// A phrase for each change, safe for a terminal.
    pub changes: Vec<String>,
}

/// Compares two traces from their starts, a superframe at a time. Cells and links are matched by name.
pub fn diff(a: &Reader, b: &Reader, tolerance: Tolerance) -> Result<Diff, Error> {
    let scenario = differing(&a.scenario().resolved(), &b.scenario().resolved(), Keys::All);
    let mut diff = Diff { scenario, ..Diff::default() };
    let (mut a, mut b) = (a.clone(), b.clone());
    diff.compare([Side::new(&mut a), Side::new(&mut b)], tolerance)?;
    if diff.differing > 0 && diff.scenario.is_empty() {
        let between =
            |old: &Reader, new: &Reader| Corrected::between(old.release(), new.release(), || [old.scenario().clone()]);
        diff.corrected = between(&a, &b).or_else(|| between(&b, &a));
    }
    diff.cut = [a, b].map(|trace| trace.ending() == Some(Ending::Cut));
    Ok(diff)
}

impl Diff {
    fn compare(&mut self, mut sides: [Side; 2], tolerance: Tolerance) -> Result<(), Error> {
        let cells: BTreeSet<Cell> = sides.iter().flat_map(|side| side.waiting.keys().cloned()).collect();
        let mut firsts = BTreeMap::new();
        while let Some(side) = next_to_read(&sides) {
            sides[side].read()?;
            for cell in &cells {
                while let Some(order) = sides[0].next(cell).order(&sides[1].next(cell)) {
                    let before = order.is_le().then(|| sides[0].take(cell)).flatten();
                    let after = order.is_ge().then(|| sides[1].take(cell)).flatten();
                    if let Some(change) = self.count(before.as_ref(), after.as_ref(), tolerance) {
                        firsts.entry(cell).or_insert(change);
                    }
                }
            }
        }
        self.first = firsts.into_values().min_by_key(|&(time, _)| time).map(|(_, change)| change);
        Ok(())
    }

    /// Gives the change, if there is one, and the time of its decision.
    fn count(
        &mut self,
        before: Option<&Slot>,
        after: Option<&Slot>,
        tolerance: Tolerance,
    ) -> Option<(Time, SlotChange)> {
        let (time, record) = before.or(after)?;
        let [before, after] = [before, after].map(|slot| slot.map(|(_, record)| record));
        let changes = match (before, after) {
            (Some(before), Some(after)) => before.differences(after, tolerance),
            (Some(_), None) => vec!["only the first trace has this slot".to_owned()],
            (None, _) => vec!["only the second trace has this slot".to_owned()],
        };
        self.slots += 1;
        if changes.is_empty() {
            return None;
        }
        self.differing += 1;
        self.other_links += u64::from(granted(before) != granted(after));
        Some((
            *time,
            SlotChange { cell: record.cell.clone(), superframe: record.superframe, slot: record.slot, changes },
        ))
    }
}

fn granted(record: Option<&SlotRecord>) -> BTreeSet<&str> {
    record.iter().flat_map(|record| &record.grants).map(|grant| grant.link.as_str()).collect()
}

/// A cell's name, which it has only if there are several.
type Cell = Option<String>;

/// A slot, and when it was decided.
type Slot = (Time, SlotRecord);

/// What a trace has next in one cell.
enum Next {
    Slot((u64, u32)),
    End,
    /// It is yet to be read, or the trace is cut off.
    Unknown,
}

impl Next {
    /// Which comes first, or `None` if there is nothing to compare. Slots after a trace is cut off are not differences.
    fn order(&self, other: &Next) -> Option<Ordering> {
        match (self, other) {
            (Next::Slot(a), Next::Slot(b)) => Some(a.cmp(b)),
            (Next::Slot(_), Next::End) => Some(Ordering::Less),
            (Next::End, Next::Slot(_)) => Some(Ordering::Greater),
            _ => None,
        }
    }
}

/// One of the two traces. Their cells may take turns in different orders, so each slot waits for its counterpart.
struct Side<'a> {
    trace: &'a mut Reader,
    decisions: Box<dyn Observer>,
    finished: mpsc::Receiver<SlotRecord>,
    /// The time of each cell's latest decision.
    decided_at: Vec<Time>,
    waiting: BTreeMap<Cell, VecDeque<Slot>>,
    /// The highest superframe that has been read.
    superframe: u64,
    is_read: bool,
}

/// The side that is behind, or `None` once there is no more to compare.
fn next_to_read(sides: &[Side; 2]) -> Option<usize> {
    let is_spent = |side: &Side| side.is_cut() && side.is_empty();
    let open = (0..2).filter(|&own| !sides[own].is_read && (sides[own].is_empty() || !is_spent(&sides[1 - own])));
    open.min_by_key(|&own| (!sides[own].is_empty(), sides[own].superframe))
}

impl<'a> Side<'a> {
    fn new(trace: &'a mut Reader) -> Side<'a> {
        trace.rewind();
        let (sender, finished) = mpsc::channel();
        let decisions = Box::new(Decisions::new(trace.scenario(), move |record| {
            // The receiver lives as long as this observer.
            let _ = sender.send(record);
            Ok(())
        }));
        let names = trace.scenario().cell_names();
        let waiting = names.iter().map(|name| ((names.len() > 1).then(|| name.clone()), VecDeque::new())).collect();
        let decided_at = vec![Time::ZERO; names.len()];
        Side { trace, decisions, finished, decided_at, waiting, superframe: 0, is_read: false }
    }

    /// Reads on until a superframe with slots is over, or the trace is.
    fn read(&mut self) -> Result<(), Error> {
        let mut has_slots = false;
        while !has_slots {
            let Some(event) = self.trace.next().transpose()? else {
                self.is_read = true;
                break;
            };
            if matches!(event.what, What::Decision(_)) {
                self.decided_at[event.cell_id().index()] = event.time;
            }
            self.decisions.observe(&event)?;
            for record in self.finished.try_iter() {
                let cell = record.cell.as_ref().and_then(|name| self.trace.scenario().find_cell(name).ok());
                (has_slots, self.superframe) = (true, self.superframe.max(record.superframe));
                let time = self.decided_at[cell.unwrap_or_default().index()];
                self.waiting.entry(record.cell.clone()).or_default().push_back((time, record));
            }
        }
        Ok(())
    }

    fn next(&self, cell: &Cell) -> Next {
        match self.waiting.get(cell).map(VecDeque::front) {
            Some(Some((_, record))) => Next::Slot((record.superframe, record.slot)),
            Some(None) if !self.is_read || self.is_cut() => Next::Unknown,
            _ => Next::End,
        }
    }

    fn take(&mut self, cell: &Cell) -> Option<Slot> {
        self.waiting.get_mut(cell)?.pop_front()
    }

    fn is_empty(&self) -> bool {
        self.waiting.values().all(VecDeque::is_empty)
    }

    fn is_cut(&self) -> bool {
        self.trace.ending() == Some(Ending::Cut)
    }
}
