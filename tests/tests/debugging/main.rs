//! `explain`, `step`, `graph`, `sequence` and `view`.

mod budget;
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

use pencilbeam::explain::{Explainer, Explanation};
use pencilbeam::mac::Budgets;
use pencilbeam::{LinkId, Scenario, Simulation};
use pencilbeam_tests::pencilbeam;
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

/// Every link in every slot, from one run.
fn explain_all(scenario: &Value) -> Vec<Explanation> {
    let (scenario, mut all) = (Scenario::from_json(&scenario.to_string()).unwrap(), Vec::new());
    let mut explainer = Explainer::new(&scenario, |superframe| {
        for slot in 0..superframe.slots() {
            all.extend((0..scenario.link_names().len() as u32).map(|n| superframe.explain(LinkId(n), slot).unwrap()));
        }
        Ok(())
    });
    let mut simulation = Simulation::new(&scenario).unwrap();
    simulation.keep_budgets(Budgets::All);
    simulation.run_with(&mut [&mut explainer]).unwrap();
    drop(explainer);
    all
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
