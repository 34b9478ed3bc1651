//! Q-D ray traces, on small sets that the tests write.

mod blocking;
mod free_space;
mod importing;
mod reading;
mod running;
mod steps;

use std::fs;
use std::ops::Deref;

use pencilbeam_tests::{Outcome, Scratch, json_lines, pencilbeam};
use serde_json::{Value, json};
use tempfile::TempDir;

/// Delay, gain, and the zenith angle and azimuth of departure and of arrival.
type Ray = [f64; 6];

const DIRECT: Ray = [1e-8, -78.0, 90.0, 0.0, 90.0, 180.0];
const REFLECTED: Ray = [2e-8, -90.0, 90.0, 60.0, 90.0, 120.0];
const JSON: &str = "Output/Ns3/QdFiles/qdOutput.json";

fn of_gain(gain: f64) -> [Ray; 1] {
    [[1e-8, gain, 90.0, 0.0, 90.0, 180.0]]
}

/// A line of `qdOutput.json`. `ends` are the two nodes, then their arrays.
fn record(ends: [usize; 4], steps: &[&[Ray]]) -> String {
    let list = |part: usize| -> Vec<Vec<f64>> {
        steps.iter().map(|rays| rays.iter().map(|ray| ray[part]).collect()).collect()
    };
    let record = json!({
        "TX": ends[0], "RX": ends[1], "PAA_TX": ends[2], "PAA_RX": ends[3], "Delay": list(0), "Gain": list(1),
        "Phase": list(0), "AODEL": list(2), "AODAZ": list(3), "AOAEL": list(4), "AOAAZ": list(5),
    });
    format!("{record}\n")
}

/// The text of a `Tx0Rx1.txt`.
fn blocks(blocks: &[&[Ray]]) -> String {
    let block = |rays: &&[Ray]| {
        let row = |part: usize| rays.iter().map(|ray| ray[part].to_string()).collect::<Vec<_>>().join(",") + "\r\n";
        let rows = if rays.is_empty() { String::new() } else { [0, 1, 0, 2, 3, 4, 5].map(row).concat() };
        format!("{}\r\n{rows}", rays.len())
    };
    blocks.iter().map(block).collect::<String>().trim_end().to_owned()
}

struct Folder(Scratch);

impl Deref for Folder {
    type Target = Scratch;

    fn deref(&self) -> &Scratch {
        &self.0
    }
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        Folder(Scratch::with(files))
    }

    fn import(&self, options: &[&str]) -> Outcome {
        pencilbeam([&["import", "qd", "."], options].concat()).cwd(&self.0).run()
    }

    fn scenario(&self, options: &[&str]) -> Value {
        self.import(options).success().json()
    }
}

/// Runs a command on a scenario, away from the trace's folder.
fn call(command: &str, scenario: &Value, options: &[&str]) -> Outcome {
    pencilbeam([&[command, "-"], options].concat()).stdin(scenario.to_string()).run()
}

/// The gain in dB, to two places, and the number of rays.
fn channel(scenario: &Value, [from, to]: [u32; 2], at_ms: f64) -> (Option<f64>, u64) {
    let (from, to) = (format!("node-{from}"), format!("node-{to}"));
    let options = ["--from", &from, "--to", &to, "--at-ms", &at_ms.to_string(), "--json"];
    let answer = call("channel", scenario, &options).success().json();
    (answer["path_gain_db"].as_f64().map(|gain| (gain * 100.0).round() / 100.0), answer["rays"].as_u64().unwrap())
}

fn decisions(scenario: &Value, options: &[&str]) -> Vec<Value> {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("decisions.jsonl");
    call("run", scenario, &[&["--decisions", path.to_str().unwrap()], options].concat()).success();
    json_lines(&fs::read_to_string(path).unwrap())
}
