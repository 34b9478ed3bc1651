//! `replay`.

use pencilbeam::trace::{self, Ending};
use pencilbeam::{Scenario, SchedulerName, Simulation};
use pencilbeam_tests::{assert_mentions, json_lines};
use serde_json::json;

use crate::{edited, last_with, reader, record, recorded, replayed, sample};

#[test]
fn every_built_in_replays_under_every_scheduler() {
    let short = ["superframes=3".parse().unwrap()];
    for builtin in Scenario::builtins() {
        for &scheduler in SchedulerName::ALL {
            let scenario = Scenario::builtin(builtin.name).unwrap().with_scheduler(scheduler).with_seed(5);
            let scenario = scenario.with(&short).unwrap();
            let (text, events) = record(Simulation::new(&scenario).unwrap());
            let replay = trace::replay(&reader(text), &mut []).unwrap();
            assert!(replay.difference.is_none(), "{} {scheduler}: {replay:?}", builtin.name);
            assert_eq!((replay.events, replay.ending), (events.len() as u64, Some(Ending::Complete)));
        }
    }
}

#[test]
fn one_changed_timestamp_is_pointed_at_with_its_causes() {
    // Long enough that the causes are found through a thinned index.
    let text = recorded("office --set superframes=50");
    let (lines, at) = (json_lines(&text), last_with(&text, "frame", "data"));
    assert!(at > 10_000);
    let time = lines[at]["t_ns"].as_u64().unwrap();
    let stdout = replayed(edited(&text, |lines| lines[at]["t_ns"] = json!(time + 1))).exits(1).stdout;
    let headline = format!("standard input:{}: the replay differs at event {}\n", at + 1, at - 1);
    assert_mentions(&stdout, &[&headline, "recorded", "replayed", &format!("t_ns: {} → {time}\n", time + 1)]);

    let cause_of = |id: &u64| lines[*id as usize + 1]["cause"].as_u64();
    let chain = std::iter::successors(cause_of(&(at as u64 - 1)), cause_of).take(8);
    let expected: Vec<_> = chain.map(|id| format!("#{id}")).collect();
    let causes = stdout.split_once("earliest first:\n").unwrap().1;
    let shown: Vec<_> = causes.lines().rev().map(|line| line.split_whitespace().next().unwrap()).collect();
    assert!(expected.len() > 2);
    assert_eq!(shown, expected);
}

#[test]
fn a_missing_or_extra_line_is_a_difference() {
    let (text, _) = sample();
    let end = last_with(&text, "kind", "end");
    assert_mentions(&replayed(edited(&text, |lines| _ = lines.remove(9))).exits(1).stdout, &["input:10:"]);
    let early = replayed(edited(&text, |lines| _ = lines.remove(end))).exits(1);
    assert_mentions(&early.stdout, &["recorded  the run is over"]);
    let late = replayed(edited(&text, |lines| lines.insert(end, lines[end].clone()))).exits(1);
    assert_mentions(&late.stdout, &["replayed  the run is over"]);
}

#[test]
fn the_summary_is_compared_too() {
    let (text, _) = sample();
    let at = last_with(&text, "kind", "summary");
    let outcome = replayed(edited(&text, |lines| lines[at]["summary"]["links"][1]["slots"] = json!(99))).exits(1);
    assert_mentions(&outcome.stdout, &["in the summary", "links[1].slots: 99 → "]);
    replayed(edited(&text, |lines| lines[at]["summary"]["fingerprint"] = json!("0"))).exits(1);
}

#[test]
fn another_release_may_have_other_keys_and_another_fingerprint() {
    let (text, _) = sample();
    let other = edited(&text, |lines| {
        lines[0]["release"] = json!("0.0.1");
        lines[0]["scenario"].as_object_mut().unwrap().remove("channel").unwrap();
        lines[5]["remark"] = json!("new");
        let summary = &mut lines.last_mut().unwrap()["summary"];
        summary["fingerprint"] = json!("0");
        summary["links"][0].as_object_mut().unwrap().remove("slots").unwrap();
    });
    assert_mentions(&replayed(other).success().stdout, &["and the summary"]);
}

#[test]
fn a_cut_trace_replays_as_far_as_it_goes() {
    let (text, _) = sample();
    let cut = &text[..text.find("{\"id\":20,").unwrap() + 15];
    assert_mentions(&replayed(cut).success().stdout, &["cut off at line 22", "20 events"]);
    replayed(cut.replace("{\"id\":19,\"t_ns\":", "{\"id\":19,\"t_ns\":9")).exits(1);
}
