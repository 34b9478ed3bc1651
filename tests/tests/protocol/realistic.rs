//! Random scenarios with profiles, traffic, searches, rooms and faults, through every tool that reads a run.

use std::collections::BTreeSet;
use std::panic::catch_unwind;

use pencilbeam::explain::{Budget, Explainer, Explanation, Reason, Superframe};
use pencilbeam::mac::Budgets;
use pencilbeam::trace::{self, Reader, Source};
use pencilbeam::{Description, Event, Invariants, LinkId, Scenario, Simulation};
use serde_json::{Value, json};

use crate::draw::Draw;
use crate::random::add_faults;

fn traffic(draw: &mut Draw) -> Value {
    let mbps = draw.pick(&[0.5, 100.0, 900.0]);
    let mut traffic = match draw.below(5) {
        0 => return json!({ "kind": "saturated" }),
        1 => json!({ "kind": "constant", "mbps": mbps }),
        2 => json!({ "kind": "poisson", "mbps": mbps }),
        3 => json!({ "kind": "on-off", "mbps": mbps, "on_ms": 1, "off_ms": 2 }),
        _ => json!({ "kind": "video", "mbps": mbps, "fps": 500 }),
    };
    traffic["packet_bytes"] = json!(draw.pick(&[900, 1500, 7921]));
    traffic["queue_packets"] = json!(draw.pick(&[1, 40, 5000]));
    maybe(draw, &mut traffic, "deadline_ms", &[0.001, 0.5, 4.0]);
    traffic
}

/// Sets a key half of the time.
fn maybe<T: Copy + Into<Value>>(draw: &mut Draw, section: &mut Value, key: &str, values: &[T]) {
    if draw.below(2) == 0 {
        section[key] = draw.pick(values).into();
    }
}

fn protocol(draw: &mut Draw, file: &mut Value) {
    let profile = draw.pick(&["ideal", "802.15.3c", "802.11ad"]);
    let mut mac = json!({
        "superframe_us": draw.pick(&[json!(null), json!(6000), json!(15_000)].each_ref()),
        "slots": draw.pick(&[1, 3, 5]), "slot_us": draw.pick(&[60, 400, 1500]), "pilot_us": draw.pick(&[1, 4]),
        "contention_us": 400, "probe_every": draw.pick(&[1, 1, 2, 3]), "control_loss": draw.pick(&[0.0, 0.0, 0.1]),
        "beam_search": draw.pick(&["exact", "exhaustive", "two-stage", "local"]),
        "interference": draw.pick(&["whole-slot", "timed"]), "start_registered": draw.below(4) > 0,
    });
    maybe(draw, &mut mac, "inr_floor_db", &[-20, 0, 30]);
    maybe(draw, &mut mac, "report_step_db", &[0.25, 3.0]);
    maybe(draw, &mut mac, "sifs_us", &[0.001, 10.0]);
    maybe(draw, &mut mac, "guard_us", &[0.001, 3.0]);
    maybe(draw, &mut mac, "retries", &[0, 2]);
    maybe(draw, &mut mac, "window_min", &[0, 3]);
    maybe(draw, &mut mac, "probe_channels", &[1, 3]);
    maybe(draw, &mut mac, "timeout_superframes", &[1, 2]);
    let mut phy = json!({});
    maybe(draw, &mut phy, "control_sensitivity_dbm", &[-85, -72]);
    if profile != "ideal" {
        maybe(draw, &mut phy, "rates", &["802.11ad-sc", "802.11ad-ofdm", "802.15.3c-sc"]);
        maybe(draw, &mut phy, "margin_db", &[-3, 5]);
        maybe(draw, &mut phy, "slowest_margin_db", &[-1, 0]);
        maybe(draw, &mut phy, "aggregation_wait_us", &[0, 2000]);
        maybe(draw, &mut phy, "max_burst_bytes", &[30_000, 510_016]);
    }
    (file["profile"], file["mac"], file["phy"]) = (json!(profile), mac, phy);
    file["objective"] = json!(draw.pick(&["sum-rate", "proportional-fair", "max-weight"]));
    file["links"].as_array_mut().unwrap().iter_mut().for_each(|link| link["traffic"] = traffic(draw));
}

