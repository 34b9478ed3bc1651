//! Spatial TDMA, after Qiao et al.

use std::sync::Arc;

use super::admission::{Admission, Measured, explain_refusal, snr_alone};
use crate::{
    Candidate, Choice, Concurrency, Objective, Plan, Rationale, Report, ScheduleError, Scheduler, Trial, TrialMember,
    View, figure,
};

/// Tries links from the strongest down, and keeps each one that raises the total achieved rate.
///
/// The trials run again in every superframe, and the set then holds for all of its slots.
#[derive(Clone, Debug, Default)]
pub struct Stdma {
    admission: Admission,
    total: f64,
}

/// What a link adds to the total at this priority and SINR.
fn weighted_rate(link: &Candidate, priority: f64, sinr: f64) -> f64 {
    priority * link.beams.data_share(link.best.tx_beam, link.best.rx_beam) * link.beams.rate_bps_hz(sinr)
}

fn total(choice: &Choice<'_>, members: &[TrialMember]) -> f64 {
    let rate = |member: &TrialMember| Some(weighted_rate(choice.find(member.link)?, member.priority, member.sinr?));
    members.iter().filter_map(rate).sum()
}

/// A trial's other members, with their SINRs when the last of them was admitted. The first link had no trial.
fn before(choice: &Choice<'_>, number: usize) -> Vec<TrialMember> {
    let others = || choice.trials[number].members.iter().filter(|member| member.link != choice.candidate.link);
    let admission = choice.trials[..number].iter().map(|trial| &trial.members).find(|members| {
        members.iter().map(|member| (member.link, member.sinr.is_some())).eq(others().map(|other| (other.link, true)))
    });
    let alone = |&member: &TrialMember| TrialMember { sinr: choice.find(member.link).map(snr_alone), ..member };
    admission.cloned().unwrap_or_else(|| others().map(alone).collect())
}

/// Says whether these results beat `total`, and if so makes them the new total.
fn raises(total: &mut f64, results: &[Measured<'_>]) -> bool {
    let sum: f64 = results.iter().map(|&(link, sinr)| weighted_rate(link, link.priority, sinr)).sum();
    let better = sum > *total;
    *total = total.max(sum);
    better
}

impl Scheduler for Stdma {
    fn name(&self) -> &str {
        "stdma"
    }

    fn built_in(&self) -> Option<Concurrency> {
        Some(Concurrency::ConflictFree)
    }

    fn trial(&mut self, view: &View<'_>) -> Result<Option<Trial>, ScheduleError> {
        let strongest_first = || {
            let mut places: Vec<usize> = (0..view.candidates.len()).collect();
            places.sort_by(|&a, &b| view.merit(&view.candidates[b]).total_cmp(&view.merit(&view.candidates[a])));
            places
        };
        if self.admission.begin(view, strongest_first) {
            self.total = 0.0;
        }
        Ok(self.admission.next_trial(view, |results| raises(&mut self.total, results)))
    }

    fn learn(&mut self, view: &View<'_>, reports: &[Arc<Report>]) {
        self.admission.judge(view, reports, |results| raises(&mut self.total, results));
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        Ok(self.admission.plan(view))
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        explain_refusal(choice, |number, trial| {
            let [with_it, without] =
                [&trial.members, &before(choice, number)].map(|members| figure(total(choice, members)));
            let unit = if choice.objective == Objective::SumRate { "bit/s/Hz" } else { "weighted by priority" };
            format!("the total rate was {with_it} with it, against {without} without it ({unit})")
        })
    }
}
