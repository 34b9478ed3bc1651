//! The paper's baseline: the strongest link alone.

use pencilbeam_radio::Db;

use crate::{Choice, Concurrency, Objective, Plan, Rationale, ScheduleError, Scheduler, View, figure};

/// Grants the link with the highest SNR, on its best beam. A tie goes to the earlier link.
///
/// Under another objective than the sum rate, it grants the link that adds the most to that.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct SingleLink;

impl Scheduler for SingleLink {
    fn name(&self) -> &str {
        "single-link"
    }

    fn built_in(&self) -> Option<Concurrency> {
        Some(Concurrency::OneLink)
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        let strongest = view.candidates.iter().rev().max_by(|a, b| view.merit(a).total_cmp(&view.merit(b)));
        Ok(strongest.map(|candidate| candidate.best).into_iter().collect())
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        let (own, winner) = (choice.candidate, choice.granted().next().filter(|_| !choice.is_granted())?);
        let name = choice.name(winner.link);
        Some(Rationale::outranked(&if choice.objective != Objective::SumRate {
            let [theirs, ours] = [winner, own].map(|candidate| figure(candidate.weight()));
            format!("priority times rate was {theirs} for {name} against its {ours}")
        } else if winner.snr == own.snr {
            format!("{name} reported the same SNR, and a tie goes to the earlier link")
        } else {
            let [theirs, ours] = [winner, own].map(|candidate| Db::from_linear(candidate.snr));
            format!("{name} reported an SNR of {theirs:.2} against its {ours:.2}")
        }))
    }
}
