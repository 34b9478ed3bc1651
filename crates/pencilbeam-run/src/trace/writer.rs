//! Writing a trace as the run goes.

use std::io::{self, Write};

use pencilbeam_mac::{Event, What};
use pencilbeam_scenario::Error;
use pencilbeam_scenario::release::RELEASE;
use serde::Serialize;

use super::files;
use super::format::{ActorNames, FORMAT, HeaderLine, LastLine, MAX_LINE_BYTES, VERSION, exceeded_value_limit};
use crate::{Observer, Simulation, Summary};

/// An observer that writes a trace. It holds one line at a time.
pub struct Writer<W> {
    out: W,
    actor_names: ActorNames,
    line: Vec<u8>,
}

impl<W: Write> Writer<W> {
    /// Writes the header for a simulation that has not begun. `out` should be buffered.
    pub fn new(simulation: &Simulation, out: W) -> Result<Writer<W>, Error> {
        let mut line = Vec::new();
        let header = HeaderLine {
            format: FORMAT.to_owned(),
            version: VERSION,
            release: RELEASE.to_owned(),
            scheduler: simulation.scheduler_label().clone(),
            scenario: simulation.scenario().resolved(),
            files: files::entries(simulation.scenario()),
        };
        encode(&header, &mut line)?;
        let mut writer = Writer { out, actor_names: ActorNames::of(simulation.scenario()), line };
        writer.send(true)?;
        Ok(writer)
    }

    fn send(&mut self, flush: bool) -> Result<(), Error> {
        self.out.write_all(&self.line)?;
        if flush {
            self.out.flush()?;
        }
        Ok(())
    }
}

impl<W: Write> Observer for Writer<W> {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        encode(&self.actor_names.line(event), &mut self.line)?;
        // A run that is killed then loses little more than the phase it was in.
        self.send(matches!(event.what, What::Phase { .. }))
    }

    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        encode(&LastLine::Summary { summary }, &mut self.line)?;
        self.send(true)
    }
}

fn encode(value: &impl Serialize, line: &mut Vec<u8>) -> Result<(), Error> {
    line.clear();
    serde_json::to_writer(&mut *line, value).map_err(io::Error::from)?;
    line.push(b'\n');
    let long = (line.len() as u64 > MAX_LINE_BYTES).then(|| format!("the limit of {} MiB", MAX_LINE_BYTES >> 20));
    match long.or_else(|| exceeded_value_limit(line)) {
        Some(limit) => Err(Error::Usage(format!("a line of the trace would pass {limit}; use fewer links"))),
        None => Ok(()),
    }
}
