//! Budgets with sweeps, coherent paths and noisy probes, against geometry and the trace.

use pencilbeam::explain::{Budget, Explanation, Path, Reflector};
use pencilbeam_tests::{assert_mentions, pencilbeam};
use serde_json::json;

use crate::{assert_near, db, events_of, explain_all, sweeping};

fn milliwatts(dbm: Option<f64>) -> f64 {
    dbm.map_or(0.0, |dbm| libm::exp10(dbm / 10.0))
}

fn bursts(all: &[Explanation]) -> impl Iterator<Item = &Budget> + Clone {
    all.iter().flat_map(|link| &link.data)
}

#[track_caller]
fn assert_adds_up(path: &Path) {
    assert_near(
        path.received_dbm,
        path.terms.iter().fold(path.power_dbm.unwrap(), |sum, term| sum + term.gain_db.unwrap()),
    );
}

#[test]
fn a_sweep_is_one_interferer_and_a_receiver_is_named_as_one() {
    let links =
        json!([{"name": "a", "tx": [0, 0, 1], "rx": [4, 0, 1]}, {"name": "b", "tx": [5, -1, 1], "rx": [3, -3, 1]}]);
    let events = json!([{"at_ms": 50, "block": "a", "loss_db": 40, "for_ms": 20}]);
    let all = explain_all(&sweeping(&json!({"scheduler": "protocol-2", "links": links, "events": events})));
    for burst in bursts(&all) {
        assert!(burst.interferers.len() <= 3, "its transmitter's frames and pilots, and its receiver's frames");
        burst.interferers.iter().map(|source| &source.path).chain(&burst.path).for_each(assert_adds_up);
        let total: f64 = burst.interferers.iter().map(|source| milliwatts(source.path.received_dbm)).sum();
        assert!((total - milliwatts(burst.interference_dbm)).abs() <= 1e-9 * total);
        let floor = milliwatts(burst.noise_dbm) + total;
        assert_near(burst.sinr_db, burst.signal_dbm.unwrap() - db(floor) - burst.selectivity_db.unwrap());
    }
    // The direct way from a's receiver to b's is √10 m, and that from its transmitter √18 m.
    let heard = bursts(&all).flat_map(|burst| &burst.interferers).filter(|source| source.link == "a");
    for source in heard.clone().filter(|source| source.path.via.is_none()) {
        assert_near(source.path.distance_m, f64::sqrt(if source.from_receiver { 10.0 } else { 18.0 }));
    }
    assert!(heard.clone().any(|source| source.from_receiver && source.beams > Some(9)));
    let text: String = all.iter().map(Explanation::to_string).collect();
    assert_mentions(&text, &["\n  a's receiver", " beams: ", "other beams", "- selectivity", "+ ripple"]);
}

#[test]
fn the_snr_of_a_search_is_given_at_the_granted_power() {
    let links = json!([
        {"name": "a", "tx": [0, 0, 1], "rx": [1, 0, 1]},
        {"name": "b", "tx": [-1, 0.3, 1], "rx": [7, 0.3, 1]},
    ]);
    let changes = json!({"scheduler": "oracle", "links": links, "walls": [], "mac": {"measurement_noise": false}});
    let all = explain_all(&sweeping(&changes));
    assert!(bursts(&all).any(|burst| burst.path.as_ref().unwrap().power_dbm < Some(9.0)));
    bursts(&all).for_each(|burst| assert_near(burst.packets.as_ref().unwrap().sweep_snr_db, burst.snr_db.unwrap()));
}

