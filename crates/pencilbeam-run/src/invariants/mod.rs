//! What must hold in every run, checked from the events and with none of the model's code.
//!
//! Each family of invariants has a file. They share the [`ProtocolState`] of who has heard what.

mod airtime;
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
use pencilbeam_mac::{Access, Event, EventId};
use pencilbeam_scenario::{Error, Scenario, SchedulerName, Violation};

use crate::{Observer, Summary};
use failure::FailedCheck;
use state::ProtocolState;

/// An observer that ends the run at the first event that breaks an [`Invariant`](pencilbeam_scenario::Invariant).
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
    state: ProtocolState,
    order: order::Order,
    airtime: airtime::AirtimeTotals,
    radios: radios::Radios,
    packets: packets::PacketBalances,
    /// Only where actors find their own beams.
    knowledge: Option<knowledge::Knowledge>,
    /// Only where data may go by contention.
    accesses: Option<contention::Accesses>,
    forbid_conflicts: bool,
}

impl Invariants {
    /// A checker for a run of this scenario. Conflicts are forbidden if it names Protocol I.
    pub fn new(scenario: &Scenario) -> Invariants {
        Invariants {
            state: ProtocolState::new(scenario),
            order: order::Order::default(),
            airtime: airtime::AirtimeTotals::default(),
            radios: radios::Radios::default(),
            packets: packets::PacketBalances::default(),
            knowledge: scenario.mac().has_sweeps().then(|| knowledge::Knowledge::new(scenario.rules())),
            accesses: (scenario.mac().access() != Access::Scheduled)
                .then(|| contention::Accesses::new(&scenario.rules())),
            forbid_conflicts: scenario.scheduler() == SchedulerName::Protocol1,
        }
    }

    /// Says whether [`Invariant::Conflict`](pencilbeam_scenario::Invariant::Conflict) applies, for a scheduler that
    /// the scenario does not name.
    #[must_use]
    pub fn forbid_conflicts(self, forbid: bool) -> Invariants {
        Invariants { forbid_conflicts: forbid, ..self }
    }

    /// Checks the next event.
    pub fn check(&mut self, event: &Event) -> Result<(), Violation> {
        let result = self.check_all(event);
        self.state.record(event);
        result.map_err(|failure| failure.at(event.id, event.time))
    }

    /// Checks the summary against the events, after the last of them.
    pub fn check_summary(&self, summary: &Summary) -> Result<(), Violation> {
        let (event, time) = self.order.latest().unwrap_or((EventId(0), Time::ZERO));
        self.airtime.reconcile(summary, time).map_err(|failure| failure.at(event, time))
    }

    /// Runs every check even if one fails, so that their state stays right and a caller may carry on.
    fn check_all(&mut self, event: &Event) -> Result<(), FailedCheck> {
        self.order
            .check(event)
            .and(turns::check(&self.state, event))
            .and(schedule::check(&self.state, event, self.forbid_conflicts))
            .and(grants::check(&self.state, event))
            .and(self.accesses.as_mut().map_or(Ok(()), |accesses| accesses.check(&self.state, event)))
            .and(self.airtime.check(event))
            .and(self.radios.check(&self.state, event))
            .and(self.packets.check(&self.state, event))
            .and(self.knowledge.as_mut().map_or(Ok(()), |knowledge| knowledge.check(&self.state, event)))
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
