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

use std::collections::BTreeMap;
use std::fs;

use pencilbeam_tests::{Outcome, pencilbeam};
use serde_json::Value;
use tempfile::TempDir;

type Row = BTreeMap<String, String>;

/// A folder in which the binary runs.
struct Folder(TempDir);

impl Folder {
    fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// With this scenario as `s.json`.
    fn with(scenario: &Value) -> Folder {
        let folder = Folder::new();
        folder.write("s.json", &scenario.to_string());
        folder
    }

    fn call(&self, args: &str) -> Outcome {
        pencilbeam(args.split(' ')).cwd(&self.0).run()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn table(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_reader(self.read(name).as_bytes()).deserialize().map(Result::unwrap).collect()
    }

    fn files(&self) -> Vec<String> {
        let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
        let mut names: Vec<_> = fs::read_dir(&self.0).unwrap().map(name).collect();
        names.sort();
        names
    }
}

#[track_caller]
fn assert_close(found: f64, expected: f64, what: &str) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs() + 1e-9, "{what}: {found} for {expected}");
}
