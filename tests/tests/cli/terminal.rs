//! Hostile names, wide characters and closed pipes.

use std::io;

use pencilbeam_tests::{Outcome, assert_mentions, json_lines, pencilbeam};
use serde_json::json;

fn scenario(names: [&str; 2]) -> String {
    let links =
        [json!({"name": names[0], "tx": [0, 0], "rx": [3, 0]}), json!({"name": names[1], "tx": [0, 1], "rx": [4, 0]})];
    json!({"name": names[0], "superframes": 1, "links": links}).to_string()
}

#[test]
fn control_characters_in_names_never_reach_the_terminal() {
    let names = ["\u{1b}[2Jred\u{7}", "two\nlines\r\u{9b}\u{202e}"];
    for args in [&["run", "-", "-v"][..], &["compare", "-"], &["validate", "-"]] {
        let Outcome { stdout, stderr, .. } = pencilbeam(args).stdin(scenario(names)).run().success();
        assert_mentions(&stdout, &[r"\u{1b}[2Jred"]);
        let all = stdout + &stderr;
        assert!(!all.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'), "{all:?}");
        assert!(!all.contains("two\n"));
    }
    let slots = pencilbeam(["run", "-", "--decisions", "-"]).stdin(scenario(names)).run().success().stdout;
    assert_eq!(json_lines(&slots)[0]["conflicts"], json!([names]));
}

#[test]
fn columns_align_by_display_width() {
    // Three double-width characters, and six columns of which one has a combining accent.
    let text = pencilbeam(["run", "-"]).stdin(scenario(["会議室", "e\u{301}crans"])).run().success().stdout;
    let rest = |name| text.lines().filter_map(|line| line.strip_prefix(name)).next_back().unwrap().len();
    assert_eq!(rest("会議室"), rest("Link  "));
    assert_eq!(rest("e\u{301}crans"), rest("Link  "));
}

#[test]
fn a_pipe_gets_no_colour_even_when_it_is_forced() {
    let mut call = pencilbeam(["run", "office"]);
    call.command.env("CLICOLOR_FORCE", "1");
    assert!(!call.run().success().stdout.contains('\u{1b}'));
}

fn closed_pipe() -> io::PipeWriter {
    io::pipe().unwrap().1
}

#[test]
fn a_closed_standard_output_is_no_error() {
    // The last would take hours if it did not stop with its reader.
    let endless = "run office --decisions - --set superframes=100000000";
    for args in ["run office", "run office --json", "compare one-link", "scenarios", "schema", "--help", endless] {
        let output = pencilbeam(args.split(' ')).command.stdout(closed_pipe()).output().unwrap();
        assert_eq!(Outcome::from(output).success().stderr, "", "{args}");
    }
}

#[test]
fn a_closed_standard_error_changes_neither_result_nor_status() {
    let run = |name| Outcome::from(pencilbeam(["run", name, "-v"]).command.stderr(closed_pipe()).output().unwrap());
    assert_mentions(&run("one-link").success().stdout, &["Throughput"]);
    run("missing").exits(2);
}
