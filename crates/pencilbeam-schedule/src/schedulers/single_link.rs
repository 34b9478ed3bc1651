//! The paper's baseline: the strongest link alone.

use crate::{Plan, ScheduleError, Scheduler, View};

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

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        let strongest = view.candidates.iter().rev().max_by(|a, b| view.merit(a).total_cmp(&view.merit(b)));
        Ok(strongest.map(|candidate| candidate.best).into_iter().collect())
    }
}
