//! A trace as the source of exports.

use pencilbeam_formats::escaped;
use pencilbeam_run::trace::{self, Ending, Reader, Side};
use pencilbeam_run::{Observer, Summary};
use pencilbeam_scenario::Error;
use serde::Deserialize;

use super::have_packets;

/// The run that a trace recorded, to show to observers.
///
/// A trace counts packets but does not list them. They come from simulating the run again, once a replay has shown that
/// this gives the recorded events.
pub struct Recording {
    trace: Reader,
    origin: Origin,
}

enum Origin {
    /// The events as they were recorded.
    Trace,
    /// A second run, of which so many events are in the trace.
    SecondRun { events: u64, ending: Ending },
    /// The recorded events, since a second run parts from them at this line.
    Unrepeatable { line: u64 },
}

impl Recording {
    /// The events as they were recorded, without their packets.
    pub fn new(trace: &Reader) -> Result<Recording, Error> {
        // Positions may come from those files.
        trace.refuse_changed_files()?;
        Ok(Recording { trace: trace.clone(), origin: Origin::Trace })
    }

    /// The same with any packets, if the run can be repeated. It replays the trace to find out, which `progress` sees.
    pub fn with_packets(trace: &Reader, progress: &mut dyn Observer) -> Result<Recording, Error> {
        let mut recording = Recording::new(trace)?;
        if have_packets(trace.scenario()).contains(&true) {
            let replay = trace::replay(trace, &mut [progress])?;
            // Exports are made from the events, so a summary that differs does not touch them.
            let differs =
                replay.difference.is_some_and(|at| at.recorded != Side::Summary || at.replayed != Side::Summary);
            recording.origin = match replay.ending.filter(|_| !differs) {
                Some(ending) => Origin::SecondRun { events: replay.events, ending },
                None => Origin::Unrepeatable { line: replay.line },
            };
        }
        Ok(recording)
    }

    /// If the packets were asked for and cannot be had: why.
    pub fn why_no_packets(&self) -> Option<String> {
        let Origin::Unrepeatable { line } = self.origin else { return None };
        let cause = match self.trace.corrected() {
            Some(corrected) => format!("it was {corrected}"),
            None => "`pencilbeam replay` shows how".to_owned(),
        };
        Some(format!(
            "{}:{line}: a trace does not list its packets, and a second run differs from this one here; {cause}",
            escaped(self.trace.name())
        ))
    }

    /// Shows the run to the observers, and says how the trace ends. They are finished only if it has its summary.
    pub fn play(&self, observers: &mut [&mut dyn Observer]) -> Result<Ending, Error> {
        let mut show = |event| observers.iter_mut().try_for_each(|observer| observer.observe(&event));
        let (ending, summary) = if let Origin::SecondRun { events, ending } = self.origin {
            let mut simulation = self.trace.simulation()?;
            simulation.keep_packets()?;
            (0..events).try_for_each(|_| simulation.step()?.map_or(Ok(()), &mut show))?;
            (ending, (ending == Ending::Complete).then(|| simulation.summary()))
        } else {
            let mut trace = self.trace.clone();
            trace.rewind();
            trace.try_for_each(|event| show(event?))?;
            let summary = trace.summary().and_then(|summary| Summary::deserialize(summary).ok());
            (trace.ending().unwrap_or(Ending::Cut), summary)
        };
        if let Some(summary) = summary {
            observers.iter_mut().try_for_each(|observer| observer.finish(&summary))?;
        }
        Ok(ending)
    }
}
