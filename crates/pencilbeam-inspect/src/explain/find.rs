//! Getting one superframe out of a scenario or a trace.

use std::sync::Arc;

use pencilbeam_mac::{Budgets, Event};
use pencilbeam_run::trace::{Reader, Source};
use pencilbeam_run::{Observer, Simulation};
use pencilbeam_scenario::Error;

use super::Superframe;
use super::explainer::Collector;
use super::rebuild::BudgetRebuilder;

impl Superframe {
    /// Runs or reads a source up to the end of one superframe. `progress` sees each event, and may call it off.
    ///
    /// A trace is read from just before that superframe. It holds no budgets, so they are worked out from its beams.
    /// Should they not give the recorded powers, those stand alone, and each explanation says that its terms are missing.
    pub fn find(source: &Source, number: u64, budgets: Budgets, progress: &mut dyn Observer) -> Result<Self, Error> {
        source.scenario().check_superframe(number)?;
        let wanted = SuperframeQuery { number, budgets };
        let found = match source {
            Source::Scenario(_) => wanted.simulate(source.simulation()?, progress)?,
            Source::Trace(trace) => wanted.read(trace.clone(), progress)?,
        };
        found.ok_or_else(|| Error::Usage(format!("the events stop before the end of superframe {number}")))
    }
}

struct SuperframeQuery {
    number: u64,
    budgets: Budgets,
}

impl SuperframeQuery {
    fn simulate(&self, mut simulation: Simulation, progress: &mut dyn Observer) -> Result<Option<Superframe>, Error> {
        let mut collector = Collector::new(simulation.scenario(), simulation.scenario().scheduler_label());
        while let Some(event) = self.step(&mut simulation)? {
            progress.observe(&event)?;
            if let Some(found) = collector.push(&event).filter(|ended| ended.number() == self.number) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn read(&self, mut trace: Reader, progress: &mut dyn Observer) -> Result<Option<Superframe>, Error> {
        trace.rewind();
        let mut collector = Collector::new(trace.scenario(), trace.scheduler());
        // A report is used until its link's next turn, so start early enough to see every link's last report.
        let first = self.number.saturating_sub(u64::from(collector.context.rules.probe_every) - 1);
        if let Some((start, _)) = trace.last_superframe(|event| event.superframe_started() <= Some(first)) {
            if !trace.scenario().events().is_empty() {
                trace.power_changes(start).for_each(|event| drop(collector.push(&event)));
            }
            trace.seek(start);
        }
        let (mut rebuilder, mut missing_terms) = (None, None);
        while let Some(mut event) = trace.next().transpose()? {
            progress.observe(&event)?;
            if event.superframe_started() == Some(self.number) && self.budgets != Budgets::None {
                rebuilder = Some(BudgetRebuilder::new(Arc::clone(&collector.context), self.budgets));
            }
            if rebuilder.as_mut().is_some_and(|rebuilder| rebuilder.fill(&mut event).is_none()) {
                (rebuilder, missing_terms) =
                    (None, Some(format!("line {} is not what the scenario's channel gives", trace.line())));
            }
            if let Some(mut found) = collector.push(&event).filter(|ended| ended.number() == self.number) {
                missing_terms.into_iter().for_each(|why| found.forget_budgets(why));
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Budgets cost time, so they begin with the superframe that needs them.
    fn step(&self, simulation: &mut Simulation) -> Result<Option<Event>, Error> {
        let event = simulation.step()?;
        if event.as_ref().and_then(Event::superframe_started) == Some(self.number) {
            simulation.keep_budgets(self.budgets);
        }
        Ok(event)
    }
}
