//! The profile in which actors find their own beams, and each of its parts.

mod association;
pub mod faults;
mod knowledge;
mod measurement;
mod recovery;
mod schedulers;
mod search;
mod settings;

use pencilbeam::{OutageSummary, Summary};
use serde_json::{Value, json};

const FULL: &str = "802.11ad-full";

/// One link of this length, whose transmitter is also the coordinator.
fn lone_link(metres: f64) -> Value {
    json!({
        "profile": FULL, "superframes": 5, "coordinator": { "device": "l.tx" },
        "links": [{ "name": "l", "tx": [0, 0, 1], "rx": [metres, 0, 1] }],
    })
}

fn outages(summary: &Summary, link: usize) -> &OutageSummary {
    summary.links[link].outages.as_ref().unwrap()
}
