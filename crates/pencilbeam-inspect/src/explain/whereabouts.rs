//! Which cell each connection's station is in, for those that have a choice.

use std::collections::BTreeMap;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Event, HandoverReason, Hop, What};
use pencilbeam_radio::CellId;
use pencilbeam_scenario::Scenario;

/// A station's time in one cell.
#[derive(Clone, Copy)]
pub(crate) struct Stay {
    pub cell: CellId,
    pub since: Time,
    /// The cell that it came from, and why. `None` for its first choice.
    pub handover: Option<(CellId, HandoverReason)>,
}

/// Each connection's stays, in order of time.
#[derive(Clone, Default)]
pub(crate) struct Whereabouts(BTreeMap<usize, Vec<Stay>>);

impl Whereabouts {
    /// Takes an event of any cell.
    pub fn follow(&mut self, event: &Event, scenario: &Scenario) {
        let (links, handover) = match &event.what {
            What::CellChosen { links, .. } => (links, None),
            What::Handover(handover) => (&handover.links, Some((handover.previous, handover.reason))),
            _ => return,
        };
        let mut connections: Vec<_> = links.iter().map(|&link| scenario.hop(link).connection).collect();
        connections.dedup();
        for connection in connections {
            self.0.entry(connection).or_default().push(Stay { cell: event.cell_id(), since: event.time, handover });
        }
    }

    /// Keeps only the present stays, and gives everything that it held before.
    pub fn turn_over(&mut self) -> Whereabouts {
        let before = self.clone();
        self.0.values_mut().for_each(|stays| drop(stays.drain(..stays.len().saturating_sub(1))));
        before
    }

    pub fn at(&self, connection: usize, time: Time) -> Option<Stay> {
        self.0.get(&connection)?.iter().rfind(|stay| stay.since <= time).copied()
    }

    /// Whether a hop's station is in another cell than the hop.
    pub fn is_away(&self, hop: Hop, time: Time) -> bool {
        self.at(hop.connection, time).is_some_and(|stay| stay.cell != hop.cell)
    }

    /// Every stay, with its connection.
    pub fn stays(&self) -> impl Iterator<Item = (usize, Stay)> {
        self.0.iter().flat_map(|(&connection, stays)| stays.iter().map(move |&stay| (connection, stay)))
    }
}
