//! What the numbers in a study's tables mean.

use pencilbeam::study::{RunId, Study};
use pencilbeam_tests::assert_mentions;
use serde_json::json;

use super::{Desk, cell, small_study};

#[test]
fn the_interval_is_students() {
    let desk = Desk::with(&small_study());
    desk.sweep("--out out");
    assert!(
        desk.read("out/summary.csv").starts_with("topology.links,scheduler,runs,slot_bps_hz_mean,slot_bps_hz_ci95,")
    );
    let (runs, summary) = (desk.table("out/runs.csv"), desk.table("out/summary.csv"));
    assert_eq!((runs.len(), summary.len()), (20, 4));
    for (runs, point) in runs.chunks(5).zip(&summary) {
        assert!(runs.iter().all(|run| ["scheduler", "topology.links"].iter().all(|&key| run[key] == point[key])));
        for metric in ["slot_bps_hz", "net_bps_hz", "fairness"] {
            let mean = runs.iter().map(|run| cell(run, metric)).sum::<f64>() / 5.0;
            let squares: f64 = runs.iter().map(|run| cell(run, metric) - mean).map(|off| off * off).sum();
            // The tabulated 97.5% point for four degrees of freedom.
            let half_width = 2.776_445_105 * (squares / 4.0 / 5.0).sqrt();
            assert!((cell(point, &format!("{metric}_mean")) - mean).abs() < 1e-12);
            assert!((cell(point, &format!("{metric}_ci95")) - half_width).abs() < 1e-7);
        }
        assert!(cell(point, "slot_bps_hz_ci95") > 0.1);
    }
}

#[test]
fn a_row_can_be_run_alone_from_its_seed() {
    let desk = Desk::with(&small_study());
    desk.sweep("--out out");
    desk.write("room.json", &small_study()["scenario"].to_string());
    let row = &desk.table("out/runs.csv")[18];
    let call = format!("run room.json --json --set topology.links=4 --scheduler protocol-1 --seed {}", row["seed"]);
    assert_eq!(desk.run(&call).success().json()["throughput"]["slot_bps_hz"], cell(row, "slot_bps_hz"));
}

#[test]
fn a_run_has_the_same_topology_and_fading_under_every_scheduler() {
    let schedulers = ["single-link", "round-robin", "protocol-1", "protocol-2", "stdma"];
    let channel = json!({ "fading": "rayleigh", "shadowing_db": 4 });
    let scenario = json!({ "superframes": 3, "topology": { "links": 1, "area_m": [10, 10] }, "channel": channel });
    let mut file = json!({ "scenario": scenario, "vary": { "scheduler": schedulers }, "runs": 4 });
    let desk = Desk::with(&file);
    desk.sweep("--out out");
    // They all treat a lone link alike, so only its channel could set them apart.
    let rates: Vec<f64> = desk.table("out/runs.csv").iter().map(|row| cell(row, "slot_bps_hz")).collect();
    assert!(rates.chunks(4).all(|under_one| under_one == &rates[..4]), "{rates:?}");
    assert!(rates[..4].windows(2).all(|pair| pair[0] != pair[1]));

    file["scenario"]["topology"]["links"] = json!(6);
    let study = Study::from_value(file).unwrap();
    let links = |point, run| study.scenario(RunId::new(point, run)).unwrap().resolved()["links"].clone();
    assert!((1..5).all(|point| links(point, 2) == links(0, 2)) && links(0, 2) != links(0, 3));
}