fn room(draw: &mut Draw, file: &mut Value, side: f64) {
    let wall = |draw: &mut Draw| json!({ "from": draw.point(2.0 * side), "to": draw.point(2.0 * side), "loss_db": 12 });
    let person =
        |draw: &mut Draw| json!({ "position": draw.point(side), "path": [draw.point(side)], "speed_m_s": 300 });
    file["walls"] = (0..draw.below(4)).map(|_| wall(draw)).collect();
    file["people"] = (0..draw.below(3)).map(|_| person(draw)).collect();
    file["radio"] = json!({ "max_power_mw": draw.pick(&[2.5, 30.0]), "min_beam_deg": 8 });
    if draw.below(3) == 0 {
        file["antenna"] = json!({ "kind": "phased-array", "elements": draw.pick(&[1, 8, 16]) });
    }
    if draw.below(3) == 0 {
        file["movement"] = json!({ "area_m": [side, side], "speed_m_s": 100, "devices": ["d1"] });
    }
    if draw.below(3) == 0 {
        file["coordinator"] = json!({ "device": "d0" });
    }
}

fn realistic(case: u64) -> Value {
    let mut draw = Draw::new("realistic", case);
    let side = draw.pick(&[2.0, 6.0, 15.0]);
    let mut file = draw.network(side);
    file["superframes"] = json!(5);
    protocol(&mut draw, &mut file);
    room(&mut draw, &mut file, side);
    if Scenario::from_value(file.clone()).is_err_and(|error| error.to_string().contains("superframe_us")) {
        file["mac"]["superframe_us"] = Value::Null;
    }
    add_faults(&mut file, &mut draw);
    file["events"].as_array_mut().unwrap().extend([
        json!({ "at_ms": draw.between(0.0, 20.0), "block": "l0", "for_ms": 5, "loss_db": draw.pick(&[6, 40]) }),
        json!({ "at_ms": draw.between(0.0, 20.0), "move": "d0", "to": draw.point(side), "over_ms": draw.pick(&[0, 9]) }),
    ]);
    file
}

fn explain_all(superframe: &Superframe, links: usize) -> Vec<Explanation> {
    let slots = |link| (0..superframe.slots()).map(move |slot| superframe.explain(LinkId(link), slot).unwrap());
    (0..links as u32).flat_map(slots).collect()
}

fn milliwatts(level: Option<f64>) -> f64 {
    level.map_or(0.0, |level| libm::exp10(level / 10.0))
}

/// From the terms alone, with none of the totals beside them.
fn sinr_by_terms(budget: &Budget) -> f64 {
    let power = |path: &pencilbeam::explain::Path| {
        path.terms.iter().fold(milliwatts(path.power_dbm), |power, term| power * milliwatts(term.gain_db))
    };
    let interference: f64 = budget.interferers.iter().map(|source| power(&source.path)).sum();
    let flat = power(budget.path.as_ref().unwrap()) / (milliwatts(budget.noise_dbm) + interference);
    flat / milliwatts(budget.selectivity_db.or(Some(0.0)))
}

