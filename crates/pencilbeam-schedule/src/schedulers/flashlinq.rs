//! FlashLinQ, after Wu et al.

use std::sync::Arc;

use pencilbeam_radio::Db;

use super::admission::{Admission, Measured, explain_refusal, snr_alone};
use crate::{Choice, Concurrency, Grounds, Plan, Rationale, Report, ScheduleError, Scheduler, Trial, View};

/// Tries links in order of priority, and keeps each one that leaves every SINR at a threshold or above.
///
/// The order is the links' own, starting one further on in each superframe. The trials run again in
/// every superframe, and the set then holds for all of its slots.
#[derive(Clone, Debug)]
pub struct FlashLinq {
    admission: Admission,
    threshold: Db,
}

impl FlashLinq {
    /// Keeps every granted link's SINR at this level or above.
    pub fn with_threshold(threshold: Db) -> FlashLinq {
        FlashLinq { admission: Admission::default(), threshold }
    }
}

fn all_reach(threshold: Db, results: &[Measured<'_>]) -> bool {
    let threshold = threshold.linear();
    results.iter().all(|&(_, sinr)| sinr >= threshold)
}

impl Scheduler for FlashLinq {
    fn name(&self) -> &str {
        "flashlinq"
    }

    fn built_in(&self) -> Option<Concurrency> {
        Some(Concurrency::ConflictFree)
    }

    fn trial(&mut self, view: &View<'_>) -> Result<Option<Trial>, ScheduleError> {
        let count = view.candidates.len() as u64;
        self.admission.begin(view, || {
            let mut places: Vec<_> = (0..count).map(|rank| ((view.superframe + rank) % count) as usize).collect();
            places.sort_by_key(|&place| !view.candidates[place].wants_more());
            places
        });
        Ok(self.admission.next_trial(view, |results| all_reach(self.threshold, results)))
    }

    fn learn(&mut self, view: &View<'_>, reports: &[Arc<Report>]) {
        self.admission.judge(view, reports, |results| all_reach(self.threshold, results));
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        Ok(self.admission.plan(view))
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        let (own, threshold) = (choice.candidate, self.threshold);
        let snr = Db::from_linear(snr_alone(own));
        if !choice.is_granted() && snr.0 < threshold.0 && !choice.trials.iter().any(|trial| trial.includes(own.link)) {
            let because = format!("even alone its SNR would be {snr:.2}, under the threshold of {threshold:.2}");
            return Some(Rationale::new(format!("It was refused: {because}.")).on(Grounds::Refused));
        }
        explain_refusal(choice, |_, trial| {
            let reported = trial.members.iter().filter_map(|member| Some((member.link, member.sinr?)));
            let (link, sinr) = reported.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((own.link, 0.0));
            let (name, sinr) = (choice.name(link), Db::from_linear(sinr));
            format!("{name} reported an SINR of {sinr:.2}, under the threshold of {threshold:.2}")
        })
    }
}
