//! Stations that choose their cell.

use pencilbeam::Summary;
use pencilbeam::mac::HandoverReason;
use serde_json::{Value, json};

use crate::run::{Run, summary};

const PROFILES: [&str; 3] = ["ideal", "802.11ad", "802.11ad-full"];

/// A station with a flow each way, at this `x` between access points 10 m apart.
fn corridor(profile: &str, x: f64, seconds: f64, events: Value) -> Value {
    json!({
        "profile": profile, "objective": "demand", "duration_s": seconds, "events": events,
        "devices": [
            { "name": "a", "position": [0, 0] }, { "name": "b", "position": [10, 0] }, { "name": "s", "position": [x, 1] },
        ],
        "coordinators": [{ "name": "west", "device": "a", "channel": 1 }, { "name": "east", "device": "b", "channel": 3 }],
        "links": [
            { "name": "down", "tx": ["a", "b"], "rx": "s", "traffic": { "kind": "constant", "mbps": 12 } },
            { "name": "up", "tx": "s", "rx": ["a", "b"], "traffic": { "kind": "constant", "mbps": 1.2 } },
        ],
    })
}

fn moves(summary: &Summary) -> Vec<(&str, &str, HandoverReason)> {
    summary.handovers.iter().map(|own| (own.link.as_str(), own.to.as_str(), own.reason)).collect()
}

#[track_caller]
fn assert_nothing_lost(summary: &Summary) {
    for traffic in summary.links.iter().map(|link| link.traffic.as_ref().unwrap()) {
        assert_eq!((traffic.dropped, traffic.offered), (0, traffic.delivered + traffic.queued));
        assert!(traffic.queued * 20 < traffic.offered, "{traffic:?}");
    }
}

#[test]
fn a_station_starts_in_the_cell_that_it_hears_best() {
    for (x, cell) in [(4.0, "west"), (6.0, "east")] {
        assert_eq!(Run::of(&corridor("802.11ad", x, 0.3, json!([]))).summary.links[0].cell.as_deref(), Some(cell));
    }
    let mut file = corridor("802.11ad", 4.0, 0.3, json!([]));
    file["walls"] = json!([{ "from": [2, -5], "to": [2, 5], "loss_db": 10 }]);
    assert_eq!(Run::of(&file).summary.links[0].cell.as_deref(), Some("east"));
}

#[test]
fn a_walk_hands_over_once_and_loses_no_packet() {
    for profile in PROFILES {
        let walk = json!([{ "at_ms": 0, "move": "s", "to": [9, 1], "over_ms": 2000 }]);
        let summary = Run::of(&corridor(profile, 1.0, 4.0, walk)).summary;
        assert_eq!(moves(&summary), ["down", "up"].map(|link| (link, "east", HandoverReason::Stronger)), "{profile}");
        assert_nothing_lost(&summary);
        for (handover, link) in summary.handovers.iter().zip(&summary.links) {
            // The packet that came just after the last delivery waited out the gap.
            let (gap, longest) = (handover.gap_ms.unwrap(), link.traffic.as_ref().unwrap().delay_ms.unwrap().max);
            assert!(gap < 450.0 && (gap - 15.0..gap + 15.0).contains(&longest), "{profile}: {gap}, {longest}");
        }
    }
}

/// In free space, 6 dB is twice the distance: two thirds of the way.
#[test]
fn a_station_moves_only_once_it_is_past_the_hysteresis() {
    for (x, hysteresis_db, count) in [(6.6, 6, 0), (6.9, 6, 2), (6.6, 3, 2), (8.0, 12, 0)] {
        let mut file = corridor("802.11ad", 4.0, 6.0, json!([{ "at_ms": 200, "move": "s", "to": [x, 1] }]));
        file["cells"] = json!({ "hysteresis_db": hysteresis_db });
        assert_eq!(summary(&file).handovers.len(), count, "{x} m, {hysteresis_db} dB");
    }
}

#[test]
fn a_station_midway_does_not_flap() {
    for profile in PROFILES {
        let mut file = corridor(profile, 5.0, 6.0, json!([]));
        file["channel"] = json!({ "fading": "rician" });
        assert_eq!(moves(&summary(&file)), [], "{profile}");
        file["cells"] = json!({ "hysteresis_db": 0 });
        assert!(summary(&file).handovers.len() > 2, "{profile}");
    }
}

#[test]
fn a_crashed_coordinators_stations_move_to_its_neighbour() {
    for profile in PROFILES {
        let summary = Run::of(&corridor(profile, 3.0, 2.0, json!([{ "at_ms": 600, "crash": "west" }]))).summary;
        assert_eq!(moves(&summary), ["down", "up"].map(|link| (link, "east", HandoverReason::BeaconsLost)));
        assert_nothing_lost(&summary);
        assert_eq!(Vec::from_iter(summary.cells.iter().map(|cell| cell.links)), [0, 2]);
    }
}

#[test]
fn a_queue_takes_the_backhauls_delay_to_follow_its_station() {
    let mut file = corridor("802.11ad", 3.0, 3.0, json!([{ "at_ms": 600, "crash": "west" }]));
    file["cells"] = json!({ "backhaul_delay_ms": 1000 });
    let summary = Run::of(&file).summary;
    let gaps: Vec<_> = summary.handovers.iter().map(|own| own.gap_ms.unwrap()).collect();
    assert!(gaps[0] > 1000.0 && gaps[1] < 500.0, "{gaps:?}");
    assert_nothing_lost(&summary);
}

#[test]
fn a_station_that_cannot_stay_registered_tries_the_other_cell() {
    let mut file = corridor("802.11ad", 4.5, 2.5, json!([]));
    file["links"].as_array_mut().unwrap().pop();
    file["events"] = json!([{ "at_ms": 300, "drop": "report", "count": 4 }, { "at_ms": 300, "drop": "request", "count": 1_000_000 }]);
    assert_eq!(moves(&Run::of(&file).summary), [("down", "east", HandoverReason::LinkFailed)]);
}
