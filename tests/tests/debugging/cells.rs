//! Several cells, handover and relays in `explain`, `graph`, `sequence` and `view`.

use std::collections::{BTreeMap, BTreeSet};

use pencilbeam::explain::{Explanation, Reason, Superframe};
use pencilbeam::mac::Budgets;
use pencilbeam::trace::{Reader, Source};
use pencilbeam::viewer::{Viewer, Window};
use pencilbeam::{CellId, Event, Scenario, Simulation};
use pencilbeam_tests::{assert_mentions, json_lines, pencilbeam};
use serde_json::{Value, json};

use crate::{ODD_NAMES, Scratch, changed, each_superframe, events_of, trace_of_json};

/// Two cells side by side on one channel. Nothing keeps them apart, and the second is a third of a period late.
fn neighbours(changes: &Value) -> Value {
    let scenario = json!({
        "profile": "802.11ad-full",
        "superframes": 3,
        "mac": {"start_registered": true, "superframe_us": 12_000, "slot_us": 2000},
        "coordinators": [{"name": "west", "device": "ap-1"}, {"name": "east", "device": "ap-2", "offset_us": 4000}],
        "cells": {"coordination": "uncoordinated"},
        "devices": [{"name": "ap-1", "position": [0, 0, 1]}, {"name": "ap-2", "position": [6, 0.5, 1]}],
        "links": [{"name": "a", "tx": "ap-1", "rx": [2.5, 0, 1]}, {"name": "b", "tx": "ap-2", "rx": [3.5, 0.3, 1]}],
    });
    changed(scenario, changes)
}

/// The same where the cells make way for each other, with two links that conflict.
fn coordinated(changes: &Value) -> Value {
    let cluster = json!({
        "superframes": 5,
        "mac": {"superframe_us": 20_000},
        "coordinators": [{"name": "west", "device": "ap-1"}, {"name": "east", "device": "ap-2"}],
        "cells": {"coordination": "coordinated"},
        "links": [{"name": "a", "tx": "ap-1", "rx": [2.5, 0, 1]}, {"name": "b", "tx": [0.5, 0.2, 1], "rx": "ap-2"}],
    });
    changed(neighbours(&cluster), changes)
}

/// A pad is carried from one access point to the other.
fn roaming() -> Value {
    neighbours(&json!({
        "superframes": 16,
        "devices": [
            {"name": "ap-1", "position": [0, 0, 1]},
            {"name": "ap-2", "position": [6, 0.5, 1]},
            {"name": "pad", "position": [1, 1, 1]},
        ],
        "links": [{"name": "film", "tx": ["ap-1", "ap-2"], "rx": "pad", "traffic": {"kind": "constant", "mbps": 20}}],
        "events": [{"at_ms": 25, "move": "pad", "to": [5.5, 1, 1], "over_ms": 5}],
    }))
}

/// The direct way is blocked from the third superframe on.
fn relayed() -> Value {
    json!({
        "profile": "802.11ad",
        "superframes": 5,
        "mac": {"start_registered": true, "superframe_us": 12_000, "slot_us": 2000},
        "devices": [
            {"name": "console", "position": [0, 0, 1]},
            {"name": "shelf", "position": [2, 2, 1]},
            {"name": "headset", "position": [4, 0, 1]},
        ],
        "links": [{"name": "game", "tx": "console", "rx": "headset", "relays": ["shelf"]}],
        "events": [{"at_ms": 23.9, "block": "game/direct", "loss_db": 25, "for_ms": 999}],
    })
}

/// Every link of every cell in every slot, with the run's own budgets.
fn explain_live(scenario: &Value) -> BTreeMap<(CellId, u64), Vec<Explanation>> {
    let (scenario, mut all) = (Scenario::from_json(&scenario.to_string()).unwrap(), BTreeMap::new());
    each_superframe(&scenario, |superframe| {
        assert!(all.insert((superframe.cell(), superframe.number()), explain_each(&superframe)).is_none());
    });

    all
}

fn explain_each(superframe: &Superframe) -> Vec<Explanation> {
    let in_slot = |slot| superframe.links().iter().map(move |&link| superframe.explain(link, slot).unwrap());
    (0..superframe.slots()).flat_map(in_slot).collect()
}

fn open(trace: &str) -> Source {
    Source::Trace(Reader::from_reader("trace", trace.as_bytes()).unwrap())
}

fn explain(source: &Source, name: &str, superframe: u64, slot: u32) -> Explanation {
    Explanation::find(source, name, superframe, slot, &mut |_: &Event| {}).unwrap()
}

