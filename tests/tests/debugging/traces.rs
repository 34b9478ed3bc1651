//! Explaining from a trace: whole, changed and cut.

use pencilbeam_tests::{Outcome, assert_mentions, pencilbeam};
use serde_json::Value;

use crate::{Scratch, trace_of};

fn explain(source: &str, superframe: &str) -> Outcome {
    pencilbeam(["explain", source, "--link", "dock", "--json", "--superframe", superframe]).run()
}

#[test]
fn a_trace_is_explained_like_its_scenario() {
    let trace = Scratch::with(&trace_of(&["lost-report"]));
    for superframe in ["0", "2", "4"] {
        assert_eq!(explain(trace.name(), superframe).success(), explain("lost-report", superframe));
    }
}

#[test]
fn a_trace_that_does_not_replay_keeps_its_own_figures_and_loses_its_terms() {
    let mut lines: Vec<_> = trace_of(&["lost-report"]).lines().map(str::to_owned).collect();
    let is_docks_burst = |line: &String| line.contains("\"sinr\"") && line.contains("dock.rx");
    let place = lines.iter().position(is_docks_burst).unwrap();
    let mut event: Value = serde_json::from_str(&lines[place]).unwrap();
    event["reception"]["sinr"] = 100.into();
    lines[place] = event.to_string();

    let json = explain(Scratch::with(&lines.join("\n")).name(), "0").success().json();
    assert_eq!(json["data"][0]["sinr_db"], 20.0);
    assert!(json["data"][0]["path"].is_null() && json["probe"]["path"].is_null());
    assert_mentions(json["terms_missing"].as_str().unwrap(), &[&format!("line {}", place + 1)]);
}

#[test]
fn a_cut_trace_serves_as_far_as_it_goes() {
    let whole = trace_of(&["lost-report"]);
    let cut = Scratch::with(&whole[..whole.len() / 2]);
    assert_eq!(explain(cut.name(), "1").success(), explain("lost-report", "1"));
    explain(cut.name(), "4").refused(&["stop before the end of superframe 4"]);
    assert_mentions(&pencilbeam(["step", cut.name()]).stdin("continue").run().success().stdout, &["cut off"]);
    assert_mentions(&pencilbeam(["sequence", cut.name(), "--from", "100"]).run().success().stderr, &["cut off"]);
}

#[test]
fn a_link_that_the_coordinator_found_out_of_range_is_explained_so() {
    let trace = Scratch::with(&trace_of(&["lost-report"]).replace("no-report", "out-of-range"));
    let json = pencilbeam(["explain", trace.name(), "--link", "desk", "--superframe", "2", "--json"]).run().json();
    assert_eq!(json["reason"], "out-of-range");
}

#[test]
fn a_late_superframe_is_reached_without_parsing_what_lies_before() {
    let events = r#"events=[{"at_ms": 100, "leave": "dock"}]"#;
    let scenario = ["office", "--set", "superframes=40", "--set", events];
    let whole = trace_of(&scenario);
    let mut lines: Vec<_> = whole.lines().collect();
    lines[20] = "not an event";
    let trace = Scratch::with(&lines.join("\r\n"));
    let step = |source: &[&str], script| pencilbeam(["step"].iter().chain(source)).stdin(script).run();

    let script = "goto 2200\nwhy dock\nwhy desk\nback 700\nnext 3\nsuperframe 30\ngraph\ncontinue\nwhy desk";
    let session = step(&[trace.name()], script).success().stdout;
    assert_eq!(session, step(&scenario, script).success().stdout);
    assert_mentions(&session, &["dock.tx went off at 100.0"]);
    assert_mentions(&step(&[trace.name()], "goto 2200\nshow").stderr, &[":21:", "not an event"]);
    let show = "goto 2200\nshow\nshow desk\nshow dock\nnext";
    assert_eq!(step(&[Scratch::with(&whole).name()], show).success().stdout, step(&scenario, show).stdout);
}
