//! What other cells have sent in the superframes that they are in. Some of it is still on the air at this cell's beacon.

use std::collections::BTreeMap;

use pencilbeam_mac::{Event, What};
use pencilbeam_radio::CellId;

use super::replayed_air::withdraws_probe;

#[derive(Default)]
pub(super) struct LeadIn(BTreeMap<CellId, Vec<Event>>);

impl LeadIn {
    /// Takes an event of another cell, and keeps it if it bears on the air.
    pub fn note(&mut self, event: &Event) {
        let kept = self.0.entry(event.cell_id()).or_default();
        if event.superframe_started().is_some() {
            kept.clear();
        }
        let is_needed = matches!(
            event.what,
            What::Phase { .. } | What::Decision(_) | What::Sent { .. } | What::PowerOff | What::PowerOn
        );
        kept.extend((is_needed || withdraws_probe(event).is_some()).then(|| event.clone()));
    }

    /// In the order in which they happened.
    pub fn events(&self) -> Vec<&Event> {
        let mut events: Vec<_> = self.0.values().flatten().collect();
        events.sort_by_key(|event| event.id);
        events
    }
}
