//! How a run departs from its golden file, found slot by slot as the run goes.

use pencilbeam_run::describe::counted;
use pencilbeam_run::{SlotRecord, Tolerance};

use super::golden::Golden;
use super::{SlotId, span};

/// How many ranges of changed slots a report describes, and how many changes in each. The rest are only counted.
const SHOWN_STRETCHES: usize = 5;
const SHOWN_PHRASES: usize = 10;

pub(super) struct GoldenDiff<'a> {
    golden: &'a Golden,
    /// The golden entry being compared: its index, its decision, and the next slot expected from it.
    due: Option<(usize, SlotRecord, SlotId)>,
    shown: Vec<Change>,
    /// Whether the slot before was the last one of `shown`.
    adjoining: bool,
    slots: u64,
    unshown_slots: u64,
}

/// Consecutive slots that changed in the same way.
struct Change {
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
        let mut diff =
            GoldenDiff { golden, due: None, shown: Vec::new(), adjoining: false, slots: 0, unshown_slots: 0 };
        diff.enter(0);
        diff
    }

    pub(super) fn compare(&mut self, record: &SlotRecord) {
        let slot = (record.superframe, record.slot);
        self.miss_slots_before(slot);
        let phrases = match &self.due {
            Some((_, expected, due)) if *due == slot => {
                let phrases = expected.differences(record, Tolerance::DEFAULT);
                self.pass(slot);
                phrases
            }
            _ => vec!["not in the golden file".to_owned()],
        };
        self.note(Change { from: slot, to: slot, phrases }, 1);
    }

    pub(super) fn finish(mut self) -> Changes {
        self.miss_slots_before((u64::MAX, 0));
        let mut lines = Vec::new();
        for Change { from, to, phrases } in &self.shown {
            lines.push(format!("{}:", span(*from, *to)));
            lines.extend(phrases.iter().take(SHOWN_PHRASES).map(|phrase| format!("  {phrase}")));
            if phrases.len() > SHOWN_PHRASES {
                lines.push(format!("  and {}", counted((phrases.len() - SHOWN_PHRASES) as u64, "more change")));
            }
        }
        if self.unshown_slots > 0 {
            lines.push(format!("and {}", counted(self.unshown_slots, "later slot")));
        }
        Changes { slots: self.slots, lines }
    }

    fn miss_slots_before(&mut self, slot: SlotId) {
        while let Some(&(place, _, from)) = self.due.as_ref().filter(|(_, _, due)| *due < slot) {
            let to = self.golden.decisions[place].last().min(self.golden.before(slot));
            let phrases = vec!["in the golden file, but did not take place".to_owned()];
            self.note(Change { from, to, phrases }, self.golden.count(from, to));
            self.pass(to);
        }
    }

    /// Moves on to the golden slot after this one.
    fn pass(&mut self, slot: SlotId) {
        let Some((place, _, due)) = &mut self.due else { return };
        if slot < self.golden.decisions[*place].last() {
            *due = self.golden.after(slot);
        } else {
            let next = *place + 1;
            self.enter(next);
        }
    }

    fn enter(&mut self, place: usize) {
        self.due = self.golden.decisions.get(place).map(|stretch| (place, stretch.record(), stretch.first()));
    }

    fn note(&mut self, change: Change, slots: u64) {
        let adjoining = std::mem::take(&mut self.adjoining);
        if change.phrases.is_empty() {
            return;
        }
        self.slots += slots;
        self.adjoining = true;
        let has_room = self.shown.len() < SHOWN_STRETCHES;
        match self.shown.last_mut() {
            Some(last) if adjoining && last.phrases == change.phrases => last.to = change.to,
            _ if has_room => self.shown.push(change),
            _ => (self.adjoining, self.unshown_slots) = (false, self.unshown_slots + slots),
        }
    }
}
