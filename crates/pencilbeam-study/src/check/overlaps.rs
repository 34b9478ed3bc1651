//! Links of different cells that are granted the same time. Cells share no slots, so only the clock can tell.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::Allocation;
use pencilbeam_radio::{CellId, LinkId};
use pencilbeam_scenario::Slots;

use super::SlotId;
use super::expectations::covers;

/// Watches the grants for the links of one `never_together`.
pub(super) struct Overlaps {
    slots: Slots,
    links: BTreeSet<LinkId>,
    slot_length: Nanos,
    /// The turns that each cell has granted and that may not be over, in order of time.
    turns: BTreeMap<CellId, Vec<Turn>>,
}

/// A slot that holds one of the links.
#[derive(Clone)]
pub(super) struct Turn {
    pub cell: CellId,
    pub slot: SlotId,
    pub link: LinkId,
    pub span: Range<Time>,
    /// Whether the expectation is about this slot.
    is_covered: bool,
}

impl Overlaps {
    pub(super) fn new(slots: Slots, links: BTreeSet<LinkId>, slot_length: Nanos) -> Overlaps {
        Overlaps { slots, links, slot_length, turns: BTreeMap::new() }
    }

    /// Takes in a grant frame that is sent at `now`. Gives each of its turns that overlaps one of another cell, with that.
    pub(super) fn add(&mut self, cell: CellId, allocation: &Allocation, now: Time) -> Vec<[Turn; 2]> {
        let new: Vec<_> = self.turns_of(cell, allocation).collect();
        let clashes = new.iter().filter_map(|turn| Some([turn.clone(), self.rival(turn)?.clone()])).collect();
        let own = self.turns.entry(cell).or_default();
        own.retain(|turn| turn.span.end > now);
        own.extend(new);
        clashes
    }

    fn turns_of(&self, cell: CellId, allocation: &Allocation) -> impl Iterator<Item = Turn> {
        let slots = (0u32..).zip(&allocation.slots).zip(allocation.spans(self.slot_length));
        slots.filter_map(move |((number, grants), span)| {
            let link = grants.iter().map(|grant| grant.link).find(|link| self.links.contains(link))?;
            let (slot, period) = ((allocation.superframe, number), allocation.periods.get(number as usize).copied());
            let is_covered = covers(self.slots, slot, period);
            let counts = !span.is_empty() && (is_covered || period.is_none_or(|period| period.is_service()));
            counts.then_some(Turn { cell, slot, link, span, is_covered })
        })
    }

    fn rival(&self, turn: &Turn) -> Option<&Turn> {
        self.turns.iter().filter(|(cell, _)| **cell != turn.cell).find_map(|(_, others)| {
            let later = &others[others.partition_point(|other| other.span.end <= turn.span.start)..];
            let mut overlapping = later.iter().take_while(|other| other.span.start < turn.span.end);
            overlapping.find(|other| turn.is_covered || other.is_covered)
        })
    }
}
