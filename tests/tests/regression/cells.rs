//! Expectations and golden files where there are several cells.

use pencilbeam_tests::{json_lines, pencilbeam};
use serde_json::{Value, json};

use crate::Folder;

/// Two cells too far apart to disturb each other. Protocol I grants each its one link in every slot.
fn apart(expect: Value) -> Value {
    json!({
        "superframes": 3,
        "coordinators": [{"name": "west", "position": [0, 0]}, {"name": "east", "position": [900, 0]}],
        "links": [
            {"name": "a", "tx": [0, 1], "rx": [0, 3], "coordinator": "west"},
            {"name": "b", "tx": [900, 1], "rx": [900, 3], "coordinator": "east"},
        ],
        "expect": expect,
    })
}

fn with(mut scenario: Value, key: &str, value: Value) -> Value {
    scenario[key] = value;
    scenario
}

fn folder(scenario: &Value) -> Folder {
    Folder::with(&[("room.json", &scenario.to_string())])
}

fn lines(scenario: &Value, option: &str) -> Vec<Value> {
    json_lines(&pencilbeam(["run", "-", option, "-"]).stdin(scenario.to_string()).run().success().stdout)
}

#[test]
fn a_golden_file_holds_each_cell_and_a_change_names_its_own() {
    let scenario = apart(json!([]));
    let (folder, slots) = (folder(&scenario), lines(&scenario, "--decisions"));
    let in_east = slots.iter().filter(|slot| slot["cell"] == "east").count();
    folder.check("--bless room.json", 0, &[]);
    folder.check("room.json", 0, &[&format!("{} golden slots", slots.len())]);

    let moved = folder.check("room.json --set links[1].rx=[900,5]", 1, &[&format!("{in_east} slots changed")]);
    assert!(moved.stdout.contains("cell east, superframe 0, slot 0 to superframe 2"), "{}", moved.stdout);
    assert!(!moved.stdout.contains("west"), "{}", moved.stdout);

    folder.write("room.golden.json", &folder.read("room.golden.json").unwrap().replace("\"east\"", "\"gone\""));
    let words = ["cell gone, superframe 0", "did not take place", "cell east, superframe 0", "not in the golden file"];
    folder.check("room.json", 1, &words);
}

#[test]
fn a_golden_file_is_in_order_within_each_cell() {
    let folder = folder(&apart(json!([])));
    let stretch = |cell: &str| json!({"cell": cell, "from": [0, 0], "to": [0, 1], "grants": []});
    for (cells, code, word) in [(["west", "east"], 1, "changed"), (["west", "west"], 2, "out of order")] {
        folder
            .write("room.golden.json", &json!({"version": 1, "slots": 6, "decisions": cells.map(stretch)}).to_string());
        folder.check("room.json", code, &[word]);
    }
}

#[test]
fn granted_is_about_the_cells_of_its_links() {
    folder(&apart(json!([{"granted": ["a"]}, {"granted": ["b"]}, {"granted": ["b", "a"]}]))).check("room.json", 0, &[]);
    let left = |expect| folder(&with(apart(expect), "events", json!([{"at_ms": 0, "leave": "b"}])));
    left(json!([{"granted": ["a"]}])).check("room.json", 0, &[]);
    left(json!([{"granted": ["a", "b"]}])).check("room.json", 1, &["cell east, superframe 0, slot 0: b should be"]);
    left(json!([{"granted": []}])).check("room.json", 1, &["cell west, superframe 0, slot 0: a should not be"]);

    let crash = json!([{"at_ms": 10, "crash": "east"}]);
    let crashed = folder(&with(apart(json!([{"superframe": 2, "granted": ["a", "b"]}])), "events", crash));
    crashed.check("room.json", 1, &["no such slot took place in cell east"]);
}

#[test]
fn never_together_goes_by_the_clock() {
    let never = || apart(json!([{"never_together": ["a", "b"]}]));
    folder(&never()).check(
        "room.json",
        1,
        &["should not be granted together with", "cell west", "cell east", "overlap"],
    );

    // The slots fill under half of a superframe, so the offset decides whether the two cells' meet.
    let offset = |us: u32, scenario: Value| {
        let mut scenario = with(scenario, "mac", json!({"superframe_us": 50_000, "slots": 2, "slot_us": 10_000}));
        scenario["coordinators"][1]["offset_us"] = json!(us);
        folder(&scenario)
    };
    offset(25_000, never()).check("room.json", 0, &[]);
    offset(15_000, never()).check("room.json", 1, &["cell east, superframe 0, slot 0", "west, superframe 0, slot 1"]);
    offset(35_000, never()).check("room.json", 1, &["cell west, superframe 1, slot 0", "east, superframe 0, slot 1"]);
    // At that offset, west's slot 0 meets east's slot 1 of the superframe before, which west's first has none of.
    let only = |superframe: u32| apart(json!([{"superframe": superframe, "slot": 0, "never_together": ["a", "b"]}]));
    offset(35_000, only(0)).check("room.json", 0, &[]);
    offset(35_000, only(1)).check("room.json", 1, &["overlap"]);
}

#[test]
fn metrics_reach_cells_hops_and_handovers() {
    let roaming = |expect| {
        let mut scenario = apart(expect);
        scenario["links"][1].as_object_mut().unwrap().remove("coordinator");
        scenario
    };
    let exactly = |metric: &str, value: u32| json!({"metric": metric, "min": value, "max": value});
    let sound = json!([
        exactly("cells.east.links", 1),
        exactly("cells.west.superframes", 3),
        exactly("links.b.hops.b@east.slots", 18),
        exactly("links.b.hops.b@west.slots", 0),
    ]);
    let validate = |expect| pencilbeam(["validate", "-"]).stdin(roaming(expect).to_string()).run();
    folder(&roaming(sound.clone())).check("room.json", 0, &[]);
    validate(sound).success();
    folder(&roaming(json!([exactly("cells.east.links", 2)]))).check("room.json", 1, &["cells.east.links is 1"]);
    validate(json!([exactly("cells.eest.links", 1)])).refused(&["\"east\""]);

    let gap = json!([exactly("handovers.0.gap_ms", 1)]);
    folder(&roaming(gap.clone())).check("room.json", 1, &["has no value in this run"]);
    validate(gap).success();
    validate(json!([exactly("handovers.0.gap", 1)])).refused(&["gap_ms"]);
}
