//! The events that have happened and not yet been collected.

use pencilbeam_kernel::Time;

use crate::{Address, Event, EventId, What};

#[derive(Default)]
pub(crate) struct Log {
    events: Vec<Event>,
    next: u64,
    /// The run pauses once this many events are waiting.
    pub pause_at: usize,
    /// Whether there are several cells, so that each event names its own.
    pub names_cells: bool,
}

impl Log {
    pub fn record(
        &mut self,
        time: Time,
        cause: Option<EventId>,
        from: Option<Address>,
        to: Option<Address>,
        what: What,
    ) -> EventId {
        let id = EventId(self.next);
        self.next += 1;
        let cell = from.or(to).filter(|_| self.names_cells && !matches!(what, What::End)).map(|own| own.cell);
        let [from, to] = [from, to].map(|own| own.map(|own| own.actor));
        self.events.push(Event { id, time, cause, from, to, what, cell });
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