#[test]
fn a_reflection_is_at_the_mirror_point_of_its_surface() {
    let wall = json!([{"from": [-9, 1.5], "to": [19, 1.5], "reflection_loss_db": 3}]);
    for (room, off, point, words) in [
        (json!({"walls": wall}), Reflector::Wall, [2.0, 1.5, 1.0], "a wall at (2.00, 1.50, 1.00)"),
        (json!({"floor": {"height_m": 0}}), Reflector::Floor, [2.0, 0.0, 0.0], "the floor at (2.00, 0.00, 0.00)"),
        (json!({"ceiling": {"height_m": 3}}), Reflector::Ceiling, [2.0, 0.0, 3.0], "the ceiling at (2.00, 0.00, 3.00)"),
    ] {
        let blocked = json!({"walls": [], "events": [{"at_ms": 0, "block": "a", "loss_db": 60, "for_ms": 999}]});
        let last = explain_all(&sweeping(&crate::changed(blocked, &room))).pop().unwrap();
        let via = last.data[0].path.as_ref().unwrap().via.unwrap();
        assert_eq!(via.off, off);
        via.point_m.into_iter().zip(point).for_each(|(found, expected)| assert_near(found, expected));
        assert_mentions(&last.to_string(), &[words]);
    }
}

#[test]
fn a_probe_is_shown_as_it_was_and_as_it_was_reported() {
    let links =
        json!([{"name": "a", "tx": [0, 0, 1], "rx": [4, 0, 1]}, {"name": "b", "tx": [1, -1, 1], "rx": [4, -1, 1]}]);
    let scenario = sweeping(&json!({"superframes": 2, "links": links, "mac": {"probe_leakage_db": -15}}));
    let (all, events) = (explain_all(&scenario), events_of(&scenario));
    let probe = all.iter().find(|link| link.superframe == 1).unwrap().probe.as_ref().unwrap();
    let measured = probe.measured.as_ref().unwrap();
    let is_own = |event: &&serde_json::Value| event["kind"] == "measured" && event["to"] == "a.rx";
    let event = events.iter().skip_while(|event| event["superframe"] != 1).find(is_own).unwrap();
    let power = |key: &str, channel: usize| db(event[key][channel]["power_mw"].as_f64().unwrap());
    assert_near(probe.signal_dbm, power("readings", 0));
    assert_near(measured.leakage_dbm, power("readings", 1) - 15.0);
    assert_near(measured.snr_db, power("estimates", 0) - probe.noise_dbm.unwrap());
    assert_near(measured.snr_db, probe.snr_db.unwrap() + measured.leakage_db.unwrap() + measured.noise_db.unwrap());
    assert_eq!(measured.leaking, ["b"]);
    assert_adds_up(probe.path.as_ref().unwrap());
}

#[test]
fn a_cone_of_a_codebook_holds_a_path_beyond_its_nominal_width() {
    let room = |seed| {
        let changes =
            json!({"seed": seed, "superframes": 2, "antenna": {"kind": "sectored"}, "scheduler": "protocol-2"});
        let mut scenario =
            sweeping(&crate::changed(changes, &json!({"topology": {"links": 3, "area_m": [4, 4]}, "walls": []})));
        scenario.as_object_mut().unwrap().remove("links");
        explain_all(&scenario)
    };
    let all: Vec<_> = (0..3).flat_map(room).collect();
    let paths = bursts(&all).flat_map(|burst| burst.interferers.iter().map(|source| &source.path).chain(&burst.path));
    let ends = paths.flat_map(|path| [path.tx, path.rx]);
    assert!(ends.clone().all(|end| end.main_lobe == (end.offset_deg <= end.beam_deg * f64::sqrt(0.5) + 1e-6)));
    assert!(ends.clone().any(|end| end.main_lobe && end.offset_deg > end.beam_deg / 2.0));
}

#[test]
fn the_older_profiles_have_none_of_these_keys() {
    let scenario =
        sweeping(&json!({"profile": "802.11ad", "events": [{"at_ms": 0, "block": "a", "loss_db": 40, "for_ms": 99}]}));
    let json = pencilbeam(["explain", "-", "--link", "a", "--json"]).stdin(scenario.to_string()).run().success().stdout;
    assert_mentions(&json, &["\"reflection\""]);
    for key in ["training", "selectivity_db", "usual_sinr_db", "via", "quasi_omni", "from_receiver", "leakage_db"] {
        assert!(!json.contains(&format!("\"{key}\"")), "{key}");
    }
}
