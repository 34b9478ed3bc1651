//! Links that may go through a relay.

use pencilbeam::{SchedulerName, Summary, What};
use serde_json::{Value, json};

use crate::run::{Run, assert_within, summary};

/// Two hops of 3 m, and a direct path that is blocked.
fn detour(profile: &str) -> Value {
    json!({
        "profile": profile, "superframes": 10, "mac": { "start_registered": true }, "coordinator": { "device": "r" },
        "devices": [
            { "name": "a", "position": [0, 0] }, { "name": "r", "position": [2.4, 1.8] }, { "name": "b", "position": [4.8, 0] },
        ],
        "links": [{ "name": "l", "tx": "a", "rx": "b", "relays": ["r"] }],
        "events": [{ "at_ms": 0, "block": "l", "loss_db": 80 }],
    })
}

fn hops(summary: &Summary) -> Vec<&str> {
    summary.links[0].hops.iter().map(|hop| hop.name.as_str()).collect()
}

#[test]
fn two_equal_hops_give_nearly_half_of_one() {
    let schedulers = SchedulerName::ALL.iter().map(|&name| ("802.11ad-full", name));
    for (profile, scheduler) in schedulers.chain(["ideal", "802.11ad"].map(|own| (own, SchedulerName::Protocol1))) {
        let mut file = detour(profile);
        file["scheduler"] = json!(scheduler);
        let run = Run::of(&file);
        assert!(run.slots.iter().all(|slot| slot.grants.iter().filter(|own| own.planned_bps_hz > 0.0).count() <= 1));
        (file["links"], file["events"]) = (json!([{ "tx": "a", "rx": "r" }]), json!([]));
        let share = run.summary.throughput.goodput_mbps / summary(&file).throughput.goodput_mbps;
        assert!((0.4..=0.5).contains(&share), "{profile}, {scheduler:?}: {share}");
    }
}

#[test]
fn the_relay_is_taken_while_the_direct_path_is_blocked_and_then_left() {
    for profile in ["802.11ad", "802.11ad-full"] {
        let mut file = detour(profile);
        file["superframes"] = json!(14);
        file["events"] = json!([{ "at_ms": 300, "block": "l", "loss_db": 80, "for_ms": 400 }]);
        let run = Run::of(&file);
        let is_direct = |superframe| {
            let slots = run.slots.iter().filter(|slot| slot.superframe == superframe);
            slots.flat_map(|slot| &slot.grants).all(|grant| grant.link == "l/direct")
        };
        assert_eq!([1, 2, 4, 5, 11, 12, 13].map(is_direct), [true, true, false, false, true, true, true], "{profile}");
    }
}

#[test]
fn a_relay_repeats_the_control_frames_of_an_end_that_its_coordinator_cannot_reach() {
    for (profile, host) in ["802.11ad", "802.11ad-full"].into_iter().flat_map(|own| [(own, "a"), (own, "b")]) {
        let mut file = detour(profile);
        (file["mac"], file["superframes"]) = (json!({ "start_registered": false }), json!(30));
        let on_relay = summary(&file).throughput.goodput_mbps;
        file["coordinator"] = json!({ "device": host });
        let run = Run::of(&file);
        assert_within(0.1, run.summary.throughput.goodput_mbps, on_relay);
        let relay = run.scenario.find_device("r").ok();
        assert!(run.events.iter().any(|event| matches!(event.what, What::Delivered { via, .. } if via == relay)));

        // The relay must be on, and within range of both.
        for fault in [json!({ "crash": "r" }), json!({ "block": "l/to-r" }), json!({ "block": "l/from-r" })] {
            let mut broken = file.clone();
            broken["events"].as_array_mut().unwrap().push(fault.clone());
            broken["events"][1]["at_ms"] = json!(0);
            broken["superframes"] = json!(5);
            let run = Run::of(&broken);
            assert!(
                !run.events.iter().any(|event| matches!(event.what, What::Delivered { via: Some(_), .. })),
                "{profile}, {host}, {fault}"
            );
        }
    }
}

/// Between about 24 and 30 dB the direct hop keeps its narrow beams, but could not be heard in a sweep.
#[test]
fn no_loss_on_the_direct_path_leaves_less_than_the_relay_gives() {
    let goodput = |loss_db: u32| {
        let mut file = detour("802.11ad-full");
        file["events"] = json!([{ "at_ms": 250, "block": "l", "loss_db": loss_db }]);
        summary(&file).throughput.goodput_mbps
    };
    let curve = [20, 26, 28, 30, 32, 80].map(goodput);
    assert!(curve.is_sorted_by(|more, less| *more > 0.97 * less), "{curve:?}");
}

#[test]
fn the_faster_of_two_relays_is_taken() {
    let mut file = detour("ideal");
    file["devices"].as_array_mut().unwrap().push(json!({ "name": "distant", "position": [2.4, -9] }));
    for relays in [["r", "distant"], ["distant", "r"]] {
        file["links"][0]["relays"] = json!(relays);
        assert_eq!(hops(&Run::of(&file).summary), ["l/to-r", "l/from-r"]);
    }
}

#[test]
fn delivery_and_delay_are_counted_at_the_far_end() {
    let mut file = detour("802.11ad");
    file["traffic"] = json!({ "kind": "constant", "mbps": 12 });
    let relayed = Run::of(&file).summary.traffic.unwrap();
    // The hops take slots of 10 ms in turn, so a packet waits out half a slot and then all of another, or more.
    assert!(relayed.delivered + 25 > relayed.offered && relayed.delay_ms.unwrap().mean > 9.0, "{relayed:?}");

    file["events"].as_array_mut().unwrap().push(json!({ "at_ms": 0, "block": "l/from-r", "loss_db": 200 }));
    assert_eq!(Run::of(&file).summary.traffic.unwrap().delivered, 0);
}

#[test]
fn a_relay_that_crashes_loses_only_what_it_holds() {
    let mut file = detour("802.11ad");
    (file["coordinator"], file["traffic"]) =
        (json!({ "position": [2.4, 1] }), json!({ "kind": "constant", "mbps": 12 }));
    file["events"].as_array_mut().unwrap().push(json!({ "at_ms": 415, "crash": "r", "for_ms": 50 }));
    let traffic = Run::of(&file).summary.traffic.unwrap();
    assert!((1..=25).contains(&traffic.dropped) && traffic.queued < 25, "{traffic:?}");
}
