//! Each link's moves from one cell to another, and the break in its service that each made.

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Event, FrameKind, HandoverReason, HopKind, What};
use pencilbeam_radio::{CellId, LinkId};
use pencilbeam_scenario::Scenario;
use serde::{Deserialize, Serialize};

/// One link's move to another cell.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HandoverSummary {
    /// The link's name.
    pub link: String,
    /// When its station left, in milliseconds from the start.
    pub at_ms: f64,
    /// The cell that it left.
    pub from: String,
    /// The cell that it went to.
    pub to: String,
    /// Why it left.
    pub reason: HandoverReason,
    /// From the last data that reached the link's far end before it to the first after it, in milliseconds. `None` if
    /// there was none before, or none after.
    pub gap_ms: Option<f64>,
}

#[derive(Clone, Default)]
struct Whereabouts {
    cell: CellId,
    served_at: Option<Time>,
    /// The places of its handovers since then.
    open: Vec<usize>,
}

pub(super) struct Handovers {
    scenario: Scenario,
    /// Indexed by connection.
    links: Vec<Whereabouts>,
    pub all: Vec<HandoverSummary>,
}

impl Handovers {
    pub fn new(scenario: &Scenario) -> Handovers {
        let first_cell = |connection| scenario.hops_of(connection).next().map(|link| scenario.hop(link).cell);
        let start =
            |connection| Whereabouts { cell: first_cell(connection).unwrap_or_default(), ..Whereabouts::default() };
        Handovers {
            scenario: scenario.clone(),
            links: (0..scenario.connection_names().len()).map(start).collect(),
            all: Vec::new(),
        }
    }

    /// The cell that a connection is in.
    pub fn cell(&self, connection: usize) -> CellId {
        self.links[connection].cell
    }

    pub fn follow(&mut self, event: &Event) {
        let (scenario, millis) = (&self.scenario, |nanos: u64| nanos as f64 / 1e6);
        let connections = |links: &[LinkId]| {
            let direct = links.iter().map(|&link| scenario.hop(link)).filter(|hop| hop.kind == HopKind::Direct);
            direct.map(|hop| hop.connection).collect::<Vec<_>>()
        };
        match (&event.what, event.to) {
            (What::CellChosen { links, .. }, _) => {
                connections(links).into_iter().for_each(|connection| self.links[connection].cell = event.cell_id());
            }
            (What::Handover(handover), _) => {
                for connection in connections(&handover.links) {
                    let [from, to] =
                        [handover.previous, event.cell_id()].map(|cell| scenario.cell_names()[cell.index()].clone());
                    let (link, at_ms) = (scenario.connection_names()[connection].clone(), millis(event.time.0));
                    self.links[connection].cell = event.cell_id();
                    self.links[connection].open.push(self.all.len());
                    self.all.push(HandoverSummary { link, at_ms, from, to, reason: handover.reason, gap_ms: None });
                }
            }
            (What::Delivered { frame: FrameKind::Data, .. }, Some(Actor::Receiver(link)))
                if scenario.hop(link).is_last() =>
            {
                let own = &mut self.links[scenario.hop(link).connection];
                let gap_ms = own.served_at.replace(event.time).map(|before| millis((event.time - before).0));
                own.open.drain(..).for_each(|place| self.all[place].gap_ms = gap_ms);
            }
            _ => {}
        }
    }
}
