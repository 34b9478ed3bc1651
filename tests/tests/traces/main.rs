//! Recording, reading, replaying and comparing traces.

mod captures;
mod cells;
mod corrections;
mod diff;
mod own_periods;
mod own_scheduler;
mod reading;
mod recording;
mod replay;
mod version_1;

use pencilbeam::trace::{Reader, Writer};
use pencilbeam::{Event, Scenario, Simulation};
use pencilbeam_tests::{Outcome, json_lines, pencilbeam};
use serde_json::Value;

/// The trace that `run` writes for these arguments.
fn recorded(args: &str) -> String {
    pencilbeam(["run", "--trace", "-"].into_iter().chain(args.split(' '))).run().success().stdout
}

/// A run's trace, and its events as the simulator gave them.
fn record(simulation: Simulation) -> (String, Vec<Event>) {
    let (mut bytes, mut events) = (Vec::new(), Vec::new());
    let mut writer = Writer::new(&simulation, &mut bytes).unwrap();
    simulation.run_with(&mut [&mut writer, &mut |event: &Event| events.push(event.clone())]).unwrap();
    (String::from_utf8(bytes).unwrap(), events)
}

/// A small run with every kind of event.
fn sample() -> (String, Vec<Event>) {
    record(Simulation::new(&Scenario::load(pencilbeam_tests::fixture("v1/scenario.json")).unwrap()).unwrap())
}

fn reader(bytes: impl AsRef<[u8]>) -> Reader {
    Reader::from_reader("trace", bytes.as_ref()).unwrap()
}

fn replayed(trace: impl Into<Vec<u8>>) -> Outcome {
    pencilbeam(["replay", "-"]).stdin(trace).run()
}

fn edited(trace: &str, edit: impl FnOnce(&mut Vec<Value>)) -> String {
    let mut lines = json_lines(trace);
    edit(&mut lines);
    lines.iter().map(|line| format!("{line}\n")).collect()
}

/// The index of the last line that has this value under this key.
fn last_with(trace: &str, key: &str, value: &str) -> usize {
    json_lines(trace).iter().rposition(|line| line[key] == value).unwrap()
}
