//! A scheduler that passes every call to the Python thread, and waits for its answer.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, Mutex};

use pencilbeam::schedule::{self, Choice, Grant, Plan, Rationale, Report, ScheduleError, Trial};
use pencilbeam::{CellId, Nanos, Scheduler};

use crate::reply::Reply;
use crate::view::{GrantRequest, View, grant};

/// The scheduler's reasons for its choices, by link number.
pub type Reasons = BTreeMap<u32, String>;

/// A period's length in nanoseconds, and whether links contend in it.
pub type PeriodRequest = (u64, bool);

/// The grants, if any, whether a trial of them should report each INR, and any reasons and period for a plan.
pub type Answer = (Option<Vec<GrantRequest>>, bool, Reasons, Option<PeriodRequest>);

/// Each cell has a copy. Only one actor runs at a time, so they can share the channels.
#[derive(Clone)]
pub struct PythonScheduler {
    pub cell: CellId,
    pub name: String,
    pub needs_inr: bool,
    pub links: usize,
    pub has_periods: bool,
    pub questions: Sender<Reply>,
    pub answers: Arc<Mutex<Receiver<Answer>>>,
    /// The reasons that came with the last plan.
    pub reasons: Reasons,
}

impl PythonScheduler {
    fn copy(&self, view: &schedule::View<'_>) -> View {
        View::new(view, self.links, self.has_periods)
    }

    fn ask(&self, question: Reply) -> Result<Answer, ScheduleError> {
        let answer = self.questions.send(question).ok().and_then(|()| self.answers.lock().ok()?.recv().ok());
        answer.ok_or_else(|| ScheduleError::Other("the run was closed".into()))
    }
}

fn grants<C: FromIterator<Grant>>(view: &schedule::View<'_>, requests: Vec<GrantRequest>) -> Result<C, ScheduleError> {
    requests.into_iter().map(|request| grant(view.candidates, request)).collect()
}

impl Scheduler for PythonScheduler {
    fn name(&self) -> &str {
        &self.name
    }

    fn needs_inr(&self) -> bool {
        self.needs_inr
    }

    fn trial(&mut self, view: &schedule::View<'_>) -> Result<Option<Trial>, ScheduleError> {
        let (requests, wants_inr, ..) = self.ask(Reply::Trial(self.copy(view)))?;
        let trial = if wants_inr { Trial::inr } else { Trial::sinr };
        requests.map(|requests| grants(view, requests).map(trial)).transpose()
    }

    fn schedule(&mut self, view: &schedule::View<'_>) -> Result<Plan, ScheduleError> {
        let (requests, _, reasons, period) = self.ask(Reply::Schedule(self.copy(view)))?;
        self.reasons = reasons;
        let plan: Plan = grants(view, requests.unwrap_or_default())?;
        Ok(match period {
            None => plan,
            Some((length, false)) => plan.lasting(Nanos(length)),
            Some((length, true)) => Plan::contention(Nanos(length)),
        })
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        self.reasons.get(&choice.candidate.link.0).map(Rationale::new)
    }

    // These two cannot fail. If the run was closed, the next question ends it.

    fn learn(&mut self, view: &schedule::View<'_>, reports: &[Arc<Report>]) {
        let _ = self.ask(Reply::Learn(self.copy(view), reports.to_vec()));
    }

    fn reset(&mut self) {
        let _ = self.ask(Reply::Reset(self.cell));
    }
}
