//! `sweep`, `merge` and `paper`.

mod corrections;
mod folders;
mod paper;
mod results;
mod text;

use std::ops::Deref;

use pencilbeam_tests::{Scratch, cell, shown_text};
use serde_json::{Value, json};

/// Four grid points of five runs.
fn small_study() -> Value {
    json!({
        "scenario": { "superframes": 2, "topology": { "links": 3, "area_m": [10, 10] }, "channel": { "fading": "rayleigh" } },
        "vary": { "topology.links": [2, 4], "scheduler": ["single-link", "protocol-1"] },
        "runs": 5,
    })
}

/// A scratch folder that holds `study.json`.
struct Desk(Scratch);

impl Deref for Desk {
    type Target = Scratch;

    fn deref(&self) -> &Scratch {
        &self.0
    }
}

impl Desk {
    fn with(study: &Value) -> Desk {
        Desk(Scratch::with(&[("study.json", &study.to_string())]))
    }

    #[track_caller]
    fn sweep(&self, options: &str) -> String {
        self.run(&format!("sweep study.json {options}")).success().stdout
    }

    #[track_caller]
    fn assert_same_results(&self, a: &str, b: &str) {
        for file in ["summary.csv", "runs.csv", "plot.svg"] {
            assert!(self.read(&format!("{a}/{file}")) == self.read(&format!("{b}/{file}")), "{file} differs in {b}");
        }
    }
}
