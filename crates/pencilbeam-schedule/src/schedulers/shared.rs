//! One scheduler that serves the coordinators of several cells.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Choice, Concurrency, Learnt, Plan, Rationale, Report, ScheduleError, Scheduler, Trial, View};

/// One coordinator's handle on it. [`View::cell`] tells the scheduler which is asking.
pub struct SharedScheduler {
    name: String,
    scheduler: Arc<Mutex<Box<dyn Scheduler>>>,
}

impl SharedScheduler {
    /// A scheduler for each of so many cells.
    pub fn among(scheduler: Box<dyn Scheduler>, cells: usize) -> Vec<Box<dyn Scheduler>> {
        if cells == 1 {
            return vec![scheduler];
        }
        let (name, scheduler) = (scheduler.name().to_owned(), Arc::new(Mutex::new(scheduler)));
        (0..cells)
            .map(|_| Box::new(SharedScheduler { name: name.clone(), scheduler: Arc::clone(&scheduler) }) as _)
            .collect()
    }

    fn lock(&self) -> MutexGuard<'_, Box<dyn Scheduler>> {
        self.scheduler.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Scheduler for SharedScheduler {
    fn name(&self) -> &str {
        &self.name
    }

    fn needs_inr(&self) -> bool {
        self.lock().needs_inr()
    }

    fn trial(&mut self, view: &View<'_>) -> Result<Option<Trial>, ScheduleError> {
        self.lock().trial(view)
    }

    fn learn(&mut self, view: &View<'_>, reports: &[Arc<Report>]) {
        self.lock().learn(view, reports);
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        self.lock().schedule(view)
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        self.lock().explain(choice)
    }

    fn built_in(&self) -> Option<Concurrency> {
        self.lock().built_in()
    }

    fn learnt(&self) -> Option<Learnt> {
        self.lock().learnt()
    }

    fn reset(&mut self) {
        self.lock().reset();
    }
}
