//! Packets, series and plots, from a run and from its trace.

mod adding_up;
mod command;
#[allow(dead_code)]
#[path = "../protocol/draw.rs"]
mod draw;
mod known;
mod plots;
mod run;
mod traces;

use pencilbeam_tests::Scratch;
use serde_json::Value;

/// A folder with this scenario as `s.json`.
fn folder_with(scenario: &Value) -> Scratch {
    Scratch::with(&[("s.json", &scenario.to_string())])
}

#[track_caller]
fn assert_close(found: f64, expected: f64, what: &str) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs() + 1e-9, "{what}: {found} for {expected}");
}
