//! Random rooms, settings and faults under the invariants, which include what each actor may know.

use std::panic::catch_unwind;

use pencilbeam::mac::Loss;
use pencilbeam::radio::{Db, Moment};
use pencilbeam::{Actor, Event, FrameKind, LinkId, Scenario, What};
use serde_json::{Value, json};

use super::FULL;
use crate::draw::Draw;
use crate::random::add_faults;
use crate::realistic::examine;
use crate::run::{Run, millis, summary};

/// Short superframes, a furnished room, and any mix of the profile's parts.
pub fn drawn(case: u64) -> Value {
    let mut draw = Draw::new("full", case);
    let side = draw.pick(&[2.0, 6.0, 12.0]);
    let mut file = draw.network(side);
    for device in file["devices"].as_array_mut().unwrap() {
        device["position"].as_array_mut().unwrap().push(json!(draw.between(0.5, 2.9)));
        device["facing_deg"] = json!(draw.between(-180.0, 180.0));
    }
    (file["profile"], file["superframes"]) = (json!(FULL), json!(6));
    file["objective"] = json!(draw.pick(&["sum-rate", "proportional-fair", "max-weight"]));
    file["mac"] = json!({
        "access": "scheduled", "traffic_start": "power-on",
        "superframe_us": draw.pick(&[None, Some(14_000)]), "slots": draw.pick(&[1, 3]), "slot_us": draw.pick(&[400, 2_500]),
        "sweep_sectors": draw.pick(&[8, 24, 48]), "abft_slots": draw.pick(&[4, 8]), "abft_frames": draw.pick(&[4, 16]),
        "start_registered": draw.below(2) == 0, "probe_every": draw.pick(&[1, 1, 2]), "probe_channels": draw.pick(&[2, 16]),
        "beam_search": draw.pick(&["local", "local", "two-stage", "exhaustive"]), "timeout_superframes": draw.pick(&[1, 4]),
        "control": draw.pick(&["in-band", "in-band", "side-channel"]), "beamforming": draw.pick(&["measured", "measured", "genie"]),
        "measurement_noise": draw.below(4) > 0, "probe_leakage_db": draw.pick(&[None, Some(-30), Some(-15)]),
        "report_step_db": draw.pick(&[None, Some(1)]), "inr_floor_db": draw.pick(&[None, Some(0)]),
        "sifs_us": draw.pick(&[3.0, 3.0, 0.001]), "guard_us": draw.pick(&[1.0, 0.001]), "sector_gap_us": draw.pick(&[1, 0]),
    });
    file["phy"] = json!({ "rates": draw.pick(&["802.11ad-sc", "802.11ad-sc", "802.11ad-ofdm", "shannon"]) });
    file["radio"] = json!({ "min_beam_deg": 8, "steering": draw.pick(&["3d", "3d", "azimuth"]) });
    match draw.below(4) {
        0 => file["antenna"] = json!({ "kind": "phased-array", "elements": 8 }),
        1 => file["antenna"] = json!({ "kind": "sectored" }),
        _ => {}
    }
    if draw.below(2) == 0 {
        file["coordinator"] = json!({ "device": "d0" });
    }
    if draw.below(2) == 0 {
        (file["floor"], file["ceiling"]) = (json!({ "height_m": 0 }), json!({ "height_m": 3 }));
        file["walls"] = json!([{ "from": [-side, side / 2.0 + 0.1], "to": [side, side / 2.0 + 0.1] }]);
    }
    if draw.below(3) == 0 {
        file["traffic"] = json!({ "kind": "poisson", "mbps": 200 });
    }
    if Scenario::from_value(file.clone()).is_err() {
        file["mac"]["superframe_us"] = Value::Null;
    }
    file
}

