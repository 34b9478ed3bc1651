//! An argument that may be a scenario or a trace.

use std::path::Path;

use pencilbeam_formats::input::{Document, Text};
use pencilbeam_formats::{InputError, Override};
use pencilbeam_scenario::{Error, Scenario};

use super::Reader;
use super::store::Input;
use crate::Simulation;

/// A run that is described, or one that was recorded.
#[derive(Clone)]
pub enum Source {
    /// A scenario, with its overrides applied.
    Scenario(Scenario),
    /// A trace, at its first event.
    Trace(Reader),
}

impl Source {
    /// Opens a file, `-` for standard input, or a built-in by name. Its content decides which kind it is.
    ///
    /// A trace takes no overrides, and its external files must be unchanged.
    pub fn open(spec: impl AsRef<Path>, overrides: &[Override]) -> Result<Source, InputError> {
        let spec = spec.as_ref();
        if spec != "-" && (!spec.exists() || spec.is_dir()) {
            return Scenario::open_with(spec, overrides).map(Source::Scenario);
        }
        let input = Input::open(spec)?;
        if input.is_trace() {
            if !overrides.is_empty() {
                let message = "a trace records a run that is over, so it takes no --scheduler, --seed or --set";
                return Err(InputError::new(&input.name, message));
            }
            let trace = Reader::from_input(input)?;
            trace.refuse_changed_files()?;
            return Ok(Source::Trace(trace));
        }
        if spec != "-" && spec.is_file() {
            return Scenario::open_with(spec, overrides).map(Source::Scenario);
        }
        // A pipe cannot be opened a second time.
        let text = Text::read(&input.name.clone(), input.into_stream())?;
        Scenario::from_document(Document::parse(text)?, overrides).map(Source::Scenario)
    }

    /// The scenario, or the one in the trace's header.
    pub fn scenario(&self) -> &Scenario {
        match self {
            Source::Scenario(scenario) => scenario,
            Source::Trace(trace) => trace.scenario(),
        }
    }

    /// The run at time zero. For a trace, see [`Reader::simulation`].
    pub fn simulation(&self) -> Result<Simulation, Error> {
        match self {
            Source::Scenario(scenario) => Simulation::new(scenario),
            Source::Trace(trace) => trace.simulation(),
        }
    }
}
