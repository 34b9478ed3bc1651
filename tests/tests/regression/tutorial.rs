//! The tutorial's commands give the output that it shows.

use std::process::Command;

use pencilbeam_tests::{Outcome, binary};

use crate::Folder;

const PAGE: &str = include_str!("../../../docs/tutorial.md");

/// Whether the lines are those shown, where `…` stands for any number of them.
fn fits(shown: &[&str], lines: &[&str]) -> bool {
    match shown.split_first() {
        None => lines.is_empty(),
        Some((&"…", rest)) => (0..=lines.len()).any(|skipped| fits(rest, &lines[skipped..])),
        Some((first, rest)) => lines.first() == Some(first) && fits(rest, &lines[1..]),
    }
}

/// Runs one line of shell, in which `$?` is the status of the line before.
fn shell(folder: &Folder, line: &str, status: i32) -> Outcome {
    let script = format!("exec 2>&1; pencilbeam() {{ \"$0\" \"$@\"; }}; (exit {status}); {line}");
    Command::new("sh").args(["-c", &script]).arg(binary()).current_dir(&folder.0).output().unwrap().into()
}

#[test]
fn every_command_prints_what_the_page_shows() {
    let folder = Folder::with(&[]);
    let parts: Vec<&str> = PAGE.split("```").collect();
    let (mut status, mut commands) = (0, 0);
    for pair in parts.as_chunks::<2>().0 {
        let (prose, block) = (pair[0], pair[1]);
        if let Some(text) = block.strip_prefix("json\n") {
            folder.write(prose.rsplit('`').nth(1).expect("the text before should name the file"), text);
            continue;
        }
        for step in block.strip_prefix("console").expect("a block is json or console").split("\n$ ").skip(1) {
            let lines: Vec<&str> = step.lines().collect();
            let outcome = shell(&folder, lines[0], status);
            let printed: Vec<&str> = outcome.stdout.lines().map(str::trim_end).collect();
            assert!(fits(&lines[1..], &printed), "`{}` now prints:\n{}", lines[0], outcome.stdout);
            (status, commands) = (outcome.code.unwrap(), commands + 1);
        }
    }
    assert_eq!(commands, PAGE.matches("\n$ ").count());
    assert!(commands > 0 && status == 0);
}
