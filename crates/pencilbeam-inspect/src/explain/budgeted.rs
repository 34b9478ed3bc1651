//! Superframes with every link's budgets, from events that carry none.

use std::sync::Arc;

use pencilbeam_mac::{Budgets, Event, What};
use pencilbeam_scenario::Scenario;

use super::Superframe;
use super::explainer::Collector;
use super::rebuild::BudgetRebuilder;

/// The most terms that one superframe's budgets may hold, each being one transmitter in one burst.
const MAX_TERMS: usize = 1_000_000;

/// Collects events into superframes, and rebuilds their budgets. A trace holds no budgets, so rebuilding them for a
/// live run too makes both give the same page.
pub(crate) struct BudgetedSuperframes {
    collector: Collector,
    rebuilder: Option<BudgetRebuilder>,
    terms: usize,
    missing_terms: Option<String>,
}

impl BudgetedSuperframes {
    pub fn new(scenario: &Scenario, scheduler: &str) -> BudgetedSuperframes {
        BudgetedSuperframes {
            collector: Collector::new(scenario, scheduler),
            rebuilder: None,
            terms: 0,
            missing_terms: None,
        }
    }

    /// Takes the next event, and gives the superframe that it ends. One that it begins gets budgets if `wanted`.
    pub fn push(&mut self, event: &Event, wanted: bool) -> Option<Superframe> {
        let (mut event, mut missing_terms) = (event.clone(), None);
        if event.superframe_started().is_some() || matches!(event.what, What::End) {
            self.rebuilder = wanted.then(|| BudgetRebuilder::new(Arc::clone(&self.collector.context), Budgets::All));
            (self.terms, missing_terms) = (0, self.missing_terms.take());
        }
        if self.rebuilder.as_mut().is_some_and(|rebuilder| rebuilder.fill(&mut event).is_none()) {
            self.give_up(format!("event {} is not what the scenario's channel gives", event.id.0));
        }
        if let What::Delivered { reception: Some(got), .. } | What::Lost { reception: Some(got), .. } = &event.what {
            self.terms += got.budget.len();
            if self.terms > MAX_TERMS {
                self.give_up("this superframe has over a million; pencilbeam explain gives one link's".into());
            }
        }
        let mut ended = self.collector.push(&event)?;
        missing_terms.into_iter().for_each(|why| ended.forget_budgets(why));
        Some(ended)
    }

    fn give_up(&mut self, why: String) {
        (self.rebuilder, self.missing_terms) = (None, Some(why));
    }
}

impl Superframe {
    /// Turns off the costly search for the best schedule that contains a link which was left out.
    pub(crate) fn skip_alternatives(&mut self) {
        self.best_sets.clear();
    }
}