#[test]
fn one_run_has_no_interval_and_a_scenario_may_be_a_path_or_a_builtin() {
    let desk = Desk::with(&json!({ "scenario": "one-link", "runs": 1 }));
    desk.sweep("--out builtin");
    assert_eq!(desk.table("builtin/summary.csv")[0]["slot_bps_hz_ci95"], "");
    desk.write("inner/room.json", &desk.run("scenarios one-link").stdout);
    desk.write("inner/study.json", r#"{ "scenario": "room.json", "runs": 1 }"#);
    desk.run("sweep inner/study.json --out path").success();
    desk.assert_same_results("builtin", "path");
    assert_mentions(&desk.run("validate inner/study.json").success().stdout, &["1 × 1 runs: valid"]);
}

#[test]
fn a_bad_study_is_refused_before_any_run() {
    let many: Vec<u32> = (1..=101).collect();
    let cases = [
        (json!({ "vary": { "radio.noise_db": [1] } }), "noise_dbm"),
        (json!({ "vary": { "topology.links": [2, -1] } }), "-1"),
        (json!({ "vary": { "topology.links": [2, 2] } }), "twice"),
        (json!({ "vary": { "topology.links": [] } }), "topology.links"),
        (json!({ "vary": { "seed": [1, 2] } }), "seed cannot vary"),
        (json!({ "vary": { "superframes": many, "topology.links": many } }), "10000 grid points"),
        (json!({ "vary": { "superframes": many }, "runs": 10_000 }), "1000000 runs"),
        (json!({ "runs": 0 }), "runs"),
        (json!({ "run": 3 }), "runs"),
        (json!({ "version": 2 }), "version"),
    ];
    for (mut study, word) in cases {
        study["scenario"] = json!("paper");
        let desk = Desk::with(&study);
        desk.run("sweep study.json --out out").refused(&["study.json", word]);
        assert!(!desk.path("out").exists());
    }
    Desk::with(&small_study()).run("sweep study.json --out out --shard 0/2").refused(&["from 1 to N"]);
}

#[test]
fn the_fitted_room_gives_an_independent_implementations_gains() {
    let vary = json!({ "scheduler": ["single-link", "protocol-1", "protocol-2"] });
    // Every slot of a superframe is the same here, so one is enough.
    let mut study = json!({ "scenario": "paper", "vary": vary, "runs": 500 });
    study["vary"]["mac.slots"] = json!([1]);
    let desk = Desk::with(&study);
    desk.sweep("--out out");
    let means: Vec<f64> = desk.table("out/summary.csv").iter().map(|row| cell(row, "slot_bps_hz_mean")).collect();
    for (mean, expected) in means[1..].iter().zip([2.78, 4.72]) {
        assert!((mean / means[0] / expected - 1.0).abs() < 0.04, "{means:?}");
    }
}

#[test]
fn overrides_change_the_study_as_editing_it_would() {
    let desk = Desk::with(&small_study());
    let mut edited = small_study();
    (edited["seed"], edited["scenario"]["radio"]) = (json!(9), json!({ "noise_dbm": -90 }));
    desk.write("edited.json", &edited.to_string());
    desk.run("sweep edited.json --out edited").success();
    desk.sweep("--out half --shard 1/2 --seed 9 --set radio.noise_dbm=-90");
    desk.run("sweep study.json --out half --seed 9").refused(&["another study", "radio.noise_dbm"]);
    desk.run("sweep edited.json --out half").success();
    desk.assert_same_results("edited", "half");
    desk.run("sweep study.json --out none --scheduler oracle").refused(&["varies this key", "oracle"]);
    desk.run("validate study.json --set radio.noise_db=1").refused(&["noise_dbm"]);
}

#[test]
fn finite_traffic_is_judged_by_its_goodput() {
    let link = |y: u32| json!({ "tx": [0, y], "rx": [2, y] });
    let traffic = json!({ "kind": "constant", "mbps": 100 });
    let scenario = json!({ "superframes": 1, "links": [link(0), link(9)], "traffic": traffic });
    let desk = Desk::with(&json!({ "scenario": scenario, "runs": 2 }));
    assert_mentions(&desk.sweep("--out out"), &["goodput_mbps"]);
    assert_mentions(&desk.read("out/plot.svg"), &["Goodput (Mb/s)"]);

    // Round-robin fills as many slots as single-link, and carries both loads but for one slot's arrivals.
    desk.write("room.json", &scenario.to_string());
    let compared = desk.run("compare room.json --scheduler round-robin --set superframes=20").success().stdout;
    assert_mentions(&compared, &["Gain is Mb/s", "1.99×"]);
    assert_mentions(&desk.run("run room.json").success().stdout, &["Mb/s of payload"]);

    let delay = &desk.table("out/runs.csv")[0]["delay_mean_ms"];
    desk.write("out/runs.csv", &desk.read("out/runs.csv").replacen(delay, "", 1));
    assert_mentions(&desk.run("sweep study.json --out out").success().stderr, &["only some runs have delay_mean_ms"]);
}

#[test]
fn a_study_or_a_trace_given_as_a_scenario_is_called_what_it_is() {
    let desk = Desk::with(&small_study());
    desk.run("run study.json").refused(&["a study, not a scenario", "sweep"]);
    desk.run("run one-link --trace run.jsonl").success();
    for command in ["run", "compare", "validate"] {
        desk.run(&format!("{command} run.jsonl")).refused(&["a trace, not a scenario", "replay"]);
    }
}
