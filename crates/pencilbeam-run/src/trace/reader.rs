//! Reading a trace, one event at a time.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use pencilbeam_formats::InputError;
use pencilbeam_formats::input::{Document, KeyPath, MAX_DEPTH, encoding_warning};
use pencilbeam_mac::Event;
use pencilbeam_scenario::{Corrected, Error, Scenario};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::bounds;
use super::files::{ChangedFile, Found};
use super::format::{ActorNames, HeaderLine, LastLine, VERSION};
use super::lines::{Lines, Position};
use super::playback::Playback;
use super::store::{Input, unreadable};
use crate::Simulation;
use crate::simulation::SchedulerLabel;

/// The characters of a parser's complaint that a message shows. It may quote a value of any length.
const COMPLAINT_CHARS: usize = 300;

/// The changed files that an error names.
const SHOWN_FILES: usize = 10;

/// How a trace ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// With the summary.
    Complete,
    /// Before the summary, perhaps in the middle of a line.
    Cut,
}

/// A trace being read: an iterator of its events, which holds one line at a time and stops after an error.
///
/// Every link, device, slot and probe channel in an event exists in the [`scenario`](Self::scenario), and a cause
/// is less than its event's id. Only a replay shows that the rest is what the simulator gave. A clone reads on by
/// itself from the same place.
pub struct Reader {
    header: Arc<Header>,
    pub(super) lines: Lines,
    state: State,
}

struct Header {
    name: String,
    release: String,
    scheduler: SchedulerLabel,
    scenario: Scenario,
    actor_names: ActorNames,
    first_event: Position,
    changed: Vec<ChangedFile>,
    warnings: Vec<String>,
}

#[derive(Clone)]
enum State {
    Reading,
    Complete(Arc<Value>),
    Cut,
    Failed,
}

impl Reader {
    /// Opens a file, or `-` for standard input, and reads its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Reader, InputError> {
        Reader::from_input(Input::open(path.as_ref())?)
    }

    /// Reads from a stream, which messages call `name`. It is first copied to a temporary file.
    pub fn from_reader(name: &str, stream: impl Read) -> Result<Reader, InputError> {
        Reader::from_input(Input::from_stream(name, stream)?)
    }

    pub(super) fn from_input(input: Input<'_>) -> Result<Reader, InputError> {
        let name = input.name.clone();
        if !input.is_trace() {
            let fault = if input.is_empty() { "this is empty" } else { "this does not begin with a trace's header" };
            return Err(InputError::new(&name, format!("{fault}\nrecord one: pencilbeam run SCENARIO --trace FILE")));
        }
        let folder = input.folder.clone();
        let (store, guess) = input.into_store().map_err(|error| unreadable(&name, &error))?;
        let mut lines = Lines::new(store);
        let mut header = Header::read(name, &folder, &mut lines)?;
        header.warnings.extend(guess.map(|encoding| encoding_warning(&header.name, encoding)));
        let header = Arc::new(header);
        Ok(Reader { header, lines, state: State::Reading })
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.header.name
    }

    /// The scenario that was run.
    pub fn scenario(&self) -> &Scenario {
        &self.header.scenario
    }

    /// The scenario's external files that have changed. If there are any, the run cannot be repeated.
    pub fn changed_files(&self) -> &[ChangedFile] {
        &self.header.changed
    }

    /// Warnings about how the trace and its files were read.
    pub fn warnings(&self) -> &[String] {
        &self.header.warnings
    }

    #[doc(hidden)]
    pub fn refuse_changed_files(&self) -> Result<(), InputError> {
        refuse_changes(self.name(), self.changed_files())
    }

    /// The name of the scheduler that ran.
    pub fn scheduler(&self) -> &str {
        &self.header.scheduler.name
    }

    /// Whether that is the one that the scenario names, and not a user's own.
    pub fn scheduler_is_built_in(&self) -> bool {
        self.header.scheduler.built_in
    }

    /// The release that wrote it.
    pub fn release(&self) -> &str {
        &self.header.release
    }

    /// The corrections since that release that touch its scenario. Only a replay shows whether its results differ.
    pub fn corrected(&self) -> Option<Corrected> {
        Corrected::since(self.release(), self.scenario())
    }

    /// If there are such corrections, a warning to go with anything that is worked out from the events.
    pub fn caveat(&self) -> Option<String> {
        Some(format!(
            "this trace was {}. Its events are as recorded, but gains, paths, best beams and alternatives are worked \
             out by this release, and may not be those of the run",
            self.corrected()?
        ))
    }

    /// How it ends, once the iterator has got there.
    pub fn ending(&self) -> Option<Ending> {
        match self.state {
            State::Complete(_) => Some(Ending::Complete),
            State::Cut => Some(Ending::Cut),
            State::Reading | State::Failed => None,
        }
    }

    /// The summary, once the iterator has got there. It is JSON because an older one lacks newer keys.
    pub fn summary(&self) -> Option<&Value> {
        if let State::Complete(summary) = &self.state { Some(summary) } else { None }
    }

    /// The number of the line last read, from 1.
    pub fn line(&self) -> u64 {
        self.lines.number
    }

    /// Where the next event will be read from.
    pub fn position(&self) -> Position {
        self.lines.next
    }

    /// Goes to a [`position`](Self::position) noted before the end was reached.
    pub fn seek(&mut self, position: Position) {
        (self.lines, self.state) = (self.lines.at(position), State::Reading);
    }

    /// Goes back to the first event.
    pub fn rewind(&mut self) {
        self.seek(self.header.first_event);
    }

    /// The recorded run at time zero, to run again.
    ///
    /// A user's own scheduler is replaced by one that gives the recorded decisions, and fails when they run out.
    pub fn simulation(&self) -> Result<Simulation, Error> {
        self.refuse_changed_files()?;
        if self.scheduler_is_built_in() {
            return Simulation::new(self.scenario());
        }
        Simulation::with_schedulers(self.scenario(), |cell| {
            Box::new(Playback::new(self.clone(), self.header.scheduler.clone(), cell))
        })
    }

    fn read(&mut self) -> Result<Option<Event>, InputError> {
        let Reader { header, lines, state } = self;
        if !advance(&header.name, lines)? {
            *state = State::Cut;
            return Ok(None);
        }
        let error = match serde_json::from_slice(lines.text()) {
            Ok(line) => {
                let event =
                    header.actor_names.event(line).and_then(|e| bounds::check(&e, &header.scenario).map(|()| e));
                return event.map(Some).map_err(|message| fault(&header.name, lines, 1, message));
            }
            Err(error) => error,
        };
        match serde_json::from_slice::<LastLine<Map<_, _>>>(lines.text()) {
            Ok(LastLine::Summary { summary }) => *state = State::Complete(Arc::new(summary.into())),
            Err(_) if error.is_eof() && lines.is_last() => *state = State::Cut,
            Err(_) => return Err(malformed(&header.name, lines, "an event", &error)),
        }
        if advance(&header.name, lines)? {
            return Err(fault(&header.name, lines, 1, "this follows the summary; a file holds one trace"));
        }
        Ok(None)
    }
}

