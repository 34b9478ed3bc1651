//! Replays the recorded decisions of a user's scheduler, whose code is not available.

use std::sync::Arc;

use pencilbeam_mac::{Decision, Detail, Frame, What};
use pencilbeam_radio::CellId;
use pencilbeam_schedule::{Choice, Learnt, Plan, Rationale, ScheduleError, Scheduler, Trial, View};

use super::Reader;
use crate::simulation::SchedulerLabel;

/// Gives one cell's trials and decisions in the trace's order.
pub(super) struct Playback {
    trace: Reader,
    label: SchedulerLabel,
    cell: CellId,
    decision: Option<Arc<Decision>>,
}

#[derive(Debug, thiserror::Error)]
#[error("the trace holds no decision for superframe {0}")]
pub(super) struct NotRecorded(u64);

impl Playback {
    pub fn new(mut trace: Reader, label: SchedulerLabel, cell: CellId) -> Playback {
        trace.rewind();
        Playback { trace, label, cell, decision: None }
    }
}

impl Scheduler for Playback {
    fn name(&self) -> &str {
        &self.label.name
    }

    fn needs_inr(&self) -> bool {
        self.label.needs_inr
    }

    /// Each call reads on to the next trial, or to the decision that ends a superframe's trials.
    fn trial(&mut self, view: &View<'_>) -> Result<Option<Trial>, ScheduleError> {
        for event in &mut self.trace {
            let event = event.map_err(|error| ScheduleError::Other(error.into()))?;
            match event.what {
                _ if event.cell_id() != self.cell => {}
                What::Sent { content: Frame::Trial(call), .. } if !call.is_training() => {
                    let trial = if call.survey.detail == Detail::Inr { Trial::inr } else { Trial::sinr };
                    return Ok(Some(trial(call.grants.to_vec())));
                }
                What::Decision(decision) => {
                    self.decision = Some(decision);
                    return Ok(None);
                }
                _ => {}
            }
        }
        Err(not_recorded(view))
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        let plan = self
            .decision
            .as_ref()
            .and_then(|decision| decision.untrimmed.get(view.slot as usize).or(decision.slots.get(view.slot as usize)));
        plan.cloned().ok_or_else(|| not_recorded(view))
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        self.decision.as_ref()?.rationale(choice.slot, choice.candidate.link).cloned()
    }

    fn learnt(&self) -> Option<Learnt> {
        self.decision.as_ref()?.learnt.clone()
    }
}

fn not_recorded(view: &View<'_>) -> ScheduleError {
    ScheduleError::Other(NotRecorded(view.superframe).into())
}
