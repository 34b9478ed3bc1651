//! The observer that hands over every superframe of a run.

use pencilbeam_mac::Event;
use pencilbeam_run::Observer;
use pencilbeam_scenario::{Error, Scenario};

use super::collector::Collector;
use super::{RunContext, Superframe};

/// An observer that hands over each [`Superframe`] of each cell as it ends, and remembers none.
///
/// Budgets have terms for the links named in [`Simulation::keep_budgets`](pencilbeam_run::Simulation::keep_budgets).
pub struct Explainer<F> {
    collectors: Vec<Collector>,
    sink: F,
}

impl<F: FnMut(Superframe) -> Result<(), Error>> Explainer<F> {
    /// An observer for a run of this scenario under the scheduler that it names.
    pub fn new(scenario: &Scenario, sink: F) -> Explainer<F> {
        Explainer::with_scheduler(scenario, scenario.scheduler_label(), sink)
    }

    /// An observer for a run under the scheduler with this name, which may be your own.
    pub fn with_scheduler(scenario: &Scenario, scheduler: &str, sink: F) -> Explainer<F> {
        let context = RunContext::for_cells(scenario, scheduler);
        Explainer { collectors: scenario.cells().map(context).map(Collector::new).collect(), sink }
    }
}

impl<F: FnMut(Superframe) -> Result<(), Error>> Observer for Explainer<F> {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        self.collectors.iter_mut().filter_map(|collector| collector.push(event)).try_for_each(&mut self.sink)
    }
}
