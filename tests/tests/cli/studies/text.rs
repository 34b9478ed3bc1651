//! Users' text stays text.

use pencilbeam_tests::assert_mentions;
use serde_json::json;

use super::{Desk, shown_text};

#[test]
fn names_are_no_formulas_and_no_markup() {
    let names = ["=1+1", "+1", "-x", "@SUM(A1)", " =2", "a,\"b\"\n<script>&amp;\u{1b}[31m"];
    let vary = json!({ "name": names, "radio.noise_dbm": [-90, -80] });
    let desk = Desk::with(&json!({ "scenario": "one-link", "vary": vary, "runs": 1 }));
    assert!(!desk.sweep("--out out").contains('\u{1b}'));
    for file in ["out/runs.csv", "out/summary.csv"] {
        let rows = desk.table(file);
        let cells: Vec<&str> = rows.iter().step_by(2).map(|row| row["name"].as_str()).collect();
        assert_eq!(cells[..5], ["'=1+1", "'+1", "'-x", "'@SUM(A1)", "' =2"]);
        assert!(cells[5].starts_with(r#"a,"b"\n<script>"#));
        assert_eq!(rows[0]["radio.noise_dbm"], "-90");
    }
    let svg = desk.read("out/plot.svg");
    assert!(!svg.contains("<script"));
    assert_mentions(&shown_text(&svg), &["<script>&amp;", "radio.noise_dbm (dBm)", "bit/s/Hz"]);
    assert_mentions(&desk.sweep("--out out"), &["0 made now, 12 there already"]);
}

#[test]
fn a_link_named_like_markup_is_text_in_a_plot() {
    let name = "</script><b>x";
    let vary = json!({ "links[0].name": [name, "b"], "radio.noise_dbm": [-90, -80] });
    let scenario = json!({ "name": name, "superframes": 1, "links": [{ "tx": [0, 0], "rx": [3, 0] }] });
    let desk = Desk::with(&json!({ "scenario": scenario, "vary": vary, "runs": 1 }));
    desk.sweep("--out out");
    let svg = desk.read("out/plot.svg");
    assert!(!svg.contains("<b>"));
    assert_mentions(&shown_text(&svg), &[name]);
}