/// The same powers may have been added in another order.
#[track_caller]
fn assert_alike(a: &Value, b: &Value, place: &str) {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => {
            assert!((a.as_f64().unwrap() - b.as_f64().unwrap()).abs() < 1e-6, "{place}: {a} is not {b}")
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            a.iter().zip(b).for_each(|(a, b)| assert_alike(a, b, place))
        }
        (Value::Object(a), Value::Object(b)) if a.keys().eq(b.keys()) => {
            a.iter().for_each(|(key, own)| assert_alike(own, &b[key], &format!("{place}.{key}")))
        }
        _ => assert_eq!(a, b, "{place}"),
    }
}

/// Gives every explanation, having found each to be the same from the trace.
fn explain_both_ways(scenario: &Value) -> Vec<Explanation> {
    let (live, trace) = (explain_live(scenario), open(&trace_of_json(scenario)));
    for (&(cell, number), expected) in &live {
        let read = Superframe::find_in(&trace, cell, number, Budgets::All, &mut |_: &Event| {}).unwrap();
        let read = explain_each(&read);
        assert_eq!(read.iter().find_map(|own| own.terms_missing.as_ref()), None, "{cell:?}, {number}: {scenario}");
        assert_alike(&json!(read), &json!(expected), &format!("{scenario}: {cell:?}, {number}"));
    }
    live.into_values().flatten().collect()
}

#[test]
fn other_cells_are_named_in_budgets_that_add_up() {
    let all = explain_both_ways(&neighbours(&json!({})));
    let mut senders = BTreeSet::new();
    for (own, burst) in all.iter().flat_map(|own| own.data.iter().map(move |burst| (own, burst))) {
        let milliwatts = |dbm: Option<f64>| dbm.map_or(0.0, |dbm| libm::pow(10.0, dbm / 10.0));
        let listed: f64 = burst.interferers.iter().map(|source| milliwatts(source.path.received_dbm)).sum();
        assert!((listed - milliwatts(burst.interference_dbm)).abs() <= 1e-6 * listed + 1e-18, "{own}");
        for source in &burst.interferers {
            senders.insert((own.cell.as_deref(), source.link.as_str(), source.cell.as_deref(), source.coordinator));
        }
    }
    let (west, east) = (Some("west"), Some("east"));
    let expected =
        [(west, "b", east, false), (west, "east", east, true), (east, "a", west, false), (east, "west", west, true)];
    assert_eq!(senders, expected.into());
    let mut probes = all.iter().filter_map(|own| own.probe.as_ref()?.path.as_ref().zip(own.probe.as_ref()));
    assert!(probes.clone().any(|(path, _)| path.terms.iter().any(|term| term.name == "other cells")));
    assert!(probes.all(|(path, probe)| (path.received_dbm.unwrap() - probe.signal_dbm.unwrap()).abs() < 1e-6));
}

#[test]
fn a_trace_gives_the_terms_of_the_live_run() {
    let apart = json!([{"name": "west", "position": [0, 1, 1]}, {"name": "east", "position": [6, 1, 1]}]);
    let pairs = |cell: &str, x: f64| {
        [0.0, 1.0].map(
            |y| json!({"name": format!("{cell}-{y}"), "tx": [x, y, 1], "rx": [3, y + x / 9.0, 1], "coordinator": cell}),
        )
    };
    let links = [pairs("west", 0.5), pairs("east", 5.0)].concat();
    let unhosted = |profile: &str, scheduler: &str| {
        let mac = json!({"start_registered": true, "slots": 3, "slot_us": 2000, "control_loss": 0.05});
        let crash = json!([{"at_ms": 3, "crash": "east", "for_ms": 4}]);
        json!({"profile": profile, "scheduler": scheduler, "superframes": 5, "mac": mac, "events": crash,
            "coordinators": apart, "cells": {"coordination": "uncoordinated"}, "links": links})
    };
    let bonded = json!([
        {"name": "west", "device": "ap-1", "channel": 9},
        {"name": "east", "device": "ap-2", "channel": 2, "offset_us": 4000},
    ]);
    for scenario in [
        unhosted("ideal", "protocol-1"),
        unhosted("ideal", "stdma"),
        changed(unhosted("802.11ad", "stdma"), &json!({"mac": {"superframe_us": 12_000}})),
        changed(unhosted("802.11ad-full", "stdma"), &json!({"mac": {"superframe_us": 20_000}})),
        neighbours(&json!({"profile": "802.11ay", "coordinators": bonded})),
        coordinated(&json!({})),
    ] {
        let all = explain_both_ways(&scenario);
        let mut interferers = all.iter().flat_map(|own| &own.data).flat_map(|burst| &burst.interferers);
        let is_coordinated = scenario["cells"]["coordination"] == "coordinated";
        assert!(is_coordinated || interferers.any(|source| source.cell.is_some()), "{scenario}");
    }
}

