//! The files that a scenario names, in runs, traces and studies.

use std::fs;
use std::path::Path;

use pencilbeam::study::{RunId, Study};
use pencilbeam_tests::{Outcome, assert_mentions, pencilbeam};
use tempfile::TempDir;

const ARRIVALS: &str = "time_ms,bytes\n1,3000\n";
const EDITED: &str = "time_ms,bytes\n1,3001\n";

fn call(folder: &Path, args: &str) -> Outcome {
    pencilbeam(args.split(' ')).cwd(folder).run()
}

/// A folder `a` with a scenario, its data and its trace.
fn recorded() -> TempDir {
    let root = tempfile::tempdir().unwrap();
    let scenario = r#"{ "superframes": 2, "traffic": { "kind": "csv", "file": "../data/in.csv" },
                        "links": [{ "name": "desk", "tx": [0, 0], "rx": [2, 0] }] }"#;
    let study = r#"{ "scenario": "rooms\\s.json", "runs": 2 }"#;
    for (name, text) in [("data/in.csv", ARRIVALS), ("rooms/s.json", scenario), ("out/t", ""), ("study.json", study)] {
        let path = root.path().join("a").join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    call(root.path(), "run a/rooms/s.json --trace a/out/t").success();
    root
}

#[test]
fn a_trace_finds_its_files_from_another_folder_and_after_a_move() {
    let root = recorded();
    call(&root.path().join("a/rooms"), "replay ../out/t").success();
    fs::rename(root.path().join("a"), root.path().join("b")).unwrap();
    fs::write(root.path().join("b/data/in.csv"), ARRIVALS.replace('\n', "\r\n")).unwrap();
    assert_eq!(call(root.path(), "replay b/out/t").success().stderr, "");
    call(root.path(), "explain b/out/t --link desk").success();
    fs::write(root.path().join("b/data/in.csv"), EDITED).unwrap();
    assert_mentions(&call(root.path(), "replay b/out/t").exits(1).stdout, &["in.csv has changed"]);
}

#[test]
fn a_changed_or_missing_file_is_named() {
    let root = recorded();
    let (folder, file) = (root.path(), root.path().join("a/data/in.csv"));
    fs::write(&file, EDITED).unwrap();
    assert_mentions(&call(folder, "replay a/out/t").exits(1).stdout, &["in.csv has changed"]);
    call(folder, "explain a/out/t --link desk").refused(&["in.csv has changed"]);
    call(folder, "step a/out/t").refused(&["in.csv has changed"]);
    call(folder, "diff a/out/t a/out/t").success();
    fs::write(&file, "no table").unwrap();
    call(folder, "replay a/out/t").refused(&["in.csv has changed"]);
    fs::write(folder.join("a/out/in.csv"), ARRIVALS).unwrap();
    assert_mentions(&call(folder, "replay a/out/t").success().stderr, &["has changed", "unchanged copy"]);
    fs::remove_file(folder.join("a/out/in.csv")).unwrap();
    fs::remove_file(&file).unwrap();
    call(folder, "replay a/out/t").refused(&["in.csv is gone"]);
}

#[test]
fn a_path_in_an_override_starts_at_the_working_folder() {
    let root = recorded();
    call(root.path(), "validate a/rooms/s.json --set traffic.file=a/data/in.csv").success();
    call(root.path(), "validate a/rooms/s.json --set traffic.file=a/data").refused(&["traffic.file", "a folder"]);
    if cfg!(unix) {
        call(root.path(), "validate a/rooms/s.json --set traffic.file=/dev/zero").refused(&["not a regular file"]);
    }
}

#[test]
fn a_study_reads_a_file_once_and_its_folder_notices_a_change() {
    let root = recorded();
    call(root.path(), "sweep a/study.json --out results").success();
    let study = Study::open(root.path().join("a/study.json")).unwrap();
    fs::write(root.path().join("a/data/in.csv"), EDITED).unwrap();
    call(root.path(), "sweep a/study.json --out results").refused(&["another study", "in.csv has changed"]);
    fs::remove_file(root.path().join("a/data/in.csv")).unwrap();
    study.scenario(RunId::new(0, 1)).unwrap();
}
