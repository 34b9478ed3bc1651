//! Queues, delays and objectives.

use std::fs;

use pencilbeam::{Scenario, TrafficSummary, What};
use pencilbeam_tests::assert_mentions;
use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::{Run, summary};

fn one_link(profile: &str, superframes: u64, traffic: Value) -> Value {
    json!({ "profile": profile, "superframes": superframes, "traffic": traffic, "links": [{ "tx": [0, 0], "rx": [0.5, 0] }] })
}

fn packets(file: Value) -> TrafficSummary {
    summary(&file).traffic.unwrap()
}

/// One packet can leave in each period `T`, so a packet waits `T / (2(1 − ρ))`, and is then 5.154 µs on the air.
#[test]
fn poisson_traffic_matches_the_slotted_queue() {
    for load in [0.3, 0.6] {
        let mut file = one_link("802.11ad", 15_000, json!({ "kind": "poisson", "mbps": 12.0 * load }));
        file["mac"] = json!({ "superframe_us": 1000, "slots": 1, "slot_us": 32.2 });
        let (ours, expected) = (packets(file).delay_ms.unwrap().mean, 1.0 / (2.0 * (1.0 - load)) + 0.005_154);
        println!("load {load}: {ours:.4} ms against {expected:.4}");
        assert!((ours / expected - 1.0).abs() < 0.05);
    }
}

#[test]
fn each_kind_offers_its_rate_and_a_light_load_arrives() {
    for profile in ["ideal", "802.11ad"] {
        for (traffic, superframes, tolerance) in [
            (json!({ "kind": "constant", "mbps": 100 }), 3, 0.001),
            (json!({ "kind": "poisson", "mbps": 100 }), 6, 0.05),
            (json!({ "kind": "on-off", "mbps": 400, "on_ms": 0.05, "off_ms": 0.15 }), 6, 0.1),
            (json!({ "kind": "video", "mbps": 100, "fps": 200 }), 3, 0.03),
        ] {
            let got = packets(one_link(profile, superframes, traffic.clone()));
            assert!((got.offered_mbps / 100.0 - 1.0).abs() < tolerance, "{profile} {traffic} {got:?}");
            assert!(got.dropped == 0 && got.queued < 50, "{profile} {traffic} {got:?}");
        }
    }
}

#[test]
fn waiting_for_a_fuller_burst_costs_no_packets() {
    for extra in [("queue_packets", json!(8)), ("deadline_ms", json!(0.2))] {
        let mut file = one_link("802.11ad", 1, json!({ "kind": "constant", "mbps": 120 }));
        file["traffic"][extra.0] = extra.1;
        file["phy"] = json!({ "aggregation_wait_us": 1e6 });
        file["mac"] = json!({ "superframe_us": null, "slots": 1, "contention_us": 0 });
        // Of about 100 packets, only those that come before the slot or in its last microseconds can miss it.
        let got = packets(file);
        assert!(got.delivered >= 99 && got.queued <= 1, "{got:?}");
    }
}

#[test]
fn packets_are_conserved_whatever_happens() {
    let mut causes = [0; 4];
    for case in 0..150 {
        let mut draw = Draw::new("conservation", case);
        let side = draw.pick(&[3.0, 10.0, 40.0]);
        let mut file = draw.network(side);
        file["profile"] = json!(draw.pick(&["ideal", "802.11ad", "802.15.3c"]));
        file["objective"] = json!(draw.pick(&["sum-rate", "proportional-fair", "max-weight"]));
        file["superframes"] = json!(5);
        file["mac"] = json!({
            "superframe_us": 4000, "slot_us": 600, "pilot_us": 5, "retries": draw.below(3),
            "control_loss": draw.pick(&[0.0, 0.1]), "probe_every": draw.pick(&[1, 1, 2]),
            "inr_floor_db": draw.pick(&[None, Some(0)]), "report_step_db": draw.pick(&[None, Some(2)]),
            "beam_search": draw.pick(&["exact", "exhaustive", "two-stage", "local"]),
            "interference": draw.pick(&["whole-slot", "timed"]),
        });
        for link in file["links"].as_array_mut().unwrap() {
            let kind = draw.pick(&["saturated", "constant", "poisson", "on-off", "video"]);
            link["traffic"] = json!({ "kind": kind });
            if kind != "saturated" {
                link["traffic"] = json!({
                    "kind": kind, "mbps": draw.pick(&[20, 400]), "packet_bytes": draw.pick(&[700, 1500, 7921]),
                    "queue_packets": draw.pick(&[1, 40, 5000]), "deadline_ms": draw.pick(&[None, Some(0.1), Some(5.0)]),
                    "on_ms": (kind == "on-off").then_some(1), "off_ms": (kind == "on-off").then_some(1),
                });
            }
        }
        let times = [(); 6].map(|()| draw.between(0.0, 18.0));
        file["events"] = draw.faults(&file, &times, 5.0);
        let run = Run::of(&file);
        for link in &run.summary.links {
            let Some(got) = &link.traffic else { continue };
            assert_eq!(got.offered, got.delivered + got.dropped + got.queued, "{file}");
            assert_eq!(link.why_zero.is_some(), got.delivered == 0, "{file}");
            let by = got.dropped_by;
            causes.iter_mut().zip([by.overflow, by.deadline, by.retries, by.power_off]).for_each(|(sum, n)| *sum += n);
        }
        // The transmitters cannot claim more than the receivers decoded.
        let decoded = run.events.iter().filter_map(|event| match &event.what {
            What::Delivered { reception: Some(reception), .. } => Some(reception.decoded.as_ref()?.payload_bytes),
            _ => None,
        });
        let claimed = run.summary.throughput.goodput_mbps * run.summary.simulated_s * 1e6 / 8.0;
        assert!(file["profile"] == "ideal" || claimed <= decoded.sum::<u64>() as f64 + 0.5, "{file}");
    }
    assert!(causes.iter().all(|&count| count > 0), "{causes:?}");
}

