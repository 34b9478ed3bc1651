//! Beams, conflicts and other schedules against formulas and brute force.

use pencilbeam::explain::Explanation;
use serde_json::json;

use crate::{assert_near, db, explain_all};

fn best_rate(link: &Explanation) -> f64 {
    link.beams.iter().find(|beam| beam.chosen).unwrap().planned_bps_hz
}

#[test]
fn the_neighbouring_beams_are_rated_by_the_formula_and_none_beats_the_choice() {
    for alignment in ["whole-pilots", "continuous"] {
        let links = json!([{"tx": [0, 0], "rx": [3, 0]}]);
        let link = &explain_all(&json!({"superframes": 1, "mac": {"alignment": alignment}, "links": links}))[0];
        assert_eq!(
            link.beams.iter().map(|beam| beam.chosen).collect::<Vec<_>>(),
            [false, false, false, true, false, false]
        );
        for beam in &link.beams {
            let k = 90.0 / beam.tx_beam_deg;
            let snr_db = link.probe.as_ref().unwrap().snr_db.unwrap() + 2.0 * db((3.8 * k + 0.05) / 3.85);
            assert_near(beam.snr_db, snr_db);
            assert_near(beam.planned_bps_hz, (1.0 - k * k * 0.002) * libm::log2(1.0 + libm::exp10(snr_db / 10.0)));
            assert!(beam.planned_bps_hz <= link.planned_bps_hz);
        }
    }
}

#[test]
fn the_best_schedule_with_a_link_is_the_one_that_brute_force_finds() {
    let mut left_out = 0;
    for seed in 0..25 {
        let topology = json!({"links": 9, "area_m": [7, 7]});
        let links = explain_all(&json!({"seed": seed, "superframes": 1, "mac": {"slots": 1}, "topology": topology}));
        let members = |set: u32| (0..).zip(&links).filter(move |(i, _)| set >> i & 1 == 1).map(|(_, link)| link);
        let clash = |set| members(set).any(|a| a.conflicts.iter().any(|c| members(set).any(|b| b.link == c.link)));
        let free: Vec<(u32, f64)> =
            (0..512).filter(|&s| !clash(s)).map(|s| (s, members(s).map(best_rate).sum())).collect();
        let best_with = |wanted: u32| free.iter().filter(|(s, _)| s & wanted == wanted).fold(0.0, |a, s| s.1.max(a));
        for (i, link) in links.iter().enumerate() {
            assert_eq!(link.alternative.is_none(), link.granted);
            let Some(other) = &link.alternative else { continue };
            assert_near(other.planned_bps_hz, best_with(1 << i));
            assert_near(other.loss_bps_hz, best_with(0) - best_with(1 << i));
            assert!(other.optimal && other.links.contains(&link.link));
            left_out += 1;
        }
    }
    assert!(left_out > 50);
}

#[test]
fn a_conflict_names_the_receiver_that_measured_it() {
    // The near link sends straight through the far one's receiver, while the far one's beam points away from it.
    let links = json!([{"name": "near", "tx": [0, 0], "rx": [1, 0]}, {"name": "far", "tx": [2, 0], "rx": [4, 0]}]);
    let all = explain_all(&json!({"superframes": 1, "links": links}));
    let (conflict, snr_db) = (&all[0].conflicts[0], all[1].probe.as_ref().unwrap().snr_db.unwrap());
    assert_near(conflict.limit_db, snr_db / 2.0);
    let halves: Vec<_> = conflict.inr.iter().map(|half| (&*half.from, &*half.at, half.conflicts)).collect();
    assert_eq!(halves, [("far.tx", "near.rx", false), ("near.tx", "far.rx", true)]);
    assert_near(conflict.inr[1].inr_db, snr_db - db(4.0));
}

#[test]
fn a_shared_device_is_a_conflict_with_or_without_a_graph() {
    for scheduler in ["protocol-1", "protocol-2"] {
        let links = json!([{"name": "a", "tx": "ap", "rx": [2, 0]}, {"name": "b", "tx": "ap", "rx": [-5, 0]}]);
        let devices = json!([{"name": "ap", "position": [0, 0]}]);
        let all = explain_all(&json!({"superframes": 1, "scheduler": scheduler, "devices": devices, "links": links}));
        assert!(all[1].to_string().contains("a (granted): both need the device ap"), "{}", all[1]);
        assert_near(all[1].alternative.as_ref().unwrap().loss_bps_hz, best_rate(&all[0]) - best_rate(&all[1]));
    }
}
