//! The SVG.

use pencilbeam_tests::{Scratch, assert_mentions};
use serde_json::json;

use crate::command::loaded;
use crate::folder_with;

/// What a reader sees, in one line.
fn shown_text(svg: &str) -> String {
    pencilbeam_tests::shown_text(svg).replace('\n', " ")
}

#[test]
fn names_are_text_and_each_quantity_has_a_panel() {
    let mut file = loaded(&["</svg><script>x", "a&b \u{1b}"]);
    file["name"] = json!("<b>");
    let svg = folder_with(&file).run("run s.json --plot -").success().stdout;
    assert!(!svg.contains("<script") && !svg.contains("<b>"));
    let panels =
        ["Goodput (Mb/s)", "SINR (dB)", "MCS", "Mean queue (packets)", "Mean delay (ms)", "interval of 100 ms"];
    assert_mentions(&shown_text(&svg), &[&["<b>", "</svg><script>x", "a&b"][..], &panels].concat());
}

#[test]
fn joined_points_are_bounded_and_keep_the_mean() {
    let folder = Scratch::with(&[]);
    let summary = folder.run("run one-link --json --plot v --every-ms 0.01").success().json();
    let svg = folder.read("v");
    let intervals = (summary["simulated_s"].as_f64().unwrap() * 1e5 / 240.0).ceil() as u64;
    let joined = format!("joins {} intervals of 0.01 ms", intervals.next_power_of_two());
    let mean = format!(": {:.0} Mb/s", summary["links"][0]["goodput_mbps"].as_f64().unwrap());
    assert_mentions(&shown_text(&svg), &[&joined, &mean]);
    assert!(intervals > 10 && svg.len() < 30_000, "{} bytes", svg.len());
}

#[test]
fn any_number_of_links_is_drawn_within_the_page() {
    for (links, named) in [(1, 1), (8, 8), (21, 21), (22, 4), (120, 4)] {
        let file =
            json!({ "superframes": 2, "scheduler": "protocol-2", "topology": { "links": links, "area_m": [20, 20] } });
        let svg = folder_with(&file).run("run s.json --plot - --every-ms 20").success().stdout;
        let text = shown_text(&svg);
        assert_eq!(text.matches(" Mb/s").count(), named);
        assert_eq!(text.contains("median"), named < links);
        assert!(!svg.contains("NaN") && !text.contains("queue") && svg.len() < 100_000);
    }
}
