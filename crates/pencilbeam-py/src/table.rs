//! A run's packets or series, passed to Python a few rows at a time.

use pencilbeam::export::{Interval, Packets, Series};
use pencilbeam::{Error, Observer, Simulation, Summary};
use serde::Serialize;

use crate::errors::to_json;

/// Rows are passed on once they are this much JSON.
const BATCH_BYTES: usize = 1 << 20;

pub enum Table {
    Packets,
    Series(Interval),
}

impl Table {
    /// Runs the simulation, and gives `send` the rows as JSON lists. `guard` may end the run.
    pub fn send(
        self,
        mut simulation: Simulation,
        guard: &mut dyn Observer,
        send: impl FnMut(String) -> Result<(), Error>,
    ) -> Result<Summary, Error> {
        simulation.keep_packets()?;
        let (scenario, mut batch) = (simulation.scenario().clone(), Batch { rows: String::new(), send });
        let summary = match self {
            Table::Packets => simulation.run_with(&mut [guard, &mut Packets::new(&scenario, |row| batch.add(row))?])?,
            Table::Series(every) => {
                simulation.run_with(&mut [guard, &mut Series::new(&scenario, every, |row| batch.add(row))?])?
            }
        };
        batch.flush()?;
        Ok(summary)
    }
}

struct Batch<F> {
    rows: String,
    send: F,
}

impl<F: FnMut(String) -> Result<(), Error>> Batch<F> {
    fn add(&mut self, row: &impl Serialize) -> Result<(), Error> {
        self.rows.extend([to_json(row)?.as_str(), ","]);
        if self.rows.len() >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), Error> {
        let list = format!("[{}]", self.rows.trim_end_matches(','));
        self.rows.clear();
        (self.send)(list)
    }
}
