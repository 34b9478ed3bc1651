//! How a run departs from its golden file, found slot by slot as the run goes.

use std::collections::{BTreeMap, VecDeque};

use pencilbeam_run::describe::counted;
use pencilbeam_run::{SlotRecord, Tolerance};

use super::golden::{Golden, Stretch};
use super::{SlotId, span};

/// How many ranges of changed slots a report describes, and how many changes in each. The rest are only counted.
const SHOWN_STRETCHES: usize = 5;
const SHOWN_PHRASES: usize = 10;

pub(super) struct GoldenDiff<'a> {
    golden: &'a Golden,
    cells: BTreeMap<Option<String>, Cell<'a>>,
    report: Report,
}

/// How far the comparison of one cell has come.
#[derive(Default)]
struct Cell<'a> {
    name: Option<String>,
    /// The golden entries after the one that is due.
    ahead: VecDeque<&'a Stretch>,
    /// The golden entry being compared: its decision, the next slot expected from it, and its last.
    due: Option<(SlotRecord, SlotId, SlotId)>,
    /// The place among those shown of the change that the slot before belongs to.
    adjoining: Option<usize>,
}

#[derive(Default)]
struct Report {
    shown: Vec<Change>,
    slots: u64,
    unshown_slots: u64,
}

/// Consecutive slots of one cell that changed in the same way.
struct Change {
    cell: Option<String>,
    from: SlotId,
    to: SlotId,
    phrases: Vec<String>,
}

pub(super) struct Changes {
    pub(super) slots: u64,
    pub(super) lines: Vec<String>,
}

impl<'a> GoldenDiff<'a> {
    pub(super) fn new(golden: &'a Golden) -> Self {
        let mut cells = BTreeMap::new();
        for stretch in &golden.decisions {
            cells.entry(stretch.cell.clone()).or_insert_with_key(Cell::named).ahead.push_back(stretch);
        }
        cells.values_mut().for_each(Cell::enter_next);
        GoldenDiff { golden, cells, report: Report::default() }
    }

    pub(super) fn compare(&mut self, record: &SlotRecord) {
        let slot = (record.superframe, record.slot);
        let cell = self.cells.entry(record.cell.clone()).or_insert_with_key(Cell::named);
        cell.miss_slots_before(slot, self.golden, &mut self.report);
        let phrases = match &cell.due {
            Some((expected, due, _)) if *due == slot => {
                let phrases = expected.differences(record, Tolerance::DEFAULT);
                cell.pass(slot, self.golden);
                phrases
            }
            _ => vec!["not in the golden file".to_owned()],
        };
        self.report.note(cell, (slot, slot), phrases, 1);
    }

    pub(super) fn finish(mut self) -> Changes {
        self.cells.values_mut().for_each(|cell| cell.miss_slots_before((u64::MAX, 0), self.golden, &mut self.report));
        let Report { shown, slots, unshown_slots } = self.report;
        let mut lines = Vec::new();
        for Change { cell, from, to, phrases } in &shown {
            lines.push(format!("{}:", span(cell.as_deref(), *from, *to)));
            lines.extend(phrases.iter().take(SHOWN_PHRASES).map(|phrase| format!("  {phrase}")));
            if phrases.len() > SHOWN_PHRASES {
                lines.push(format!("  and {}", counted((phrases.len() - SHOWN_PHRASES) as u64, "more change")));
            }
        }
        if unshown_slots > 0 {
            lines.push(format!("and {}", counted(unshown_slots, "later slot")));
        }
        Changes { slots, lines }
    }
}

impl Cell<'_> {
    fn named(name: &Option<String>) -> Self {
        Cell { name: name.clone(), ..Cell::default() }
    }

    fn miss_slots_before(&mut self, slot: SlotId, golden: &Golden, report: &mut Report) {
        while let Some(&(_, from, last)) = self.due.as_ref().filter(|(_, due, _)| *due < slot) {
            let to = last.min(golden.before(slot));
            let phrases = vec!["in the golden file, but did not take place".to_owned()];
            report.note(self, (from, to), phrases, golden.count(from, to));
            self.pass(to, golden);
        }
    }

    /// Moves on to the golden slot after this one.
    fn pass(&mut self, slot: SlotId, golden: &Golden) {
        match &mut self.due {
            Some((_, due, last)) if slot < *last => *due = golden.after(slot),
            _ => self.enter_next(),
        }
    }

    fn enter_next(&mut self) {
        self.due = self.ahead.pop_front().map(|stretch| (stretch.record(), stretch.first(), stretch.last()));
    }
}

impl Report {
    fn note(&mut self, cell: &mut Cell, (from, to): (SlotId, SlotId), phrases: Vec<String>, slots: u64) {
        let adjoining = cell.adjoining.take();
        if phrases.is_empty() {
            return;
        }
        self.slots += slots;
        if let Some(place) = adjoining.filter(|&place| self.shown[place].phrases == phrases) {
            (self.shown[place].to, cell.adjoining) = (to, adjoining);
        } else if self.shown.len() < SHOWN_STRETCHES {
            cell.adjoining = Some(self.shown.len());
            self.shown.push(Change { cell: cell.name.clone(), from, to, phrases });
        } else {
            self.unshown_slots += slots;
        }
    }
}
