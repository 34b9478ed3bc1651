//! What a valid scenario means.

use pencilbeam::{Scenario, SchedulerName};
use serde_json::json;

use crate::with_keys;

#[test]
fn resolving_fills_in_every_default() {
    let text = r#"{ "$schema": "s.json", "links": [{ "tx": [0, 0], "rx": [3, 1, 2] }] }"#;
    let expected = json!({
        "version": 1, "name": "", "description": "", "seed": 1, "superframes": 10,
        "scheduler": "protocol-1", "objective": "sum-rate", "profile": "ideal",
        "radio": { "carrier_ghz": 60.0, "bandwidth_mhz": 2160.0, "max_power_mw": 2.5,
                   "noise_dbm": -80.7, "sector_deg": 90.0, "side_lobe_gain": 0.05,
                   "min_beam_deg": 1.0 },
        "channel": { "path_loss_exponent": 2.0, "fading": "none", "shadowing_db": 0.0 },
        "phy": {
            "rates": "shannon", "control_mbps": 27.5, "control_preamble_us": 8.945, "control_sensitivity_dbm": null
        },
        "mac": { "slots": 6, "slot_us": 10000.0, "pilot_us": 20.0, "probe_channels": 16,
                 "alignment": "whole-pilots", "start_registered": true, "control_loss": 0.0,
                 "contention_us": 500.0, "timeout_superframes": 4, "flashlinq_sinr_db": 9.0,
            "superframe_us": null, "beam_search": "exact", "interference": "whole-slot", "probe_every": 1,
            "beam_margin_db": 0.0,
            "sifs_us": 3.0, "sector_gap_us": 1.0, "guard_us": 1.0, "backoff_slot_us": 5.0,
            "window_min": 15, "window_max": 1023, "retries": 7 },
        "coordinator": { "position": [1.5, 0.5, 1.0] },
        "devices": [],
        "links": [{ "name": "link-1", "tx": [0.0, 0.0, 0.0], "rx": [3.0, 1.0, 2.0] }],
        "events": [],
    });
    assert_eq!(Scenario::from_json(text).unwrap().resolved(), expected);
}

#[test]
fn events_keep_their_meaning() {
    let events = json!([
        { "at_ms": 9.0, "join": "tv" },
        { "at_ms": 1.5, "leave": "desk" },
        { "at_ms": 0.0, "drop": "report", "link": "tv", "count": 3 },
        { "at_ms": 0.0, "drop": "beacon", "count": 1 },
        { "at_ms": 2.0, "crash": "coordinator", "for_ms": 5.0 },
        { "at_ms": 2.0, "crash": "tv.rx" },
        { "at_ms": 2.0, "crash": "tv", "for_ms": 1.0 },
    ]);
    let typed = events.to_string().replace(r#""beacon","count":1"#, r#""Beacon""#);
    let scenario = Scenario::from_json(&with_keys(&format!(r#""events": {typed}"#))).unwrap();
    assert_eq!(scenario.resolved()["events"], events);
}

#[test]
fn links_share_devices_even_those_placed_later() {
    let scenario = Scenario::from_value(json!({
        "devices": [{ "name": "spare", "position": [9, 9] }],
        "links": [{ "name": "up", "tx": "down.rx", "rx": "down.tx" },
                  { "name": "down", "tx": [0, 0], "rx": [3, 0] }],
    }))
    .unwrap();
    assert_eq!(scenario.device_names(), ["spare", "down.tx", "down.rx"]);
    assert_eq!(scenario.warnings(), [r#"no link uses the device "spare""#]);
    let again = Scenario::from_value(scenario.resolved()).unwrap();
    assert_eq!(again.device_names(), scenario.device_names());
    assert_eq!(again.resolved()["links"][0]["tx"], "down.rx");
}

#[test]
fn the_largest_scenario_reads_back_from_its_resolved_text() {
    let events = vec![json!({ "at_ms": 1, "drop": "ack", "link": "link-9" }); 20_000];
    let topology = json!({ "links": 10_000, "area_m": [100, 100] });
    let file = json!({ "seed": u64::MAX, "topology": topology, "events": events });
    let resolved = Scenario::from_value(file).unwrap().resolved();
    assert!(Scenario::from_json(&resolved.to_string()).unwrap().resolved() == resolved);
}

#[test]
fn schedulers_parse_from_any_usual_spelling() {
    for (typed, name) in [
        ("Protocol I", SchedulerName::Protocol1),
        ("PROTOCOL-II", SchedulerName::Protocol2),
        ("protocol_2", SchedulerName::Protocol2),
        ("Round Robin", SchedulerName::RoundRobin),
        ("SingleLink", SchedulerName::SingleLink),
    ] {
        assert_eq!(typed.parse(), Ok(name));
        let scenario = Scenario::from_json(&with_keys(&format!(r#""scheduler": "{typed}""#)));
        assert_eq!(scenario.unwrap().scheduler(), name);
    }
    let schema = Scenario::schema();
    let choices = schema["properties"]["scheduler"]["oneOf"].as_array().unwrap();
    let in_schema: Vec<_> = choices.iter().map(|choice| choice["const"].clone()).collect();
    let all: Vec<_> = SchedulerName::ALL.iter().map(|name| name.to_string()).collect();
    assert_eq!(in_schema, all);
}

#[test]
fn every_file_in_scenarios_is_a_valid_builtin() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../scenarios")).unwrap();
    let paths = folder.map(|entry| entry.unwrap().path());
    let files = paths.filter(|path| path.extension().is_some_and(|e| e == "json"));
    let files = files.filter(|path| !path.to_string_lossy().ends_with(".golden.json"));
    assert_eq!(files.count(), Scenario::builtins().len());
    for builtin in Scenario::builtins() {
        let scenario = Scenario::builtin(builtin.name).unwrap();
        assert_eq!(scenario.name(), builtin.name);
        assert_eq!(scenario.description(), builtin.description);
        assert!(builtin.description.ends_with('.') && scenario.warnings().is_empty());
    }
}
