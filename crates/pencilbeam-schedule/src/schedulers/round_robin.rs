//! Plain TDMA.

use pencilbeam_radio::LinkId;

use crate::{Candidate, Choice, Concurrency, Grounds, Plan, Rationale, ScheduleError, Scheduler, View};

/// Grants one link a slot, in link order. The rotation carries on from one superframe to the next.
///
/// Where airtime goes by demand, a flow that is due goes first, and the turns are among the links that can use more.
#[derive(Clone, Copy, Debug, Default)]
pub struct RoundRobin {
    last: Option<LinkId>,
}

impl Scheduler for RoundRobin {
    fn name(&self) -> &str {
        "round-robin"
    }

    fn built_in(&self) -> Option<Concurrency> {
        Some(Concurrency::OneLink)
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        if let Some(urgent) = view.most_urgent() {
            return Ok(std::iter::once(urgent.best).collect());
        }
        let is_spare = !view.candidates.iter().any(Candidate::wants_more);
        let mut takers = view.candidates.iter().filter(|candidate| is_spare || candidate.wants_more());
        let later = takers.clone().find(|candidate| Some(candidate.link) > self.last);
        let next = later.or(takers.next()).map(|candidate| candidate.best);
        self.last = next.map(|grant| grant.link).or(self.last);
        Ok(next.into_iter().collect())
    }

    fn reset(&mut self) {
        self.last = None;
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        let winner = choice.granted().next().filter(|_| !choice.is_granted())?;
        Some(Rationale::new(format!("It was the turn of {}.", choice.name(winner.link))).on(Grounds::NotItsTurn))
    }
}
