//! Time never runs back, ids count up, and a cause comes before its effect.

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Event, EventId, What};
use pencilbeam_scenario::Invariant;

use super::failure::{FailedCheck, Require};

#[derive(Debug, Default)]
pub(super) struct Order {
    latest: Option<(EventId, Time)>,
}

impl Order {
    pub fn latest(&self) -> Option<(EventId, Time)> {
        self.latest
    }

    pub fn check(&mut self, event: &Event) -> Result<(), FailedCheck> {
        let before = self.latest.replace((event.id, event.time));
        let (due, earliest) = before.map_or((0, Time::ZERO), |(id, time)| (id.0.saturating_add(1), time));
        Invariant::Time.require(event.time >= earliest, || format!("the event before it was at {earliest}"))?;
        Invariant::Causality.require(event.id.0 == due, || format!("event {due} was due"))?;
        match event.cause {
            Some(cause) => Invariant::Causality
                .require(cause < event.id, || format!("its cause, event {}, has yet to happen", cause.0)),
            None => Invariant::Causality
                .require(!matches!(event.what, What::Delivered { .. } | What::Lost { .. }), || {
                    "a frame ends its flight without having been sent".into()
                }),
        }
    }
}
