//! A device does one thing at a time.

use std::collections::BTreeMap;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Event, FrameKind, What};
use pencilbeam_radio::DeviceId;
use pencilbeam_scenario::Invariant;

use super::breach::{Breach, Require};
use super::ledger::Ledger;

#[derive(Clone, Copy, Debug)]
struct Task {
    actor: Actor,
    verb: &'static str,
    start: Time,
    end: Time,
}

/// The latest task of each device.
#[derive(Debug, Default)]
pub(super) struct Radios(BTreeMap<DeviceId, Task>);

impl Radios {
    pub fn check(&mut self, ledger: &Ledger, event: &Event) -> Result<(), Breach> {
        match (&event.what, event.from, event.to) {
            (&What::Sent { frame, airtime, .. }, Some(actor), to) => {
                let sends = Task { actor, verb: "sends", start: event.time, end: event.time + airtime };
                let aligned = to.filter(|_| matches!(frame, FrameKind::Pilots | FrameKind::Data | FrameKind::BlockAck));
                self.take_up(ledger, sends)?;
                aligned.map_or(Ok(()), |actor| self.take_up(ledger, Task { actor, verb: "listens", ..sends }))
            }
            (&What::Measured { round, .. }, _, Some(actor)) => {
                let survey = ledger.trial(actor).map(|call| &call.survey);
                let Some(survey) = survey.or(ledger.beacon(actor).map(|beacon| &beacon.survey)) else { return Ok(()) };
                let start = survey.probes_at + survey.round * round.into();
                self.take_up(ledger, Task { actor, verb: "listens", start, end: start + ledger.pilot_length })
            }
            _ => Ok(()),
        }
    }

    fn take_up(&mut self, ledger: &Ledger, task: Task) -> Result<(), Breach> {
        let Some(device) = ledger.device(task.actor) else { return Ok(()) };
        let Some(other) = self.0.insert(device, task) else { return Ok(()) };
        Invariant::Radio.require(other.end <= task.start || task.end <= other.start, || {
            let words =
                |Task { actor, verb, start, end }| format!("{} {verb} from {start} to {end}", ledger.actor_name(actor));
            format!("{}, while on the same device {}", words(task), words(other))
        })
    }
}
