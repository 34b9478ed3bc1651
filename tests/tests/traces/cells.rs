//! Replaying and comparing traces of several cells, and of relays.

use std::collections::{BTreeMap, BTreeSet};

use pencilbeam::schedule::{Plan, ScheduleError, View};
use pencilbeam::trace::{self, Ending};
use pencilbeam::{Decisions, Scenario, Scheduler, Simulation, SlotRecord, Tolerance};
use pencilbeam_tests::{assert_mentions, pencilbeam, repository, write_file};
use serde_json::{Value, json};

use crate::{edited, last_with, reader, record, replayed};

/// Two cells that cannot hear each other, with these keys changed.
fn cells(changes: Value) -> Scenario {
    let mut file = json!({
        "superframes": 5,
        "coordinators": [{"name": "west", "position": [0, 0]}, {"name": "east", "position": [900, 0]}],
        "links": [
            {"name": "a", "tx": [0, 1], "rx": [0, 3], "coordinator": "west"},
            {"name": "b", "tx": [900, 1], "rx": [900, 3], "coordinator": "east"},
            {"name": "c", "tx": [902, 1], "rx": [902, 3], "coordinator": "east"},
        ],
    });
    file.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    Scenario::from_value(file).unwrap()
}

fn trace_of(scenario: &Scenario) -> String {
    record(Simulation::new(scenario).unwrap()).0
}

fn slots(scenario: &Scenario) -> BTreeMap<(Option<String>, u64, u32), SlotRecord> {
    let mut slots = BTreeMap::new();
    let mut decisions = Decisions::new(scenario, |record: SlotRecord| {
        assert!(slots.insert((record.cell.clone(), record.superframe, record.slot), record).is_none());
        Ok(())
    });
    Simulation::new(scenario).unwrap().run_with(&mut [&mut decisions]).unwrap();
    slots
}

#[test]
fn diff_counts_what_a_join_of_all_the_slots_counts() {
    let offset = |west: u32, east: u32| {
        let east = json!({"name": "east", "position": [900, 0], "offset_us": east});
        let west = json!({"name": "west", "position": [0, 0], "offset_us": west});
        json!({"mac": {"superframe_us": 70_000}, "coordinators": [east, west]})
    };
    let variants = [
        json!({}),
        json!({"superframes": 3}),
        json!({"events": [{"at_ms": 70, "crash": "west"}]}),
        json!({"events": [{"at_ms": 70, "crash": "east", "for_ms": 100}]}),
        json!({"coordinators": [{"name": "west", "position": [0, 0]}], "links": [{"name": "a", "tx": [0, 1], "rx": [0, 3]}]}),
        offset(0, 3_000),
        offset(3_000, 0),
    ];
    let runs = variants.map(cells).map(|scenario| (reader(trace_of(&scenario)), slots(&scenario)));
    for ((a, slots_a), (b, slots_b)) in runs.iter().flat_map(|a| runs.iter().map(move |b| (a, b))) {
        let keys: BTreeSet<_> = slots_a.keys().chain(slots_b.keys()).collect();
        let differs = |key: &&_| {
            let both = slots_a.get(*key).zip(slots_b.get(*key));
            both.is_none_or(|(a, b)| !a.differences(b, Tolerance::DEFAULT).is_empty())
        };
        let differing: BTreeSet<_> = keys.iter().copied().filter(differs).collect();
        let diff = trace::diff(a, b, Tolerance::DEFAULT).unwrap();
        assert_eq!((diff.slots, diff.differing), (keys.len() as u64, differing.len() as u64));
        let first = diff.first.map(|first| (first.cell, first.superframe, first.slot));
        let first_of_that_cell = differing.iter().find(|key| first.as_ref().is_none_or(|first| first.0 == key.0));
        assert_eq!(first.as_ref(), first_of_that_cell.copied());
    }
}

#[test]
fn diff_names_the_cell_that_parts_first() {
    let events = json!([{"at_ms": 200, "leave": "b"}, {"at_ms": 70, "crash": "west"}]);
    let folder = tempfile::tempdir().unwrap();
    write_file(&folder.path().join("a"), &trace_of(&cells(json!({}))));
    write_file(&folder.path().join("b"), &trace_of(&cells(json!({"events": events}))));
    let outcome = pencilbeam(["diff", "a", "b"]).cwd(&folder).run().exits(1);
    assert_mentions(&outcome.stdout, &["They part in cell west at superframe "]);
}

#[test]
fn slots_after_a_cut_are_no_differences() {
    let text = trace_of(&cells(json!({"events": [{"at_ms": 70, "crash": "west", "for_ms": 100}]})));
    let (whole, mut counts) = (reader(&text), Vec::new());
    for (end, _) in text.trim_end().match_indices('\n').step_by(23) {
        let cut = reader(&text[..end]);
        for (a, b) in [(&whole, &cut), (&cut, &whole)] {
            let diff = trace::diff(a, b, Tolerance::EXACT).unwrap();
            assert_eq!(diff.differing, 0);
            counts.push(diff.slots);
        }
    }
    assert!(counts.is_sorted() && counts.last() > Some(&24), "{counts:?}");
}

/// Takes no notice of what is withheld, and has a state that all cells share.
struct InTurn(usize);

impl Scheduler for InTurn {
    fn name(&self) -> &str {
        "in-turn"
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        self.0 += 1;
        Ok(view.candidates.iter().cycle().nth(self.0 % 7).map(|candidate| candidate.best).into_iter().collect())
    }
}

#[test]
fn a_scheduler_of_ones_own_is_played_back_in_each_cell() {
    let example = |name: &str| {
        let scenario = Scenario::load(repository(&format!("scenarios/{name}.json"))).unwrap();
        scenario.with(&["superframes=4".parse().unwrap()]).unwrap()
    };
    let crashing = cells(json!({"events": [{"at_ms": 70, "crash": "west", "for_ms": 100}]}));
    for scenario in [example("office-floor"), example("corner-relay"), crashing] {
        let (text, _) = record(Simulation::with_scheduler(&scenario, Box::new(InTurn(0))).unwrap());
        assert_mentions(&replayed(&*text).success().stdout, &["and the summary", "played back"]);
        let replay = trace::replay(&reader(&text[..text.len() / 2]), &mut []).unwrap();
        assert!(replay.difference.is_none() && replay.ending == Some(Ending::Cut), "{replay:?}");
    }
}

#[test]
fn an_event_in_the_wrong_cell_is_found() {
    let text = trace_of(&cells(json!({})));
    let moved = |kind: &str, other: fn(&Value) -> Value| {
        let at = last_with(&text, "kind", kind);
        replayed(edited(&text, |lines| lines[at]["cell"] = other(&lines[at]["cell"])))
    };
    let swap = |cell: &Value| json!(if cell == "west" { "east" } else { "west" });
    assert_mentions(&moved("phase", swap).exits(1).stdout, &["cell: \"", "\"west\"", "\"east\""]);
    moved("delivered", swap).refused(&["a cell that its link is not in"]);
    moved("phase", |_| json!("north")).refused(&["no cell named \"north\""]);
}
