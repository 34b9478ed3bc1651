//! Running a trace's scenario again, and comparing event by event.

use pencilbeam_mac::Event;
use pencilbeam_scenario::release::RELEASE;
use pencilbeam_scenario::{Corrected, Error};
use serde_json::{Value, json};

use super::causes::EventIndex;
use super::fields::{Field, Keys, differing};
use super::format::ActorNames;
use super::playback::NotRecorded;
use super::{Ending, Reader};
use crate::{Observer, Simulation};

/// How far back a chain of causes is followed.
const MAX_CAUSES: usize = 8;

/// What a replay found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Replay {
    /// The events that agreed.
    pub events: u64,
    /// The last line read. If there is a difference, it is on this line.
    pub line: u64,
    /// How the trace ends, if the replay got that far.
    pub ending: Option<Ending>,
    /// The first difference.
    pub difference: Option<Difference>,
    /// If there is a difference: the corrections since the trace was recorded that touch its scenario.
    pub corrected: Option<Corrected>,
}

/// The first difference between a trace and its replay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// What the trace holds.
    pub recorded: Side,
    /// What the replay gave.
    pub replayed: Side,
    /// From recorded to replayed, where both are summaries or events of one kind.
    pub fields: Vec<Field>,
    /// The last few links in the chain of causes, earliest first. Both sides agree on these events.
    pub causes: Vec<Event>,
}

/// What one side has at a difference.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a released variant cannot be boxed, and a replay keeps only two")]
pub enum Side {
    /// An event.
    Event(Event),
    /// The run is over.
    Summary,
    /// The run failed, for this reason.
    Failure(String),
}

/// Replays a trace from its start, in bounded memory. The observers see each event that agrees.
pub fn replay(trace: &Reader, observers: &mut [&mut dyn Observer]) -> Result<Replay, Error> {
    let mut replayer =
        Replayer { simulation: trace.simulation()?, trace: trace.clone(), event_index: EventIndex::new(), events: 0 };
    replayer.trace.rewind();
    let difference = replayer.first_difference(observers)?;
    let Replayer { trace, events, .. } = replayer;
    let corrected = difference.as_ref().and_then(|_| trace.corrected());
    Ok(Replay { events, line: trace.line(), ending: trace.ending(), difference, corrected })
}

struct Replayer {
    trace: Reader,
    simulation: Simulation,
    event_index: EventIndex,
    events: u64,
}

impl Replayer {
    fn first_difference(&mut self, observers: &mut [&mut dyn Observer]) -> Result<Option<Difference>, Error> {
        loop {
            let place = self.trace.position();
            let recorded = self.trace.next().transpose()?.map_or(Side::Summary, Side::Event);
            if self.trace.ending() == Some(Ending::Cut) {
                return Ok(None);
            }
            let replayed = match self.simulation.step() {
                Ok(event) => event.map_or(Side::Summary, Side::Event),
                Err(error) if self.is_cut_before_a_decision(&error)? => return Ok(None),
                Err(error) => Side::Failure(error.to_string()),
            };
            match &recorded {
                Side::Event(event) if recorded == replayed => {
                    self.event_index.note(event.id, place);
                    self.events += 1;
                    observers.iter_mut().try_for_each(|observer| observer.observe(event))?;
                }
                Side::Summary if recorded == replayed => return Ok(self.compare_summaries()),
                _ => return self.describe(recorded, replayed).map(Some),
            }
        }
    }

    /// A decision is made a little before its line is written, so playback can run out while lines are left.
    fn is_cut_before_a_decision(&mut self, error: &Error) -> Result<bool, Error> {
        let Error::Scheduler(error) = error else { return Ok(false) };
        let mut rest = self.trace.clone();
        rest.try_for_each(|event| event.map(drop))?;
        let is_cut = error.is::<NotRecorded>() && rest.ending() == Some(Ending::Cut);
        if is_cut {
            self.trace = rest;
        }
        Ok(is_cut)
    }

    fn compare_summaries(&self) -> Option<Difference> {
        let mut fields = differing(self.trace.summary()?, &json!(self.simulation.summary()), Keys::Shared);
        // Another release may hash the same events differently, and they have all been compared.
        fields.retain(|field| field.path != "fingerprint" || self.trace.release() == RELEASE);
        let (recorded, replayed) = (Side::Summary, Side::Summary);
        (!fields.is_empty()).then_some(Difference { recorded, replayed, fields, causes: Vec::new() })
    }

    fn describe(&self, recorded: Side, replayed: Side) -> Result<Difference, Error> {
        let actor_names = ActorNames::of(self.trace.scenario());
        let line = |side: &Side| side.event().map_or(Value::Null, |event| json!(actor_names.line(event)));
        let (before, after) = (line(&recorded), line(&replayed));
        let fields = if before["kind"] == after["kind"] { differing(&before, &after, Keys::All) } else { Vec::new() };
        let cause = replayed.event().or(recorded.event()).and_then(|event| event.cause);
        let causes = self.event_index.chain(&self.trace, cause.filter(|cause| cause.0 < self.events), MAX_CAUSES)?;
        Ok(Difference { recorded, replayed, fields, causes })
    }
}

impl Side {
    fn event(&self) -> Option<&Event> {
        if let Side::Event(event) = self { Some(event) } else { None }
    }
}
