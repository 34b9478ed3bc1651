//! Files of format version 1, which every later release must open and replay.
//!
//! Once released they never change. Until then, the trace is made in `tests/fixtures/v1` by
//! `pencilbeam run scenario.json --trace trace.jsonl`.

use std::collections::BTreeSet;
use std::fs;

use pencilbeam_tests::{assert_mentions, fixture, json_lines, pencilbeam};
use serde_json::Value;

/// Replays the trace as a later release sees it. Fingerprints may change between releases, and so between commits.
fn assert_replays(edit_scenario: impl FnOnce(&mut Value)) {
    let stored = fs::read_to_string(fixture("v1/trace.jsonl")).unwrap();
    let (header, rest) = stored.split_once('\n').unwrap();
    let mut header: Value = serde_json::from_str(header).unwrap();
    header["release"] = "0.0.0".into();
    edit_scenario(&mut header["scenario"]);
    let outcome = pencilbeam(["replay", "-"]).stdin(format!("{header}\n{rest}")).run().success();
    assert_mentions(&outcome.stdout, &["the replay matches", "and the summary"]);
}

#[test]
fn the_stored_trace_replays() {
    assert_replays(|_| {});
}

#[test]
fn keys_that_a_header_lacks_take_their_defaults() {
    let written = fs::read_to_string(fixture("v1/scenario.json")).unwrap();
    assert_replays(|scenario| *scenario = serde_json::from_str(&written).unwrap());
}

#[test]
fn the_stored_scenario_gives_the_stored_decisions() {
    let fresh = pencilbeam(["run", &fixture("v1/scenario.json"), "--trace", "-"]).run().success().stdout;
    let outcome = pencilbeam(["diff", &fixture("v1/trace.jsonl"), "-"]).stdin(fresh).run().success();
    assert_mentions(&outcome.stdout, &["the same decisions in 3 slots"]);
}

#[test]
fn the_stored_trace_has_every_kind_of_line_and_frame() {
    let lines = json_lines(&fs::read_to_string(fixture("v1/trace.jsonl")).unwrap());
    let all =
        |key: &str| Vec::from_iter(BTreeSet::from_iter(lines.iter().filter_map(|line| line[key].as_str()))).join(" ");
    assert_eq!(all("frame"), "ack beacon data grant pilots probe report request");
    assert_eq!(
        all("kind"),
        "backoff decision delivered deregistered end lost measured phase power-off power-on registered sent summary"
    );
}
