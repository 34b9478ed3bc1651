//! Growing a set one link at a time, with a trial for each. Both reactive baselines work this way.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::{Candidate, Choice, Grounds, Plan, Rationale, Report, Trial, TrialRecord, View};

/// A candidate and the SINR that it measured.
pub(super) type Measured<'a> = (&'a Candidate, f64);

/// One superframe's progress. Links are places among the view's candidates.
#[derive(Clone, Debug, Default)]
pub(super) struct Admission {
    superframe: Option<u64>,
    waiting: VecDeque<usize>,
    admitted: Vec<usize>,
    on_trial: Option<usize>,
}

impl Admission {
    /// Starts afresh, trying links in this order, if the superframe is a new one. Says whether it was.
    pub fn begin(&mut self, view: &View<'_>, order: impl FnOnce() -> Vec<usize>) -> bool {
        let fresh = self.superframe != Some(view.superframe);
        if fresh {
            *self = Admission { superframe: Some(view.superframe), waiting: order().into(), ..Admission::default() };
        }
        fresh
    }

    /// The next trial: the admitted links, plus the next waiting link that shares no device with them. The first link
    /// needs no trial, since its SINR is its SNR.
    pub fn next_trial(&mut self, view: &View<'_>, mut accept: impl FnMut(&[Measured<'_>]) -> bool) -> Option<Trial> {
        while let Some(place) = self.waiting.pop_front() {
            let candidate = &view.candidates[place];
            if self.admitted.is_empty() {
                self.admitted.extend(accept(&[(candidate, snr_alone(candidate))]).then_some(place));
            } else if !self.admitted.iter().any(|&other| view.candidates[other].ends.shares_device(candidate.ends)) {
                self.on_trial = Some(place);
                let members = self.admitted.iter().chain([&place]);
                return Some(Trial::sinr(members.map(|&member| view.candidates[member].best).collect()));
            }
        }
        None
    }

    /// Admits the link on trial if every member reported and `accept` approves of their SINRs.
    pub fn judge(&mut self, view: &View<'_>, reports: &[Arc<Report>], accept: impl FnOnce(&[Measured<'_>]) -> bool) {
        let Some(place) = self.on_trial.take() else { return };
        let measured = |report: &Arc<Report>| Some((&view.candidates[view.place(report.link)?], report.sinr?));
        let results: Vec<_> = reports.iter().filter_map(measured).collect();
        if results.len() > self.admitted.len() && accept(&results) {
            self.admitted.push(place);
        }
    }

    /// The admitted links. A flow that is due and not among them cannot wait for the next superframe, and goes alone.
    pub fn plan(&self, view: &View<'_>) -> Plan {
        let admitted = self.admitted.iter().map(|&place| &view.candidates[place]);
        let has_priority = |link| view.place(link).is_some_and(|place| view.candidates[place].priority > 0.0);
        let admitted = admitted.filter(|own| own.demand.is_none() || has_priority(own.waits_for.unwrap_or(own.link)));
        match view.most_urgent().filter(|urgent| admitted.clone().all(|own| own.link != urgent.link)) {
            Some(urgent) => std::iter::once(urgent.best).collect(),
            None => admitted.map(|own| own.best).collect(),
        }
    }
}

/// A candidate's linear SNR on its best beam.
pub(super) fn snr_alone(Candidate { beams, snr, best, .. }: &Candidate) -> f64 {
    beams.snr(*snr, best.tx_beam, best.rx_beam, best.power)
}

/// Why a candidate was not admitted. `None` if it was, or if a granted link had its device.
///
/// `verdict` takes the link's trial with its number, and says why that failed although every member reported.
pub(super) fn explain_refusal(
    choice: &Choice<'_>,
    verdict: impl FnOnce(usize, &TrialRecord) -> String,
) -> Option<Rationale> {
    if choice.is_granted() {
        return None;
    }
    let Some((number, trial)) =
        choice.trials.iter().enumerate().find(|(_, trial)| trial.includes(choice.candidate.link))
    else {
        let no_time = || Rationale::new("The superframe had no time left for its trial.").on(Grounds::NotTried);
        return (!choice.is_device_taken()).then(no_time);
    };
    let because = match trial.members.iter().find(|member| member.sinr.is_none()) {
        Some(silent) => {
            let fault = trial.fault.as_ref().map(|fault| format!(", because {fault}")).unwrap_or_default();
            format!("no SINR came from {}{fault}", choice.name(silent.link))
        }
        None => verdict(number, trial),
    };
    Some(Rationale::new(format!("Trial {number}, at {}, refused it: {because}.", trial.time)).on(Grounds::Refused))
}
