//! A broken invariant, before it is tied to an event.

use pencilbeam_kernel::Time;
use pencilbeam_mac::EventId;
use pencilbeam_scenario::{Invariant, Violation};

/// A failed check. It becomes a [`Violation`] once the event's id and time are added.
pub(super) struct FailedCheck {
    invariant: Invariant,
    facts: String,
}

impl FailedCheck {
    pub fn at(self, event: EventId, time: Time) -> Violation {
        Violation::new(self.invariant, event, time, self.facts)
    }
}

/// How a check says that an invariant does not hold.
pub(super) trait Require: Sized {
    fn broken(self, facts: String) -> FailedCheck;

    fn require(self, holds: bool, facts: impl FnOnce() -> String) -> Result<(), FailedCheck> {
        if holds { Ok(()) } else { Err(self.broken(facts())) }
    }
}

impl Require for Invariant {
    fn broken(self, facts: String) -> FailedCheck {
        FailedCheck { invariant: self, facts }
    }
}
