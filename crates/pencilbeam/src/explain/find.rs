//! Getting one superframe out of a scenario or a trace.

use pencilbeam_mac::Budgets;

use super::Superframe;
use super::explainer::Gatherer;
use crate::trace::{Reader, Source};
use crate::{Error, Event, Observer, Phase, Simulation, What};

impl Superframe {
    /// Runs or reads a source up to the end of one superframe. `progress` sees each event, and may call it off.
    ///
    /// A trace holds no budgets, so it is run again if any are wanted. Should that run differ from the trace,
    /// the recorded events stand alone, and each explanation says that its terms are missing.
    pub fn find(source: &Source, number: u64, budgets: Budgets, progress: &mut dyn Observer) -> Result<Self, Error> {
        source.scenario().check_superframe(number)?;
        let wanted = Wanted { number, budgets };
        let found = match source {
            Source::Scenario(_) => wanted.simulate(source.simulation()?, progress)?,
            Source::Trace(trace) => wanted.read(trace.clone(), progress)?,
        };
        found.ok_or_else(|| Error::Usage(format!("the events stop before the end of superframe {number}")))
    }
}

struct Wanted {
    number: u64,
    budgets: Budgets,
}

impl Wanted {
    fn simulate(&self, mut simulation: Simulation, progress: &mut dyn Observer) -> Result<Option<Superframe>, Error> {
        let mut gatherer = Gatherer::new(simulation.scenario(), simulation.scenario().scheduler().as_str());
        while let Some(event) = self.step(&mut simulation)? {
            progress.observe(&event)?;
            if let Some(found) = gatherer.push(&event).filter(|ended| ended.number() == self.number) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn read(&self, mut trace: Reader, progress: &mut dyn Observer) -> Result<Option<Superframe>, Error> {
        trace.rewind();
        let mut gatherer = Gatherer::new(trace.scenario(), trace.scheduler());
        let mut rerun = (self.budgets != Budgets::None).then(|| trace.simulation()).transpose()?;
        let mut parted_at = None;
        while let Some(mut event) = trace.next().transpose()? {
            progress.observe(&event)?;
            if let Some(simulation) = &mut rerun {
                match self.step(simulation) {
                    Ok(Some(again)) if without_budget(again.clone()) == event => event = again,
                    _ => (rerun, parted_at) = (None, Some(trace.line())),
                }
            }
            if let Some(mut found) = gatherer.push(&event).filter(|ended| ended.number() == self.number) {
                if let Some(line) = parted_at {
                    found.forget_budgets(format!("a new run differs from the trace at line {line}"));
                }
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Budgets cost time, so they begin with the superframe that needs them.
    fn step(&self, simulation: &mut Simulation) -> Result<Option<Event>, Error> {
        let event = simulation.step()?;
        if let Some(Event { what: What::Phase { superframe, phase: Phase::Beacon, .. }, .. }) = event
            && superframe == self.number
        {
            simulation.keep_budgets(self.budgets);
        }
        Ok(event)
    }
}

fn without_budget(mut event: Event) -> Event {
    match &mut event.what {
        What::Measured { budget, .. } => budget.clear(),
        What::Delivered { reception: Some(reception), .. } => reception.budget.clear(),
        _ => {}
    }
    event
}
