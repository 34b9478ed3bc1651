//! The commands where there are several cells or relays. The debugger is held to the trace and the summary.

use std::fs;

use pencilbeam_tests::{Outcome, assert_mentions, json_lines, pencilbeam};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{number, row};

/// Two coordinated access points over a lossy backhaul. West's crashes for good, so its tablet must move.
fn floor() -> Value {
    json!({
        "profile": "802.11ad-full",
        "superframes": 16,
        "mac": {"superframe_us": 20_000, "slot_us": 2_000},
        "coordinators": [{"name": "west", "device": "ap-1"}, {"name": "far east", "device": "ap-2"}],
        "cells": {"coordination": "coordinated", "backhaul_loss": 0.3},
        "devices": [
            {"name": "ap-1", "position": [0, 0]},
            {"name": "ap-2", "position": [5, 0]},
            {"name": "tablet", "position": [1.5, 1]},
        ],
        "links": [
            {"name": "desk", "tx": "ap-2", "rx": [6, 2]},
            {"name": "stream", "tx": ["ap-1", "ap-2"], "rx": "tablet"},
        ],
        "events": [{"at_ms": 170, "crash": "west"}],
    })
}

/// A scenario in a scratch folder, with its trace.
struct Run {
    folder: TempDir,
    events: Vec<Value>,
}

impl Run {
    fn of(scenario: Value) -> Run {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("run.json"), scenario.to_string()).unwrap();
        pencilbeam(["run", "run.json", "--trace", "run.jsonl"]).cwd(&folder).run().success();
        let events = json_lines(&fs::read_to_string(folder.path().join("run.jsonl")).unwrap());
        Run { folder, events }
    }

    fn summary(&self) -> &Value {
        &self.events.last().unwrap()["summary"]
    }

    fn all<'a>(&'a self, kind: &'a str, cell: &'a str) -> impl Iterator<Item = &'a Value> {
        self.events.iter().filter(move |event| event["kind"] == kind && event["cell"] == cell)
    }

    fn call(&self, args: &[&str], script: &str) -> Outcome {
        pencilbeam(args).cwd(&self.folder).stdin(script).run()
    }

    fn step(&self, script: &str) -> String {
        self.call(&["step", "run.jsonl"], script).success().stdout
    }
}

/// An event's time as the debugger writes it.
fn ms(event: &Value) -> String {
    format!("{:.6}", number(&event["t_ns"]) / 1e6)
}

/// The times of the events that a script printed.
fn times(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| line.split_whitespace().next().filter(|word| word.parse::<f64>().is_ok())).collect()
}

#[test]
fn superframes_are_those_of_the_cell_that_is_followed() {
    let run = Run::of(floor());
    let beacons = |cell| run.all("phase", cell).filter(|event| event["phase"] == "beacon").map(ms).collect::<Vec<_>>();
    let (west, east) = (beacons("west"), beacons("far east"));
    let script = "s\ns\ns 5\ncell far east\ns\ns 12\ns 2\ns\ncell west\ns 1\n";
    let text = run.step(script);
    assert_eq!(times(&text), [&west[0], &west[1], &west[5], &east[5], &east[12], &east[2], &east[3], &west[1]]);
    assert_eq!(run.call(&["step", "run.json"], script).success().stdout, text);
    assert_eq!(row(&run.step("goto 200\ncell\n"), "*")[1..3], ["west", "off"]);
    assert_mentions(&run.step("s 12\n"), &["The run is over."]);
    for command in ["graph", "dot", "sequence"] {
        let text = run.step(&format!("cell far east\ns 5\n{command}\n"));
        assert!(text.contains("desk") && !text.contains("stream@west"), "{text}");
    }
    assert_mentions(&run.step("s 5\nwhy desk\n"), &["desk in ", "superframe 4"]);
}

#[test]
fn a_station_is_shown_in_the_cell_that_it_has_moved_to() {
    let run = Run::of(floor());
    let handover = run.all("handover", "far east").next().unwrap();
    for point in ["handover", "handover cell west", "handover link stream@west", "handover cell far east link stream"] {
        assert_eq!(times(&run.step(&format!("break {point}\nc\n"))), [ms(handover)], "{point}");
    }
    assert_mentions(&run.step("break handover desk\nc\n"), &["The run is over."]);
    assert_eq!(row(&run.step("break handover\nc\nback\nshow tablet\n"), "  cell"), ["cell", "west"]);
    let after = run.step("c\nshow stream\n");
    assert_eq!(row(&after, "  cell")[1..].join(" "), run.summary()["links"][1]["cell"]);
    assert_mentions(&after, &["stream@west: off, in another cell", "stream@far east.tx at", "stream@far east.rx at"]);
    for (script, words) in
        [("break handover loss", "cannot be lost"), ("cell north", "no cell"), ("show x", "a device")]
    {
        run.call(&["step", "run.jsonl"], script).refused(&[words]);
    }
}