#[test]
fn a_link_is_withheld_where_the_decision_says_so() {
    let scenario = coordinated(&json!({}));
    let (live, mut said) = (explain_live(&scenario), BTreeSet::new());
    for decision in events_of(&scenario).iter().filter(|event| event["kind"] == "decision") {
        let (cell, other) = if decision["cell"] == "west" { (CellId(0), "east") } else { (CellId(1), "west") };
        let withheld = decision["withheld"].as_array().cloned().unwrap_or_default();
        // Each cell has one link.
        for own in &live[&(cell, decision["superframe"].as_u64().unwrap())] {
            if let Some(entry) = withheld.iter().find(|entry| entry[0] == own.slot) {
                assert_eq!((own.reason, &own.alternative), (Reason::Withheld, &None));
                assert_mentions(&own.summary, &[other]);
                said.insert((own.cell.clone().unwrap(), own.superframe, own.slot, entry[2].to_string()));
            } else {
                assert!(own.reason != Reason::Withheld || own.period.unwrap().length.0 == 0, "{own}");
            }
        }
    }
    let (cell, superframe, slot, _) = said.last().unwrap();
    let place = format!("graph - --cell {cell} --superframe {superframe} --slot {slot}");
    let dot = pencilbeam(place.split(' ')).stdin(scenario.to_string()).run().success().stdout;
    assert_mentions(&dot, &[&format!("Superframe {superframe} of {cell}"), "withheld for"]);
    assert_eq!(dot.contains("\"a\\n"), cell == "west");
    assert_eq!(dot.contains("\"b\\n"), cell == "east");
}

/// The hop whose data first arrived in each slot of each superframe, by the trace.
fn carriers(trace: &str) -> BTreeMap<(u64, u32), String> {
    let mut carriers = BTreeMap::new();
    for event in json_lines(trace).iter().filter(|event| event["kind"] == "delivered" && event["frame"] == "data") {
        let [superframe, slot] = ["superframe", "slot"].map(|key| event["reception"]["slot"][key].as_u64().unwrap());
        carriers.entry((superframe, slot as u32)).or_insert(event["to"].as_str().unwrap().replace(".rx", ""));
    }
    carriers
}

#[test]
fn a_connections_name_follows_it_through_a_relay() {
    let trace = trace_of_json(&relayed());
    let (carriers, source) = (carriers(&trace), open(&trace));
    assert_eq!(carriers.values().collect::<BTreeSet<_>>().len(), 3);
    for (&(superframe, slot), hop) in &carriers {
        let found = explain(&source, "game", superframe, slot);
        assert_eq!((&found.link, found.reason), (hop, Reason::Served));
        assert!(json!(found).get("cell").is_none());
    }
    let rate = |own: &Explanation| own.beams.iter().find(|beams| beams.chosen).unwrap().planned_bps_hz;
    let hops =
        |number| ["direct", "to-shelf", "from-shelf"].map(|hop| explain(&source, &format!("game/{hop}"), number, 0));
    let [direct, to, from] = hops(1);
    let through = 1.0 / (1.0 / rate(&to) + 1.0 / rate(&from));
    assert_eq!([to.reason, from.reason], [Reason::OtherRoute; 2]);
    let direct = format!("goes directly, at a planned {:.3}", rate(&direct));
    assert_mentions(&to.summary, &[&direct, &format!("through shelf would give {through:.3}")]);

    let [direct, to, from] = hops(4);
    assert_mentions(&direct.summary, &["goes through shelf"]);
    let (waiting, sending) = if to.granted { (from, to) } else { (to, from) };
    assert_eq!(waiting.reason, Reason::Withheld);
    assert_mentions(&waiting.summary, &[&sending.link]);
}

