//! Input past a limit is refused by name.

use pencilbeam::{InputError, parsers};
use pencilbeam_tests::{assert_mentions, pencilbeam};

#[track_caller]
fn refused(parser: fn(&[u8]) -> Result<(), InputError>, text: &str, words: &str) {
    assert_mentions(&parser(text.as_bytes()).unwrap_err().to_string(), &[words]);
}

#[test]
fn a_million_brackets_are_refused_by_every_reader() {
    let brackets = "[".repeat(1_000_000) + &"]".repeat(1_000_000);
    for parser in [parsers::scenario, parsers::study, parsers::golden] {
        refused(parser, &brackets, "128 levels");
    }
    refused(parsers::set, &format!("links={brackets}"), "128 levels");
    refused(
        parsers::trace,
        &format!(r#"{{"format":"pencilbeam-trace","version":1,"scenario":{brackets}}}"#),
        "128 levels",
    );
    let trace = pencilbeam(["run", "office", "--set", "superframes=1", "--trace", "-"]).run().success().stdout;
    refused(parsers::trace, &format!("{}\n{{\"x\":{brackets}}}\n", trace.lines().next().unwrap()), "128 levels");
}

#[test]
fn too_many_links_are_refused_by_every_reader() {
    refused(parsers::scenario, r#"{"topology":{"links":1e9,"area_m":[9,9]}}"#, "to 10000");
    let study = r#"{"scenario":{"topology":{"links":1,"area_m":[9,9]}},"vary":{"topology.links":[2,1e9]}}"#;
    refused(parsers::study, study, "to 10000");
    refused(
        parsers::links,
        &format!("x1,y1,x2,y2\n{}", "0,0,1,1\n".repeat(10_001)),
        "line 10002: more than the limit of 10000",
    );
}

#[test]
fn an_endless_row_is_refused() {
    refused(
        parsers::arrivals,
        &format!("time_ms,bytes\n{}", ",".repeat(2 << 20)),
        "line 2: this row passes the limit of 1 MiB",
    );
}
