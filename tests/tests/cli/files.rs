//! Output files appear whole or not at all.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::path::Path;
use std::process::Command;
use std::thread;
use std::time::Duration;

use pencilbeam_tests::{Call, Outcome, assert_mentions, pencilbeam};
use tempfile::tempdir;

fn write_to(path: &str, folder: &Path) -> Call {
    pencilbeam(["run", "one-link", "--json", "--decisions", path]).cwd(folder)
}

fn decisions() -> String {
    pencilbeam(["run", "one-link", "--decisions", "-"]).run().success().stdout
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}

fn entries(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn a_new_file_has_the_usual_permissions_and_a_replaced_one_keeps_its_own() {
    let folder = tempdir().unwrap();
    let (usual, out) = (folder.path().join("usual"), folder.path().join("out"));
    let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
    fs::write(&usual, "").unwrap();
    write_to("out", folder.path()).run().success();
    assert_eq!(mode(&out), mode(&usual));
    fs::set_permissions(&out, Permissions::from_mode(0o640)).unwrap();
    write_to("out", folder.path()).run().success();
    assert_eq!((mode(&out), read(&out), entries(folder.path())), (0o640, decisions(), 2));
}

#[test]
fn a_symbolic_link_is_followed_whether_or_not_its_target_exists() {
    let folder = tempdir().unwrap();
    fs::create_dir(folder.path().join("links")).unwrap();
    symlink("../real", folder.path().join("links/out")).unwrap();
    for _ in 0..2 {
        write_to("links/out", folder.path()).run().success();
        assert!(folder.path().join("links/out").is_symlink());
        assert_eq!(read(folder.path().join("real")), decisions());
    }
}

#[test]
fn a_named_pipe_is_written_in_place() {
    let folder = tempdir().unwrap();
    let pipe = folder.path().join("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let reader = thread::spawn({
        let pipe = pipe.clone();
        || read(pipe)
    });
    write_to("pipe", folder.path()).run().success();
    assert!(pipe.metadata().unwrap().file_type().is_fifo());
    assert_eq!(reader.join().unwrap(), decisions());
}

#[test]
fn standard_output_sent_to_a_file_gets_the_decisions_and_then_the_summary() {
    let folder = tempdir().unwrap();
    let out = folder.path().join("out");
    let status = write_to("/dev/stdout", folder.path()).command.stdout(File::create(&out).unwrap()).status();
    assert!(status.unwrap().success());
    assert_eq!(read(out), decisions() + &pencilbeam(["run", "one-link", "--json"]).run().stdout);
}

#[test]
fn the_scenario_is_never_overwritten() {
    let folder = tempdir().unwrap();
    let (room, text) = (folder.path().join("room.json"), pencilbeam(["scenarios", "one-link"]).run().stdout);
    fs::write(&room, &text).unwrap();
    symlink("room.json", folder.path().join("alias")).unwrap();
    for (input, output) in [("room.json", "./room.json"), ("room.json", "alias"), ("-", "room.json")] {
        let mut call = pencilbeam(["run", input, "--decisions", output]).cwd(&folder);
        Outcome::from(call.command.stdin(File::open(&room).unwrap()).output().unwrap()).refused(&["is the input"]);
    }
    assert_eq!(read(room), text);
}

#[test]
fn a_bad_path_fails_before_the_run() {
    let folder = tempdir().unwrap();
    for path in ["missing/out", "missing/", "."] {
        let outcome = pencilbeam(["run", "office", "-v", "--decisions", path]).cwd(&folder).run();
        assert_eq!(outcome.stderr.lines().count(), 1, "{}", outcome.stderr);
        outcome.refused(&["cannot write", path]);
    }
    assert_eq!(entries(folder.path()), 0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_exits_with_3() {
    assert_mentions(&write_to("/dev/full", Path::new(".")).run().exits(3).stderr, &["cannot write /dev/full"]);
}

#[test]
fn an_interrupted_run_leaves_the_old_file_and_nothing_else() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("out"), "old").unwrap();
    let mut call = pencilbeam(["run", "office", "--set", "superframes=100000000", "--decisions", "out"]).cwd(&folder);
    let mut child = call.command.spawn().unwrap();
    let is_growing = |entry: fs::DirEntry| entry.metadata().is_ok_and(|file| file.len() > 100);
    while !fs::read_dir(&folder).unwrap().flatten().any(is_growing) {
        assert!(child.try_wait().unwrap().is_none());
        thread::sleep(Duration::from_millis(5));
    }
    assert!(Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().code(), None);
    assert_eq!((read(folder.path().join("out")), entries(folder.path())), ("old".into(), 1));
}