#[test]
fn max_weight_bounds_the_queues_where_sum_rate_does_not() {
    let queued = |objective: &str, superframes: u64| {
        let got = packets(json!({
            "profile": "802.11ad", "objective": objective, "superframes": superframes,
            "mac": { "superframe_us": 10_000, "slot_us": 1000 },
            "traffic": { "kind": "poisson", "mbps": 1000, "packet_bytes": 7500 },
            "devices": [{ "name": "ap", "position": [0, 0] }],
            "links": [{ "tx": "ap", "rx": [1, 0] }, { "tx": "ap", "rx": [0, 4] }],
        }));
        println!("{objective} after {superframes} superframes: {} queued", got.queued);
        assert_eq!(got.dropped, 0);
        got.queued
    };
    // 167 packets come to each link in a superframe.
    assert!(queued("sum-rate", 25) > 4000 && queued("sum-rate", 100) > 16_000);
    assert!(queued("max-weight", 25) < 334 && queued("max-weight", 100) < 334);
}

#[test]
fn proportional_fair_serves_every_link_in_the_office() {
    for profile in ["ideal", "802.11ad"] {
        let starved = |objective: &str| {
            let changes = [format!("objective={objective}"), format!("profile={profile}"), "superframes=2".to_owned()];
            let scenario = Scenario::open_with("office", &changes.map(|change| change.parse().unwrap())).unwrap();
            let summary = Run::new(scenario).summary;
            summary.links.iter().filter(|link| link.goodput_mbps == 0.0).count()
        };
        assert!(starved("sum-rate") > 0);
        assert_eq!(starved("proportional-fair"), 0);
    }
}

#[test]
fn arrivals_come_from_a_file_beside_the_scenario() {
    let folder = tempfile::tempdir().unwrap();
    let load = |table: &str| {
        let file = one_link("802.11ad", 1, json!({ "kind": "csv", "file": "in.csv" }));
        fs::write(folder.path().join("s.json"), file.to_string()).unwrap();
        fs::write(folder.path().join("in.csv"), table).unwrap();
        Scenario::load(folder.path().join("s.json"))
    };
    // Three packets, one, none, and one that comes after the run.
    for table in [
        "time_ms;bytes\n20;3001\n5;10\n6;0\n900;1",
        "\u{feff}Bytes, note, Time_s\r\n3001,a,0.02\r\n,,\r\n10,b,5e-3\r\n",
    ] {
        let scenario = load(table).unwrap();
        let first = Run::new(scenario.clone()).summary;
        assert_eq!(first.traffic.as_ref().map(|got| (got.offered, got.delivered)), Some((4, 4)));
        assert!((first.throughput.goodput_mbps - 3011.0 * 8.0 / 102_400.0).abs() < 1e-12);
        assert_eq!(summary(&scenario.resolved()), first);
    }
    for (table, words) in [
        ("time,bytes\n1,1", "time_ms or time_s"),
        ("time_ms,bytes\r\n1,1\r\n\r\n-1,1", "line 4, column 1 (\"time_ms\"): \"-1\""),
        ("time_ms,bytes\n1,1.5", "whole number"),
        ("time_ms,bytes\n1,5,100", "line 2"),
        ("time_ms,bytes\n", "no arrivals"),
    ] {
        assert_mentions(&load(table).unwrap_err().to_string(), &["traffic.file", "in.csv", words]);
    }
}