impl Iterator for Reader {
    type Item = Result<Event, InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        if !matches!(self.state, State::Reading) {
            return None;
        }
        self.read().inspect_err(|_| self.state = State::Failed).transpose()
    }
}

impl Clone for Reader {
    fn clone(&self) -> Reader {
        Reader { header: Arc::clone(&self.header), lines: self.lines.at(self.position()), state: self.state.clone() }
    }
}

impl Header {
    fn read(name: String, folder: &Path, lines: &mut Lines) -> Result<Header, InputError> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        advance(&name, lines)?;
        let refuse = |error: serde_json::Error| match error.is_eof() {
            true if lines.is_last() => fault(&name, lines, 1, "the trace is cut off within its header"),
            true => fault(&name, lines, 1, "the header is incomplete; a trace has one whole JSON object a line"),
            false => malformed(&name, lines, "a trace's header", &error),
        };
        // The version comes first, because a newer header may have any shape.
        let Versioned { version } = serde_json::from_slice(lines.text()).map_err(refuse)?;
        if version > VERSION.into() {
            let message = format!(
                "trace format version {version} is newer than this release reads (up to {VERSION}); upgrade pencilbeam"
            );
            return Err(fault(&name, lines, 1, message));
        }
        if version == 0 {
            return Err(fault(&name, lines, 1, "there is no trace format version 0; the first is 1"));
        }
        let HeaderLine { release, scheduler, scenario, files, .. } =
            serde_json::from_slice(lines.text()).map_err(refuse)?;
        let origin = format!("{name}:{}: scenario", lines.number);
        let mut found = Found::near(folder, files);
        let document = Document::from_value(&origin, scenario).with_files_at(std::mem::take(&mut found.places));
        // A changed file is the likelier cause of a fault than the scenario, which has run before.
        let scenario = Scenario::from_document(document, &[])
            .map_err(|error| refuse_changes(&name, &found.changed).err().unwrap_or(error))?;
        found.note_new_files(&scenario);
        let (actor_names, Found { changed, warnings, .. }) = (ActorNames::of(&scenario), found);
        Ok(Header { name, release, scheduler, actor_names, scenario, first_event: lines.next, changed, warnings })
    }
}

fn refuse_changes(name: &str, changed: &[ChangedFile]) -> Result<(), InputError> {
    let mut lines: Vec<_> = changed.iter().take(SHOWN_FILES).map(ToString::to_string).collect();
    lines.extend((changed.len() > SHOWN_FILES).then(|| format!("and so for {} more", changed.len() - SHOWN_FILES)));
    if lines.is_empty() { Ok(()) } else { Err(InputError::new(name, lines.join("\n"))) }
}

fn advance(name: &str, lines: &mut Lines) -> Result<bool, InputError> {
    lines.advance().map_err(|error| fault(name, lines, 1, format!("cannot be read: {error}")))
}

fn malformed(name: &str, lines: &Lines, expected: &str, error: &serde_json::Error) -> InputError {
    if str::from_utf8(lines.text()).is_err() {
        return fault(name, lines, 1, "this line is not valid UTF-8 text; save the trace as UTF-8");
    }
    let complaint = error
        .to_string()
        .replace("recursion limit exceeded", &format!("nested beyond the limit of {MAX_DEPTH} levels"));
    // The parser saw one line, so the place that it gives is always in line 1.
    let complaint = complaint.rsplit_once(" at line ").map_or(&*complaint, |(complaint, _)| complaint);
    let complaint: String = complaint.chars().take(COMPLAINT_CHARS).collect();
    let before = lines.text().get(..error.column()).filter(|_| !error.is_data()).unwrap_or_default();
    let column = String::from_utf8_lossy(before).chars().count().max(1);
    fault(name, lines, column, format!("this is not {expected}: {complaint}"))
}

fn fault(name: &str, lines: &Lines, column: usize, message: impl Into<String>) -> InputError {
    InputError::new(name, message).at(Some((lines.number as usize, column)), &KeyPath::default())
}
