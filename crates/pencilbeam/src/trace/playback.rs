//! A stand-in for a scheduler whose code is not here.

use std::sync::Arc;

use pencilbeam_mac::Decision;
use pencilbeam_schedule::{Plan, ScheduleError, View};

use super::{Reader, SchedulerLabel};
use crate::{Scheduler, What};

/// Gives a trace's decisions in their order.
pub(super) struct Playback {
    trace: Reader,
    label: SchedulerLabel,
    decision: Option<Arc<Decision>>,
}

#[derive(Debug, thiserror::Error)]
#[error("the trace holds no decision for superframe {0}")]
pub(super) struct NotRecorded(u64);

impl Playback {
    pub fn new(mut trace: Reader, label: SchedulerLabel) -> Playback {
        trace.rewind();
        Playback { trace, label, decision: None }
    }

    fn next_decision(&mut self) -> Result<Option<Arc<Decision>>, ScheduleError> {
        for event in &mut self.trace {
            if let What::Decision(decision) = event.map_err(|error| ScheduleError::Other(error.into()))?.what {
                return Ok(Some(decision));
            }
        }
        Ok(None)
    }
}

impl Scheduler for Playback {
    fn name(&self) -> &str {
        &self.label.name
    }

    fn needs_inr(&self) -> bool {
        self.label.needs_inr
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        if view.slot == 0 {
            self.decision = self.next_decision()?;
        }
        let plan = self.decision.as_ref().and_then(|decision| decision.slots.get(view.slot as usize));
        plan.cloned().ok_or_else(|| ScheduleError::Other(NotRecorded(view.superframe).into()))
    }
}