/// The same rooms with airtime by demand or by contention, and a load of any kind on each link.
pub fn drawn_with_periods(case: u64) -> Value {
    let (mut file, mut draw) = (drawn(case), Draw::new("periods", case));
    let access = draw.pick(&["scheduled", "hybrid", "hybrid", "contention"]);
    let access = if file["phy"]["rates"] == "shannon" { "scheduled" } else { access };
    if access == "scheduled" || draw.below(2) == 0 {
        file["objective"] = json!("demand");
    }
    let settings = json!({
        "access": access, "rts": draw.below(2) == 0, "cca_dbm": draw.pick(&[-68, -68, -100, -40]),
        "cbap_share": draw.pick(&[0.0, 0.0, 0.3]), "traffic_start": draw.pick(&["power-on", "connected"]),
        "backoff_slot_us": draw.pick(&[5, 5, 1, 60]), "window_min": draw.pick(&[15, 15, 0]), "retries": draw.pick(&[7, 0]),
    });
    file["mac"].as_object_mut().unwrap().extend(settings.as_object().unwrap().clone());
    file.as_object_mut().unwrap().remove("traffic");
    for link in file["links"].as_array_mut().unwrap() {
        let mbps = draw.pick(&[0.5, 30.0, 900.0, 9000.0]);
        link["traffic"] = match draw.below(6) {
            0 => json!({ "kind": "constant", "mbps": mbps, "queue_packets": draw.pick(&[3, 5000]) }),
            1 => json!({ "kind": "poisson", "mbps": mbps, "deadline_ms": draw.pick(&[0.02, 1.0, 30.0]) }),
            2 => json!({ "kind": "video", "mbps": mbps, "fps": draw.pick(&[60, 400, 10_000]) }),
            3 => json!({ "kind": "on-off", "mbps": mbps, "on_ms": 2, "off_ms": 5, "packet_bytes": 7000 }),
            _ => json!({ "kind": "saturated" }),
        };
    }
    if Scenario::from_value(file.clone()).is_err() {
        file["mac"]["superframe_us"] = Value::Null;
    }
    file
}

/// Crashes and drops at every step of the protocol, a blockage, a jump and someone who runs through.
pub fn disturb(file: &mut Value, case: u64) {
    let mut draw = Draw::new("full faults", case);
    add_faults(file, &mut draw);
    let frames = [
        "sector-sweep",
        "sweep-feedback",
        "sweep-ack",
        "refinement",
        "refinement-feedback",
        "block-ack",
        "block-ack-request",
    ];
    let mut to = file["devices"][1]["position"].clone();
    to[0] = json!(-to[0].as_f64().unwrap());
    let drops = [(); 3]
        .map(|()| json!({ "at_ms": draw.between(0.0, 40.0), "drop": draw.pick(&frames), "count": 1 + draw.below(3) }));
    file["events"].as_array_mut().unwrap().extend(drops.into_iter().chain([
        json!({ "at_ms": draw.between(0.0, 40.0), "block": "l0", "for_ms": draw.pick(&[2, 40]), "loss_db": draw.pick(&[15, 60]) }),
        json!({ "at_ms": draw.between(0.0, 40.0), "move": "d1", "to": to, "over_ms": draw.pick(&[0, 20]) }),
    ]));
    file["people"] = json!([{ "position": [-8, 0.3], "path": [[30, 0]], "speed_m_s": 400 }]);
}

/// `PENCILBEAM_CASES` asks for a longer search.
fn each_case(usual: u64, check: fn(u64)) {
    let cases = std::env::var("PENCILBEAM_CASES").map_or(usual, |cases| cases.parse().unwrap());
    let failed: Vec<_> = (0..cases).filter(|&case| catch_unwind(|| check(case)).is_err()).collect();
    assert!(failed.is_empty(), "cases {failed:?} failed");
}

fn check_invariants(case: u64) {
    let mut file = drawn(case);
    file["mac"]["control_loss"] = json!([0.0, 0.1][case as usize % 2]);
    disturb(&mut file, case);
    assert_eq!(Run::of(&file).summary.superframes, 6);
}

#[test]
fn the_invariants_hold_under_faults() {
    each_case(80, check_invariants);
}

