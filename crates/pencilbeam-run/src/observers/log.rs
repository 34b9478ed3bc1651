//! A line of log for each event.

use std::collections::BTreeMap;

use pencilbeam_formats::escaped;
use pencilbeam_mac::{Actor, Event, What};
use pencilbeam_scenario::{Error, Scenario};
use tracing::{Span, info, info_span};

use crate::{Description, Observer};

/// The `tracing` target that filters select these lines by.
const TARGET: &str = "pencilbeam::observers::log";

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
        let open = |actor| info_span!(target: TARGET, "actor", name = %escaped(&scenario.actor_name(actor)));
        let _inside = witness.map(|actor| spans.entry(actor).or_insert_with(|| open(actor)).enter());
        info!(target: TARGET, t_ns = event.time.0, "{}", Description::new(event, scenario));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::{Log, Simulation};
    use pencilbeam_scenario::Scenario;

    #[test]
    fn a_frame_leaves_in_its_senders_span_and_arrives_in_its_recipients() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let subscriber = tracing_subscriber::fmt().with_ansi(false).with_writer(file.reopen().unwrap()).finish();
        let scenario = Scenario::from_json(r#"{"links": [{"name": "a", "tx": [0, 0], "rx": [3, 0]}]}"#).unwrap();
        let run = || Simulation::new(&scenario)?.run_with(&mut [&mut Log::new(&scenario)]);
        tracing::subscriber::with_default(subscriber, run).unwrap();

        let log = std::fs::read_to_string(file).unwrap();
        let line = |label| log.lines().find(|line| line.contains(label)).unwrap();
        assert!(line("  report  ").contains("actor{name=a.rx}:"));
        assert!(line("report received").contains("actor{name=coordinator}:"));
        assert!(line("beacon phase").ends_with("t_ns=0"));
    }
}
