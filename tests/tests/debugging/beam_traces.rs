//! Where actors find their own beams, a trace is explained like its run, and a damaged one does no harm.

use pencilbeam::explain::{Explanation, Superframe};
use pencilbeam::mac::Budgets;
use pencilbeam::trace::Source;
use pencilbeam::viewer::{Viewer, Window};
use pencilbeam::{Description, Event, LinkId, Scenario};
use pencilbeam_tests::{assert_mentions, json_lines, pencilbeam, write_file};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{Scratch, changed, explain_all, sweeping, trace_of_json};

/// Three links that send at once. One is blocked, so that it searches while the others send, and one crashes.
fn crowd(changes: &Value) -> Value {
    let links = json!([
        {"name": "a", "tx": [0, 0, 1], "rx": [4, 0, 1]},
        {"name": "b", "tx": [5, -1, 2], "rx": [3, -3, 1]},
        {"name": "c", "tx": [-1, -1, 1], "rx": [0, -3, 0.5]},
    ]);
    let events = json!([
        {"at_ms": 50, "block": "a", "loss_db": 40, "for_ms": 20},
        {"at_ms": 52.1, "crash": "c", "for_ms": 1},
    ]);
    changed(sweeping(&json!({"superframes": 4, "scheduler": "protocol-2", "links": links, "events": events})), changes)
}

fn explain_trace(trace: &str) -> Vec<Explanation> {
    let file = Scratch::with(trace);
    let (source, mut all) = (Source::open(file.name(), &[]).unwrap(), Vec::new());
    for number in 0..source.scenario().superframes() {
        let superframe = Superframe::find(&source, number, Budgets::All, &mut |_: &Event| {}).unwrap();
        let links = (0..source.scenario().link_names().len() as u32).map(LinkId);
        for slot in 0..superframe.slots() {
            all.extend(links.clone().map(|link| superframe.explain(link, slot).unwrap()));
        }
    }
    all
}

#[track_caller]
fn assert_explained_alike(scenario: &Value) {
    let (live, traced) = (explain_all(scenario), explain_trace(&trace_of_json(scenario)));
    assert_eq!(live.len(), traced.len());
    for (live, traced) in live.iter().zip(&traced) {
        assert_eq!(traced.terms_missing, None, "{scenario}");
        assert_eq!(live, traced, "{scenario}");
    }
    assert!(live.iter().any(|link| !link.data.is_empty()), "{scenario}");
}

#[test]
fn every_mix_of_control_beamforming_and_rates_is_explained_alike() {
    for control in ["in-band", "side-channel"] {
        for (beamforming, search) in
            [("measured", "local"), ("measured", "exhaustive"), ("genie", "exact"), ("genie", "two-stage")]
        {
            for rates in ["802.11ad-sc", "shannon"] {
                let mac = json!({"control": control, "beamforming": beamforming, "beam_search": search});
                assert_explained_alike(&crowd(&json!({"mac": mac, "phy": {"rates": rates}})));
            }
        }
    }
}

#[test]
fn every_channel_and_steered_antenna_is_explained_alike() {
    let moving = json!([{"at_ms": 30, "move": "a.rx", "to": [3, 1, 1], "over_ms": 40}]);
    for changes in [
        json!({"antenna": {"kind": "sectored"}}),
        json!({"antenna": {"kind": "sectored"}, "radio": {"steering": "azimuth"}}),
        json!({"antenna": {"kind": "phased-array"}, "radio": {"steering": "azimuth"}}),
        json!({"floor": {"height_m": 0}, "ceiling": {"height_m": 3}, "channel": {"fading": "rayleigh"}}),
        json!({"people": [{"position": [2, -0.6], "path": [[2, 1]], "speed_m_s": 9}], "events": moving}),
        json!({"channel": {"model": "3gpp-indoor-office"}, "walls": []}),
        json!({"scheduler": "stdma", "mac": {"control_loss": 0.05, "probe_every": 2}}),
    ] {
        assert_explained_alike(&crowd(&changes));
        assert_explained_alike(&crowd(&changed(changes, &json!({"mac": {"beamforming": "genie"}}))));
    }
}

#[test]
fn each_part_is_explained_alike_under_the_papers_profile() {
    for changes in [
        json!({"mac": {"control": "in-band"}}),
        json!({"mac": {"beamforming": "measured"}}),
        json!({"mac": {"measurement_noise": true, "probe_leakage_db": -20}}),
        json!({"channel": {"paths": "coherent"}, "floor": {"height_m": 0}}),
        json!({"radio": {"steering": "3d"}}),
    ] {
        assert_explained_alike(&crowd(&changed(json!({"profile": "ideal"}), &changes)));
    }
}