#[test]
fn each_coordinator_has_its_own_links_and_plans() {
    let run = Run::of(floor());
    let (west, east) = (run.step("goto 160\nshow west\n"), run.step("goto 160\nshow ap-2\n"));
    assert_eq!((row(&west, "  registered")[1], row(&east, "  registered")[1]), ("stream@west:", "desk:"));
    let arrived =
        run.all("backhaul", "west").filter(|plan| plan["arrives_ns"].as_u64().is_some_and(|ns| ns <= 160_000_000));
    assert_mentions(
        &east,
        &["far east at", &format!("west: superframe {}, since", arrived.last().unwrap()["superframe"])],
    );

    let (end, plans) = (run.step("c\nshow far east\nshow cell west\n"), &run.summary()["cells"][1]["plans"]);
    assert_mentions(&end, &[&format!("west: {} sent, {} lost", plans["sent"], plans["lost"]), "far east: none"]);
    let lost = run.events.iter().find(|event| event["kind"] == "backhaul" && event["arrives_ns"].is_null()).unwrap();
    assert_eq!(times(&run.step("break backhaul loss\nc\n")), [ms(lost)]);

    let decision = run.all("decision", "far east").find(|decision| decision["withheld"][0][1] == 0).unwrap();
    let shown = run.step(&format!("next {}\nshow desk.tx\n", number(&decision["id"]) + 1.0));
    assert_eq!(row(&shown, "  withheld")[2].trim_end_matches(','), decision["withheld"][0][0].to_string());
}

#[test]
fn a_route_is_shown_as_it_is_granted() {
    for (wall_db, route, hop) in [(0, "direct", "game/direct"), (60, "through shelf", "game/from-shelf")] {
        let run = Run::of(json!({
            "superframes": 2,
            "devices": [{"name": "shelf", "position": [2, 2]}],
            "walls": [{"from": [2, -1], "to": [2, 1], "loss_db": wall_db}],
            "links": [{"name": "game", "tx": [0, 0], "rx": [4, 0], "relays": ["shelf"]}],
        }));
        assert_eq!(run.summary()["links"][0]["hops"].as_array().unwrap().last().unwrap()["name"], hop);
        assert_eq!(row(&run.step("c\nshow game\n"), "  route")[1..].join(" "), route);
        assert_mentions(&run.step("c\nshow game.rx\nwhy game\n"), &[&format!("{hop}.rx at"), &format!("{hop} in ")]);
    }
}

#[test]
fn compare_and_sweep_give_the_figures_of_run() {
    let run = Run::of(floor());
    let compared = run.call(&["compare", "run.json", "--scheduler", "protocol-1", "--json"], "").success().json();
    assert_eq!(&compared["runs"][1], run.summary());

    let study = json!({"scenario": "run.json", "vary": {"cells.backhaul_loss": [0.3, 1]}, "runs": 1});
    run.call(&["sweep", "-", "--out", "out"], &study.to_string()).success();
    let mut table = csv::Reader::from_path(run.folder.path().join("out/runs.csv")).unwrap();
    let header = table.headers().unwrap().clone();
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 2);
    for row in rows {
        let under = |key: &str| &row[header.iter().position(|name| name == key).unwrap()];
        let loss = format!("cells.backhaul_loss={}", under("cells.backhaul_loss"));
        let alone = run.call(&["run", "run.json", "--json", "--seed", under("seed"), "--set", &loss], "").json();
        assert_eq!(under("goodput_mbps").parse(), Ok(number(&alone["throughput"]["goodput_mbps"])));
    }
}

#[test]
fn channel_takes_a_coordinator_by_its_name() {
    let scenario = json!({
        "coordinators": [{"name": "west", "position": [0, 0]}, {"name": "east", "position": [9, 0]}],
        "links": [{"name": "a", "tx": [9, 4], "rx": [9, 8]}],
    });
    let gain = |from: &str| {
        pencilbeam(["channel", "-", "--json", "--to", "a.tx", "--from", from]).stdin(scenario.to_string()).run().json()
    };
    assert_eq!(gain("east"), gain("a.rx"));
    assert_ne!(gain("east"), gain("west"));
}
