//! The `tracing` targets under which actors log their choices, and the span that each actor runs in.

use pencilbeam_radio::Db;
use tracing::{Span, debug_span};

use crate::{Actor, Address, Config};

/// Backoffs, retries and registration.
pub(crate) const ACCESS: &str = "pencilbeam::access";
/// The beams that a search ends on.
pub(crate) const BEAM: &str = "pencilbeam::beam";
/// The scheme of each burst.
pub(crate) const RATE: &str = "pencilbeam::rate";
/// What receivers put in their reports.
pub(crate) const REPORT: &str = "pencilbeam::report";
/// The edges of the conflict graph.
pub(crate) const CONFLICT: &str = "pencilbeam::conflict";
/// Trials and grants.
pub(crate) const SCHEDULE: &str = "pencilbeam::schedule";

/// Names are users' text, so control characters are escaped.
pub(crate) fn span(Address { actor, cell, .. }: Address, config: &Config) -> Span {
    let name = || match actor {
        Actor::Coordinator => {
            config.cells.get(cell.index()).map_or("coordinator", |cell| &cell.name).escape_debug().to_string()
        }
        Actor::Transmitter(link) => format!("{}.tx", config.links[link.index()].name.escape_debug()),
        Actor::Receiver(link) => format!("{}.rx", config.links[link.index()].name.escape_debug()),
    };
    debug_span!(target: "pencilbeam::actor", "actor", name = %name())
}

/// A linear ratio in dB, to two decimals.
pub(crate) fn db(linear: f64) -> f64 {
    rounded(Db::from_linear(linear).0)
}

/// To two decimals.
pub(crate) fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
