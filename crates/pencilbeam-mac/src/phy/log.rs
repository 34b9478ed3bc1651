//! The events that have happened and not yet been collected.

use pencilbeam_kernel::Time;

use crate::{Actor, Event, EventId, What};

#[derive(Default)]
pub(crate) struct Log {
    events: Vec<Event>,
    next: u64,
    /// The run pauses once this many events are waiting.
    pub pause_at: usize,
}

impl Log {
    pub fn record(
        &mut self,
        time: Time,
        cause: Option<EventId>,
        from: Option<Actor>,
        to: Option<Actor>,
        what: What,
    ) -> EventId {
        let id = EventId(self.next);
        self.next += 1;
        self.events.push(Event { id, time, cause, from, to, what });
        id
    }

    pub fn is_full(&self) -> bool {
        self.events.len() >= self.pause_at
    }

    /// Records into the caller's list from now on, so that no event is copied on its way out.
    pub fn lend(&mut self, events: &mut Vec<Event>) {
        events.append(&mut self.events);
        self.events = std::mem::take(events);
    }

    pub fn take(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }
}
