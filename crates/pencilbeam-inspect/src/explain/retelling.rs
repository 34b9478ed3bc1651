//! Superframes with every link's budgets, from events that carry none.

use std::sync::Arc;

use pencilbeam_mac::{Budgets, Event, What};
use pencilbeam_scenario::Scenario;

use super::Superframe;
use super::explainer::Gatherer;
use super::find::opened;
use super::reckoner::Reckoner;

/// The most terms that one superframe's budgets may hold, each being one transmitter in one burst.
const MAX_TERMS: usize = 1_000_000;

/// Tells a live run and its trace alike.
pub(crate) struct Retelling {
    gatherer: Gatherer,
    reckoner: Option<Reckoner>,
    terms: usize,
    doubt: Option<String>,
}

impl Retelling {
    pub fn new(scenario: &Scenario, scheduler: &str) -> Retelling {
        Retelling { gatherer: Gatherer::new(scenario, scheduler), reckoner: None, terms: 0, doubt: None }
    }

    /// Takes the next event, and gives the superframe that it ends. One that it begins gets budgets if `wanted`.
    pub fn push(&mut self, event: &Event, wanted: bool) -> Option<Superframe> {
        let (mut event, mut doubt) = (event.clone(), None);
        if opened(&event).is_some() || matches!(event.what, What::End) {
            self.reckoner = wanted.then(|| Reckoner::new(Arc::clone(&self.gatherer.setting), Budgets::All));
            (self.terms, doubt) = (0, self.doubt.take());
        }
        if self.reckoner.as_mut().is_some_and(|reckoner| reckoner.fill(&mut event).is_none()) {
            self.give_up(format!("event {} is not what the scenario's channel gives", event.id.0));
        }
        if let What::Delivered { reception: Some(got), .. } | What::Lost { reception: Some(got), .. } = &event.what {
            self.terms += got.budget.len();
            if self.terms > MAX_TERMS {
                self.give_up("this superframe has over a million; pencilbeam explain gives one link's".into());
            }
        }
        let mut ended = self.gatherer.push(&event)?;
        doubt.into_iter().for_each(|why| ended.forget_budgets(why));
        Some(ended)
    }

    fn give_up(&mut self, why: String) {
        (self.reckoner, self.doubt) = (None, Some(why));
    }
}

impl Superframe {
    /// Spares each explanation its search for the best schedule that contains the link.
    pub(crate) fn forgo_alternatives(&mut self) {
        self.best_sets.clear();
    }
}