#[test]
fn periods_keep_the_invariants_under_faults() {
    each_case(80, |case| {
        let mut file = drawn_with_periods(case);
        file["mac"]["control_loss"] = json!([0.0, 0.1][case as usize % 2]);
        disturb(&mut file, case);
        let drop = json!({ "at_ms": 10, "drop": (["rts", "dmg-cts"][case as usize % 2]), "count": 3 });
        file["events"].as_array_mut().unwrap().push(drop);
        assert_eq!(Run::of(&file).summary.superframes, 6);
    });
}

#[test]
fn periods_replay_and_are_explained() {
    each_case(20, |case| {
        let mut file = drawn_with_periods(case);
        disturb(&mut file, case);
        examine(&file);
    });
}

/// In this case every link has missed a probe and has a round of its own, and pairs of them share a receiver.
#[test]
fn a_report_fits_its_turn_where_masked_links_share_devices() {
    check_invariants(411);
}

#[test]
fn replay_and_explain_agree_with_the_run() {
    each_case(25, |case| {
        let mut file = drawn(case);
        disturb(&mut file, case);
        examine(&file);
    });
}

/// Someone who paces far away keeps the run from reusing any gain. Waves would bend round them, so they block instead.
#[test]
fn reused_gains_equal_fresh_ones() {
    each_case(25, |case| {
        let mut file = drawn(case);
        file["events"] = json!([{ "at_ms": 20, "block": "l0", "for_ms": 20, "loss_db": 15 }]);
        file["channel"] = json!({ "blockage": "fixed", "fading": (["none", "rayleigh"][case as usize % 2]) });
        // The Oracle proves no bound while anything moves.
        if file["scheduler"] == "oracle" {
            file["scheduler"] = json!("stdma");
        }
        let reused = summary(&file).fingerprint;
        file["people"] = json!([{ "position": [900, 900], "path": [[901, 900]], "repeat": true }]);
        assert_eq!(reused, summary(&file).fingerprint, "{file}");
    });
}

/// Whether a link's ends can hear each other and the coordinator, by the direct path and with no help from any antenna.
/// Every antenna drawn here gives more than that in its best sector.
fn is_in_range(scenario: &Scenario, link: usize, at: Moment) -> bool {
    let (environment, ends, hub) =
        (scenario.environment(), scenario.link_ends().nth(link).unwrap(), scenario.coordinator_device());
    let dbm = |from, to| 10.0 + Db::from_linear(environment.at(at).rays(from, to).next().unwrap().gain).0;
    dbm(ends.tx, ends.rx) > -74.0 && [ends.tx, ends.rx].iter().all(|&end| dbm(hub, end) > -74.0)
}

#[test]
fn every_link_in_range_recovers_once_the_faults_stop() {
    each_case(25, |case| {
        let mut file = drawn(case);
        // Beams that steer only in azimuth may have no gain at all toward a steep path.
        (file["scheduler"], file["radio"]["steering"]) = (json!("round-robin"), json!("3d"));
        // A smaller A-BFT would take longer than the run to admit them all.
        for (key, value) in [("timeout_superframes", 4), ("abft_slots", 8), ("abft_frames", 16)] {
            file["mac"][key] = json!(value);
        }
        disturb(&mut file, case);
        (file["superframes"], file["mac"]["slots"]) = (json!(70), json!(1));
        let run = Run::of(&file);
        // A `drop` waits for its frames, so a fault may come late.
        let is_dropped = |event: &Event| matches!(event.what, What::Lost { reason: Loss::Dropped, .. });
        let calm_from = run.superframes_with(is_dropped).last().map_or(0, |last| last + 1).max(50);
        file["superframes"] = json!(calm_from + 35);
        let run = Run::of(&file);
        let (since_ms, end) = (millis(run.during(calm_from + 10)[0].time), run.events.last().unwrap().time);
        for link in (0..run.summary.links.len())
            .filter(|&link| is_in_range(&run.scenario, link, Moment { time: end, superframe: 0 }))
        {
            let arrives = |event: &Event| {
                let is_data = matches!(event.what, What::Delivered { frame: FrameKind::Data, .. });
                is_data && millis(event.time) > since_ms && event.to == Some(Actor::Receiver(LinkId(link as u32)))
            };
            assert!(run.events.iter().any(arrives), "link {link} of {file}");
        }
    });
}
