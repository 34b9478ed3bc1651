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

#[derive(Debug, Default)]
pub(super) struct Radios {
    /// The latest task of each device.
    tasks: BTreeMap<DeviceId, Task>,
    /// When the latest burst for each receiver began.
    bursts: BTreeMap<Actor, Time>,
}

impl Radios {
    pub fn check(&mut self, state: &ProtocolState, event: &Event) -> Result<(), FailedCheck> {
        match (&event.what, event.from, event.to) {
            (&What::Sent { frame, airtime, ref content, .. }, Some(actor), to) => {
                let sends = Task { actor, verb: "sends", start: event.time, end: event.time + airtime };
                let aligned = to.filter(|_| matches!(frame, FrameKind::Pilots | FrameKind::Data | FrameKind::BlockAck));
                // In contention a sender cannot know whether its receiver is free.
                let aligned = aligned.filter(|_| !content.slot().is_some_and(|slot| state.contends_in(slot)));
                self.bursts.extend(to.filter(|_| frame == FrameKind::Data).zip(Some(event.time)));
                self.occupy_device(state, sends)?;
                aligned.map_or(Ok(()), |actor| self.occupy_device(state, Task { actor, verb: "listens", ..sends }))
            }
            (What::Delivered { reception: Some(burst), .. }, _, Some(actor)) if state.contends_in(burst.slot) => {
                let start = self.bursts.get(&actor).copied().unwrap_or(event.time);
                self.occupy_device(state, Task { actor, verb: "listens", start, end: event.time })
            }
            // Going off cuts a task short, and the device may then take up another in another cell.
            (What::PowerOff, Some(actor), _) => {
                state
                    .device(actor)
                    .and_then(|device| self.tasks.get_mut(&device))
                    .filter(|task| task.actor == actor)
                    .into_iter()
                    .for_each(|task| task.end = task.end.min(event.time));
                Ok(())
            }
            (&What::Measured { round, neighbour, .. }, _, Some(actor)) => {
                let Some(survey) = state.survey(actor, neighbour) else { return Ok(()) };
                let start = survey.probes_at + survey.round * round.into();
                self.occupy_device(state, Task { actor, verb: "listens", start, end: start + state.probe_length })
            }
            _ => Ok(()),
        }
    }

    fn occupy_device(&mut self, state: &ProtocolState, task: Task) -> Result<(), FailedCheck> {
        let Some(device) = state.device(task.actor) else { return Ok(()) };
        let Some(other) = self.tasks.insert(device, task) else { return Ok(()) };
        Invariant::Radio.require(other.end <= task.start || task.end <= other.start, || {
            let words =
                |Task { actor, verb, start, end }| format!("{} {verb} from {start} to {end}", state.actor_name(actor));
            format!("{}, while on the same device {}", words(task), words(other))
        })
    }
}
