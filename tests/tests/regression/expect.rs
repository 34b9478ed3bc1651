//! The `expect` list.

use pencilbeam::Scenario;
use pencilbeam_tests::pencilbeam;

use crate::{Folder, expecting, room};

#[track_caller]
fn check(entries: &str, options: &str, code: i32, words: &str) {
    Folder::with(&[("room.json", &expecting(entries))]).check(format!("room.json {options}").trim(), code, &[words]);
}

#[test]
fn granted_is_the_exact_set_in_the_chosen_slots() {
    check(r#"{"granted": ["dock", "desk"]}"#, "", 0, "1 expectation, no golden file");
    check(r#"{"granted": ["desk"]}"#, "", 1, "slot 0: dock should not be granted (and fails in 17 later slots)");
    check(r#"{"superframe": 2, "slot": 4, "granted": ["desk", "dock", "screen"]}"#, "", 1, "2, slot 4: screen should");
    // Three links take turns in six slots, so slot 1 is always the second link's.
    check(r#"{"slot": 1, "granted": ["screen"]}"#, "--scheduler round-robin", 0, "ok");
    check(r#"{"superframe": 1, "granted": ["screen"]}"#, "--scheduler round-robin", 1, "fails in 3 later slots");
}

#[test]
fn never_together_forbids_any_two() {
    check(r#"{"never_together": ["desk", "screen"]}"#, "", 0, "ok");
    check(r#"{"never_together": ["desk", "screen", "dock"]}"#, "", 1, "desk and dock should not be granted together");
}

#[test]
fn a_metric_is_held_to_inclusive_bounds() {
    check(r#"{"metric": "links.desk.slots", "min": 18, "max": 18}"#, "", 0, "ok");
    check(r#"{"metric": "links.1.slots", "max": 0}"#, "", 0, "ok");
    check(r#"{"metric": "links.desk.slots", "max": 17}"#, "", 1, "is 18, and should be at most 17");
    check(r#"{"metric": "throughput.slot_bps_hz", "min": 30}"#, "", 1, "is 22.41, and should be at least 30");
    check(r#"{"metric": "throughput.slot_bps_hz", "min": 22.41}"#, "", 1, "is 22.40968");
}

#[test]
fn a_name_in_a_metric_may_hold_dots() {
    let entries = r#"{"metric": "links.a.slots", "min": 18}, {"metric": "links.a.slots.slots", "max": 0}"#;
    check(entries, "--set links.0.name=a --set links.1.name=a.slots", 0, "2 expectations");
}

#[test]
fn an_entry_that_could_never_be_judged_is_bad_input() {
    for (entry, words) in [
        ("{}", "room.json:5:12: expect[0]: an expectation needs exactly one of"),
        (r#"{"granted": [], "metric": "fairness"}"#, "exactly one of"),
        (r#"{"granted": ["dsk"]}"#, r#"expect[0].granted[0]: no link is named "dsk"; did you mean "desk"?"#),
        (r#"{"granted": [], "superframe": 3}"#, "no superframe 3; superframes is 3, so expected 0 to 2"),
        (r#"{"granted": [], "slot": 6}"#, "no slot 6"),
        (r#"{"granted": [], "min": 1}"#, "goes with \"metric\""),
        (r#"{"never_together": ["desk"]}"#, "a list of 2 to"),
        (r#"{"never_together": ["desk", "desk"]}"#, "listed twice"),
        (r#"{"metric": "fairness"}"#, "needs \"min\", \"max\" or both"),
        (r#"{"metric": "fairness", "min": 1, "max": 0}"#, "no value can pass"),
        (r#"{"metric": "fairness", "min": 0, "slot": 0}"#, "covers the whole run"),
        (r#"{"metric": "links.dsk.slots", "min": 0}"#, "did you mean \"desk\"?"),
        (r#"{"metric": "fairnes", "min": 0}"#, "expect[0].metric: the summary has no \"fairnes\"; did you mean"),
        (r#"{"metric": "fairness.", "min": 0}"#, "the summary has no"),
        (r#"{"metric": "throughput", "min": 0}"#, "is not a number"),
    ] {
        check(entry, "--seed 2", 2, words);
    }
}

#[test]
fn a_slot_that_never_took_place_fails() {
    let crash = r#"--set events=[{"at_ms":0.3,"crash":"coordinator","for_ms":1}]"#;
    check(r#"{"superframe": 0, "never_together": ["desk", "screen"]}"#, crash, 1, "no such slot took place");
}

#[test]
fn an_override_that_strands_an_expectation_stops_only_check() {
    for change in ["superframes=1", r#"links.1.name=tv"#] {
        pencilbeam(["run", "lost-report", "--set", change]).run().success();
        Folder::with(&[]).check(&format!("lost-report --set {change}"), 1, &["expect[1]: cannot be evaluated"]);
        let scenario = Scenario::builtin("lost-report").unwrap().with(&[change.parse().unwrap()]).unwrap();
        Scenario::from_value(scenario.resolved()).unwrap();
    }
    let own_slip = ["--set", "superframes=1", "--set", "expect.0.superframe=1"];
    pencilbeam(["run", "lost-report"].iter().chain(&own_slip)).run().refused(&["no superframe 1"]);
}

#[test]
fn the_resolved_scenario_keeps_its_expectations() {
    let resolved = Scenario::from_json(&expecting(r#"{"slot": 1, "granted": ["desk"]}"#)).unwrap().resolved();
    assert_eq!(resolved["expect"], serde_json::json!([{"slot": 1, "granted": ["desk"]}]));
}

#[test]
fn nothing_to_check_fails() {
    Folder::with(&[("a.json", &room("")), ("b.json", &expecting(""))]).check(".", 1, &["nothing to check", "2 failed"]);
}
