//! Turning runs into rows, one at a time or in parallel.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;

use pencilbeam_mac::Event;
use pencilbeam_run::{Observer, Simulation};
use pencilbeam_scenario::Error;
use rayon::iter::{ParallelBridge, ParallelIterator};

use super::{Row, RunId, Study};

const MAX_JOBS: usize = 1024;

/// Rows that may wait to be recorded, and so be lost to a kill.
const BACKLOG: usize = 64;

/// Ends a run once its function returns true.
struct Stop<'a>(&'a dyn Fn() -> bool);

impl Observer for Stop<'_> {
    fn observe(&mut self, _: &Event) -> Result<(), Error> {
        if self.0() { Err(Error::Run("cancelled".to_owned())) } else { Ok(()) }
    }
}

impl Study {
    /// Simulates one run. It gives `None` soon after `cancel` is set.
    pub fn compute(&self, id: RunId, cancel: &AtomicBool) -> Result<Option<Row>, Error> {
        self.compute_until(id, &|| cancel.load(Ordering::Relaxed))
    }

    /// Simulates these runs on `jobs` threads, or on one for each core, and at most 1,024.
    ///
    /// `take` gets each row on the calling thread, in no fixed order. The first error, or setting `cancel`,
    /// abandons the runs in progress.
    pub fn compute_each(
        &self,
        ids: &[RunId],
        jobs: Option<NonZeroUsize>,
        cancel: &AtomicBool,
        mut take: impl FnMut(Row) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let jobs = jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.min(ids.len()).clamp(1, MAX_JOBS)).build();
        let pool = pool.map_err(|error| Error::Run(format!("cannot start {jobs} jobs: {error}")))?;
        let failed = AtomicBool::new(false);
        let stopped = || cancel.load(Ordering::Relaxed) || failed.load(Ordering::Relaxed);
        let (sender, rows) = mpsc::sync_channel(BACKLOG);
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                let send = |&id| sender.send(self.compute_until(id, &stopped).transpose()?).ok();
                ids.iter().par_bridge().try_for_each(send);
            });
            let outcome = rows.into_iter().try_for_each(|row| take(row?));
            failed.store(outcome.is_err(), Ordering::Relaxed);
            outcome
        })
    }

    fn compute_until(&self, id: RunId, stopped: &dyn Fn() -> bool) -> Result<Option<Row>, Error> {
        let scenario = self.scenario(id)?;
        match Simulation::new(&scenario)
            .and_then(|simulation| simulation.figures_only().run_with(&mut [&mut Stop(stopped)]))
        {
            Ok(summary) => Ok(Some(Row::new(self.settings.clone(), id, &summary))),
            Err(_) if stopped() => Ok(None),
            Err(Error::Run(why)) => Err(Error::Run(format!(
                "run {} (seed {}) at {}: {why}",
                id.run,
                scenario.seed(),
                self.describe(id.point)
            ))),
            Err(other) => Err(other),
        }
    }
}
