//! What a transmitter with a finite load tells the coordinator: its flow, and how its service periods have gone.

use pencilbeam_kernel::Time;
use pencilbeam_schedule::{Backlog, Flow};

/// A link counts as unaligned if it failed in one period of this many.
const UNALIGNED_ONE_IN: u32 = 10;

pub(super) struct Declaration {
    flow: Flow,
    /// Since it last said: the payload that service periods have carried, and the time that this took.
    bytes: f64,
    nanos: f64,
    /// Those periods, and the ones in which it did not align.
    periods: u32,
    unaligned: u32,
}

impl Declaration {
    pub fn new(flow: Flow) -> Declaration {
        Declaration { flow, bytes: 0.0, nanos: 0.0, periods: 0, unaligned: 0 }
    }

    pub fn reset(&mut self) {
        *self = Declaration::new(self.flow);
    }

    pub fn note_carried(&mut self, bytes: f64, nanos: f64) {
        (self.bytes, self.nanos) = (self.bytes + bytes, self.nanos + nanos);
    }

    pub fn note_period(&mut self, is_aligned: bool) {
        (self.periods, self.unaligned) = (self.periods + 1, self.unaligned + u32::from(!is_aligned));
    }

    /// Adds to a backlog, unless the flow is over. `next` is the next arrival, which an even source knows.
    pub fn add_to(&mut self, backlog: &mut Backlog, next: Option<Time>) {
        if next.is_some() || backlog.bytes > 0 {
            self.flow.next = self.flow.period.and(next);
            backlog.flow = Some(self.flow);
            backlog.service_mbps = (self.nanos > 0.0).then(|| self.bytes * 8e3 / self.nanos);
            backlog.unaligned = self.unaligned > 0 && UNALIGNED_ONE_IN * self.unaligned >= self.periods;
        }
        self.reset();
    }
}
