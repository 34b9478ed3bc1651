//! The standards' profiles: their defaults, rates, range and room.

use pencilbeam::{Decisions, Override, Scenario, SchedulerName, Simulation, WhyZero};
use pencilbeam_tests::assert_mentions;
use serde_json::{Value, json};

use crate::run::{Run, with};

const STANDARDS: [&str; 2] = ["802.11ad", "802.15.3c"];

fn one_link(profile: &str, metres: f64) -> Value {
    json!({ "profile": profile, "superframes": 1, "links": [{ "tx": [0, 0], "rx": [metres, 0] }] })
}

#[test]
fn a_profile_lies_under_the_users_keys_and_follows_an_override() {
    let mut file = one_link("802.11ad", 2.0);
    file["mac"] = json!({ "retries": 1 });
    let wigig = Scenario::from_value(file).unwrap();
    let mac = |changes: &[&str]| {
        let resolved = with(&wigig, changes).resolved();
        assert_eq!(Scenario::from_value(resolved.clone()).unwrap().resolved(), resolved);
        json!(["superframe_us", "slots", "window_max", "retries"].map(|key| &resolved["mac"][key]))
    };
    assert_eq!(mac(&[]), json!([102_400.0, 10, 1023, 1]));
    assert_eq!(mac(&["profile=802.15.3c"]), json!([65_535.0, 8, 63, 1]));
    assert_eq!(mac(&["profile=ideal"]), json!([null, 6, 1023, 1]));
    assert_eq!(mac(&["mac.slot_us=1000"]), json!([102_400.0, 102, 1023, 1]));
    assert_eq!(mac(&["mac.superframe_us=null"]), json!([null, 6, 1023, 1]));
}

#[test]
fn settings_without_effect_are_refused() {
    let scenario = Scenario::builtin("one-link").unwrap();
    for (changes, words) in [
        (&["profile=802.11ad", "mac.alignment=continuous"][..], "paper's model"),
        (&["mac.beam_search=exhaustive", "mac.alignment=continuous"], "paper's model"),
        (&["phy.margin_db=3"], "no effect"),
        (&["mac.window_min=2000"], "at most window_max"),
        (&["traffic.kind=poisson"], "traffic.mbps: this key is missing"),
        (&["traffic.kind=poisson", "traffic.mbps=1", "traffic.fps=30"], "no effect on \"poisson\""),
        (&["traffic.kind=saturated", "traffic.packet_bytes=100"], "no effect"),
        (&["traffic.kind=saturated", "links.0.traffic.kind=saturated"], "of its own"),
    ] {
        let changes: Vec<Override> = changes.iter().map(|change| change.parse().unwrap()).collect();
        assert_mentions(&scenario.with(&changes).unwrap_err().to_string(), &[words]);
    }
    assert_mentions(&with(&scenario, &["scheduler=round-robin", "objective=max-weight"]).warnings()[0], &["objective"]);
}

/// At 2 m, 3, 4, 5 and 6 beams an end give 22.1, 24.7, 26.6 and 28.2 dB, and 802.11ad's top scheme needs 18.7 dB.
#[test]
fn a_beam_margin_narrows_the_best_beam_and_never_costs_a_link_its_range() {
    let beams = |margin_db: f64| {
        let mut file = one_link("802.11ad", 2.0);
        file["mac"] = json!({ "beam_margin_db": margin_db, "slots": 1 });
        file["radio"] = json!({ "min_beam_deg": 15 });
        let scenario = Scenario::from_value(file).unwrap();
        let mut widths = Vec::new();
        let mut decisions = Decisions::new(&scenario, |slot| {
            widths.extend(slot.grants.iter().map(|grant| grant.tx_beam_deg));
            Ok(())
        });
        Simulation::new(&scenario).unwrap().run_with(&mut [&mut decisions]).unwrap();
        drop(decisions);
        (90.0 / widths[0]).round()
    };
    assert_eq!([0.0, 3.0, 5.0, 7.0, 9.0, 60.0].map(beams), [3.0, 3.0, 4.0, 5.0, 6.0, 3.0]);
}

/// At 2 m the sector SNR is 12.4 dB. The top scheme needs 18.7 dB and so 3 beams an end in 802.11ad, and 25.7 dB and so
/// 5 in 802.15.3c. A burst of 262,143 bytes holds 172 packets in 35 subframes.
#[test]
fn a_saturated_link_matches_goodput_worked_out_from_the_tables() {
    let burst_bits = (172.0 * 1514.0 + 35.0 * 34.0) * 8.0;
    let wigig_us = 2.473 + burst_bits / 4620.0 + 3.091 + 2.0 * 4.0;
    let wigig = 172.0 * 12_000.0 / wigig_us * 10.0 * (10_000.0 - 6.0 * 15.909) / 102_400.0;
    let wpan_us = 1.96 + burst_bits / 5280.0 + 3.091 + 2.0 * 3.5;
    let wpan = 172.0 * 12_000.0 / wpan_us * 8.0 * (8_000.0 - 25.0 * 5.2) / 65_535.0;
    for (profile, expected, mcs, beam) in [("802.11ad", wigig, 12, 30.0), ("802.15.3c", wpan, 13, 18.0)] {
        let run = Run::of(&one_link(profile, 2.0));
        let (goodput, grant) = (run.summary.throughput.goodput_mbps, &run.slots[0].grants[0]);
        println!("{profile}: {goodput:.1} Mb/s against {expected:.1}");
        assert!((goodput / expected - 1.0).abs() < 0.02);
        assert_eq!((&grant.mcs[..], grant.tx_beam_deg), (&[mcs][..], beam));
    }
}

