//! Bad scenarios get a message that names the cause.

use pencilbeam::Scenario;
use pencilbeam_kernel::Stream;

use crate::{assert_refused, with_keys};

/// Each line of a table is JSON, then ` => `, then words that its error must hold.
fn assert_table(table: &str, scenario: impl Fn(&str) -> String) {
    for line in table.trim().lines() {
        let (json, words) = line.split_once(" => ").unwrap();
        assert_refused(Scenario::from_json(&scenario(json)), words);
    }
}

#[test]
fn settings() {
    let table = r#"
        "warp": 1, "version": 2 => version: format version 2 is newer
        "version": 0 => version: 0 is not allowed
        "noise_dbm": -90 => it belongs inside "radio"
        "Seed": 1 => did you mean "seed"?
        "radio": {"power": 1} => did you mean "max_power_mw"?
        "superframes": 2.5 => 2.5 is not allowed; expected a whole number from 1 to 1000000000
        "superframes": "10" => "10" is not allowed in quotes
        "superframes": 1e9 => limit of 366 simulated days
        "name": 7 => 7 is not allowed without quotes
        "seed": -1 => expected a whole number from 0 to 18446744073709551615
        "seed": 18446744073709551616 => seed: 1.8446744073709552e+19 is not allowed
        "seed": 1e999 => number out of range
        "seed": null => null is not allowed
        "scheduler": "protocl-2" => did you mean "protocol-2"?
        "scheduler": "Protocol III" => allowed: single-link, round-robin, protocol-1, protocol-2
        "scheduler": 1 => expected "single-link" or "round-robin"
        "radio": [] => expected an object
        "radio": {"side_lobe_gain": 1} => up to but not including 1
        "radio": {"sector_deg": 10, "min_beam_deg": 11} => min_beam_deg (11) must be at most
        "mac": {"slot_us": 20} => :1:19: mac.pilot_us: pilot_us (20) must be less
        "mac": {"slot_us": 20.0001} => must be less than slot_us
        "mac": {"contention_us": 1e-5} => under a nanosecond
        "mac": {"probe_channels": 337} => from 1 to 336
        "coordinator": {"position": [1]} => [1] is not allowed; expected a list of 2 to 3 items
        "topology": {"links": 1, "area_m": [1, 1]} => not both
    "#;
    assert_table(table, with_keys);
}

#[test]
fn networks() {
    let table = r#"
        {} => needs "links" or "topology"
        [] => expected an object
        {"links": []} => a list of 1 to 10000 items
        {"links": [{"tx": [0, 0]}]} => :1:20: links[0].rx: this key is missing
        {"links": [{"tx": [0, 0], "rx": [1e8, 0]}]} => links[0].rx[0]: 100000000.0 is not allowed
        {"links": [{"tx": [0, 0], "rx": [0, 0, 2]}]} => straight above the other
        {"links": [{"tx": [0, 0], "rx": "link-1.tx"}]} => in one place
        {"links": [{"tx": [0, 0], "rx": "link1.tx"}]} => did you mean "link-1.tx"?
        {"links": [{"name": "", "tx": [0, 0], "rx": [1, 0]}]} => text of 1 to 100 characters
        {"links": [{"tx": [0, 0], "rx": [1, 0]}, {"name": "link-1", "tx": [0, 0], "rx": [1, 0]}]} => two links are named "link-1"
        {"devices": [{"name": "link-1.rx", "position": [5, 5]}], "links": [{"tx": [0, 0], "rx": [1, 0]}]} => two devices are named
        {"devices": [{"name": "a", "position": [5, 5]}], "topology": {"links": 1, "area_m": [1, 1]}} => places its own devices
        {"topology": {"links": 1e9, "area_m": [1, 1]}} => from 1 to 10000
        {"topology": {"links": 1, "area_m": [0, 1]}} => area_m[0]: 0 is not allowed
        {"topology": {"links": 1, "area_m": [6, 8], "min_link_m": 5}} => half the diagonal
        {"topology": {"links": 1, "area_m": [6, 8], "min_link_m": 2, "max_link_m": 2}} => less than max_link_m (2)
        {"links": [{"name": "coordinator", "tx": [0, 0], "rx": [1, 0]}], "events": [{"at_ms": 0, "crash": "coordinator"}]} => names more than one
    "#;
    assert_table(table, str::to_owned);
}

