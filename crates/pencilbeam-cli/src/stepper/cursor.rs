//! A place in a run, and the checkpoints that make any other place near.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use pencilbeam::trace::{Position, Source};
use pencilbeam::{Error, Event};

use super::state::State;
use super::tape::Tape;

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

    fn offer(&self, state: &State) {
        let stride = STRIDE_BYTES.max(state.bytes() * TRACE_BYTES_PER_CHECKPOINT_BYTE);
        let mut states = self.lock();
        if states.last().is_none_or(|last| state.next.offset >= last.next.offset + stride) {
            states.push(state.clone());
        }
    }
}

pub struct Cursor {
    pub tape: Tape,
    pub state: State,
    checkpoints: Checkpoints,
}

impl Cursor {
    /// At the start. A trace is indexed in the background, while the user is still typing.
    pub fn new(source: &Source) -> Result<Cursor, Error> {
        let tape = Tape::new(source)?;
        let state = State::start(tape.position(), tape.scenario().link_names().len());
        let checkpoints = Checkpoints(Arc::new(Mutex::new(vec![state.clone()])));
        if let Source::Trace(reader) = source {
            let (reader, state, checkpoints) = (reader.clone(), state.clone(), checkpoints.clone());
            // Without this thread, or after a bad line, the cursor itself makes the checkpoints or meets the error.
            let _ = thread::Builder::new().spawn(move || {
                let mut scout = Cursor { tape: Tape::recorded(reader), state, checkpoints };
                while let Ok(Some(_)) = scout.advance() {}
            });
        }
        Ok(Cursor { tape, state, checkpoints })
    }

    /// Passes one event.
    pub fn advance(&mut self) -> Result<Option<Event>, Error> {
        let Some((event, next)) = self.tape.read(self.state.next)? else { return Ok(None) };
        self.state.pass(&event, next);
        self.checkpoints.offer(&self.state);
        Ok(Some(event))
    }

    /// Moves to the last checkpoint that is `short` of a goal, or to the start.
    pub fn approach(&mut self, short: impl Fn(&State) -> bool) {
        let states = self.checkpoints.lock();
        if let Some(state) = states.get(states.partition_point(short).saturating_sub(1)) {
            self.state = state.clone();
        }
    }

    /// Reads an event that the state points at, without moving.
    pub fn recall(&mut self, at: Option<Position>) -> Result<Option<Event>, Error> {
        let Some(at) = at else { return Ok(None) };
        Ok(self.tape.read(at)?.map(|(event, _)| event))
    }
}
