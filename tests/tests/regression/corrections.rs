//! Golden files from before a correction.

use pencilbeam::check::Suite;
use serde_json::{Value, json};

use crate::{Folder, room};

const GOLDEN: &str = "room.golden.json";
const MAX_WEIGHT: &str = r#""objective": "max-weight""#;
const NOTE: &str = "written by release 0.1.0; release 0.2.0 corrected results for scenarios with max-weight";

/// A blessed scenario, whose golden file may be made one of 0.1.0, and one that today's run does not match.
fn stored(keys: &str, is_older: bool, differs: bool) -> Folder {
    let folder = Folder::with(&[("room.json", &room(keys))]);
    folder.check("room.json --bless", 0, &[]);
    let mut golden: Value = folder.read(GOLDEN).unwrap().parse().unwrap();
    assert_eq!(golden["release"], env!("CARGO_PKG_VERSION"));
    if is_older {
        golden.as_object_mut().unwrap().remove("release");
    }
    if differs {
        golden["decisions"][0]["grants"] = json!([]);
    }
    folder.write(GOLDEN, &golden.to_string());
    folder
}

#[test]
fn a_correction_is_named_in_text_junit_and_the_library_until_the_file_is_blessed() {
    let folder = stored(MAX_WEIGHT, true, true);
    folder.check("room.json", 1, &[NOTE, "CHANGELOG.md", "--bless"]);
    folder.check("room.json --junit -", 1, &["<failure", NOTE]);
    folder.check("room.json --seed 2", 1, &[NOTE]);
    let verdict = Suite::find([folder.as_ref()]).check(&[]).remove(0);
    assert_eq!(verdict.corrected.unwrap().written_by, "0.1.0");
    folder.check("room.json --bless", 0, &[NOTE]);
    folder.check("room.json", 0, &[]);
}

#[test]
fn no_other_failure_is_blamed_on_a_correction() {
    let failing = stored(MAX_WEIGHT, true, false);
    failing.write("room.json", &room(&format!(r#"{MAX_WEIGHT}, "expect": [{{ "granted": [] }}]"#)));
    for (folder, args, status) in [
        (stored(MAX_WEIGHT, true, false), "room.json", 0),
        (stored(MAX_WEIGHT, false, true), "room.json", 1),
        (stored("", true, true), "room.json", 1),
        (stored("", true, false), "room.json --set objective=proportional-fair", 1),
        (stored(MAX_WEIGHT, true, false), "room.json --set superframes=1", 1),
        (stored(MAX_WEIGHT, true, true), "room.json --set objective=sum-rate", 1),
        (failing, "room.json", 1),
    ] {
        let outcome = folder.check(args, status, &[]);
        assert!(!outcome.stdout.contains("corrected"), "{outcome:?}");
    }
}
