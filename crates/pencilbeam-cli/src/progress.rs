//! A progress bar on standard error, for long work on a terminal.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use pencilbeam::{Error, Event, Observer, Phase, Scenario, What};

/// Work that ends sooner than this shows no bar.
const SHOW_AFTER: Duration = Duration::from_millis(500);

/// Counts work done. The bar is cleared when this is dropped.
pub struct Progress {
    bar: ProgressBar,
    began: Instant,
}

impl Progress {
    /// A bar over `total` of `units`, which is a plural.
    pub fn new(label: &str, total: u64, units: &str) -> Progress {
        let template = format!("{label} {{wide_bar}} {{human_pos}}/{{human_len}} {units}, {{eta}} left");
        let style = ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
        Progress {
            bar: ProgressBar::new(total).with_style(style).with_finish(ProgressFinish::AndClear),
            began: Instant::now(),
        }
    }

    /// A bar that follows a run of this scenario, as its observer.
    pub fn of_run(scenario: &Scenario) -> Progress {
        Progress::new(scenario.scheduler_label(), scenario.superframes(), "superframes")
    }

    /// A bar that follows a run as far as one superframe, as its observer.
    pub fn up_to(superframe: u64) -> Progress {
        Progress::new("seeking", superframe, "superframes")
    }

    /// Notes how much is done in all.
    pub fn reach(&self, done: u64) {
        if self.began.elapsed() >= SHOW_AFTER {
            self.bar.set_position(done);
        }
    }
}

impl Observer for Progress {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        if let What::Phase { superframe, phase: Phase::Beacon | Phase::Slots, .. } = event.what {
            // Cells are at different superframes, and the bar must not go back and forth between them.
            self.reach(superframe.max(self.bar.position()));
        }
        Ok(())
    }
}
