//! A scheduler that passes every call to the Python thread, and waits for its answer.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};

use pencilbeam::Scheduler;
use pencilbeam::schedule::{self, Choice, Grant, Plan, Rationale, Report, ScheduleError, Trial};

use crate::reply::Reply;
use crate::view::{GrantRequest, View, grant};

/// The scheduler's reasons for its choices, by link number.
pub type Reasons = BTreeMap<u32, String>;

/// The grants, if any, whether a trial of them should report each INR, and any reasons for a plan.
pub type Answer = (Option<Vec<GrantRequest>>, bool, Reasons);

pub struct PythonScheduler {
    pub name: String,
    pub needs_inr: bool,
    pub links: usize,
    pub questions: Sender<Reply>,
    pub answers: Receiver<Answer>,
    /// The reasons that came with the last plan.
    pub reasons: Reasons,
}

impl PythonScheduler {
    fn ask(&self, question: Reply) -> Result<Answer, ScheduleError> {
        let answer = self.questions.send(question).ok().and_then(|()| self.answers.recv().ok());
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
        let (requests, wants_inr, _) = self.ask(Reply::Trial(View::new(view, self.links)))?;
        let trial = if wants_inr { Trial::inr } else { Trial::sinr };
        requests.map(|requests| grants(view, requests).map(trial)).transpose()
    }

    fn schedule(&mut self, view: &schedule::View<'_>) -> Result<Plan, ScheduleError> {
        let (requests, _, reasons) = self.ask(Reply::Schedule(View::new(view, self.links)))?;
        self.reasons = reasons;
        grants(view, requests.unwrap_or_default())
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        self.reasons.get(&choice.candidate.link.0).map(Rationale::new)
    }

    // These two cannot fail. If the run was closed, the next question ends it.

    fn learn(&mut self, view: &schedule::View<'_>, reports: &[Arc<Report>]) {
        let _ = self.ask(Reply::Learn(View::new(view, self.links), reports.to_vec()));
    }

    fn reset(&mut self) {
        let _ = self.ask(Reply::Reset);
    }
}
