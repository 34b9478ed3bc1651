//! The reader, on traces that are whole, cut, saved again or damaged.

use std::fs::{self, OpenOptions};

use pencilbeam::trace::{self, Ending, MAX_LINE_BYTES, Reader, Source};
use pencilbeam::{Decisions, Description, Event, Invariants, Observer, Override, Tolerance};
use pencilbeam_tests::{assert_mentions, fixture, json_lines, pencilbeam};
use serde_json::{Value, json};
use tempfile::tempdir;

use crate::{edited, last_with, reader, replayed, sample};

fn events(reader: &mut Reader) -> Vec<Event> {
    reader.collect::<Result<_, _>>().unwrap()
}

#[test]
fn every_encoding_gives_back_the_events_and_can_be_sought_in() {
    let (text, expected) = sample();
    let windows = format!("\u{feff}{}\r\n", text.replace('\n', "\r\n"));
    let little: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = windows.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let long_line = text.replacen("\"id\":3,", &format!("\"id\":3,{}", " ".repeat(3 << 20)), 1);
    let folder = tempdir().unwrap();
    for bytes in [Vec::from(text.trim_end()), windows.into(), little[2..].into(), little, big, long_line.into()] {
        fs::write(folder.path().join("t"), &bytes).unwrap();
        for mut reader in [Reader::open(folder.path().join("t")).unwrap(), reader(&bytes)] {
            reader.nth(19);
            let place = reader.position();
            assert_eq!(events(&mut reader.clone()), expected[20..]);
            reader.rewind();
            assert_eq!((&events(&mut reader), reader.ending()), (&expected, Some(Ending::Complete)));
            reader.seek(place);
            assert_eq!((&reader.next().unwrap().unwrap(), reader.line()), (&expected[20], 22));
        }
    }
}

#[test]
fn a_cut_at_any_byte_is_a_cut() {
    let (text, _) = sample();
    let lines: Vec<_> = text.lines().collect();
    let accented = last_with(&text, "to", "écran.rx");
    for line in [lines[last_with(&text, "frame", "data")], lines[accented], lines[lines.len() - 1]] {
        for (length, ending) in (0..line.len()).zip(["", "\r\n"].iter().cycle()) {
            let mut reader =
                reader([lines[0].as_bytes(), b"\n", &line.as_bytes()[..length], ending.as_bytes()].concat());
            assert_eq!((events(&mut reader).len(), reader.ending()), (0, Some(Ending::Cut)), "{length} of {line}");
        }
    }
    replayed(&text[..100]).refused(&["cut off within its header"]);
}

#[test]
fn damage_is_refused_with_its_line() {
    let (text, _) = sample();
    let at = last_with(&text, "kind", "deregistered");
    let place = format!("standard input:{}:", at + 1);
    for (key, value, words) in [
        ("link", json!(2), "no link 2"),
        ("from", json!("nobody\u{1b}"), "no actor named \"nobody\\u{1b}\""),
        ("cause", json!(100_000), "not earlier"),
        ("kind", json!("teleported"), "teleported"),
        ("t_ns", json!(-1), "-1"),
    ] {
        replayed(edited(&text, |lines| lines[at][key] = value)).refused(&[&place, words]);
    }
    replayed(text.replacen("}\n{\"id\":4,", "\n{\"id\":4,", 1)).refused(&["standard input:5:"]);
    replayed(text.repeat(2)).refused(&["follows the summary"]);
    replayed(edited(&text, |lines| lines[0]["scenario"]["seed"] = "x".into())).refused(&["input:1: scenario: seed"]);
    replayed(r#"{"format":"pencilbeam-trace","version":2}"#).refused(&["version 2 is newer", "upgrade"]);
    let latin_1: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let header = text.lines().next().unwrap().chars().count();
    replayed([text.lines().next().unwrap().as_bytes(), &latin_1[header..]].concat()).refused(&["not valid UTF-8"]);
    replayed("").refused(&["empty"]);
    pencilbeam(["replay", &fixture("v1/scenario.json")]).run().refused(&["scenario.json", "--trace"]);
}

#[test]
fn a_line_past_the_limit_is_refused() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("t");
    fs::write(&path, format!("{}\n", sample().0.lines().next().unwrap())).unwrap();
    OpenOptions::new().write(true).open(&path).unwrap().set_len(2 * MAX_LINE_BYTES).unwrap();
    assert_mentions(&Reader::open(path).unwrap().next().unwrap().unwrap_err().to_string(), &["t:2:", "64 MiB"]);
}

#[test]
fn a_line_of_too_many_values_is_refused_before_it_is_parsed() {
    let header = sample().0.lines().next().unwrap().to_owned();
    let event = format!(r#"{{"id":0,"t_ns":0,"kind":"end","more":[{}0]}}"#, "0,".repeat(2_000_000));
    let error = reader(format!("{header}\n{event}\n")).next().unwrap().unwrap_err();
    assert_mentions(&error.to_string(), &["trace:2:", "2000000 JSON values"]);
}

/// The JSON pointer of each whole number in a value.
fn integers(value: &Value, path: String) -> Vec<String> {
    match value {
        Value::Object(keys) => keys.iter().flat_map(|(key, v)| integers(v, format!("{path}/{key}"))).collect(),
        Value::Array(items) => (0..).zip(items).flat_map(|(i, v)| integers(v, format!("{path}/{i}"))).collect(),
        _ => Vec::from_iter(value.is_u64().then_some(path)),
    }
}

#[test]
fn any_changed_integer_is_noticed_and_upsets_no_observer() {
    let (text, _) = sample();
    let mut tried = std::collections::BTreeSet::new();
    for (at, line) in json_lines(&text).iter().enumerate().filter(|(_, line)| line["id"].is_u64()) {
        for path in integers(line, String::new()) {
            let is_common = ["/id", "/cause"].contains(&path.as_str());
            if !tried.insert((if is_common { String::new() } else { line["kind"].to_string() }, path.clone())) {
                continue;
            }
            for value in [u32::MAX.into(), u64::MAX] {
                let trace = reader(edited(&text, |lines| *lines[at].pointer_mut(&path).unwrap() = value.into()));
                let scenario = trace.scenario();
                let (mut invariants, mut decisions) = (Invariants::new(scenario), Decisions::new(scenario, |_| Ok(())));
                for event in trace.clone().flatten() {
                    let _ = (invariants.observe(&event), decisions.observe(&event), Description::new(&event, scenario));
                }
                let _ = trace::diff(&trace, &trace, Tolerance::EXACT);
                assert!(!trace::replay(&trace, &mut []).is_ok_and(|replay| replay.difference.is_none()), "{path}");
            }
        }
    }
}

#[test]
fn a_source_is_known_by_its_content() {
    let folder = tempdir().unwrap();
    let (trace, scenario) = (folder.path().join("a.json"), folder.path().join("b.jsonl"));
    fs::write(&trace, sample().0).unwrap();
    let links = json!([{ "tx": [0, 0], "rx": [3, 0] }]);
    fs::write(&scenario, json!({ "name": r#""format":"pencilbeam-trace""#, "links": links }).to_string()).unwrap();
    let seed = [Override::new("seed", 7).unwrap()];
    assert!(matches!(Source::open(&trace, &[]), Ok(Source::Trace(_))));
    assert!(matches!(Source::open(scenario, &seed), Ok(Source::Scenario(scenario)) if scenario.seed() == 7));
    assert!(matches!(Source::open("office", &[]), Ok(Source::Scenario(_))));
    assert_mentions(&Source::open(&trace, &seed).err().unwrap().to_string(), &["a.json", "--seed"]);
}
