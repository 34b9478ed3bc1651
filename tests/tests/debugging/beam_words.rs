//! The log, the debugger and the sequence diagram on sweeps and refinements, against the trace.

use pencilbeam_tests::{assert_mentions, pencilbeam};
use serde_json::{Value, json};

use crate::{Scratch, db, events_of, sweeping, trace_of_json};

fn level(linear: &Value) -> String {
    format!("{:.1} dB", db(linear.as_f64().unwrap()))
}

fn step(scenario: &Value, script: &str) -> String {
    let trace = Scratch::with(&trace_of_json(scenario));
    let [live, traced] = [&Scratch::with(&scenario.to_string()), &trace]
        .map(|source| pencilbeam(["step", source.name()]).stdin(script).run().success().stdout);
    assert_eq!(live, traced);
    live
}

/// What the last frame of a kind from an actor said.
fn last_sent<'a>(events: &'a [Value], from: &str, frame: &str) -> &'a Value {
    events.iter().rfind(|event| event["kind"] == "sent" && event["from"] == from && event["frame"] == frame).unwrap()
}

#[test]
fn each_line_of_the_log_holds_the_figures_of_its_event() {
    let scenario = sweeping(
        &json!({"superframes": 8, "mac": {"start_registered": false}, "coordinator": {"position": [2, -1, 3]}}),
    );
    let log = pencilbeam(["run", "-", "-v"]).stdin(scenario.to_string()).run().success().stderr;
    for (line, event) in log.lines().zip(events_of(&scenario)) {
        let content = &event["content"][event["frame"].as_str().unwrap_or_default()];
        let mut words = Vec::new();
        if let Some(best) =
            [&content["best"], &content["association"]["best"]].into_iter().find(|best| best.is_object())
        {
            words.push(format!("heard sector {} best with SNR {}", best["sector"], level(&best["snr"])));
        }
        if let Some(copies) = event["emission"]["copies"].as_array().filter(|copies| copies.len() > 1) {
            words.push(format!("in {} sectors", copies.len()));
        }
        words.extend(event["emission"]["fields"].as_array().map(|fields| format!("{} training field", fields.len())));
        words.extend(
            content["field"].as_u64().map(|field| format!("best field {field} with SNR {}", level(&content["snr"]))),
        );
        if let Some(control) = event.get("control") {
            let beam = control["beam"].get("entry").map_or("quasi-omni".into(), |entry| format!("beam {entry} ("));
            words.extend([format!("SINR {}", level(&control["sinr"])), format!("listening on {beam}")]);
        }
        assert_mentions(line, &words.iter().map(String::as_str).collect::<Vec<_>>());
    }
    let kinds = ["8 A-BFT slots", "sweep turns [link a]", "as its receiver", "trained", "estimated as", "usual SINR"];
    assert_mentions(&log, &kinds);
    assert_mentions(
        &log,
        &["training phase", "sweep-ack", "searches", "tracks", "° up", "° down", "listening on quasi-omni"],
    );
}

#[test]
fn show_gives_the_beams_that_an_actor_then_sends_on() {
    let scenario = sweeping(&json!({"events": [{"at_ms": 50, "block": "a", "loss_db": 60, "for_ms": 99}]}));
    let events = events_of(&scenario);
    let shown = |actor| step(&scenario, &format!("continue\nshow {actor}"));
    let (tx, rx) = (shown("a.tx"), shown("a.rx"));
    let feedback = &last_sent(&events, "a.rx", "refinement-feedback")["content"]["refinement-feedback"];
    let snr = level(&feedback["snr"]);
    let [data, ack, report] = [("a.tx", "data"), ("a.rx", "block-ack"), ("a.rx", "report")]
        .map(|(from, frame)| &last_sent(&events, from, frame)["beam"]["entry"]);
    assert_mentions(&tx, &[&format!("refined beam   beam {data} ("), &format!("SNR {snr} fed back")]);
    assert_mentions(&rx, &[&format!("refined beam   beam {ack} ("), &format!("SNR {snr} measured")]);
    assert_mentions(&rx, &[&format!("to coordinator sector {report},")]);
    assert_mentions(
        &tx,
        &[&format!("link sector    beam {} (", last_sent(&events, "a.tx", "sweep-feedback")["beam"]["entry"])],
    );
    let granted_on = last_sent(&events, "coordinator", "grant")["emission"]["copies"].as_array().unwrap();
    let coordinator = shown("coordinator");
    granted_on.iter().for_each(|beam| assert_mentions(&coordinator, &[&format!("sector {}, named", beam["entry"])]));
}

#[test]
fn an_actor_knows_no_beam_at_the_start_or_after_a_crash() {
    let scenario = sweeping(&json!({"events": [{"at_ms": 30, "crash": "a.tx", "for_ms": 1}]}));
    let nothing = "to coordinator none\n  link sector    none\n  refined beam   none\n";
    assert_mentions(&step(&scenario, "next\nshow a.tx"), &[nothing]);
    assert_mentions(&step(&scenario, "goto 32\nshow a.tx"), &[nothing]);
    assert!(!step(&scenario, "goto 29\nshow a.tx").contains(" none\n"));
}

#[test]
fn breakpoints_know_the_new_frames_and_the_cause_of_a_loss() {
    let events = json!([
        {"at_ms": 0, "drop": "block-ack", "link": "a"},
        {"at_ms": 30, "block": "a", "loss_db": 60, "for_ms": 99},
    ]);
    let scenario = sweeping(&json!({"events": events}));
    let weak = events_of(&scenario).into_iter().find(|event| event["reason"] == "weak").unwrap();
    let time = format!("{:.6} ms", weak["t_ns"].as_f64().unwrap() / 1e6);
    assert_mentions(&step(&scenario, "break loss weak\ncontinue"), &[&time, "Breakpoint 1: loss weak"]);
    assert_mentions(&step(&scenario, "break sweep-ack\ncontinue"), &["a.rx → a.tx", "sweep-ack"]);
    // The slot under way is known from its refinement, since there are no pilots.
    let slot = format!(
        "slot {} (a service period of",
        last_sent(&events_of(&scenario), "a.tx", "refinement")["content"]["refinement"]["slot"]["slot"]
    );
    assert_mentions(&step(&scenario, "continue\nwhy a"), &[&slot]);
}

#[test]
fn an_arrow_says_what_its_frame_said_and_how_it_was_heard() {
    let diagram = step(&sweeping(&json!({})), "next\nsequence\ngraph");
    let arrow = diagram.lines().find(|line| line.contains("a2->>a1") && line.contains("sector-sweep")).unwrap();
    assert_mentions(arrow, &["heard sector", "heard with SINR", "on quasi-omni"]);
    assert_mentions(&diagram, &["training phase", "trained (", "* a: "]);
}
