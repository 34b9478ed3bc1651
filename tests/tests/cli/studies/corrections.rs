//! Folders that hold another release's runs.

use std::sync::atomic::AtomicBool;

use pencilbeam::study::{RunId, Study, StudyFolder};
use pencilbeam_tests::assert_mentions;
use serde_json::{Value, json};

use super::{Desk, small_study};

const NOTE: &str = "written by release 0.1.0; release 0.2.0 corrected results for scenarios with max-weight";
const MIXED: &str = "mixes the runs of releases 0.1.0 and ";

/// A correction touches only its later grid points.
fn touched() -> Desk {
    let mut study = small_study();
    study["vary"] = json!({ "objective": ["sum-rate", "max-weight"] });
    Desk::with(&study)
}

impl Desk {
    /// Sweeps a shard into a folder that then names these releases, or none as one of 0.1.0 does.
    fn shard_of(&self, releases: Option<Value>, shard: &str, out: &str) {
        self.sweep(&format!("--shard {shard} --out {out}"));
        let name = format!("{out}/pencilbeam-study.json");
        let mut record: Value = self.read(&name).parse().unwrap();
        assert_eq!(record.as_object_mut().unwrap().remove("releases"), Some(json!([env!("CARGO_PKG_VERSION")])));
        releases.into_iter().for_each(|releases| record["releases"] = releases);
        self.write(&name, &record.to_string());
    }

    fn warnings(&self, words: &str) -> String {
        self.run(words).success().stderr
    }
}

#[test]
fn resuming_an_older_folder_warns_and_the_folder_remembers_the_mix() {
    let desk = touched();
    desk.shard_of(None, "1/2", "old");
    assert_mentions(&desk.warnings("sweep study.json --out old"), &[NOTE, "new folder"]);
    assert_mentions(&desk.warnings("sweep study.json --out old"), &[NOTE, MIXED]);
    assert_mentions(&desk.warnings("merge old --out copy"), &[NOTE, MIXED]);
    assert_mentions(&desk.warnings("sweep study.json --out copy"), &[NOTE, MIXED]);
}

#[test]
fn a_merge_says_whose_runs_it_holds() {
    let desk = touched();
    desk.shard_of(None, "1/2", "old-1");
    desk.shard_of(None, "2/2", "old-2");
    desk.sweep("--shard 2/2 --out new-2");
    assert_mentions(&desk.warnings("merge old-1 new-2 --out mixed"), &[NOTE, MIXED]);
    for words in ["merge old-1 old-2 --out old", "sweep study.json --out old"] {
        let warnings = desk.warnings(words);
        assert!(warnings.contains(NOTE) && !warnings.contains(MIXED), "{warnings}");
    }
    let rate = desk.table("old-2/runs.csv")[0]["slot_bps_hz"].clone();
    desk.write("old-2/runs.csv", &desk.read("old-2/runs.csv").replacen(&rate, "1.5", 1));
    desk.run("merge old-2 new-2 --out clash").refused(&["two different results", NOTE]);
    desk.run("merge old-2 --out new-2").refused(&["two different results", NOTE]);
}

#[test]
fn there_is_no_warning_without_older_runs_or_without_a_correction() {
    let paper = Desk::with(&small_study());
    paper.shard_of(None, "1/2", "old");
    assert_eq!(paper.warnings("sweep study.json --out old"), "");
    let empty = touched();
    empty.shard_of(None, "1/2", "old");
    empty.write("old/runs.csv", "");
    for _ in 0..2 {
        assert_eq!(empty.warnings("sweep study.json --out old"), "");
    }
}

#[test]
fn a_later_release_is_warned_of_and_a_damaged_list_is_refused() {
    let desk = touched();
    desk.shard_of(Some(json!(["99.0.0"])), "1/2", "later");
    assert_mentions(&desk.warnings("sweep study.json --out later"), &["release 99.0.0", "upgrade"]);
    for (index, releases) in [json!([]), json!("0.1.0"), json!(["soon"])].into_iter().enumerate() {
        desk.shard_of(Some(releases), "1/2", &index.to_string());
        desk.run(&format!("sweep study.json --out {index}")).refused(&["releases: expected a list"]);
    }
}

#[test]
fn a_row_from_an_older_worker_is_known_as_one() {
    let desk = touched();
    let study = Study::open(desk.path("study.json")).unwrap();
    let mut folder = StudyFolder::open(desk.path("out"), &study).unwrap();
    let mut sent = json!(study.compute(RunId::new(1, 0), &AtomicBool::new(false)).unwrap());
    sent.as_object_mut().unwrap().remove("release").unwrap();
    assert_eq!(folder.corrected(), None);
    folder.record(&serde_json::from_value(sent).unwrap()).unwrap();
    assert_eq!(folder.corrected().unwrap().written_by, "0.1.0");
}
