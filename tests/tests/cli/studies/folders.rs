//! However a study is divided or interrupted, its folder ends up the same.

use std::fs;
use std::process::Stdio;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use pencilbeam::study::{Row, RunId, Shard, Study, StudyFolder};
use pencilbeam_tests::{assert_mentions, fixture};
use serde_json::json;

use super::{Desk, cell, small_study};

#[test]
fn jobs_and_shards_change_no_byte() {
    let desk = Desk::with(&small_study());
    desk.sweep("--out one --jobs 1");
    desk.sweep("--out two --jobs 2");
    desk.assert_same_results("one", "two");
    for shard in 1..=3 {
        desk.sweep(&format!("--out s{shard} --shard {shard}/3"));
    }
    assert_eq!(["s1", "s2", "s3"].map(|shard| desk.table(&format!("{shard}/runs.csv")).len()), [7, 7, 6]);
    assert!(!desk.path("s1/summary.csv").exists());
    desk.run("merge s3 s1 s2 s1 --out all").success();
    desk.assert_same_results("one", "all");

    desk.run("merge s1 s3 --out part").refused(&["lack 7 of 20", "topology.links = 2, scheduler = single-link"]);
    assert!(!desk.path("part/summary.csv").exists());
    desk.run("merge s2 --out part").success();
    desk.assert_same_results("one", "part");
}

#[test]
fn a_killed_sweep_resumes_without_repeating_or_losing_a_run() {
    let mut study = small_study();
    study["runs"] = json!(60);
    let desk = Desk::with(&study);
    desk.sweep("--out whole");
    let kept = || fs::read_to_string(desk.path("cut/runs.csv")).map_or(0, |text| text.matches('\n').count().max(1) - 1);
    let mut call = desk.call("sweep study.json --out cut --jobs 1");
    let mut child = call.command.stdout(Stdio::null()).spawn().unwrap();
    while kept() < 3 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let tally = format!("{} made now, {} there already", 240 - kept(), kept());
    assert_mentions(&desk.sweep("--out cut"), &[&tally]);
    desk.assert_same_results("whole", "cut");
}

#[test]
fn a_line_torn_anywhere_is_run_again() {
    let desk = Desk::with(&small_study());
    desk.sweep("--out whole");
    let runs = desk.read("whole/runs.csv");
    let ends: Vec<usize> = runs.match_indices('\n').map(|(at, _)| at + 1).collect();
    // The last two cuts leave lines that would parse, one of them with a wrong number.
    for (length, kept) in [(0, 0), (9, 0), (ends[7], 7), (ends[7] + 30, 7), (ends[8] - 3, 7), (ends[8] - 1, 7)] {
        let out = format!("cut-{length}");
        desk.write(&format!("{out}/pencilbeam-study.json"), &desk.read("whole/pencilbeam-study.json"));
        desk.write(&format!("{out}/runs.csv"), &runs[..length]);
        assert_mentions(&desk.sweep(&format!("--out {out}")), &[&format!("{} made now, {kept} there", 20 - kept)]);
        desk.assert_same_results("whole", &out);
    }
}

#[test]
fn a_folder_that_holds_anything_else_is_refused_and_left_alone() {
    let desk = Desk::with(&small_study());
    desk.sweep("--out first");
    let runs = desk.read("first/runs.csv");
    let changes = [
        ("/runs", json!(6), "5 runs, not 6"),
        ("/vary/topology.links", json!([2, 5]), "\"vary\" differs"),
        ("/scenario/channel/fading", json!("none"), "channel.fading"),
    ];
    for (index, (key, value, reason)) in changes.into_iter().enumerate() {
        let mut other = small_study();
        *other.pointer_mut(key).unwrap() = value;
        desk.write("other.json", &other.to_string());
        desk.run("sweep other.json --out first").refused(&["another study", reason]);
        desk.run(&format!("sweep other.json --out other-{index}")).success();
        desk.run(&format!("merge first other-{index} --out both")).refused(&["another study"]);
        desk.run(&format!("merge other-{index} --out first")).refused(&["another study"]);
    }
    assert_eq!(desk.read("first/runs.csv"), runs);
    assert!(!desk.path("both").exists());

    desk.write("mine/runs.csv", "my own");
    desk.run("sweep study.json --out mine").refused(&["runs.csv", "no study"]);
    assert_eq!(desk.read("mine/runs.csv"), "my own");

    let _busy = StudyFolder::open(desk.path("first"), &Study::from_value(small_study()).unwrap()).unwrap();
    desk.run("sweep study.json --out first").refused(&["another process"]);
}