#[test]
fn events() {
    let table = r#"
        "join": "tv" => events[0].at_ms: this key is missing
        "at_ms": 0 => exactly one of
        "at_ms": 0, "join": "tv", "leave": "tv" => exactly one of
        "at_ms": -1, "join": "tv" => from 0 to 31622400000
        "at_ms": 0, "leave": "dsek" => no link is named "dsek"; did you mean "desk"?
        "at_ms": 0, "join": "tv", "count": 2 => count: this key goes with "drop", not with "join"
        "at_ms": 0, "crash": "tv", "link": "tv" => link: this key goes with "drop"
        "at_ms": 0, "drop": "ack", "for_ms": 2 => for_ms: this key goes with "crash"
        "at_ms": 0, "move": "tv", "to": [1, 1] => "tv" is a link; move one of its devices
        "at_ms": 0, "move": "desk.rx" => to: this key is missing
        "at_ms": 0, "move": "desk.rx", "to": [1] => a list of 2 to 3 items
        "at_ms": 0, "block": "tv", "over_ms": 1 => over_ms: this key goes with "move", not with "block"
        "at_ms": 0, "block": "tv", "loss_db": -3 => from 0 to 300
        "at_ms": 0, "drop": "reports" => did you mean "report"?
        "at_ms": 0, "drop": "ack", "link": "ap" => no link is named "ap"
        "at_ms": 0, "crash": "coordinator" => for_ms: this key is missing
        "at_ms": 0, "crash": "cordinator" => did you mean "coordinator"?
    "#;
    assert_table(table, |event| with_keys(&format!(r#""events": [{{{event}}}]"#)));
}

#[test]
fn rooms() {
    let table = r#"
        "antenna": {"kind": "sectored", "elements": 4} => antenna.elements: this key needs "kind": "phased-array"
        "antenna": {"kind": "phased-array"}, "radio": {"sector_deg": 360} => at most 180
        "antenna": {"kind": "phased-array"}, "mac": {"alignment": "continuous"} => otherwise use "whole-pilots"
        "movement": {} => movement.area_m: this key is missing
        "movement": {"area_m": [1, 1], "speed_m_s": 0} => from 0.001 to 1000
        "movement": {"area_m": [1, 1], "devices": ["desk.ry"]} => no device is named "desk.ry"
        "movement": {"area_m": [1, 1], "devices": ["desk.rx"]}, "events": [{"at_ms": 0, "move": "desk.rx", "to": [1, 1]}] => not both
        "walls": [{"from": [1, 1], "to": [1, 1]}] => walls[0].to: a wall must be at least 1 mm long
        "walls": [{"from": [1, 1, 2], "to": [2, 1]}] => a list of 2 items
        "people": [{"position": [1, 1], "repeat": true}] => people[0].repeat: this key needs a "path"
        "people": [{"position": [1, 1], "path": [[2, 2]], "movement": {}}] => give "path" or "movement", not both
        "people": [{"position": [1, 1], "movement": {"devices": ["desk.rx"]}}] => top-level "movement" only
        "coordinator": {"device": "desk.rx", "position": [1, 1]} => give "device" or "position", not both
        "coordinator": {"device": "desk.rx"}, "events": [{"at_ms": 0, "crash": "desk.rx"}] => the coordinator must restart
    "#;
    assert_table(table, with_keys);
}

#[test]
fn a_facing_that_changes_nothing_gets_a_warning() {
    let warnings = |keys: &str| {
        let device = r#"{"name": "ap", "position": [0, 0], "facing_deg": 10}"#;
        let file = format!(r#"{{{keys} "devices": [{device}], "links": [{{"tx": "ap", "rx": [1, 1]}}]}}"#);
        pencilbeam::Scenario::from_json(&file).unwrap().warnings().len()
    };
    assert_eq!(["", r#""profile": "802.11ad","#, r#""antenna": {"kind": "phased-array"},"#].map(warnings), [1, 0, 0]);
}

#[test]
fn users_text_is_escaped_and_shortened() {
    let text = format!(r"\u001b[2J\n\u202e{}", "é".repeat(5000));
    for keys in [
        format!(r#""{text}": 1"#),
        format!(r#""seed": "{text}""#),
        format!(r#""scheduler": "{text}""#),
        format!(r#""events": [{{"at_ms": 0, "join": "{text}"}}]"#),
    ] {
        let json = with_keys(&keys);
        let error = Scenario::from_reader("a\x1b\n", json.as_bytes()).unwrap_err();
        let message = error.to_string();
        assert!(message.contains(r"\u{1b}[2J\n\u{202e}éé"), "{message}");
        assert!(!message.contains(['\x1b', '\u{202e}']), "{message}");
        assert!(message.lines().count() <= 2 && message.len() < 500, "{message}");
    }
}

#[test]
fn damaged_files_are_refused_or_resolve_to_a_valid_scenario() {
    let pieces: Vec<&str> = r#"" \ { } [ ] , : /* */ // é - . e9 0 null"#.split(' ').collect();
    let mut stream = Stream::new(1, "damage", "test");
    let mut below = |count: usize| (stream.uniform() * count as f64) as usize;
    let original = with_keys(r#""events": [{"at_ms": 1, "drop": "ack", "count": 2}], "seed": 3"#);
    let mut accepted = 0;
    for _ in 0..3000 {
        let mut bytes = original.clone().into_bytes();
        for _ in 0..=below(2) {
            let start = below(bytes.len());
            let end = bytes.len().min(start + below(3));
            bytes.splice(start..end, pieces[below(pieces.len())].bytes());
        }
        match Scenario::from_reader("damaged", &bytes[..]) {
            Ok(scenario) => {
                accepted += 1;
                Scenario::from_value(scenario.resolved()).unwrap();
            }
            Err(error) => assert!(error.position().is_some(), "{error}"),
        }
    }
    assert!(accepted > 10, "only {accepted} were accepted");
}
