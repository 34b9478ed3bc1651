//! What must hold in every run, checked from the events and with none of the model's code.
//!
//! Each family of invariants has a file. They share the [`ProtocolState`] of who has heard what.

mod airtime;
mod clusters;
mod contention;
mod failure;
mod grants;
mod knowledge;
mod order;
mod packets;
mod radios;
mod schedule;
mod state;
mod turns;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Access, Coordination, Event, EventId};
use pencilbeam_scenario::{Error, Invariant, Scenario, SchedulerName, Violation};

use self::failure::Require;
use crate::{Observer, Summary};
use failure::FailedCheck;
use state::ProtocolState;

/// An observer that ends the run at the first event that breaks an [`Invariant`].
///
/// It must see a run from its first event. Its memory depends on the number of links, and not on
/// the length of the run.
///
/// ```
/// use pencilbeam::{Invariants, Scenario, Simulation};
///
/// let scenario = Scenario::builtin("cold-start")?;
/// Simulation::new(&scenario)?.run_with(&mut [&mut Invariants::new(&scenario)])?;
/// # Ok::<(), pencilbeam::Error>(())
/// ```
#[derive(Debug)]
pub struct Invariants {
    /// Indexed by [`CellId`](pencilbeam_radio::CellId).
    cells: Vec<Cell>,
    order: order::Order,
    messages: airtime::Messages,
    radios: radios::Radios,
    packets: packets::PacketBalances,
    /// Only where cells make way for each other.
    clusters: Option<clusters::Clusters>,
    forbid_conflicts: bool,
}

/// The checks that see one cell's events alone.
#[derive(Debug)]
struct Cell {
    state: ProtocolState,
    airtime: airtime::AirtimeTotals,
    /// Only where actors find their own beams.
    knowledge: Option<knowledge::Knowledge>,
    /// Only where data may go by contention.
    accesses: Option<contention::Accesses>,
}

impl Invariants {
    /// A checker for a run of this scenario. Conflicts are forbidden if it names Protocol I.
    pub fn new(scenario: &Scenario) -> Invariants {
        let config = scenario.config();
        let cell = |cell| {
            let rules = config.rules_of(cell);
            Cell {
                state: ProtocolState::new(scenario, rules, cell),
                airtime: airtime::AirtimeTotals::new(scenario.cells().len() > 1),
                knowledge: rules.has_sweeps().then(|| knowledge::Knowledge::new(rules.clone())),
                accesses: (rules.access != Access::Scheduled).then(|| contention::Accesses::new(rules)),
            }
        };
        Invariants {
            cells: scenario.cells().map(cell).collect(),
            order: order::Order::default(),
            messages: airtime::Messages::default(),
            radios: radios::Radios::default(),
            packets: packets::PacketBalances::default(),
            clusters: (config.rules.coordination != Coordination::Uncoordinated)
                .then(|| clusters::Clusters::new(&config)),
            forbid_conflicts: scenario.scheduler() == SchedulerName::Protocol1,
        }
    }

    /// Says whether [`Invariant::Conflict`] applies within a cell, for a scheduler that the scenario does not name.
    #[must_use]
    pub fn forbid_conflicts(self, forbid: bool) -> Invariants {
        Invariants { forbid_conflicts: forbid, ..self }
    }

    /// Checks the next event.
    pub fn check(&mut self, event: &Event) -> Result<(), Violation> {
        let result = self.check_all(event);
        self.cells.get_mut(event.cell_id().index()).into_iter().for_each(|cell| cell.state.record(event));
        result.map_err(|failure| failure.at(event.id, event.time))
    }

    /// Checks the summary against the events, after the last of them.
    pub fn check_summary(&self, summary: &Summary) -> Result<(), Violation> {
        let (event, time) = self.order.latest().unwrap_or((EventId(0), Time::ZERO));
        let totals: Vec<_> = self.cells.iter().map(|cell| &cell.airtime).collect();
        airtime::reconcile(&totals, summary, time)
            .and_then(|()| self.messages.reconcile(summary))
            .map_err(|failure| failure.at(event, time))
    }

    /// Runs every check even if one fails, so that their state stays right and a caller may carry on.
    fn check_all(&mut self, event: &Event) -> Result<(), FailedCheck> {
        let order = self.order.check(event);
        self.messages.count(event);
        let Some(Cell { state, airtime, knowledge, accesses }) = self.cells.get_mut(event.cell_id().index()) else {
            return Err(Invariant::Causality.broken("it is in a cell that the scenario does not have".to_owned()));
        };
        order
            .and(turns::check(state, event))
            .and(schedule::check(state, event, self.forbid_conflicts))
            .and(self.clusters.as_mut().map_or(Ok(()), |clusters| clusters.check(state, event)))
            .and(grants::check(state, event))
            .and(accesses.as_mut().map_or(Ok(()), |accesses| accesses.check(state, event)))
            .and(airtime.check(event))
            .and(self.radios.check(state, event))
            .and(self.packets.check(state, event))
            .and(knowledge.as_mut().map_or(Ok(()), |knowledge| knowledge.check(state, event)))
    }
}

impl Observer for Invariants {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        Ok(self.check(event)?)
    }

    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        Ok(self.check_summary(summary)?)
    }
}
