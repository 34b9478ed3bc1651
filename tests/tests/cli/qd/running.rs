//! Runs on a trace, and `channel` beside one.

use pencilbeam::{Scenario, Time};
use pencilbeam_tests::{assert_mentions, pencilbeam};
use serde_json::{Value, json};

use super::{DIRECT, Folder, JSON, REFLECTED, call, channel, decisions, record};
use crate::number;

/// The SNR of a ray of this gain through the main lobes of a grant's beams, by the model's formula.
fn snr_db(grant: &Value, gain_db: f64) -> f64 {
    let main_lobe = |key: &str| (360.0 - (360.0 - number(&grant[key])) * 0.05) / number(&grant[key]);
    10.0 * libm::log10(2.5 * main_lobe("tx_beam_deg") * main_lobe("rx_beam_deg")) + gain_db + 80.7
}

fn assert_rides(slot: &Value, gain_db: f64) {
    let grant = &slot["grants"][0];
    assert!((number(&grant["sinr_db"]) - snr_db(grant, gain_db)).abs() < 0.01, "{grant}");
}

#[test]
fn a_link_lives_on_a_reflection_once_the_direct_path_goes_or_is_blocked() {
    let folder = Folder::with(&[(JSON, &record([0, 1, 0, 0], &[&[REFLECTED, DIRECT], &[REFLECTED], &[]]))]);
    let mut scenario = folder.scenario(&["--step-ms", "200"]);
    for scheduler in ["protocol-1", "oracle"] {
        let slots = decisions(&scenario, &["--scheduler", scheduler]);
        assert_rides(&slots[0], -78.0);
        assert_rides(&slots[30], -90.0);
        assert!(slots.iter().skip(48).all(|slot| slot["grants"] == json!([])));
    }
    scenario["events"] = json!([{ "at_ms": 0, "block": "link-1", "loss_db": 30 }]);
    assert_rides(&decisions(&scenario, &[])[0], -90.0);
}

#[test]
fn a_reflection_interferes_only_if_it_falls_in_both_beams() {
    let sinr_db = |across: &[super::Ray]| {
        let lines =
            [record([0, 1, 0, 0], &[&[DIRECT]]), record([2, 3, 0, 0], &[&[DIRECT]]), record([2, 1, 0, 0], &[across])];
        let folder = Folder::with(&[(JSON, &lines.concat())]);
        let slots = decisions(&folder.scenario(&["--links", "0:1,2:3"]), &["--scheduler", "protocol-2"]);
        number(&slots[0]["grants"][0]["sinr_db"])
    };
    assert!((sinr_db(&[[2e-8, -88.0, 70.0, 1.0, 70.0, 181.0]]) - 10.0).abs() < 0.05);
    assert!((sinr_db(&[REFLECTED]) - sinr_db(&[])).abs() < 0.05);
}

#[test]
fn a_run_that_loses_every_ray_is_recorded_replayed_and_explained() {
    let folder = Folder::with(&[(JSON, &record([0, 1, 0, 0], &[&[DIRECT], &[]]))]);
    let (scenario, trace) = (folder.scenario(&[]), folder.path("run.jsonl"));
    let trace = trace.to_str().unwrap();
    for profile in ["profile=ideal", "profile=802.11ad", "profile=802.15.3c"] {
        call("run", &scenario, &["--trace", trace, "--set", profile]).success();
        pencilbeam(["replay", trace]).run().success();
        for superframe in ["0", "1", "3"] {
            let told = pencilbeam(["explain", trace, "--link", "link-1", "--superframe", superframe]).run().success();
            assert!(!told.stdout.contains("NaN"), "{}", told.stdout);
        }
    }
    folder.write(JSON, &record([0, 1, 0, 0], &[&[REFLECTED], &[]]));
    let replayed = pencilbeam(["replay", trace]).run();
    assert_ne!(replayed.code, Some(0));
    assert_mentions(&(replayed.stdout + &replayed.stderr), &["qdOutput.json"]);
}

#[test]
fn only_a_pair_of_traced_devices_takes_its_paths_from_the_trace() {
    let folder = Folder::with(&[(JSON, &[[0, 1, 0, 0], [0, 2, 0, 0]].map(|ends| record(ends, &[&[DIRECT]])).concat())]);
    let mut scenario = folder.scenario(&[]);
    scenario["devices"].as_array_mut().unwrap().push(json!({ "name": "node-9", "position": [0, 10] }));
    assert_eq!([[1, 2], [0, 9]].map(|nodes| channel(&scenario, nodes, 0.0)), [(None, 0), (Some(-88.01), 1)]);
}

#[test]
fn a_traced_device_makes_its_nodes_moves() {
    let rays = record([0, 1, 0, 0], &[&[DIRECT], &[DIRECT]]);
    let folder = Folder::with(&[(JSON, &rays), ("Input/NodePosition1.dat", "3,0,1\n3,2,1\n")]);
    let scenario = Scenario::from_value(folder.scenario(&[])).unwrap();
    let (environment, device) = (scenario.environment(), scenario.find_device("node-1").unwrap());
    assert_eq!([99_999_999, 100_000_000].map(|ns| environment.device(device).track.at(Time(ns)).y), [0.0, 2.0]);
}

#[test]
fn channel_shows_a_geometric_room_too() {
    let room = json!({
        "links": [{ "name": "a", "tx": [0, 0], "rx": [6, 0] }],
        "walls": [{ "from": [-9, 4], "to": [9, 4], "reflection_loss_db": 10 }],
    });
    let shown = call("channel", &room, &["--from", "a.tx", "--to", "a.rx"]).success().stdout;
    assert_mentions(&shown, &["-83.42 dB over 2 rays", "-83.57", "-98.01", "53.1", "126.9"]);
    call("channel", &room, &["--from", "a.tx", "--to", "a.rz"]).refused(&["no device", "a.rx"]);
    call("channel", &room, &["--from", "a.tx", "--to", "a.tx"]).refused(&["same device"]);
}
