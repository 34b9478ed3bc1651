//! Traces from before a correction.

use std::fs;

use pencilbeam::{Corrected, Scenario, trace};
use pencilbeam_tests::{assert_mentions, pencilbeam};
use serde_json::{Value, json};

use crate::{edited, last_with, reader, recorded, replayed};

const PAPER: &str = "crossing --set superframes=1";
const PACKETS: &str = "crossing --set superframes=1 --set profile=802.11ad --set mac.slots=1";
const NOTE: &str = "written by release 0.1.0; release 0.2.0 corrected results for scenarios with a packet PHY";

fn as_of(release: &str, args: &str) -> String {
    edited(&recorded(args), |lines| lines[0]["release"] = json!(release))
}

/// With a decision that today's run does not make.
fn differing(text: &str) -> String {
    let at = last_with(text, "kind", "decision");
    edited(text, |lines| lines[at]["slots"][0]["grants"] = json!([]))
}

#[test]
fn a_replay_names_a_correction_only_for_an_older_trace_that_differs_and_is_touched() {
    let older = differing(&as_of("0.1.0", PACKETS));
    assert_mentions(&replayed(older.clone()).exits(1).stdout, &[NOTE, "CHANGELOG.md", "record it again"]);
    let corrected = trace::replay(&reader(older), &mut []).unwrap().corrected.unwrap();
    assert_eq!((&*corrected.written_by, corrected.corrections[0].release), ("0.1.0", "0.2.0"));

    let others = ["0.10.0", "1.0.0", "0.1", "", env!("CARGO_PKG_VERSION")];
    let others = others.map(|release| (differing(&as_of(release, PACKETS)), 1));
    for (text, status) in
        [(as_of("0.1.0", PACKETS), 0), (differing(&as_of("0.1.0", PAPER)), 1)].into_iter().chain(others)
    {
        let outcome = replayed(text).exits(status);
        assert!(!format!("{outcome:?}").contains("corrected"), "{outcome:?}");
    }
}

#[test]
fn a_diff_names_a_correction_only_between_releases_and_for_one_scenario() {
    let (older, newer) = (differing(&as_of("0.1.0", PACKETS)), recorded(PACKETS));
    let blames = |a: &str, b: &str| {
        trace::diff(&reader(a), &reader(b), pencilbeam::Tolerance::DEFAULT).unwrap().corrected.is_some()
    };
    assert!(blames(&older, &newer) && blames(&newer, &older));
    assert!(!blames(&as_of("0.1.0", PACKETS), &newer));
    assert!(!blames(&older, &as_of("0.1.0", PACKETS)));
    assert!(!blames(&older, &recorded(&format!("{PACKETS} --seed 2"))));

    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, newer).unwrap();
    let outcome = pencilbeam(["diff", "-", file.path().to_str().unwrap()]).stdin(older).run().exits(1);
    assert_mentions(&outcome.stdout, &[NOTE]);
}

#[test]
fn what_is_worked_out_from_an_older_trace_comes_with_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let run = |words: &str| pencilbeam(words.split(' ')).cwd(&folder).run().success();
    for (text, is_warned) in
        [(as_of("0.1.0", PACKETS), true), (as_of("0.1.0", PAPER), false), (recorded(PACKETS), false)]
    {
        fs::write(folder.path().join("trace"), text).unwrap();
        for words in ["explain trace --link laptop", "view trace --out page.html", "step trace"] {
            assert_eq!(run(words).stderr.contains(NOTE), is_warned, "{words}");
        }
        let explanation = run("explain trace --link laptop --json").json();
        assert_eq!(explanation["corrected"]["corrections"][0]["release"] == "0.2.0", is_warned);
    }
}

#[test]
fn each_correction_knows_its_scenarios_and_none_touches_the_papers_world() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, bytes: &[u8]| {
        fs::write(folder.path().join(name), bytes).unwrap();
        folder.path().join(name)
    };
    let features = |mut keys: Value| {
        keys.as_object_mut().unwrap().entry("links").or_insert(json!([{ "name": "a", "tx": [0, 0], "rx": [2, 0] }]));
        let corrected = Corrected::since("0.1.0", &Scenario::from_value(keys).unwrap());
        corrected.map(|corrected| corrected.to_string()).unwrap_or_default()
    };
    let arrivals = |name, bytes: &[u8]| json!({ "traffic": { "kind": "csv", "file": file(name, bytes) } });
    let array = json!({ "name": "d", "position": [0, 0], "antenna": { "kind": "phased-array" } });
    let search = json!({ "beam_search": "two-stage" });
    let horn = file("horn.msi", b"GAIN 9\nHORIZONTAL 2\n0 0\n180 9\nVERTICAL 2\n0 0\n180 9\n");
    let utf16: Vec<u8> = "time_ms,bytes\n0,9\n".bytes().flat_map(|byte| [byte, 0]).collect();
    file("Tx0Rx1.txt", b"1\n1e-8\n-80\n0\n90\n0\n90\n180");
    let nodes = [0, 1].map(|node| json!({ "name": format!("n{node}"), "position": [node, 0], "qd_node": node }));
    let traced = json!({ "channel": { "qd": { "path": folder.path() } }, "devices": nodes, "links": [{ "tx": "n0", "rx": "n1" }] });
    for (keys, words) in [
        (json!({ "profile": "802.15.3c" }), "packet PHY"),
        (json!({ "phy": { "rates": "802.11ad-sc" } }), "packet PHY"),
        (json!({ "devices": [array], "links": [{ "tx": "d", "rx": [2, 0] }], "mac": search }), "search of arrays"),
        (json!({ "walls": [{ "from": [0, 1], "to": [2, 1] }] }), "reflections"),
        (traced, "Q-D"),
        (json!({ "objective": "max-weight" }), "max-weight"),
        (json!({ "objective": "proportional-fair", "superframes": 40 }), "proportional-fair"),
        (json!({ "links": [{ "name": "a", "tx": [0, 0], "rx": [2, 0] }, { "tx": "a.rx", "rx": [4, 1] }] }), "share"),
        (json!({ "antenna": { "kind": "msi", "path": horn } }), "MSI"),
        (arrivals("legacy.csv", b"time_ms,bytes,note\n0,9,\xe9\n"), "not UTF-8"),
        (arrivals("wide.csv", &utf16), "not UTF-8"),
    ] {
        assert_mentions(&features(keys), &[words]);
    }
    assert!(!features(arrivals("plain.csv", b"time_ms,bytes\n0,9\n")).contains("UTF-8"));
    assert_eq!(features(json!({ "antenna": { "kind": "sectored" }, "walls": [], "scheduler": "oracle" })), "");
    assert_eq!(features(json!({ "mac": search, "objective": "proportional-fair" })), "");
    for name in ["paper", "office", "cold-start", "lost-report", "dense-room"] {
        assert_eq!(Corrected::since("0.1.0", &Scenario::builtin(name).unwrap()), None, "{name}");
    }
}
