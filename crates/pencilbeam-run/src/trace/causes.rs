//! Finding an event's causes again, in memory that does not grow with the trace.

use pencilbeam_formats::InputError;
use pencilbeam_mac::{Event, EventId};

use super::{Position, Reader};

const MAX_INDEXED: usize = 4096;

/// The file positions of evenly spaced events. When there are too many, the spacing doubles.
pub(super) struct EventIndex {
    places: Vec<Position>,
    spacing: u64,
}

impl EventIndex {
    pub fn new() -> EventIndex {
        EventIndex { places: Vec::new(), spacing: 1 }
    }

    /// Must be told of every event, with ids that count up from 0.
    pub fn note(&mut self, id: EventId, place: Position) {
        if self.places.len() == MAX_INDEXED {
            self.places = self.places.iter().copied().step_by(2).collect();
            self.spacing *= 2;
        }
        if id.0.is_multiple_of(self.spacing) {
            self.places.push(place);
        }
    }

    /// The event `cause`, its cause and so on, earliest first and at most `most` of them.
    pub fn chain(&self, trace: &Reader, mut cause: Option<EventId>, most: usize) -> Result<Vec<Event>, InputError> {
        let mut chain = Vec::new();
        while let Some(id) = cause.filter(|_| chain.len() < most) {
            let Some(event) = self.find(trace.clone(), id)? else { break };
            cause = event.cause;
            chain.insert(0, event);
        }
        Ok(chain)
    }

    fn find(&self, mut trace: Reader, id: EventId) -> Result<Option<Event>, InputError> {
        let Some(&place) = self.places.get((id.0 / self.spacing) as usize) else { return Ok(None) };
        trace.seek(place);
        trace.nth((id.0 % self.spacing) as usize).transpose()
    }
}
