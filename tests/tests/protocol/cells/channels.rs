//! Cells that know nothing of each other.

use pencilbeam::{FrameKind, Scenario, What};
use serde_json::json;

use super::{alone, in_line};
use crate::draw::Draw;
use crate::run::{Run, assert_within, summary};

const PROFILES: [&str; 5] = ["ideal", "802.15.3c", "802.11ad", "802.11ad-full", "802.11ay"];

#[test]
fn cells_on_separate_channels_get_what_they_get_alone() {
    for (profile, fading) in PROFILES.into_iter().flat_map(|profile| [(profile, "none"), (profile, "rician")]) {
        let mut file = in_line(profile, [1, 2]);
        file["channel"] = json!({ "fading": fading });
        for (cell, together) in Run::of(&file).summary.cells.iter().enumerate() {
            assert_within(0.01, together.goodput_mbps, summary(&alone(&file, cell)).throughput.goodput_mbps);
        }
    }
}

#[test]
fn cells_on_one_channel_disturb_each_other() {
    for profile in PROFILES {
        let [apart, shared] = [[1, 2], [2, 2]].map(|channels| Run::of(&in_line(profile, channels)).summary);
        assert!(shared.throughput.goodput_mbps < 0.7 * apart.throughput.goodput_mbps, "{profile}");
    }
}

#[test]
fn a_neighbours_data_drowns_beacons() {
    let mut file = in_line("802.11ad-full", [2, 2]);
    file["coordinators"][1]["offset_us"] = json!(50_000);
    let run = Run::of(&file);
    assert!(run.events.iter().any(|event| matches!(event.what, What::Lost { frame: FrameKind::Beacon, .. })));
    assert_eq!(run.summary.cells[1].offset_ms, 50.0);
}

#[test]
fn a_list_of_one_coordinator_is_the_same_as_the_coordinator() {
    for case in 0..30 {
        let mut draw = Draw::new("one of coordinators", case);
        let mut file = draw.network(6.0);
        file["events"] = draw.faults(&file, &[0.0, 30.0, 120.0], 100.0);
        (file["profile"], file["superframes"]) = (json!(draw.pick(&PROFILES)), json!(3));
        let entry = if case % 2 == 0 { json!({ "device": "d0" }) } else { json!({ "position": draw.point(6.0) }) };
        let mut listed = file.clone();
        (listed["coordinators"], file["coordinator"]) = (json!([entry]), entry);
        let [one, other] = [file, listed].map(|file| summary(&file));
        assert_eq!((one.fingerprint, one.links), (other.fingerprint, other.links), "case {case}");
    }
}

#[test]
fn impossible_cells_are_refused_by_name() {
    let cases = [
        ("/coordinators/1/channel", json!(16), "there is no channel 16"),
        ("/coordinators/1/channel", json!(9), "only 802.11ay bonds channels"),
        ("/coordinators/1/device", json!("w"), "a radio serves one cell"),
        ("/coordinators/1/name", json!("west"), "west"),
        ("/coordinators/1", json!({}), r#"needs "device" or "position""#),
        ("/coordinators/1", json!({ "device": "e", "offset_us": 200_000 }), "must be less than"),
        ("/links/0/rx", json!("e"), "a radio is in one cell at a time"),
        ("/links/0", json!({ "tx": ["w", "e"], "rx": ["w"] }), "only one end may be a list"),
        ("/links/0", json!({ "tx": "w", "rx": [1, 1], "coordinator": "north" }), "no coordinator is named"),
        ("/links/0", json!({ "tx": "w", "rx": [1, 1], "relays": ["w"] }), "already an end or a relay"),
    ];
    for (pointer, value, words) in cases {
        let mut file = in_line("802.11ad", [2, 2]);
        *file.pointer_mut(pointer).unwrap() = value;
        let error = Scenario::from_value(file).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
