//! Budgets against the model's closed forms.

use std::f64::consts::PI;

use pencilbeam::explain::Path;
use pencilbeam_tests::{assert_mentions, pencilbeam};
use serde_json::json;

use crate::{assert_near, db, explain_all};

const SIDE_LOBE: f64 = 0.05;

fn main_lobe(width_deg: f64) -> f64 {
    (360.0 - (360.0 - width_deg) * SIDE_LOBE) / width_deg
}

fn friis(distance_m: f64) -> f64 {
    let amplitude = 299_792_458.0 / 60e9 / (4.0 * PI * distance_m);
    amplitude * amplitude
}

#[track_caller]
fn assert_path(path: &Path, gains: [f64; 3]) {
    assert_near(path.power_dbm, db(2.5));
    assert_eq!(path.terms.iter().map(|term| term.name).collect::<Vec<_>>(), ["tx antenna", "path", "rx antenna"]);
    path.terms.iter().zip(gains).for_each(|(term, gain)| assert_near(term.gain_db, db(gain)));
    assert_near(path.received_dbm, db(2.5 * gains.iter().product::<f64>()));
}

#[test]
fn each_term_and_each_interferer_is_the_closed_form() {
    let links = json!([
        {"name": "victim", "tx": [0, 0], "rx": [3, 0]},
        {"name": "aside", "tx": [3, 4], "rx": [6, 4]},
        {"name": "behind", "tx": [-4, 0], "rx": [-1, 0]},
        {"name": "facing", "tx": [8, 0], "rx": [5, 0]},
    ]);
    let victim = &explain_all(&json!({"superframes": 1, "scheduler": "protocol-2", "links": links}))[0];
    let (data, gain) = (&victim.data[0], main_lobe(90.0 / 7.0));
    assert_path(data.path.as_ref().unwrap(), [gain, friis(3.0), gain]);
    assert_path(victim.probe.as_ref().unwrap().path.as_ref().unwrap(), [3.85, friis(3.0), 3.85]);

    let expected = [
        ("behind", (true, true), [gain, friis(7.0), gain]),
        ("facing", (true, false), [gain, friis(5.0), SIDE_LOBE]),
        ("aside", (false, false), [SIDE_LOBE, friis(4.0), SIDE_LOBE]),
    ];
    let power = |gains: [f64; 3]| 2.5 * gains.iter().product::<f64>();
    let floor = libm::exp10(-8.07) + expected.iter().map(|source| power(source.2)).sum::<f64>();
    assert_eq!(data.interferers.len(), 3);
    for (found, (name, lobes, gains)) in data.interferers.iter().zip(expected) {
        assert_eq!((found.link.as_str(), (found.path.tx.main_lobe, found.path.rx.main_lobe)), (name, lobes));
        assert_path(&found.path, gains);
        assert_near(found.cost_db, db(floor / (floor - power(gains))));
    }
    let sinr = power([gain, friis(3.0), gain]) / floor;
    assert_near(data.sinr_db, db(sinr));
    assert_near(victim.achieved_bps_hz, (1.0 - 49.0 * 0.002) * libm::log2(1.0 + sinr));
}

#[test]
fn in_random_rooms_the_terms_add_up_and_the_lobes_match_the_gains() {
    for seed in 0..20 {
        let topology = json!({"links": 8, "area_m": [6, 6]});
        let room = json!({"seed": seed, "superframes": 1, "scheduler": "protocol-2", "topology": topology});
        for explanation in explain_all(&room) {
            let data = &explanation.data[0];
            for path in data.interferers.iter().map(|source| &source.path).chain(&data.path) {
                let gains: Vec<_> = path.terms.iter().map(|term| term.gain_db.unwrap()).collect();
                assert_near(path.received_dbm, path.power_dbm.unwrap() + gains.iter().sum::<f64>());
                assert_eq!((path.tx.main_lobe, path.rx.main_lobe), (gains[0] > 0.0, gains[2] > 0.0));
            }
            let powers = data.interferers.iter().map(|source| libm::exp10(source.path.received_dbm.unwrap() / 10.0));
            assert_near(data.interference_dbm, db(powers.sum()));
        }
    }
}

#[test]
fn no_power_is_null_in_json_and_minus_infinity_in_text() {
    let call = ["explain", "office", "--link", "dock", "--set", "radio.side_lobe_gain=0"];
    let json = pencilbeam(call.iter().chain(&["--json"])).run().success().json();
    let last = json["data"][0]["interferers"].as_array().unwrap().last().unwrap();
    assert_eq!((&last["path"]["received_dbm"], &last["cost_db"]), (&json!(null), &json!(0.0)));
    assert_mentions(&pencilbeam(call).run().success().stdout, &["-∞ dBm, costs 0.00 dB", "= SINR", "← granted"]);
}
