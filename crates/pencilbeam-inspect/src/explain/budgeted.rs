//! One cell's superframes with budgets, from events that carry none.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_mac::{Event, What};
use pencilbeam_radio::LinkId;

use super::collector::Collector;
use super::lead_in::LeadIn;
use super::rebuild::BudgetRebuilder;
use super::{RunContext, Superframe};

/// The most terms that the budgets of one superframe of a page may hold, each being one transmitter in one burst.
const MAX_TERMS: usize = 1_000_000;

pub(super) const EVERY_LINK: Range<LinkId> = LinkId(0)..LinkId(u32::MAX);

/// Collects events into superframes, and rebuilds their budgets. A trace holds no budgets, so rebuilding them for a
/// live run too makes both give the same page.
pub(crate) struct BudgetedSuperframes {
    pub(super) collector: Collector,
    /// The links that get budgets.
    links: Range<LinkId>,
    most_terms: usize,
    lead_in: LeadIn,
    rebuilder: Option<BudgetRebuilder>,
    terms: usize,
    missing_terms: Option<String>,
}

impl BudgetedSuperframes {
    /// With every link's budgets, as far as a page can hold them.
    pub fn for_page(context: Arc<RunContext>) -> BudgetedSuperframes {
        BudgetedSuperframes { most_terms: MAX_TERMS, ..BudgetedSuperframes::new(context, EVERY_LINK) }
    }

    pub(super) fn new(context: Arc<RunContext>, links: Range<LinkId>) -> BudgetedSuperframes {
        let (lead_in, rebuilder, terms, missing_terms) = Default::default();
        let (collector, most_terms) = (Collector::new(context), usize::MAX);
        BudgetedSuperframes { collector, links, most_terms, lead_in, rebuilder, terms, missing_terms }
    }

    /// Takes the next event of any cell, and gives the superframe that it ends. One that it begins gets budgets if
    /// `wanted`. `place` names the event, should it be at fault.
    pub fn push(&mut self, event: &Event, wanted: bool, place: impl FnOnce() -> String) -> Option<Superframe> {
        let (context, mut missing_terms) = (&self.collector.context, None);
        if self.links.is_empty() {
            return self.collector.push(event);
        }
        if !context.holds(event) {
            self.lead_in.note(event);
            self.rebuilder.iter_mut().for_each(|rebuilder| rebuilder.overhear(event));
            return self.collector.push(event);
        }
        if event.superframe_started().is_some() || matches!(event.what, What::End) {
            let rebuilder = || BudgetRebuilder::new(Arc::clone(context), self.links.clone(), &self.lead_in);
            self.rebuilder = (wanted && event.what != What::End).then(rebuilder);
            (self.terms, missing_terms) = (0, self.missing_terms.take());
        }
        let mut event = event.clone();
        if self.rebuilder.as_mut().is_some_and(|rebuilder| rebuilder.fill(&mut event).is_none()) {
            self.give_up(format!("{} is not what the scenario's channel gives", place()));
        }
        if let What::Delivered { reception: Some(got), .. } | What::Lost { reception: Some(got), .. } = &event.what {
            self.terms += got.budget.len();
            if self.terms > self.most_terms {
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
