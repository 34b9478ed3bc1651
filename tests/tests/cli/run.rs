//! `run`: its summary, its decisions and its overrides.

use pencilbeam::Scenario;
use pencilbeam_tests::{assert_mentions, fixture, json_lines, pencilbeam};

use crate::{number, row};

#[test]
fn the_summary_is_the_sum_of_the_decisions() {
    let summary = pencilbeam(["run", "office", "--json"]).run().success().json();
    let slots = json_lines(&pencilbeam(["run", "office", "--decisions", "-"]).run().success().stdout);
    assert_eq!(slots.len(), 60);
    let grants: Vec<_> = slots.iter().flat_map(|slot| slot["grants"].as_array().unwrap()).collect();
    for link in summary["links"].as_array().unwrap() {
        let own = grants.iter().filter(|grant| grant["link"] == link["name"]);
        let rates: Vec<_> = own.map(|grant| number(&grant["achieved_bps_hz"])).collect();
        assert_eq!(link["slots"], rates.len());
        assert!((number(&link["slot_bps_hz"]) - rates.iter().sum::<f64>() / 60.0).abs() < 1e-9);
    }
    let airtime: f64 = summary["airtime"].as_object().unwrap().values().map(number).sum();
    assert!((airtime - 1.0).abs() < 1e-12);
}

#[test]
fn the_text_gives_the_same_figures_as_the_json() {
    let summary = pencilbeam(["run", "lost-report", "--json"]).run().success().json();
    let outcome = pencilbeam(["run", "lost-report"]).run().success();
    assert_eq!(outcome.stderr, "");
    let rounded = |value| format!("{:.2}", number(value));
    assert_eq!(row(&outcome.stdout, "Throughput")[1], rounded(&summary["throughput"]["slot_bps_hz"]));
    assert_eq!(row(&outcome.stdout, "Fairness")[1], rounded(&summary["fairness"]));
    let desk = &summary["links"][0];
    // Five superframes of six slots, less the one whose report is lost.
    let expected = ["desk", "24", &rounded(&desk["planned_bps_hz"]), &rounded(&desk["slot_bps_hz"])];
    assert_eq!(row(&outcome.stdout, "desk")[..4], expected);
    assert_eq!(row(&outcome.stdout, "report"), ["report", "15", "14", "1"]);
}

#[test]
fn the_summary_says_who_starved() {
    assert_mentions(&pencilbeam(["run", "crossing"]).run().success().stdout, &["1 of 2 links starved"]);
    let in_turn = pencilbeam(["run", "crossing", "--scheduler", "round-robin"]).run().success();
    assert_mentions(&in_turn.stdout, &["no link starved"]);
}

#[test]
fn a_thousand_links_fit_on_a_screen() {
    let room = r#"{"superframes": 1, "scheduler": "single-link", "topology": {"links": 1000, "area_m": [50, 50]}}"#;
    let text = pencilbeam(["run", "-"]).stdin(room).run().success().stdout;
    assert_mentions(&text, &["999 of 1,000 links starved", "and 993 more", "slowest of 1,000 links"]);
    assert!(text.lines().count() < 45 && text.lines().all(|line| line.len() <= 140), "{text}");
}

#[test]
fn separate_processes_give_the_same_bytes() {
    for builtin in Scenario::builtins() {
        let run = || pencilbeam(["run", builtin.name, "--json", "--decisions", "-", "-v"]).run().success();
        assert!(run() == run(), "{}", builtin.name);
    }
}

#[test]
fn watching_a_run_does_not_change_it() {
    let watched = pencilbeam(["run", "cold-start", "--json", "-v"]).run().success();
    assert_eq!(watched.stdout, pencilbeam(["run", "cold-start", "--json"]).run().success().stdout);
}

#[test]
fn overrides_act_as_if_they_were_in_the_file() {
    let topology = r#""topology": {"links": 4, "area_m": [10, 10]}"#;
    let keys = r#""seed": 7, "scheduler": "protocol-2", "superframes": 2, "radio": {"noise_dbm": -90}"#;
    let written = pencilbeam(["run", "-", "--json"]).stdin(format!("{{{topology}, {keys}}}")).run().success();
    let options = "run - --json --seed 7 --scheduler protocol-2 --set superframes=2 --set radio.noise_dbm=-90";
    assert_eq!(pencilbeam(options.split(' ')).stdin(format!("{{{topology}}}")).run(), written);
    assert_eq!(written.json()["seed"], 7);
}

#[test]
fn every_way_of_saving_a_file_gives_the_same_result() {
    let run = |name| pencilbeam(["run", &fixture(&format!("inputs/{name}.json")), "--json"]).run().success();
    let clean = run("clean");
    for name in ["bom-crlf", "utf16", "typed"] {
        assert_eq!(run(name), clean, "{name}");
    }
    let guessed = run("windows-1252");
    assert_eq!(guessed.stdout, clean.stdout);
    assert_mentions(&guessed.stderr, &["warning:", "1252"]);
}

#[test]
fn an_event_that_the_run_never_reaches_is_noted() {
    let summary = |superframes: &str| pencilbeam(["run", "lost-report", "--set", superframes]).run().success().stdout;
    assert!(summary("superframes=1").contains("the run ended before 1 event"));
    assert!(!summary("superframes=2").contains("the run ended before"));
}
