//! Golden files and `--bless`.

use serde_json::{Value, json};

use crate::{Folder, expecting, room};

const GOLDEN: &str = "room.golden.json";
const LOSS: &str = r#""events": [{ "at_ms": 30, "drop": "report", "link": "desk" }]"#;

fn blessed(keys: &str) -> Folder {
    let folder = Folder::with(&[("room.json", &room(keys))]);
    folder.check("room.json --bless", 0, &["slots written to room.golden.json"]);
    folder
}

fn edited(change: impl FnOnce(&mut Value)) -> Folder {
    let folder = blessed("");
    let mut golden: Value = folder.read(GOLDEN).unwrap().parse().unwrap();
    change(&mut golden);
    folder.write(GOLDEN, &golden.to_string());
    folder
}

#[test]
fn equal_slots_are_folded_and_numbers_rounded() {
    let folder = blessed(LOSS);
    let golden: Value = folder.read(GOLDEN).unwrap().parse().unwrap();
    let spans: Vec<_> = golden["decisions"].as_array().unwrap().iter().map(|s| json!([s["from"], s["to"]])).collect();
    assert_eq!(json!(spans), json!([[[0, 0], [0, 5]], [[1, 0], [1, 5]], [[2, 0], [2, 5]]]));
    assert_eq!(golden["decisions"][0]["grants"][0]["tx_beam_deg"], 12.857);
    folder.check("room.json", 0, &["0 expectations, 18 golden slots"]);
}

#[test]
fn a_failure_says_which_slots_changed_and_how_and_blessing_accepts_it() {
    let folder = blessed("");
    folder.write("room.json", &room(LOSS));
    let words =
        ["6 slots changed", "superframe 1, slots 0 to 5:", "desk is no longer granted", "screen is now granted"];
    folder.check("room.json", 1, &words);
    folder.check("room.json --bless", 0, &words);
    folder.check("room.json", 0, &[]);
    folder.check("room.json --bless", 0, &["up to date"]);
}

#[test]
fn numbers_are_compared_to_one_part_in_ten_thousand() {
    let folder = blessed("");
    folder.check("room.json --set radio.max_power_mw=2.5001", 0, &[]);
    folder.check("room.json --set radio.max_power_mw=2.5003", 1, &["power 2.5000 → 2.5003 mW", "0.01%"]);
}

#[test]
fn missing_and_extra_slots_are_changes() {
    let folder = blessed("");
    let missing = "superframe 1, slot 0 to superframe 2, slot 5:\n           in the golden file, but did not";
    folder.check("room.json --set superframes=1", 1, &["12 slots changed", missing]);
    folder.check("room.json --set superframes=4", 1, &["6 slots changed", "not in the golden file"]);
    folder.check("room.json --set mac.slots=5", 1, &["3 slots changed", "superframe 2, slot 5:"]);
    folder.check("room.json --set mac.slots=7", 1, &["3 slots changed", "superframe 2, slot 6:"]);
    let endless = edited(|golden| golden["decisions"][0]["to"] = json!([1_000_000_000, 5]));
    endless.check("room.json", 1, &["5999999988 slots changed"]);
}

#[test]
fn superframes_that_a_crash_cut_short_are_gaps() {
    let folder = blessed(r#""events": [{ "at_ms": 61, "crash": "coordinator", "for_ms": 1 }]"#);
    folder.check("room.json", 0, &["12 golden slots"]);
    folder.check("room.json --set events=[]", 1, &["not in the golden file"]);
}

#[test]
fn a_failed_expectation_or_an_override_is_never_blessed() {
    let folder = blessed("");
    let before = folder.read(GOLDEN);
    for option in ["--seed 2", "--scheduler protocol-2", "--set superframes=1"] {
        folder.check(&format!("room.json --bless {option}"), 2, &["--bless takes no overrides"]);
    }
    folder.write("room.json", &expecting(r#"{ "granted": [] }"#).replace("[4, 1]", "[5, 1]"));
    folder.check("room.json --bless", 1, &["not blessed", "expect[0]"]);
    assert_eq!(folder.read(GOLDEN), before);
}

#[test]
fn a_damaged_golden_file_is_bad_input_until_it_is_blessed_again() {
    for (key, value, words) in [
        ("to", json!([2, 6]), "decisions[0].to: there is no slot 6"),
        ("from", json!([3, 0]), "out of order"),
        ("from", json!([u64::MAX, 0]), "decisions[0].from[0]"),
        ("grant", json!([]), "did you mean \"grants\"?"),
    ] {
        let folder = edited(|golden| golden["decisions"][0][key] = value);
        folder.check("room.json", 2, &[GOLDEN, words]);
        folder.check("room.json --bless", 0, &["over the unreadable"]);
    }
    edited(|golden| golden["decisions"] = json!([])).check("room.json", 2, &["1 or more"]);
}

#[test]
fn a_newer_golden_file_is_neither_read_nor_replaced() {
    let folder = edited(|golden| golden["version"] = json!(2));
    let before = folder.read(GOLDEN);
    folder.check("room.json", 2, &["upgrade pencilbeam"]);
    folder.check("room.json --bless", 2, &["upgrade pencilbeam"]);
    assert_eq!(folder.read(GOLDEN), before);
}
