//! Events that can be read from any place. A scenario is recorded to a temporary trace as far as it is read.

use std::fs::File;
use std::io::BufWriter;

use pencilbeam::trace::{Ending, Position, Reader, Source, Writer};
use pencilbeam::{Error, Event, Observer, Scenario, Simulation, What};

pub struct SeekableTrace {
    reader: Reader,
    event_source: EventSource,
}

/// Where more events come from when the reader runs out.
enum EventSource {
    Exhausted,
    Run(Box<Simulation>, Box<Writer<BufWriter<File>>>),
    Failed(String),
}

impl SeekableTrace {
    pub fn new(source: &Source) -> Result<SeekableTrace, Error> {
        if let Source::Trace(reader) = source {
            return Ok(SeekableTrace::recorded(reader.clone()));
        }
        // The file is unlinked on return, so nothing is left behind however the program ends.
        let (file, path) = tempfile::NamedTempFile::new()?.into_parts();
        let simulation = source.simulation()?;
        let writer = Writer::new(&simulation, BufWriter::new(file))?;
        Ok(SeekableTrace {
            reader: Reader::open(&path)?,
            event_source: EventSource::Run(Box::new(simulation), Box::new(writer)),
        })
    }

    pub fn recorded(reader: Reader) -> SeekableTrace {
        SeekableTrace { reader, event_source: EventSource::Exhausted }
    }

    pub fn scenario(&self) -> &Scenario {
        self.reader.scenario()
    }

    /// What has been recorded so far.
    pub fn as_source(&self) -> Source {
        Source::Trace(self.reader.clone())
    }

    /// See [`Reader::last_superframe`].
    pub fn last_superframe(&mut self, from: Position, is_before: impl Fn(&Event) -> bool) -> Option<(Position, Event)> {
        self.reader.seek(from);
        self.reader.last_superframe(is_before)
    }

    pub fn is_cut(&self) -> bool {
        self.reader.ending() == Some(Ending::Cut)
    }

    pub fn position(&self) -> Position {
        self.reader.position()
    }

    /// The event at a position, and the position after it.
    pub fn read(&mut self, at: Position) -> Result<Option<(Event, Position)>, Error> {
        loop {
            if self.reader.position() != at || self.reader.ending().is_some() {
                self.reader.seek(at);
            }
            match self.reader.next().transpose().inspect_err(|_| self.reader.seek(at))? {
                Some(event) => return Ok(Some((event, self.reader.position()))),
                None if self.record_more()? => {}
                None => return Ok(None),
            }
        }
    }

    /// Says whether the trace may have grown.
    fn record_more(&mut self) -> Result<bool, Error> {
        match &mut self.event_source {
            EventSource::Exhausted => return Ok(false),
            EventSource::Failed(message) => return Err(Error::Run(message.clone())),
            EventSource::Run(simulation, writer) => match record_phase(simulation, &mut **writer) {
                Ok(true) => {}
                Ok(false) => self.event_source = EventSource::Exhausted,
                // Dropping the writer flushes the events before the failure, which are the ones to look at.
                Err(error) => self.event_source = EventSource::Failed(error.to_string()),
            },
        }
        Ok(true)
    }
}

/// Records up to the next phase, where the writer flushes. Says whether the run goes on.
fn record_phase(simulation: &mut Simulation, writer: &mut dyn Observer) -> Result<bool, Error> {
    while let Some(event) = simulation.step()? {
        writer.observe(&event)?;
        if matches!(event.what, What::Phase { .. }) {
            return Ok(true);
        }
    }
    writer.finish(&simulation.summary())?;
    Ok(false)
}
