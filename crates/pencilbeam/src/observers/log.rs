//! A line of log for each event.

use std::collections::BTreeMap;

use tracing::{Span, info, info_span};

use crate::{Actor, Description, Error, Event, Observer, Scenario, What, escaped};

/// An observer that emits each event's [`Description`] through `tracing`, at the `INFO` level.
///
/// A line falls inside the `actor` span, with the field `name`, of the one who saw it: the recipient of
/// an arrival or a loss, and otherwise the one who acted. Its field `t_ns` is the virtual time.
pub struct Log {
    scenario: Scenario,
    spans: BTreeMap<Actor, Span>,
}

impl Log {
    /// An observer for a run of this scenario.
    pub fn new(scenario: &Scenario) -> Log {
        Log { scenario: scenario.clone(), spans: BTreeMap::new() }
    }
}

impl Observer for Log {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        let Log { scenario, spans } = self;
        let witness = if matches!(event.what, What::Sent { .. }) { event.from } else { event.to.or(event.from) };
        let open = |actor| info_span!("actor", name = %escaped(&scenario.actor_name(actor)));
        let _inside = witness.map(|actor| spans.entry(actor).or_insert_with(|| open(actor)).enter());
        info!(t_ns = event.time.0, "{}", Description::new(event, scenario));
        Ok(())
    }
}
