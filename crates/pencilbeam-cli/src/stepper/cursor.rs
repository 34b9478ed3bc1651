//! The debugger's position in a run, and the checkpoints that make jumps fast.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use pencilbeam::trace::{Position, Source};
use pencilbeam::{Error, Event, Observer};

use super::state::State;
use super::trace::SeekableTrace;

/// Bytes of trace between checkpoints, at least. A jump reads no more than one such stride.
const STRIDE_BYTES: u64 = 256 << 10;
/// Many links make checkpoints large, so they are spaced to take no more than this fraction of the trace's size.
const TRACE_BYTES_PER_CHECKPOINT_BYTE: u64 = 50;

/// States in order, the first of them before any event.
#[derive(Clone)]
struct Checkpoints(Arc<Mutex<Vec<State>>>);

impl Checkpoints {
    fn lock(&self) -> MutexGuard<'_, Vec<State>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add_if_due(&self, state: &State) {
        let mut states = self.lock();
        if state.actors_are_current && states.last().is_none_or(|last| is_a_stride_past(last, state.next)) {
            states.push(state.clone());
        }
    }
}

fn is_a_stride_past(state: &State, at: Position) -> bool {
    at.offset >= state.next.offset + STRIDE_BYTES.max(state.bytes() * TRACE_BYTES_PER_CHECKPOINT_BYTE)
}

pub struct Cursor {
    pub trace: SeekableTrace,
    pub state: State,
    checkpoints: Checkpoints,
}

impl Cursor {
    /// At the start. A trace is indexed in the background, while the user is still typing.
    pub fn new(source: &Source) -> Result<Cursor, Error> {
        let trace = SeekableTrace::new(source)?;
        let state = State::start(trace.position(), trace.scenario());
        let checkpoints = Checkpoints(Arc::new(Mutex::new(vec![state.clone()])));
        if let Source::Trace(reader) = source {
            let (reader, state, checkpoints) = (reader.clone(), state.clone(), checkpoints.clone());
            // Errors are ignored here. The cursor makes any missing checkpoints itself, and reports a bad line when it
            // reaches it.
            let _ = thread::Builder::new().spawn(move || {
                let mut indexer = Cursor { trace: SeekableTrace::recorded(reader), state, checkpoints };
                while let Ok(Some(_)) = indexer.advance() {}
            });
        }
        Ok(Cursor { trace, state, checkpoints })
    }

    /// Moves past the next event, and returns it.
    pub fn advance(&mut self) -> Result<Option<Event>, Error> {
        let Some((event, next)) = self.trace.read(self.state.next)? else { return Ok(None) };
        self.state.pass(&event, next);
        self.checkpoints.add_if_due(&self.state);
        Ok(Some(event))
    }

    /// Moves to a state shortly before a goal, or to the start. `is_before` says whether a state is before the goal.
    /// Beyond the last checkpoint, it bisects the trace and skips the events in between. With several cells it does not,
    /// because one cell's beacon says nothing of where the others are.
    pub fn seek_before(&mut self, is_before: impl Fn(&State) -> bool) {
        if !self.rewind(&is_before) || self.trace.scenario().cells().len() > 1 {
            return;
        }
        let found = self
            .trace
            .last_superframe(self.state.next, |opening| is_before(&self.state.skip_to(self.state.next, opening)));
        if let Some((at, opening)) = found.filter(|&(at, _)| is_a_stride_past(&self.state, at)) {
            self.state = self.state.skip_to(at, &opening);
        }
    }

    /// Moves to the last checkpoint before a goal, or to the start. Returns whether that is the last checkpoint of all.
    fn rewind(&mut self, is_before: impl Fn(&State) -> bool) -> bool {
        let states = self.checkpoints.lock();
        let place = states.partition_point(is_before).saturating_sub(1);
        self.state = states[place].clone();
        place + 1 == states.len()
    }

    /// Reads the events that were skipped, to bring the actors' states up to date. `progress` may cancel it.
    pub fn catch_up(&mut self, progress: &mut dyn Observer) -> Result<(), Error> {
        if self.state.actors_are_current {
            return Ok(());
        }
        let (here, offset) = (self.state.clone(), self.state.next.offset);
        self.rewind(|state| state.next.offset <= offset);
        let mut read_on = || {
            while self.state.next.offset < offset
                && let Some(event) = self.advance()?
            {
                progress.observe(&event)?;
            }
            Ok(())
        };
        read_on().inspect_err(|_| self.state = here)
    }

    /// Reads an event that the state points at, without moving.
    pub fn event_at(&mut self, at: Option<Position>) -> Result<Option<Event>, Error> {
        let Some(at) = at else { return Ok(None) };
        Ok(self.trace.read(at)?.map(|(event, _)| event))
    }
}
