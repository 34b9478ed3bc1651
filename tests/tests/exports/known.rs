//! Rows whose values can be worked out without the simulator.

use pencilbeam::export::{Outcome, Packets};
use pencilbeam::{Scenario, Simulation};
use serde_json::json;

use crate::assert_close;
use crate::run::{Run, scenario};

#[test]
fn a_lone_ideal_link_has_its_closed_form_in_every_interval_of_a_slot() {
    let scenario = scenario(&json!({ "superframes": 1, "links": [{ "tx": [1, 2, 1], "rx": [1, 5, 1] }] }));
    let run = Run::of(&scenario, 1.0);
    let radio = &scenario.resolved()["radio"];
    let key = |name: &str| radio[name].as_f64().unwrap();
    let busy: Vec<_> = run.series[0].iter().filter(|row| row.sinr_db.is_some()).collect();
    assert!(busy.len() >= 55 && run.series[0][0].goodput_mbps == 0.0);
    for row in &busy {
        // The paper's sectored pattern at both ends, and Friis's loss over 3 m.
        let gain = |width: f64| (360.0 - (360.0 - width) * key("side_lobe_gain")) / width;
        let amplitude = 0.299_792_458 / key("carrier_ghz") / (4.0 * std::f64::consts::PI * 3.0);
        let received = key("max_power_mw") * gain(row.tx_beam_deg.unwrap()) * gain(row.rx_beam_deg.unwrap());
        let snr_db = 10.0 * libm::log10(received * amplitude * amplitude) - key("noise_dbm");
        assert!((row.sinr_db.unwrap() - snr_db).abs() < 0.01, "{row:?} for {snr_db}");
        assert_eq!((row.tx_azimuth_deg, row.rx_azimuth_deg), (Some(90.0), Some(270.0)));
        assert_eq!([row.tx_x_m, row.tx_y_m, row.tx_z_m, row.rx_x_m, row.rx_y_m, row.rx_z_m], [1., 2., 1., 1., 5., 1.]);
    }
    // An interval that lies within a burst carries Shannon's rate, and none carries more.
    let capacity = key("bandwidth_mhz") * libm::log2(1.0 + libm::exp10(busy[0].sinr_db.unwrap() / 10.0));
    let shares: Vec<_> = busy.iter().map(|row| row.goodput_mbps / capacity).collect();
    assert!(shares.iter().all(|&share| share < 1.0001), "{shares:?}");
    assert!(shares.iter().filter(|&&share| share > 0.9999).count() >= 42, "{shares:?}");
}

#[test]
fn packets_that_are_never_sent_arrive_on_the_beat_and_go_at_their_deadline() {
    let file = json!({
        "superframes": 12, "links": [{ "name": "a", "tx": [0, 0], "rx": [3, 0] }],
        "traffic": { "kind": "constant", "mbps": 12, "deadline_ms": 2.5 },
        "events": [{ "at_ms": 0, "drop": "grant", "link": "a", "count": 1000 }],
    });
    let scenario = scenario(&file);
    let run = Run::of(&scenario, 10.0);
    assert!(run.packets[0].len() > 700);
    for row in run.packets[0].iter().filter(|row| row.outcome != Outcome::Queued) {
        let arrival = (row.packet + 1) * 1_000_000;
        let expected = (arrival, Some(arrival + 2_500_000), Outcome::Deadline, 0);
        assert_eq!((row.arrived_ns, row.ended_ns, row.outcome, row.tries), expected);
    }
    assert!(run.series[0].iter().take(70).all(|row| row.queue_packets == Some(3)));
}

#[test]
fn each_lost_acknowledgement_costs_a_try() {
    let outcome = |lost: u32| {
        let file = json!({
            "profile": "802.11ad", "superframes": 1, "mac": { "retries": 3 }, "phy": { "mcs": 5 },
            "links": [{ "name": "a", "tx": [0, 0], "rx": [2, 0] }],
            "traffic": { "kind": "video", "mbps": 0.001, "fps": 0.1 },
            "events": [{ "at_ms": 0, "drop": "block-ack", "link": "a", "count": lost }],
        });
        let scenario = scenario(&file);
        let run = Run::of(&scenario, 1000.0);
        let [packet] = run.packets[0][..] else { panic!("{:?}", run.packets) };
        assert_eq!((packet.bytes, run.series[0][0].mcs), (1250, Some(5)));
        (packet.outcome, packet.tries)
    };
    assert_eq!([1, 3, 4].map(outcome), [(Outcome::Delivered, 2), (Outcome::Delivered, 4), (Outcome::Retries, 4)]);
}

#[test]
fn a_station_is_shown_where_it_is_and_with_the_access_point_that_it_has() {
    let file = json!({
        "superframes": 25,
        "devices": [
            { "name": "a", "position": [0, 0] }, { "name": "b", "position": [9, 0] },
            { "name": "phone", "position": [8, 1] },
        ],
        "coordinators": [{ "name": "west", "device": "a" }, { "name": "east", "device": "b", "channel": 3 }],
        "links": [{ "name": "call", "tx": ["a", "b"], "rx": "phone" }],
        "events": [{ "at_ms": 105, "move": "phone", "to": [1, 1] }],
    });
    let scenario = scenario(&file);
    let run = Run::of(&scenario, 10.0);
    let moved_s = run.summary.handovers[0].at_ms / 1e3;
    for row in &run.series[0] {
        assert_close(row.rx_x_m, if row.t_s < 0.105 { 8.0 } else { 1.0 }, "the station");
        assert_close(row.tx_x_m, if row.t_s < moved_s { 9.0 } else { 0.0 }, "the access point");
    }
    let mut hops: Vec<_> = run.series[0].iter().filter_map(|row| row.hop).collect();
    hops.dedup();
    assert_eq!(hops, ["call@east", "call@west"]);
}

#[test]
fn packets_must_be_kept_from_the_start() {
    let scenario = Scenario::builtin("living-room").unwrap();
    let mut simulation = Simulation::new(&scenario).unwrap();
    simulation.step().unwrap();
    assert!(simulation.keep_packets().is_err());
    let error = simulation.run_with(&mut [&mut Packets::new(&scenario, |_| Ok(())).unwrap()]).unwrap_err();
    assert!(error.to_string().contains("keep_packets"));
}
