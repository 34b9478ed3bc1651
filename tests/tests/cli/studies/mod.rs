//! `sweep`, `merge` and `paper`.

mod corrections;
mod folders;
mod paper;
mod results;
mod text;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use pencilbeam_tests::{Call, Outcome, pencilbeam, write_file};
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
struct Desk(tempfile::TempDir);

impl Desk {
    fn with(study: &Value) -> Desk {
        let desk = Desk(tempfile::tempdir().unwrap());
        desk.write("study.json", &study.to_string());
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        write_file(&self.path(name), text);
    }

    #[track_caller]
    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn call(&self, words: &str) -> Call {
        pencilbeam(words.split(' ')).cwd(self.0.path())
    }

    fn run(&self, words: &str) -> Outcome {
        self.call(words).run()
    }

    #[track_caller]
    fn sweep(&self, options: &str) -> String {
        self.run(&format!("sweep study.json {options}")).success().stdout
    }

    /// A CSV file's rows, each by its column names.
    fn table(&self, name: &str) -> Vec<BTreeMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    #[track_caller]
    fn assert_same_results(&self, a: &str, b: &str) {
        for file in ["summary.csv", "runs.csv", "plot.svg"] {
            assert!(self.read(&format!("{a}/{file}")) == self.read(&format!("{b}/{file}")), "{file} differs in {b}");
        }
    }
}

#[track_caller]
fn cell(row: &BTreeMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// The text that an SVG file shows, a line for each element. It must be well-formed XML.
fn shown_text(svg: &str) -> String {
    let document = roxmltree::Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.filter_map(|node| node.text()).collect::<Vec<_>>().join("\n")
}