#[test]
fn damaged_or_clashing_runs_are_refused() {
    let desk = Desk::with(&small_study());
    desk.sweep("--out a");
    desk.sweep("--out b");
    let (runs, rate) = (desk.read("a/runs.csv"), desk.table("a/runs.csv")[0]["slot_bps_hz"].clone());
    desk.write("b/runs.csv", &runs.replacen(&rate, "1.5", 1));
    desk.run("merge a b --out both").refused(&["line 2", "two different results"]);
    desk.write("b/runs.csv", &runs.replacen(&rate, "NaN", 1));
    desk.run("sweep study.json --out b").refused(&["runs.csv", "line 2"]);
    desk.write("b/runs.csv", &runs.replacen(&rate, "", 1));
    desk.run("sweep study.json --out b").refused(&["line 2 has no slot_bps_hz"]);
}

#[test]
fn rows_computed_elsewhere_give_the_same_tables() {
    let desk = Desk::with(&small_study());
    desk.sweep("--out here");
    let study = Study::open(desk.path("study.json")).unwrap();
    let worker = Study::from_json(&study.to_value().to_string()).unwrap();
    let compute = |study: &Study, id| study.compute(id, &AtomicBool::new(false)).unwrap().unwrap();
    let mut folder = StudyFolder::open(desk.path("there"), &study).unwrap();
    for id in folder.pending(Shard::WHOLE).into_iter().rev().chain([RunId::new(0, 0)]) {
        let sent = serde_json::to_string(&compute(&worker, id)).unwrap();
        folder.record(&serde_json::from_str::<Row>(&sent).unwrap()).unwrap();
    }
    folder.finish().unwrap().unwrap();
    assert_eq!(desk.read("here/summary.csv"), desk.read("there/summary.csv"));
    assert_eq!(desk.read("here/runs.csv"), desk.read("there/runs.csv"));

    let mut other = small_study();
    other["scenario"]["superframes"] = json!(1);
    let stray = compute(&Study::from_value(other).unwrap(), RunId::new(0, 0));
    assert_mentions(&folder.record(&stray).unwrap_err().to_string(), &["another study"]);
    assert_eq!(study.compute(RunId::new(0, 0), &AtomicBool::new(true)).unwrap(), None);
    assert!(study.compute(RunId::new(4, 0), &AtomicBool::new(false)).is_err());
}

#[test]
fn a_version_1_folder_opens_resumes_and_merges() {
    let stored = |name: &str| fs::read_to_string(fixture(&format!("v1/{name}"))).unwrap();
    let desk = Desk::with(&stored("study.json").parse().unwrap());
    for folder in ["resumed", "first"] {
        for file in ["pencilbeam-study.json", "runs.csv"] {
            desk.write(&format!("{folder}/{file}"), &stored(&format!("study-shard/{file}")));
        }
    }
    assert_mentions(&desk.sweep("--out resumed"), &["6 made now, 6 there already"]);
    desk.sweep("--out second --shard 2/2");
    desk.run("merge first second --out merged").success();
    desk.assert_same_results("resumed", "merged");

    // The stored runs are those that this release makes, so the halves belong together.
    desk.sweep("--out fresh");
    let means = |out: &str| -> Vec<f64> {
        desk.table(&format!("{out}/summary.csv")).iter().map(|row| cell(row, "slot_bps_hz_mean")).collect()
    };
    assert!(means("fresh").iter().zip(means("merged")).all(|(a, b)| (a - b).abs() < 1e-9));

    desk.write("first/pencilbeam-study.json", r#"{ "version": 2 }"#);
    desk.run("merge first --out later").refused(&["version"]);
}

#[test]
fn a_file_that_the_scenario_names_is_found_from_anywhere_and_must_not_change() {
    let traffic = json!({ "kind": "csv", "file": "load.csv" });
    let scenario = json!({ "superframes": 1, "links": [{ "tx": [0, 0], "rx": [2, 0], "traffic": traffic }] });
    let desk = Desk::with(&json!({ "scenario": "inner/room.json", "runs": 2 }));
    desk.write("inner/room.json", &scenario.to_string());
    desk.write("inner/inline.json", &json!({ "scenario": scenario, "runs": 2 }).to_string());
    desk.write("inner/load.csv", "time_ms,bytes\n0,3000\n");
    desk.sweep("--out a --shard 1/2");
    desk.run("sweep inner/inline.json --out b --shard 2/2").success();
    desk.run("merge a b --out both").success();
    assert!(cell(&desk.table("both/summary.csv")[0], "goodput_mbps_mean") > 0.0);
    desk.write("inner/load.csv", "time_ms,bytes\n0,6000\n");
    desk.run("sweep study.json --out a").refused(&["load.csv has changed"]);
}
