//! `run --trace`.

use std::fs;
use std::process::Stdio;

use pencilbeam_tests::{assert_mentions, json_lines, pencilbeam};
use tempfile::tempdir;

use crate::{recorded, replayed};

#[test]
fn a_trace_holds_every_frame_that_the_summary_counts() {
    let lines = json_lines(&recorded("lost-report"));
    let summary = pencilbeam(["run", "lost-report", "--json"]).run().json();
    assert_eq!((&lines[0]["version"], &lines[0]["scenario"]["mac"]["slots"]), (&1.into(), &6.into()));
    assert_eq!(lines.last().unwrap()["summary"], summary);
    for (frame, counts) in summary["messages"].as_object().unwrap() {
        for kind in ["sent", "delivered", "lost"] {
            assert_eq!(
                counts[kind],
                lines.iter().filter(|line| line["kind"] == kind && line["frame"] == **frame).count()
            );
        }
    }
    let loss = lines.iter().find(|line| line["kind"] == "lost").unwrap();
    assert_eq!([&loss["from"], &loss["to"], &loss["reason"]], ["desk.rx", "coordinator", "dropped"]);
    let cause = &lines[1 + loss["cause"].as_u64().unwrap() as usize];
    assert_eq!([&cause["kind"], &cause["frame"], &cause["from"]], ["sent", "report", "desk.rx"]);
}

#[test]
fn a_run_that_never_starts_leaves_the_older_trace() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("out"), "old").unwrap();
    for (more, word) in [
        (["--set", "superframes=0"], "superframes"),
        (["--decisions", "./out"], "the same file"),
        (["--decisions", "missing/out"], "cannot write"),
    ] {
        pencilbeam(["run", "office", "--trace", "out"].into_iter().chain(more)).cwd(&folder).run().refused(&[word]);
    }
    assert_eq!(fs::read_to_string(folder.path().join("out")).unwrap(), "old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_trace_has_standard_output_to_itself() {
    pencilbeam(["run", "office", "--trace", "-", "--decisions", "-"]).run().refused(&["the same file"]);
    pencilbeam(["run", "office", "--trace", "-", "--json"]).run().refused(&["standard output"]);
}

#[test]
fn a_killed_run_leaves_a_cut_trace() {
    let folder = tempdir().unwrap();
    let mut call = pencilbeam(["run", "office", "--set", "superframes=100000000", "--trace", "out"]).cwd(&folder);
    let (mut child, out) = (call.command.spawn().unwrap(), folder.path().join("out"));
    while !out.metadata().is_ok_and(|file| file.len() > 100_000) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_mentions(&replayed(fs::read(out).unwrap()).success().stdout, &["cut off", "as far as it goes"]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_closed_pipe_ends_the_run_only_if_nothing_else_is_written() {
    let folder = tempdir().unwrap();
    let unread = |args: &str| {
        let mut call = pencilbeam(args.split(' ')).cwd(&folder);
        let mut child = call.command.stdout(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        assert!(child.wait().unwrap().success());
    };
    unread("run office --set superframes=100000000 --trace -");
    unread("run office --set superframes=40 --trace - --decisions slots");
    unread("run office --set superframes=40 --trace events --decisions -");
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("slots").lines().count(), 240);
    assert!(read("events") == recorded("office --set superframes=40"));
}