#[test]
fn goodput_does_not_rise_with_distance() {
    for profile in STANDARDS {
        let goodput = |step: i32| {
            let mut file = one_link(profile, 0.5 * libm::pow(1.3, step.into()));
            (file["phy"], file["mac"]) = (json!({ "control_sensitivity_dbm": null }), json!({ "slots": 2 }));
            Run::of(&file).summary.throughput.goodput_mbps
        };
        let rates: Vec<f64> = (0..32).map(goodput).collect();
        assert!(rates.is_sorted_by(|near, far| near >= far), "{profile}: {rates:?}");
        assert!(rates[0] > 800.0 && rates[31] == 0.0, "{profile}: {rates:?}");
    }
}

#[test]
fn goodput_does_not_rise_behind_a_blocker() {
    for profile in STANDARDS {
        let goodput = |step: u32| {
            let mut file = one_link(profile, 3.0);
            (file["coordinator"], file["mac"]) = (json!({ "position": [1.5, 1] }), json!({ "slots": 2 }));
            file["events"] = json!([{ "at_ms": 0, "block": "link-1", "loss_db": 4 * step }]);
            Run::of(&file).summary.throughput.goodput_mbps
        };
        let rates: Vec<f64> = (0..16).map(goodput).collect();
        assert!(rates.is_sorted_by(|less, more| less >= more), "{profile}: {rates:?}");
        assert!(rates[0] > 800.0 && rates[15] == 0.0, "{profile}: {rates:?}");
    }
}

#[test]
fn a_link_with_nothing_says_why() {
    let base = Scenario::from_value(one_link("802.11ad", 2.0)).unwrap();
    let (far, poisson) = ("links.0.rx=[5000,0]", r#"traffic={"kind":"poisson","mbps":100}"#);
    for (changes, why) in [
        (&[far][..], WhyZero::CoordinatorOutOfRange),
        (&[far, "phy.control_sensitivity_dbm=null"], WhyZero::OutOfRange),
        (&["mac.start_registered=false", "mac.contention_us=0"], WhyZero::NotRegistered),
        (&[r#"events.0={"at_ms":0,"drop":"report"}"#], WhyZero::NoReport),
        (&[r#"events.0={"at_ms":0,"drop":"grant"}"#], WhyZero::GrantsLost),
        (&[r#"links.1={"tx":[0,1],"rx":[1,1]}"#, "scheduler=single-link"], WhyZero::NotChosen),
        (&["mac.slot_us=20", "mac.slots=1"], WhyZero::NothingSent),
        (&[r#"events.0={"at_ms":1,"crash":"link-1.rx"}"#], WhyZero::DataLost),
        (&[poisson, "traffic.deadline_ms=0.001", "mac.slots=1"], WhyZero::TooSlow),
        (&[r#"traffic={"kind":"constant","mbps":0.001}"#], WhyZero::NoTraffic),
    ] {
        let summary = Run::new(with(&base, changes)).summary;
        assert_eq!((summary.links[0].goodput_mbps, summary.links[0].why_zero), (0.0, Some(why)), "{changes:?}");
    }
}

#[test]
fn every_remedy_for_a_full_superframe_works() {
    let file = json!({
        "profile": "802.11ad", "superframes": 3, "topology": { "links": 60, "area_m": [10, 10] },
        "traffic": { "kind": "constant", "mbps": 1 }, "mac": { "superframe_us": 5000, "slot_us": 500 },
    });
    let error = Scenario::from_value(file.clone()).unwrap_err().to_string();
    let mut keys = Vec::new();
    for line in error.split("--set mac.").skip(1) {
        let (key, value) = line.split(' ').next().unwrap().split_once('=').unwrap();
        let mut mended = file.clone();
        mended["mac"][key] = value.parse().unwrap();
        let run = Run::of(&mended);
        assert!((0..3).all(|superframe| !run.granted(superframe).is_empty()), "{key}");
        assert_eq!(run.summary.simulated_s, 3.0 * mended["mac"]["superframe_us"].as_f64().unwrap() / 1e6);
        keys.push(key);
    }
    assert_eq!(keys, ["probe_every", "inr_floor_db", "report_step_db", "slot_us", "superframe_us"], "{error}");

    let mut without_inrs = file;
    without_inrs["scheduler"] = json!("protocol-2");
    let scenario = Scenario::from_value(without_inrs).unwrap().with_scheduler(SchedulerName::Protocol1);
    assert!(Simulation::new(&scenario).is_err_and(|error| error.is_bad_input()));
}

#[test]
fn reports_that_grow_under_a_floor_leave_room_for_a_slot() {
    let run = Run::of(&json!({
        "superframes": 3, "topology": { "links": 60, "area_m": [10, 10] },
        "mac": { "superframe_us": 20_000, "slot_us": 15_000, "inr_floor_db": -100 },
    }));
    assert_eq!(run.slots.len(), 3);
}

#[test]
fn a_link_that_starts_early_hears_its_neighbours_pilots() {
    // The short link aligns sooner. It lies in the long link's sector, and outside its data beam.
    let sinr = |interference: &str| {
        let run = Run::of(&json!({
            "profile": "802.11ad", "scheduler": "protocol-2", "superframes": 1,
            "mac": { "slots": 1, "interference": interference, "beam_search": "exact" },
            "links": [{ "tx": [0, 1], "rx": [1, 1] }, { "tx": [-1, 0.4], "rx": [9, 0.4] }],
        }));
        run.slots[0].grants[0].sinr_db.unwrap()
    };
    assert!(sinr("timed") < sinr("whole-slot") - 3.0);
}
