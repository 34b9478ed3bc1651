//! Each of the profile's parts as a setting of its own, and the settings that cannot go together.

use pencilbeam::radio::{Db, Degrees, Moment, PlanarArray, SPEED_OF_LIGHT};
use pencilbeam::{InputError, Scenario};
use pencilbeam_tests::{assert_mentions, pencilbeam};
use serde_json::{Value, json};

use super::{FULL, lone_link};
use crate::run::{Run, with};

/// Each part as `802.11ad-full` has it, and as `802.11ad` does.
const PARTS: [[&str; 2]; 7] = [
    ["mac.control=in-band", "mac.control=side-channel"],
    ["mac.beamforming=measured", "mac.beamforming=genie"],
    ["mac.measurement_noise=true", "mac.measurement_noise=false"],
    ["mac.probe_leakage_db=-30", "mac.probe_leakage_db=null"],
    ["radio.steering=3d", "radio.steering=azimuth"],
    ["channel.paths=coherent", "channel.paths=power"],
    ["channel.blockage=knife-edge", "channel.blockage=fixed"],
];

fn furnished(profile: &str) -> Scenario {
    let file = json!({
        "profile": profile, "superframes": 2, "mac": { "start_registered": true, "slots": 2 }, "floor": { "height_m": 0 },
        "people": [{ "position": [1.5, 0.3] }], "coordinator": { "position": [1, 1, 1] },
        "links": [{ "tx": [0, 0, 1], "rx": [3, 0, 1.4] }, { "tx": [0, 2, 1], "rx": [3, 2, 1] }],
    });
    Scenario::from_value(file).unwrap()
}

#[test]
fn each_part_can_be_added_or_taken_away_alone() {
    for (profile, side) in [("ideal", 0), ("802.11ad", 0), (FULL, 1)] {
        let scenario = furnished(profile);
        let usual = Run::new(scenario.clone()).summary;
        for part in PARTS {
            let changed = Run::new(with(&scenario, &[part[side]])).summary;
            assert_ne!(changed.fingerprint, usual.fingerprint, "{profile}: {}", part[side]);
            assert!(changed.throughput.slot_bps_hz > 1.5, "{profile}: {}", part[side]);
        }
    }
}

#[test]
fn a_part_that_is_switched_off_stays_off_in_the_resolved_scenario() {
    let changes = ["mac.probe_leakage_db=null", "mac.superframe_us=null", "phy.control_sensitivity_dbm=null"];
    let scenario = with(&furnished(FULL), &changes);
    let again = Scenario::from_value(scenario.resolved()).unwrap();
    assert_eq!(Run::new(again).summary.fingerprint, Run::new(scenario).summary.fingerprint);
}

fn with_sections(sections: &Value) -> Result<Scenario, InputError> {
    let mut file = lone_link(3.0);
    file.as_object_mut().unwrap().extend(sections.as_object().unwrap().clone());
    Scenario::from_value(file)
}

#[test]
fn settings_that_contradict_each_other_are_refused() {
    let office = json!({ "model": "3gpp-indoor-office" });
    for (sections, words) in [
        (json!({ "mac": { "beam_search": "exact" } }), ["mac.beam_search", "the genie's"]),
        (json!({ "mac": { "interference": "whole-slot" } }), ["mac.interference", "cannot hear feedback"]),
        (json!({ "mac": { "slot_us": 60 } }), ["mac.slot_us", "beam refinement"]),
        (json!({ "channel": office, "floor": { "height_m": 0 } }), ["floor", "its own loss"]),
        (json!({ "channel": { "office": "mixed" } }), ["channel.office", "3gpp-indoor-office"]),
        (json!({ "ceiling": { "height_m": 0.5 } }), ["ceiling.height_m", "over the ceiling"]),
        (json!({ "antenna": { "kind": "phased-array", "rows": 2 } }), ["antenna.rows", "planar-array"]),
        (
            json!({ "antenna": { "kind": "sectored" }, "radio": { "sector_deg": 5 } }),
            ["radio.sector_deg", "at least 10°"],
        ),
    ] {
        assert_mentions(&with_sections(&sections).unwrap_err().to_string(), &words);
    }
}

