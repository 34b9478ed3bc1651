//! What must hold in every run, checked from the events and with none of the model's code.
//!
//! Each family of invariants has a file. They share the [`Ledger`] of who has heard what.

mod airtime;
mod breach;
mod grants;
mod ledger;
mod order;
mod packets;
mod radios;
mod schedule;
mod turns;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Event, EventId};
use pencilbeam_scenario::{Error, Scenario, SchedulerName, Violation};

use crate::{Observer, Summary};
use breach::Breach;
use ledger::Ledger;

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
    ledger: Ledger,
    order: order::Order,
    airtime: airtime::Accounts,
    radios: radios::Radios,
    packets: packets::Books,
    forbid_conflicts: bool,
}

impl Invariants {
    /// A checker for a run of this scenario. Conflicts are forbidden if it names Protocol I.
    pub fn new(scenario: &Scenario) -> Invariants {
        Invariants {
            ledger: Ledger::new(scenario),
            order: order::Order::default(),
            airtime: airtime::Accounts::default(),
            radios: radios::Radios::default(),
            packets: packets::Books::default(),
            forbid_conflicts: scenario.scheduler() == SchedulerName::Protocol1,
        }
    }

    /// Says whether [`Invariant::Conflict`](pencilbeam_scenario::Invariant::Conflict) applies, for a scheduler that the scenario does not name.
    #[must_use]
    pub fn forbid_conflicts(self, forbid: bool) -> Invariants {
        Invariants { forbid_conflicts: forbid, ..self }
    }

    /// Checks the next event.
    pub fn check(&mut self, event: &Event) -> Result<(), Violation> {
        let verdict = self.judge(event);
        self.ledger.record(event);
        verdict.map_err(|breach| breach.at(event.id, event.time))
    }

    /// Checks the summary against the events, after the last of them.
    pub fn check_summary(&self, summary: &Summary) -> Result<(), Violation> {
        let (event, time) = self.order.latest().unwrap_or((EventId(0), Time::ZERO));
        self.airtime.reconcile(summary, time).map_err(|breach| breach.at(event, time))
    }

    /// Every family sees every event, so that a caller may carry on after a violation.
    fn judge(&mut self, event: &Event) -> Result<(), Breach> {
        self.order
            .check(event)
            .and(turns::check(&self.ledger, event))
            .and(schedule::check(&self.ledger, event, self.forbid_conflicts))
            .and(grants::check(&self.ledger, event))
            .and(self.airtime.check(event))
            .and(self.radios.check(&self.ledger, event))
            .and(self.packets.check(&self.ledger, event))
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
