//! The debugger under a script, against the log of a plain run.

use std::ops::Add;

use pencilbeam::{Nanos, Time};
use pencilbeam_tests::{Outcome, assert_mentions, json_lines, pencilbeam};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::{ODD_NAMES, Scratch, odd_scenario, trace_of};

/// Long enough for several checkpoints.
const LONG: [&str; 5] = ["office", "--set", "superframes=40", "--set", "mac.control_loss=0.05"];

fn step(source: &[&str], script: &str) -> Outcome {
    pencilbeam(["step"].iter().chain(source)).stdin(script).run()
}

fn lines(outcome: Outcome) -> Vec<String> {
    outcome.success().stdout.lines().map(str::to_owned).collect()
}

fn log(scenario: &[&str]) -> Vec<String> {
    pencilbeam(["run", "-v"].iter().chain(scenario)).run().success().stderr.lines().map(str::to_owned).collect()
}

fn time(line: &str) -> f64 {
    line.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn a_random_walk_lands_where_the_log_says() {
    let (log, trace) = (log(&LONG), trace_of(&LONG));
    assert!(trace.len() > 1 << 20);
    let (mut random, mut script, mut expected) = (ChaCha8Rng::seed_from_u64(1), String::new(), Vec::new());
    for _ in 0..25 {
        let goal = time(&log[random.random_range(100..log.len() - 100)]);
        let place = log.iter().position(|line| time(line) >= goal).unwrap();
        let back = random.random_range(1..=place);
        script += &format!("goto {goal}\nback {back}\nnext 2\n");
        expected.extend([place, place - back, place - back + 1, place - back + 2].map(|place| log[place].clone()));
    }
    assert_eq!(lines(step(&LONG, &script)), expected);
    assert_eq!(lines(step(&[Scratch::with(&trace).name()], &script)), expected);
}

#[test]
fn state_after_a_jump_back_is_the_state_on_the_way_there() {
    let show = "goto 1500\nshow\nshow desk\ngraph\n";
    let (direct, again) = (lines(step(&LONG, show)), lines(step(&LONG, &format!("continue\n{show}"))));
    assert_eq!(again[2..], direct);
    let log = log(&LONG);
    let before = log.iter().take_while(|line| **line != direct[0]).chain(&direct[..1]);
    let to_desk: Vec<_> = before.filter(|line| line.contains("→ desk.tx")).collect();
    let count = |word| to_desk.iter().filter(|line| line.contains(word)).count();
    assert_mentions(&direct.join("\n"), &[&format!("{} received, {} missed", count(" received"), count(" lost"))]);
}

#[test]
fn continue_stops_at_every_match_and_nowhere_else() {
    let log = log(&LONG);
    let cases: [(&str, &[&str]); 4] = [
        ("loss", &[" lost "]),
        ("beacon", &["→ all", " beacon "]),
        ("report loss", &["report lost"]),
        ("grant link dock", &["→ dock.", " grant "]),
    ];
    for (point, words) in cases {
        let expected: Vec<_> = log.iter().filter(|line| words.iter().all(|word| line.contains(word))).collect();
        let found = lines(step(&LONG, &format!("break {point}\n{}", "c\n".repeat(expected.len() + 1))));
        let stops: Vec<_> = found.iter().filter(|line| line.contains(" ms ")).collect();
        assert!(!expected.is_empty());
        assert_eq!(stops, [expected, vec![log.last().unwrap()]].concat(), "{point}");
    }
}

#[test]
fn phase_and_superframe_stop_at_their_starts() {
    let log = log(&["office"]);
    let second_phase = log.iter().position(|line| line.contains("contention phase")).unwrap();
    assert_eq!(lines(step(&["office"], "phase\nphase")), log[..=second_phase]);
    let starts: Vec<_> = log.iter().filter(|line| line.contains("beacon phase")).collect();
    let found = lines(step(&["office"], "superframe 7\nsuperframe\nsuperframe 0"));
    assert_eq!(found.iter().collect::<Vec<_>>(), [starts[7], starts[8], starts[0]]);
}

#[test]
fn why_dot_and_sequence_are_the_commands_of_those_names_at_this_place() {
    let cases: [(&str, &[&str]); 4] = [
        ("why dock", &["explain", "--link", "dock", "--slot", "2"]),
        ("why dock slot 5", &["explain", "--link", "dock", "--slot", "5"]),
        ("dot", &["graph", "--slot", "2"]),
        ("sequence desk", &["sequence", "--link", "desk"]),
    ];
    for (typed, command) in cases {
        let expected = lines(pencilbeam(command.iter().chain(&["lost-report", "--superframe", "2"])).run());
        assert_eq!(lines(step(&["lost-report"], &format!("goto 143\n{typed}")))[1..], expected);
    }
}

#[test]
fn show_tells_what_an_actor_was_told() {
    let shown = step(&["lost-report"], "goto 123\nshow\nshow desk.tx").success().stdout;
    assert_mentions(&shown, &["desk: no report in this superframe", "screen: reported SNR 14.4 dB"]);
    assert_mentions(&shown, &["superframe 2: registered", "superframe 1: slots [0, 1, 2, 3, 4, 5] on 12.9°/12.9°"]);
    let crash = ["one-link", "--set", r#"events=[{"at_ms": 20, "crash": "coordinator", "for_ms": 9}]"#];
    assert_mentions(
        &step(&crash, "goto 21\nshow").success().stdout,
        &["off since 20.000000 ms", "registered     none"],
    );
}

#[test]
fn show_tells_of_periods_flows_and_refusals() {
    let scenario = Scratch::with(
        r#"{"profile": "802.11ad", "objective": "demand", "superframes": 2,
            "mac": {"access": "hybrid", "cbap_share": 0.2, "superframe_us": 20000, "slot_us": 2000},
            "devices": [{"name": "ap", "position": [0, 0]}],
            "links": [{"name": "stream", "tx": "ap", "rx": [3, 0], "traffic": {"kind": "constant", "mbps": 40}},
                      {"name": "flood", "tx": "ap", "rx": [0, 3], "traffic": {"kind": "constant", "mbps": 9000}}]}"#,
    );
    let trace = json_lines(&trace_of(&[scenario.name()]));
    let grant =
        &trace.iter().rfind(|line| line["kind"] == "sent" && line["frame"] == "grant").unwrap()["content"]["grant"];
    let periods = grant["periods"].as_array().unwrap();
    let length = |period: &Value| Nanos(period["length_ns"].as_u64().unwrap());
    let is_contention = |period: &&Value| period["kind"] == "contention";
    let slot = periods.iter().position(|period| is_contention(&period)).unwrap();
    let start = periods[..slot].iter().map(length).fold(Time(grant["slots_at_ns"].as_u64().unwrap()), Add::add);
    let period = format!("slot {slot}: contention for {} from {start}", length(&periods[slot]));
    let lengths: Vec<_> = periods.iter().filter(is_contention).map(length).collect();
    let total = format!("{} contention periods for {}", lengths.len(), lengths.into_iter().fold(Nanos::ZERO, Add::add));

    let show = |actor| step(&[scenario.name()], &format!("goto {}\nshow {actor}", (start.0 + 1) as f64 / 1e6));
    let coordinator = show("coordinator").success().stdout;
    assert_mentions(&coordinator, &[&format!("now in {period}"), &total, "B queued, flow of 40.00 Mb/s"]);
    assert_mentions(&coordinator, &["not admitted   flood: the flow needs", "% for data"]);
    let stream = show("stream.tx").success().stdout;
    assert_mentions(&stream, &[&format!("{period} on "), &total, "declared", "flow of 40.00 Mb/s", " more\n"]);
    assert!(!stream.contains("slot 0:"), "{stream}");
}

#[test]
fn a_bad_command_ends_a_script_with_status_2() {
    for bad in
        ["jump", "next -1", "goto soon", "why dsek", "show nobody", "break beacons", "delete 1", "graph 6", "s 10"]
    {
        step(&["office"], &format!("# a comment\n\n{bad}\nnext")).refused(&["line 3"]);
    }
    step(&["-"], "").refused(&["standard input"]);
    assert_eq!(lines(step(&["office"], "\u{feff}next\r\nquit\r\njump")).len(), 1);
}

#[test]
fn any_name_can_be_typed_and_none_reaches_the_terminal_raw() {
    let scenario = Scratch::with(&odd_scenario());
    for name in ODD_NAMES.map(|name| serde_json::json!(name)) {
        let script = format!("break link {name}\nc\nshow {name}\nshow\nwhy {name} slot 1\ngraph");
        let text = step(&[scenario.name()], &script).success().stdout;
        assert!(!text.contains('\u{1b}') && !text.contains("two\n"), "{text}");
    }
}

#[test]
fn a_closed_pipe_ends_the_script_before_its_bad_command() {
    let (script, (reader, writer)) = (Scratch::with("next\njump\n"), std::io::pipe().unwrap());
    drop(reader);
    let mut call = pencilbeam(["step", "office"]);
    let status = call.command.stdin(std::fs::File::open(&script.path).unwrap()).stdout(writer).status().unwrap();
    assert_eq!(status.code(), Some(0));
}