#[test]
fn fixed_codebooks_are_explained_alike() {
    let folder = TempDir::new().unwrap();
    let pattern = |peak: f64, width: f64| {
        let row = |step: i32| {
            let off = (f64::from(step) * 5.0 - peak + 540.0) % 360.0 - 180.0;
            format!("{},{}\n", step * 5, 30.0 - (off * off / width / width).min(25.0))
        };
        "pan_deg,snr_mean\n".to_owned() + &(-36..36).map(row).collect::<String>()
    };
    for set in ["both", "apart"] {
        (0..8).for_each(|n| {
            write_file(&folder.path().join(format!("{set}/s_{n}.csv")), &pattern(f64::from(n) * 45.0, 12.0))
        });
    }
    // Its one receive pattern has the number and the direction of the first sector.
    write_file(&folder.path().join("apart/s_rx.csv"), &pattern(0.0, 90.0));
    for set in ["both", "apart"] {
        for beamforming in ["measured", "genie"] {
            let antenna = json!({"kind": "talon", "path": folder.path().join(set)});
            assert_explained_alike(&crowd(&json!({"antenna": antenna, "mac": {"beamforming": beamforming}})));
        }
    }
}

#[test]
fn a_traced_device_that_turns_within_a_slot_is_explained_alike() {
    let folder = TempDir::new().unwrap();
    let steps = 0..60;
    write_file(&folder.path().join("Tx0Rx1.txt"), &"1\n1e-8\n-78\n0\n90\n0\n90\n180\n".repeat(steps.len()));
    let turns: String = steps.map(|step| format!("{},0,0\n", f64::from(step) / 500.0)).collect();
    write_file(&folder.path().join("NodeRotation1.dat"), &turns);
    assert_explained_alike(&sweeping(&json!({
        "walls": [],
        "channel": {"qd": {"path": folder.path(), "step_ms": 0.7}},
        "devices": [
            {"name": "ap", "position": [0, 0], "qd_node": 0},
            {"name": "pad", "position": [3, 0], "qd_node": 1},
        ],
        "links": [{"tx": "ap", "rx": "pad"}],
    })));
}

#[test]
fn a_run_with_sweeps_and_its_trace_give_the_same_page() {
    let scenario = crowd(&json!({}));
    let live = pencilbeam(["run", "-", "--html", "-"]).stdin(scenario.to_string()).run().success().stdout;
    let trace = Scratch::with(&trace_of_json(&scenario));
    assert!(pencilbeam(["view", trace.name(), "--out", "-"]).run().success().stdout == live);
}

/// Sets every value under this key.
fn damage(value: &mut Value, key: &str, bad: &Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| damage(item, key, bad)),
        Value::Object(fields) => {
            for (name, field) in fields {
                if name == key { *field = bad.clone() } else { damage(field, key, bad) }
            }
        }
        _ => {}
    }
}

#[test]
fn no_number_in_a_damaged_trace_brings_a_command_down() {
    let scenario = sweeping(&json!({"superframes": 1}));
    let (trace, parsed) = (trace_of_json(&scenario), Scenario::from_value(scenario).unwrap());
    let counts = [
        "entry",
        "field",
        "sector",
        "sectors",
        "tx_beams",
        "rx_beams",
        "copy_ns",
        "gap_ns",
        "field_ns",
        "airtime_ns",
        "round",
    ];
    let figures = ["width_deg", "azimuth_deg", "elevation_deg", "snr", "sinr", "power_mw"];
    let mut cases: Vec<_> = counts.iter().flat_map(|key| [(*key, json!(0)), (key, json!(u64::MAX))]).collect();
    cases.extend(figures.iter().flat_map(|key| [0.0, -1e300, 1e-300, 1e300].map(|bad| (*key, json!(bad)))));
    cases.extend(["copies", "fields", "snrs"].map(|key| (key, json!([]))));
    for (key, bad) in cases {
        let mut lines = json_lines(&trace);
        lines.iter_mut().filter(|line| line["t_ns"].is_u64()).for_each(|event| damage(event, key, &bad));
        let header = trace.lines().next().unwrap().to_owned();
        let file = Scratch::with(&lines[1..].iter().fold(header, |text, line| format!("{text}\n{line}")));
        let outcome = pencilbeam(["step", file.name()]).stdin("continue\nshow\nshow a\nwhy a slot 1\nsequence").run();
        assert!(matches!(outcome.code, Some(0 | 2)), "{key} = {bad}: {}", outcome.stderr);
        if ["entry", "width_deg", "azimuth_deg"].contains(&key) {
            assert_mentions(&outcome.stdout, &["is not what the scenario's channel gives"]);
        }
        let mut describe = |event: &Event| assert!(!Description::new(event, &parsed).label.is_empty());
        let page = Viewer::page_of(&Source::open(file.name(), &[]).unwrap(), Window::default(), &mut describe);
        assert_eq!(page.is_ok(), outcome.code == Some(0), "{key} = {bad}");
    }
}
