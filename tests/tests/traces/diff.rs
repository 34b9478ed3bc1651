//! `diff`.

use std::fs;

use pencilbeam_tests::{Outcome, assert_mentions, pencilbeam};
use tempfile::tempdir;

use crate::recorded;

fn diff(a: &str, b: &str) -> Outcome {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("a"), a).unwrap();
    fs::write(folder.path().join("b"), b).unwrap();
    pencilbeam(["diff", "a", "b"]).cwd(&folder).run()
}

#[test]
fn a_lost_report_changes_one_superframe() {
    let outcome = diff(&recorded("lost-report --set events=[]"), &recorded("lost-report")).exits(1);
    let words = [
        "differences in 6 of 30 slots; other links granted in 6",
        "superframe 2, slot 0",
        "desk is no longer granted",
        "screen is now granted",
        "desk and screen no longer conflict",
        "events[0]: absent → ",
    ];
    assert_mentions(&outcome.stdout, &words);
}

#[test]
fn a_changed_power_keeps_the_links() {
    let outcome = diff(&recorded("one-link"), &recorded("one-link --set radio.max_power_mw=1")).exits(1);
    let words = ["other links granted in 0", "power 2.500 → 1.000 mW", "radio.max_power_mw: 2.5 → 1.0"];
    assert_mentions(&outcome.stdout, &words);
}

#[test]
fn the_order_of_links_is_no_difference() {
    let (a, b) = (r#"{"name":"a","tx":[1,1],"rx":[5,2]}"#, r#"{"name":"b","tx":[1,2],"rx":[6,1]}"#);
    let trace = |first: &str, second: &str| recorded(&format!("one-link --set links=[{first},{second}]"));
    assert_mentions(&diff(&trace(a, b), &trace(b, a)).success().stdout, &["the same decisions", "links[0].name"]);
}

#[test]
fn a_shorter_run_differs_but_a_cut_one_does_not() {
    let (short, long) = (recorded("crossing --set superframes=2"), recorded("crossing --set superframes=3"));
    assert_mentions(&diff(&short, &long).exits(1).stdout, &["6 of 18", "superframe 2, slot 0", "only the second"]);
    assert_mentions(&diff(&long, &short).exits(1).stdout, &["6 of 18", "only the first"]);
    let cut = &long[..long.rfind("\"decision\"").unwrap()];
    assert_mentions(&diff(&long, cut).success().stdout, &["the same decisions in 12 slots", "b is cut off"]);
    diff(long.lines().next().unwrap(), &long).refused(&["a is cut off", "nothing to compare"]);
    pencilbeam(["diff", "-", "-"]).run().refused(&["standard input"]);
}
