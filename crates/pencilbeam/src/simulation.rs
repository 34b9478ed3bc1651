//! One run of a scenario.

use std::collections::VecDeque;

use pencilbeam_mac::{Budgets, Network, Rules};

use crate::observers::Tally;
use crate::trace::SchedulerLabel;
use crate::{Error, Event, Observer, Scenario, Scheduler, Summary};

/// Events made at a time when nobody is waiting between them.
const BATCH: usize = 256;

/// A scenario being simulated.
///
/// It blocks on a runtime of its own. From async code, use it inside `spawn_blocking`.
pub struct Simulation {
    scenario: Scenario,
    scheduler: SchedulerLabel,
    network: Network,
    waiting: VecDeque<Event>,
    /// An error, held back until the events before it have been given out.
    failure: Option<Error>,
    tally: Tally,
}

impl Simulation {
    /// The scenario at time zero, under the scheduler that it names.
    pub fn new(scenario: &Scenario) -> Result<Simulation, Error> {
        let mut simulation = Simulation::with_scheduler(scenario, scenario.named_scheduler())?;
        simulation.scheduler.built_in = true;
        Ok(simulation)
    }

    /// The scenario at time zero, under a scheduler of your own.
    pub fn with_scheduler(scenario: &Scenario, scheduler: Box<dyn Scheduler>) -> Result<Simulation, Error> {
        scenario.check_room(scheduler.needs_inr())?;
        let label = SchedulerLabel::of(&*scheduler);
        let tally = Tally::new(scenario, scheduler.name());
        let network = Network::new(scenario.config(), scheduler).map_err(|error| Error::from_mac(error, scenario))?;
        Ok(Simulation {
            scenario: scenario.clone(),
            scheduler: label,
            network,
            waiting: VecDeque::new(),
            failure: None,
            tally,
        })
    }

    /// What is being simulated.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The protocol's settings, as the stations have them.
    pub fn rules(&self) -> &Rules {
        self.network.rules()
    }

    /// Chooses whose link budgets, term by term, the events from here on carry.
    pub fn keep_budgets(&mut self, budgets: Budgets) {
        self.network.keep_budgets(budgets);
    }

    /// The next event, or `None` once the run is over.
    pub fn step(&mut self) -> Result<Option<Event>, Error> {
        self.next_of_batch(1)
    }

    /// Runs to the end.
    pub fn run(self) -> Result<Summary, Error> {
        self.run_with(&mut [])
    }

    /// Runs to the end, showing every remaining event to each observer.
    pub fn run_with(mut self, observers: &mut [&mut dyn Observer]) -> Result<Summary, Error> {
        while let Some(event) = self.next_of_batch(BATCH)? {
            observers.iter_mut().try_for_each(|observer| observer.observe(&event))?;
        }
        let summary = self.summary();
        observers.iter_mut().try_for_each(|observer| observer.finish(&summary))?;
        Ok(summary)
    }

    /// The summary of the events given out so far. Its rates are exact at the end of a superframe.
    ///
    /// Packets are counted up to the last beacon that their transmitter heard, and in full once the run is over.
    pub fn summary(&self) -> Summary {
        self.tally.summary(&self.scenario)
    }

    pub(crate) fn scheduler_label(&self) -> &SchedulerLabel {
        &self.scheduler
    }

    fn next_of_batch(&mut self, batch: usize) -> Result<Option<Event>, Error> {
        if self.waiting.is_empty()
            && let Err(error) = self.network.advance(batch, &mut self.waiting)
        {
            self.failure = Some(Error::from_mac(error, &self.scenario));
        }
        let Some(event) = self.waiting.pop_front() else { return self.failure.take().map_or(Ok(None), Err) };
        self.tally.count(&event);
        Ok(Some(event))
    }
}