#[test]
fn a_connections_name_follows_it_through_a_handover() {
    let (scenario, trace) = (roaming(), trace_of_json(&roaming()));
    let (source, live) = (open(&trace), Source::Scenario(Scenario::from_json(&scenario.to_string()).unwrap()));
    let handover = json_lines(&trace).into_iter().find(|event| event["kind"] == "handover").unwrap();
    let at = pencilbeam::Time(handover["t_ns"].as_u64().unwrap()).to_string();
    let carriers = carriers(&trace);
    let ends = [carriers.first_key_value().unwrap(), carriers.last_key_value().unwrap()];
    let stays = [("west", "east", "chose at the start"), ("east", "west", at.as_str())];
    for ((&(superframe, slot), hop), (cell, other, since)) in ends.into_iter().zip(stays) {
        let found = explain(&source, "film", superframe, slot);
        assert_eq!((&found.link, found.cell.as_deref(), found.reason), (hop, Some(cell), Reason::Served));
        assert_alike(&json!(found), &json!(explain(&live, "film", superframe, slot)), hop);
        let away = explain(&source, &format!("film@{other}"), superframe.saturating_sub(1), 0);
        assert_eq!(away.reason, Reason::OtherCell);
        assert_mentions(&away.summary, &[&format!("is in cell {cell}"), since]);
    }
    assert_eq!(explain_both_ways(&scenario).iter().find(|own| own.reason == Reason::Absent), None);

    for cell in ["west", "east"] {
        let args = ["sequence", "-", "--cell", cell, "--link", "film", "--from", &format!("{}ns", handover["t_ns"])];
        let diagram = pencilbeam(args).stdin(trace.clone()).run().success().stdout;
        assert_mentions(&diagram, &[&format!("{at} handover")]);
    }
}

#[test]
fn a_superframe_that_a_crashed_coordinator_skipped_is_refused() {
    let scenario = neighbours(&json!({"superframes": 4, "events": [{"at_ms": 14, "crash": "east", "for_ms": 4}]}));
    for input in [scenario.to_string(), trace_of_json(&scenario)] {
        let run = |args: &str| pencilbeam(args.split(' ')).stdin(input.clone()).run();
        run("explain - --link b --superframe 1").refused(&["cell \"east\" has no superframe 1"]);
        run("view - --cell east --superframes 1 --out -").refused(&["cell \"east\" began none"]);
        assert_mentions(&run("explain - --link a --superframe 1").success().stdout, &["superframe 1 of west"]);
        assert_mentions(&run("explain - --link b --superframe 2").success().stdout, &["superframe 2 of east"]);
    }
}

#[test]
fn each_coordinator_is_a_participant_with_its_own_frames() {
    let (mut scenario, odd) = (neighbours(&json!({"mac": {"superframe_us": 8000}})), ODD_NAMES[0]);
    scenario["coordinators"][1]["name"] = odd.into();
    let trace = Scratch::with(&trace_of_json(&scenario));
    let draw = |args: &[&str]| pencilbeam(["sequence", trace.name(), "--superframe", "1"].iter().chain(args)).run();
    let beacons = |diagram: &str| {
        let arrows = diagram.lines().filter(|line| line.contains(" beacon received") || line.contains(" beacon lost"));
        let route = |line: &str| line.trim().split(':').next().unwrap().replace("->>", " ").replace("--x", " ");
        arrows.map(route).collect::<BTreeSet<_>>()
    };
    let both = draw(&[]).success().stdout;
    assert_eq!(beacons(&both), ["a0 a1", "a0 a2", "c1 a3", "c1 a4"].map(String::from).into());
    assert_mentions(&both, &["participant a0 as west\n  participant c1 as #60;/script#62;"]);
    assert!(!both.contains("superframe 0") && !both.contains("superframe 2"));
    let one = draw(&["--cell", odd]).success().stdout;
    assert_eq!(beacons(&one), ["c1 a3", "c1 a4"].map(String::from).into());
    assert_eq!(one, draw(&["--link", "b"]).success().stdout);
    draw(&["--cell", "west", "--link", "b"]).refused(&["\"b\" is in cell", "not in \"west\""]);
    draw(&["--cell", "wset"]).refused(&["west"]);
}

#[test]
fn a_cells_page_is_the_same_from_a_run_and_from_its_trace() {
    let scenario = Scenario::from_json(&roaming().to_string()).unwrap();
    let trace = open(&trace_of_json(&roaming()));
    let mut viewers = [0, 1].map(|cell| Viewer::new(&scenario).unwrap().in_cell(CellId(cell)).unwrap());
    let [west, east] = &mut viewers;
    Simulation::new(&scenario).unwrap().run_with(&mut [west, east]).unwrap();
    let [west, east] = viewers.map(|viewer| viewer.page().unwrap());
    assert!(west != east);
    assert!(east == Viewer::page_of_cell(&trace, CellId(1), Window::default(), &mut |_: &Event| {}).unwrap());
    assert!(Viewer::new(&scenario).unwrap().in_cell(CellId(2)).is_err());
}
