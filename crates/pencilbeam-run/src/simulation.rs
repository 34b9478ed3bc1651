//! One run of a scenario.

use std::collections::VecDeque;

use pencilbeam_formats::input::quoted;
use pencilbeam_mac::{Budgets, Event, MacError, Network, Rules};
use pencilbeam_radio::CellId;
use pencilbeam_scenario::{Error, Scenario};
use pencilbeam_schedule::{ScheduleError, Scheduler, SharedScheduler};
use serde::{Deserialize, Serialize};

use crate::observers::SummaryBuilder;
use crate::{Observer, Summary};

/// How many events are simulated at once when the caller is not stepping.
const BATCH: usize = 256;

/// The same where one event may carry the records of a superframe's packets.
const BATCH_WITH_PACKETS: usize = 8;

/// A scenario being simulated.
///
/// It blocks on a runtime of its own. From async code, use it inside `spawn_blocking`.
pub struct Simulation {
    scenario: Scenario,
    scheduler: SchedulerLabel,
    network: Network,
    waiting: VecDeque<Event>,
    batch: usize,
    has_begun: bool,
    /// An error, held back until the events before it have been given out.
    failure: Option<Error>,
    summary_builder: SummaryBuilder,
}

impl Simulation {
    /// The scenario at time zero, under the scheduler that it names.
    pub fn new(scenario: &Scenario) -> Result<Simulation, Error> {
        let mut simulation = Simulation::with_schedulers(scenario, |cell| scenario.scheduler_of(cell))?;
        simulation.scheduler.built_in = true;
        Ok(simulation)
    }

    /// The scenario at time zero, under a scheduler of your own. Where there are several cells, it serves them all, and
    /// each [view](pencilbeam_schedule::View::cell) says which is asking.
    pub fn with_scheduler(scenario: &Scenario, scheduler: Box<dyn Scheduler>) -> Result<Simulation, Error> {
        Simulation::start(scenario, SharedScheduler::among(scheduler, scenario.cells().len()))
    }

    /// The same with a scheduler for each cell, which suits one that keeps state. They must all be of one kind.
    pub fn with_schedulers(
        scenario: &Scenario,
        scheduler: impl FnMut(CellId) -> Box<dyn Scheduler>,
    ) -> Result<Simulation, Error> {
        Simulation::start(scenario, scenario.cells().map(scheduler).collect())
    }

    fn start(scenario: &Scenario, schedulers: Vec<Box<dyn Scheduler>>) -> Result<Simulation, Error> {
        let label = SchedulerLabel::of(&*schedulers[0]);
        if schedulers.iter().any(|other| other.name() != label.name || other.needs_inr() != label.needs_inr) {
            return Err(Error::Usage("the cells' schedulers must have one name, and all need INRs or none".to_owned()));
        }
        scenario.check_room(label.needs_inr)?;
        let config = scenario.config();
        let summary_builder = SummaryBuilder::new(scenario, &config, &label.name);
        let network = Network::with_schedulers(config, schedulers).map_err(|error| with_link_names(error, scenario))?;
        Ok(Simulation {
            scenario: scenario.clone(),
            scheduler: label,
            network,
            waiting: VecDeque::with_capacity(BATCH + BATCH / 8),
            batch: BATCH,
            has_begun: false,
            failure: None,
            summary_builder,
        })
    }

    /// What is being simulated.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The protocol's settings, as the stations have them. With several cells, they are the first's.
    pub fn rules(&self) -> &Rules {
        self.network.rules()
    }

    /// Chooses whose link budgets, term by term, the events from here on carry.
    pub fn keep_budgets(&mut self, budgets: Budgets) {
        self.network.keep_budgets(budgets);
    }

    /// Has the run record what becomes of each packet, which exports need. It changes no result, and no trace.
    ///
    /// It is an error once the run has begun.
    pub fn keep_packets(&mut self) -> Result<(), Error> {
        if self.has_begun {
            return Err(Error::Usage("packets can be kept only from the start of a run".to_owned()));
        }
        self.network.keep_packets();
        self.batch = BATCH_WITH_PACKETS;
        Ok(())
    }

    /// The next event, or `None` once the run is over.
    pub fn step(&mut self) -> Result<Option<Event>, Error> {
        self.refill(1)?;
        Ok(self.waiting.pop_front().inspect(|event| self.summary_builder.count(event)))
    }

    /// Runs to the end.
    pub fn run(self) -> Result<Summary, Error> {
        self.run_with(&mut [])
    }

    /// Runs to the end, showing every remaining event to each observer.
    pub fn run_with(mut self, observers: &mut [&mut dyn Observer]) -> Result<Summary, Error> {
        while self.refill(self.batch)? {
            for event in &self.waiting {
                self.summary_builder.count(event);
                observers.iter_mut().try_for_each(|observer| observer.observe(event))?;
            }
            self.waiting.clear();
        }
        let summary = self.summary();
        observers.iter_mut().try_for_each(|observer| observer.finish(&summary))?;
        Ok(summary)
    }

    /// The summary of the events given out so far. Its rates are exact at the end of a superframe.
    ///
    /// Packets are counted up to the last beacon that their transmitter heard, and in full once the run is over.
    pub fn summary(&self) -> Summary {
        self.summary_builder.summary(self.rules())
    }

    /// Saves the work of the summary's notes and fingerprint, for runs whose figures alone are read.
    #[doc(hidden)]
    pub fn figures_only(mut self) -> Simulation {
        self.summary_builder.keep_figures_only();
        self
    }

    pub(crate) fn scheduler_label(&self) -> &SchedulerLabel {
        &self.scheduler
    }

    /// Simulates more events if none is waiting. Returns whether any is waiting now.
    fn refill(&mut self, batch: usize) -> Result<bool, Error> {
        if self.waiting.is_empty() {
            self.has_begun = true;
            let mut events = std::mem::take(&mut self.waiting).into();
            if let Err(error) = self.network.advance(batch, &mut events) {
                self.failure = Some(with_link_names(error, &self.scenario));
            }
            self.waiting = events.into();
        }
        if self.waiting.is_empty() { self.failure.take().map_or(Ok(false), Err) } else { Ok(true) }
    }
}

/// What a replay must know of the scheduler.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[doc(hidden)]
pub struct SchedulerLabel {
    #[serde(rename = "scheduler")]
    pub name: String,
    /// Whether it is the one that the scenario names. A user's own may have any name, so the name cannot tell.
    pub built_in: bool,
    pub needs_inr: bool,
}

impl SchedulerLabel {
    pub fn of(scheduler: &dyn Scheduler) -> SchedulerLabel {
        SchedulerLabel { name: scheduler.name().to_owned(), built_in: false, needs_inr: scheduler.needs_inr() }
    }
}

/// The MAC knows links by number. Users know them by name.
fn with_link_names(error: MacError, scenario: &Scenario) -> Error {
    match error {
        MacError::Schedule { source: ScheduleError::Other(error), .. } => Error::Scheduler(error),
        MacError::Schedule { superframe, slot, source: ScheduleError::BadGrant { link, problem } } => {
            let link = quoted(&scenario.link_name(link));
            Error::Run(format!("superframe {superframe}, slot {slot}: the grant to {link} {problem}"))
        }
        MacError::Panic { actor, message } => {
            Error::Run(format!("{} panicked: {message}", quoted(&scenario.actor_name(actor))))
        }
        other => Error::Run(other.to_string()),
    }
}