#[test]
fn settings_that_do_nothing_get_a_warning() {
    assert_eq!(with_sections(&json!({})).unwrap().warnings(), [""; 0]);
    let leaning = json!([{ "name": "ap", "position": [0, 0, 2], "tilt_deg": -20 }]);
    let links = json!([{ "name": "l", "tx": [0, 1], "rx": "ap" }]);
    let slope = json!([{ "name": "l", "tx": [0, 0, 2], "rx": [2, 0, 0] }]);
    let drop = json!([{ "at_ms": 0, "drop": "refinement" }]);
    for (sections, words) in [
        (json!({ "mac": { "control": "side-channel", "abft_slots": 4 } }), ["mac.abft_slots", "no A-BFT"]),
        (json!({ "mac": { "beamforming": "genie", "sweep_every": 4 } }), ["mac.sweep_every", "the genie"]),
        (json!({ "mac": { "beamforming": "genie" }, "events": drop }), ["events[0]", "no refinement is sent"]),
        (
            json!({ "antenna": { "kind": "sectored" }, "devices": leaning, "links": links }),
            ["tilt_deg", "planar array"],
        ),
        (json!({ "radio": { "side_lobe_gain": 0.2 } }), ["radio.side_lobe_gain", "planar array"]),
        (json!({ "radio": { "steering": "azimuth" }, "links": slope }), ["45° above or below", "only 13°"]),
        (json!({ "profile": "802.11ad", "channel": { "paths": "coherent" } }), ["channel.paths", "only one path"]),
        (json!({ "profile": "ideal", "channel": { "blockage": "knife-edge" } }), ["channel.blockage", "no people"]),
    ] {
        assert_mentions(&with_sections(&sections).unwrap().warnings().join("\n"), &words);
    }
}

#[test]
fn every_element_of_a_planar_array_can_be_used() {
    for (rows, columns, sector) in (1..=12).flat_map(|n| [(n, n, 90.0), (n, 2, 60.0), (2, n, 180.0)]) {
        let array = PlanarArray::new(rows, columns, Degrees(sector));
        assert_eq!(array.elements_in_use(array.narrowest()), [rows, columns].map(f64::from), "{array:?}");
    }
}

#[test]
fn people_stand_on_the_floor_and_hide_a_device_inside_them() {
    let loss_db = |blockage: &str, floor_m: f64, tx: [f64; 2], person_m: f64| {
        let gain = |people: Value| {
            let file = json!({
                "channel": { "blockage": blockage }, "floor": { "height_m": floor_m }, "people": people,
                "radio": { "steering": "3d" }, "links": [{ "tx": [tx[0], 0, floor_m + tx[1]], "rx": [0, 0, floor_m + 1.0] }],
            });
            let scenario = Scenario::from_value(file).unwrap();
            let ends = scenario.link_ends().next().unwrap();
            scenario.environment().at(Moment::default()).rays(ends.tx, ends.rx).next().unwrap().gain
        };
        Db::from_linear(gain(json!([])) / gain(json!([{ "position": [person_m, 0] }]))).0
    };
    for blockage in ["fixed", "knife-edge"] {
        let [level, raised, sunk] = [0.0, 10.0, -3.0].map(|floor_m| loss_db(blockage, floor_m, [4.0, 1.0], 2.0));
        assert!(level > 15.0 && (raised - level).abs() < 1e-6 && (sunk - level).abs() < 1e-6, "{blockage}");
        // A ceiling straight above, and a body whose axis is just behind the receiver.
        assert!([[0.0, 3.0], [4.0, 1.0]].iter().all(|&tx| (loss_db(blockage, 0.0, tx, -0.1) - 30.0).abs() < 1e-6));
    }
}

#[test]
fn the_channel_command_shows_a_fade_that_coherent_paths_make() {
    // Over a mirror, the two paths differ by one wavelength, and the reflection adds half a turn.
    let mut file = lone_link(2.0 * 60e9 / SPEED_OF_LIGHT);
    (file["floor"], file["channel"]) =
        (json!({ "height_m": 0, "reflection_loss_db": 6.0206 }), json!({ "oxygen": false }));
    let call = pencilbeam(["channel", "-", "--from", "l.tx", "--to", "l.rx", "--json"]);
    let found = call.stdin(file.to_string()).run().success().json();
    let fade_db = found["coherent_db"]["mean"].as_f64().unwrap() - found["path_gain_db"].as_f64().unwrap();
    assert!((fade_db - Db::from_linear(0.25 / 1.25).0).abs() < 0.05, "{found}");
}
