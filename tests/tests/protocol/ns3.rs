//! One link against ns-3's WiGig module. docs/validation.md has the method, and the cases that need ray traces.

use std::f64::consts::PI;

use pencilbeam::radio::Db;
use pencilbeam::{Event, Scenario, Simulation, What};
use serde_json::{Value, json};

use crate::run::assert_within;

const SUPERFRAME_US: u64 = 102_400;

fn reference(case: &str) -> Vec<Value> {
    let figures: Value = include_str!("../../validation/ns3.json").parse().unwrap();
    figures[case].as_array().unwrap().clone()
}

/// Sixteen sectors of a circular array of 16 elements and a radius of 0.8 wavelengths, and isotropic reception.
fn codebook() -> String {
    let phase = |degrees: f64, element: u8| 1.6 * PI * libm::cos((degrees - 22.5 * f64::from(element)).to_radians());
    let gain = |degrees: f64, steered: f64| {
        let sum = |part: fn(f64) -> f64| (0..16).map(|n| part(phase(degrees, n) - phase(steered, n))).sum::<f64>();
        libm::pow(libm::hypot(sum(libm::cos), sum(libm::sin)), 2.0) / 16.0
    };
    let mut values = [&[1.0, 1.0, 1.0, 1.0, 0.0][..], &[1.0; 361], &[16.0]].concat();
    for sector in (0..16).map(f64::from) {
        values.extend([sector + 1.0, 0.0, 2.0]);
        values.extend((0..=360).map(|degrees| gain(degrees.into(), 22.5 * sector)));
    }
    values.iter().map(|value| format!("{value}\n")).collect()
}

/// The UDP goodput in Mb/s once the station has associated, and the last burst's SINR in dB and scheme.
fn uplink(metres: &Value, power_mw: u32, access: &str, mcs: Option<&Value>) -> (f64, f64, u8) {
    let folder = tempfile::tempdir().unwrap();
    let mut file = json!({
        "profile": "802.11ad-full", "superframes": 6, "radio": { "carrier_ghz": 60.48, "max_power_mw": power_mw },
        "phy": { "thresholds": "link-level" }, "mac": { "access": access },
        "antenna": { "kind": "ns3-codebook", "path": "array.txt" }, "traffic": { "kind": "saturated", "packet_bytes": 1508 },
        "coordinator": { "device": "ap" }, "devices": [{ "name": "ap", "position": [0, 0] }],
        "links": [{ "tx": [metres, 0], "rx": "ap" }],
    });
    mcs.into_iter().for_each(|mcs| file["phy"]["mcs"] = mcs.clone());
    std::fs::write(folder.path().join("array.txt"), codebook()).unwrap();
    std::fs::write(folder.path().join("uplink.json"), file.to_string()).unwrap();
    let (mut bytes, mut last) = (0, (0.0, 0));
    let mut count = |event: &Event| {
        if let What::Delivered { reception: Some(burst), .. } = &event.what
            && let Some(decoded) = burst.decoded.as_ref().filter(|_| event.time.0 >= 2_000 * SUPERFRAME_US)
        {
            bytes += decoded.payload_bytes;
            last = (Db::from_linear(burst.sinr).0, decoded.mcs);
        }
    };
    let scenario = Scenario::load(folder.path().join("uplink.json")).unwrap();
    Simulation::new(&scenario).unwrap().run_with(&mut [&mut count]).unwrap();
    ((bytes / 1508 * 1472 * 8) as f64 / (4 * SUPERFRAME_US) as f64, last.0, last.1)
}

#[test]
fn each_fixed_scheme_carries_what_it_does_in_ns3() {
    for case in reference("one_link") {
        for access in ["scheduled", "contention"] {
            let (mbps, ..) = uplink(&json!(1), 100, access, Some(&case["mcs"]));
            assert_within(0.05, mbps, case[access].as_f64().unwrap());
        }
    }
}

#[test]
fn each_distance_has_the_snr_scheme_and_goodput_of_ns3() {
    for case in reference("distance") {
        let (mbps, snr_db, mcs) = uplink(&case["metres"], 10, "scheduled", None);
        // The module has no oxygen, which takes 15 dB in a kilometre.
        let expected_db = case["snr_db"].as_f64().unwrap() - 0.015 * case["metres"].as_f64().unwrap();
        assert!((snr_db - expected_db).abs() < 0.1, "{case}: {snr_db}");
        assert_eq!(mcs, case["mcs"]);
        assert_within(0.1, mbps, case["scheduled"].as_f64().unwrap());
    }
}