/// Gives the reasons and the terms that came up.
pub fn examine(file: &Value) -> BTreeSet<String> {
    let scenario = Scenario::from_value(file.clone()).unwrap_or_else(|error| panic!("{error}\n{file}"));
    let (links, mut live, mut bytes) = (scenario.link_names().len(), Vec::new(), Vec::new());
    let mut simulation = Simulation::new(&scenario).unwrap();
    simulation.keep_budgets(Budgets::All);
    {
        let mut writer = trace::Writer::new(&simulation, &mut bytes).unwrap();
        let mut explainer = Explainer::new(&scenario, |superframe| {
            live.push(explain_all(&superframe, links));
            Ok(())
        });
        let mut describe = |event: &Event| {
            let words = Description::new(event, &scenario);
            assert!(words.label != "event" && !words.details.contains("NaN"), "{words}");
        };
        let run =
            simulation.run_with(&mut [&mut Invariants::new(&scenario), &mut writer, &mut explainer, &mut describe]);
        run.unwrap_or_else(|error| panic!("{error}\n{file}"));
    }
    let reader = Reader::from_reader("trace", bytes.as_slice()).unwrap();
    let difference = trace::replay(&reader, &mut []).unwrap_or_else(|error| panic!("{error}\n{file}")).difference;
    assert!(difference.is_none(), "{difference:?}\n{file}");

    let mut seen = BTreeSet::new();
    for (number, stories) in (0..).zip(&live) {
        let read = Superframe::find(&Source::Trace(reader.clone()), number, Budgets::All, &mut |_: &Event| {}).unwrap();
        for (story, again) in stories.iter().zip(explain_all(&read, links)) {
            assert!(*story == again, "{story}\n{again}\n{file}");
            assert!(story.reason != Reason::Served || !story.data.is_empty());
            assert!(!story.to_string().contains("NaN"), "{story}\n{file}");
            for budget in story.data.iter().chain(&story.probe) {
                let (stated, summed) = (milliwatts(budget.sinr_db), sinr_by_terms(budget));
                assert!((stated - summed).abs() <= 1e-8 * stated, "{story}\n{file}");
                let paths = budget.path.iter().chain(budget.interferers.iter().map(|source| &source.path));
                seen.extend(paths.flat_map(|path| &path.terms).map(|term| term.name.to_owned()));
            }
            if let Some(other) = story.alternative.as_ref().filter(|_| story.scheduler.starts_with("protocol")) {
                let loss =
                    other.weighted.map_or(other.loss_bps_hz / other.granted_bps_hz, |sums| sums.loss / sums.granted);
                assert!(loss >= -1e-9, "a better schedule was passed over: {story}\n{file}");
            }
            seen.insert(format!("{:?}", story.reason));
        }
    }
    seen
}

/// `PENCILBEAM_CASES` asks for a longer search.
#[test]
fn every_tool_agrees_on_runs_with_every_setting() {
    let cases = std::env::var("PENCILBEAM_CASES").map_or(60, |cases| cases.parse().unwrap());
    let outcomes: Vec<_> =
        (0..cases).map(|case| catch_unwind(|| examine(&realistic(case))).map_err(|_| case)).collect();
    let failed: Vec<_> = outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).collect();
    assert!(failed.is_empty(), "cases {failed:?} failed");
    let seen: BTreeSet<_> = outcomes.into_iter().flatten().flatten().collect();
    let terms = ["reflection", "walls", "people", "blockage", "other paths", "time on air", "time sweeping"];
    let reasons = ["Served", "Outranked", "NotPolled", "OutOfRange", "NothingToSend", "TooWeak", "LostData", "Refused"];
    assert!(terms.iter().chain(&reasons).all(|name| seen.contains(*name)), "{seen:?}");
}

/// Someone who paces far away touches no path, but keeps the run from reusing any beam or gain.
#[test]
fn reused_gains_equal_fresh_ones() {
    for case in 0..80 {
        let (mut file, mut draw) = (realistic(case), Draw::new("reuse", case));
        file.as_object_mut().unwrap().remove("movement");
        file["people"] = json!([]);
        file["events"].as_array_mut().unwrap().retain(|event| event.get("move").is_none() || case % 4 == 0);
        file["scheduler"] = json!(draw.pick(&["protocol-1", "protocol-2", "round-robin", "stdma"]));
        if case % 3 == 0 {
            file["channel"] = json!({ "fading": "rayleigh" });
        }
        let fingerprint = |file: &Value| {
            let scenario = Scenario::from_value(file.clone()).unwrap_or_else(|error| panic!("{error}\n{file}"));
            Simulation::new(&scenario).and_then(Simulation::run).unwrap().fingerprint
        };
        if Scenario::from_value(file.clone()).is_err_and(|error| error.to_string().contains("superframe_us")) {
            file["mac"]["superframe_us"] = Value::Null;
        }
        let reused = fingerprint(&file);
        file["people"] = json!([{ "position": [900, 900], "path": [[901, 900]], "repeat": true }]);
        assert_eq!(reused, fingerprint(&file), "{file}");
    }
}
