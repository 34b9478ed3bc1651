//! `explain`, `step`, `graph`, `sequence` and `view`.

mod beam_budgets;
mod beam_reasons;
mod beam_traces;
mod beam_words;
mod budget;
mod cells;
mod choice;
mod diagrams;
mod packets;
mod rationale;
mod reasons;
mod stepper;
mod traces;
mod viewer;

use std::fs;
use std::path::PathBuf;

use pencilbeam::explain::{Explainer, Explanation, Superframe};
use pencilbeam::mac::Budgets;
use pencilbeam::{LinkId, Scenario, Simulation};
use pencilbeam_tests::{json_lines, pencilbeam};
use serde_json::{Value, json};
use tempfile::TempDir;

/// Names that mean something to HTML, DOT, Mermaid, a terminal or the stepper.
const ODD_NAMES: [&str; 5] =
    ["</script><b>x", "say \"hi\"; #1", "back\\slash\\", "two\nlines\u{1b}[31m", "a&amp;b %% $$x$$"];

/// Links with those names, all in conflict.
fn odd_scenario() -> String {
    let links = (0..).zip(ODD_NAMES).map(|(y, name)| json!({"name": name, "tx": [0, y], "rx": [9, y]}));
    json!({"superframes": 1, "links": links.collect::<Vec<_>>()}).to_string()
}

/// Runs a scenario with all its budgets, and hands over each superframe.
fn each_superframe(scenario: &Scenario, mut take: impl FnMut(Superframe)) {
    let mut explainer = Explainer::new(scenario, |superframe| {
        take(superframe);
        Ok(())
    });
    let mut simulation = Simulation::new(scenario).unwrap();
    simulation.keep_budgets(Budgets::All);
    simulation.run_with(&mut [&mut explainer]).unwrap();
}

/// Every link in every slot, from one run.
fn explain_all(scenario: &Value) -> Vec<Explanation> {
    let (scenario, mut all) = (Scenario::from_json(&scenario.to_string()).unwrap(), Vec::new());
    each_superframe(&scenario, |superframe| {
        for slot in 0..superframe.slots() {
            all.extend((0..scenario.link_names().len() as u32).map(|n| superframe.explain(LinkId(n), slot).unwrap()));
        }
    });

    all
}

/// A scenario with these changes. Objects are merged, and anything else is replaced.
fn changed(mut scenario: Value, changes: &Value) -> Value {
    let (Some(own), Some(changes)) = (scenario.as_object_mut(), changes.as_object()) else { return changes.clone() };
    for (key, change) in changes {
        let before = own.remove(key).unwrap_or_default();
        own.insert(key.clone(), changed(before, change));
    }
    scenario
}

/// One link beside a wall, whose ends find their own beams. They are registered from the start, and slots are few.
fn sweeping(changes: &Value) -> Value {
    let scenario = json!({
        "profile": "802.11ad-full",
        "superframes": 3,
        "mac": {"start_registered": true, "superframe_us": 20_000, "slot_us": 2000},
        "coordinator": {"position": [2, -2, 1]},
        "walls": [{"from": [-9, 1.5], "to": [19, 1.5], "reflection_loss_db": 6}],
        "links": [{"name": "a", "tx": [0, 0, 1], "rx": [4, 0, 1]}],
    });
    changed(scenario, changes)
}

fn trace_of_json(scenario: &Value) -> String {
    pencilbeam(["run", "-", "--trace", "-"]).stdin(scenario.to_string()).run().success().stdout
}

/// The events of a run, as its trace has them.
fn events_of(scenario: &Value) -> Vec<Value> {
    json_lines(&trace_of_json(scenario)).into_iter().filter(|line| line["t_ns"].is_u64()).collect()
}

/// A file that lasts as long as this does.
struct Scratch {
    path: PathBuf,
    _folder: TempDir,
}

impl Scratch {
    fn with(text: &str) -> Scratch {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("input");
        fs::write(&path, text).unwrap();
        Scratch { path, _folder: folder }
    }

    fn name(&self) -> &str {
        self.path.to_str().unwrap()
    }
}

/// The text of the trace of `pencilbeam run` with these arguments.
fn trace_of(args: &[&str]) -> String {
    pencilbeam(["run", "--trace", "-"].iter().chain(args)).run().success().stdout
}

#[track_caller]
fn assert_near(found: impl Into<Option<f64>>, expected: f64) {
    let found = found.into().unwrap();
    assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
}

fn db(linear: f64) -> f64 {
    10.0 * libm::log10(linear)
}
