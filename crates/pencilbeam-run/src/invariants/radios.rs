//! A device does one thing at a time.

use std::collections::BTreeMap;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Event, FrameKind, What};
use pencilbeam_radio::DeviceId;
use pencilbeam_scenario::Invariant;

use super::failure::{FailedCheck, Require};
use super::state::ProtocolState;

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
    pub fn check(&mut self, state: &ProtocolState, event: &Event) -> Result<(), FailedCheck> {
        match (&event.what, event.from, event.to) {
            (&What::Sent { frame, airtime, .. }, Some(actor), to) => {
                let sends = Task { actor, verb: "sends", start: event.time, end: event.time + airtime };
                let aligned = to.filter(|_| matches!(frame, FrameKind::Pilots | FrameKind::Data | FrameKind::BlockAck));
                self.occupy_device(state, sends)?;
                aligned.map_or(Ok(()), |actor| self.occupy_device(state, Task { actor, verb: "listens", ..sends }))
            }
            (&What::Measured { round, .. }, _, Some(actor)) => {
                let survey = state.trial(actor).map(|call| &call.survey);
                let Some(survey) = survey.or(state.beacon(actor).map(|beacon| &beacon.survey)) else { return Ok(()) };
                let start = survey.probes_at + survey.round * round.into();
                self.occupy_device(state, Task { actor, verb: "listens", start, end: start + state.probe_length })
            }
            _ => Ok(()),
        }
    }

    fn occupy_device(&mut self, state: &ProtocolState, task: Task) -> Result<(), FailedCheck> {
        let Some(device) = state.device(task.actor) else { return Ok(()) };
        let Some(other) = self.0.insert(device, task) else { return Ok(()) };
        Invariant::Radio.require(other.end <= task.start || task.end <= other.start, || {
            let words =
                |Task { actor, verb, start, end }| format!("{} {verb} from {start} to {end}", state.actor_name(actor));
            format!("{}, while on the same device {}", words(task), words(other))
        })
    }
}
