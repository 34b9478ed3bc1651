//! DOT and Mermaid.

use std::collections::BTreeSet;

use pencilbeam::escaped;
use pencilbeam_tests::{assert_mentions, json_lines, pencilbeam};

use crate::{ODD_NAMES, odd_scenario, trace_of};

#[test]
fn the_graph_holds_the_decisions_conflicts_and_grants() {
    let decision = &json_lines(&pencilbeam(["run", "office", "--decisions", "-"]).run().success().stdout)[0];
    let dot = pencilbeam(["graph", "office"]).run().success().stdout;
    let name = |id: &str| dot.split_once(&format!("\n  {id} [label=\"")).unwrap().1.split_once("\\n").unwrap().0;
    let words =
        |mark| dot.lines().filter(move |line| line.contains(mark)).map(|l| l.split_whitespace().collect::<Vec<_>>());
    let edges: Vec<_> = words(" -- ").map(|edge| [name(edge[0]), name(edge[2])]).collect();
    assert_eq!(serde_json::json!(edges), decision["conflicts"]);
    let granted = decision["grants"].as_array().unwrap().iter().map(|grant| grant["link"].as_str().unwrap());
    assert!(words("fillcolor").map(|vertex| name(vertex[0])).eq(granted));
    pencilbeam(["graph", "office", "--scheduler", "round-robin"]).run().refused(&["no conflict graph", "round-robin"]);
}

#[test]
fn odd_names_stay_inside_dots_strings() {
    let dot = pencilbeam(["graph", "-"]).stdin(odd_scenario()).run().success().stdout;
    let labels = [r#""say \"hi\"; #1\n"#, r#""back\\slash\\\n"#, r#""two\\nlines\\u{1b}[31m\n"#, "\"a&amp;amp;b "];
    assert_mentions(&dot, &labels);
    // In quotes it is text. Only a label in angle brackets is markup.
    assert_mentions(&dot, &[r#"[label="</script><b>x\n"#]);
}

#[test]
fn odd_names_are_entities_in_mermaid() {
    let decoded = |text: &str| {
        let mut parts = text.split('#');
        let head = parts.next().unwrap().to_owned();
        let entities = parts.map(|part| part.split_once(';').unwrap());
        entities
            .fold(head, |text, (code, rest)| format!("{text}{}{rest}", char::from_u32(code.parse().unwrap()).unwrap()))
    };
    let diagram = pencilbeam(["sequence", "-"]).stdin(odd_scenario()).run().success().stdout;
    assert!(!diagram.contains(['<', '"', '\\', '&', '%', '$', '\u{1b}']), "{diagram}");
    let lanes: BTreeSet<_> = diagram.lines().filter_map(|line| Some(decoded(line.split_once(" as ")?.1))).collect();
    assert!(ODD_NAMES.iter().all(|name| lanes.contains(&format!("{}.tx", escaped(name)))), "{lanes:?}");
}

#[test]
fn every_arrival_is_an_arrow_and_every_loss_a_cross() {
    let lossy = ["lost-report", "--set", "mac.control_loss=0.2"];
    let events = json_lines(&trace_of(&lossy));
    let diagram = pencilbeam(["sequence", "--from", "0"].iter().chain(&lossy)).run().success().stdout;
    for (kind, arrow) in [("delivered", "->>"), ("lost", "--x")] {
        let count = events.iter().filter(|event| event["kind"] == kind).count();
        assert!(count > 5);
        assert_eq!(diagram.matches(arrow).count(), count);
    }
}

#[test]
fn a_stretch_is_chosen_by_time_superframe_and_link() {
    let draw = |args: &[&str]| pencilbeam(["sequence", "lost-report"].iter().chain(args)).run();
    let desk = draw(&["--superframe", "2", "--link", "desk"]).success().stdout;
    assert_eq!((desk.matches("participant").count(), desk.matches("report lost").count()), (3, 1));
    let window = draw(&["--from", "10ms", "--to", "0.03s"]).success().stdout;
    let times: Vec<f64> =
        window.lines().filter_map(|l| l.split_once(": ")?.1.split(' ').next()?.parse().ok()).collect();
    assert!(times.len() == 8 && times.iter().all(|time| (10.0..=30.0).contains(time)), "{window}");
    draw(&["--from", "9s"]).refused(&["nothing to draw"]);
    draw(&["--from", "2", "--to", "1"]).refused(&["is after"]);
    draw(&["--superframe", "5"]).refused(&["0 to 4"]);
}

#[test]
fn a_long_diagram_stops_within_mermaids_limit_and_says_so() {
    let outcome = pencilbeam(["sequence", "office", "--from", "0"]).run().success();
    assert!((45_000..50_000).contains(&outcome.stdout.len()));
    assert_mentions(outcome.stdout.lines().last().unwrap(), &["The diagram is full"]);
    assert_mentions(&outcome.stderr, &["50,000"]);
}
