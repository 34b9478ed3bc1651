//! `run -v`, and `RUST_LOG`.

use pencilbeam_tests::{assert_mentions, pencilbeam};

#[test]
fn every_frame_is_logged_in_order_of_virtual_time() {
    let outcome = pencilbeam(["run", "cold-start", "--json", "-v"]).run().success();
    let columns = |line| str::split(line, "  ").map(str::trim).filter(|cell| !cell.is_empty()).collect::<Vec<_>>();
    let lines: Vec<_> = outcome.stderr.lines().map(columns).collect();
    assert!(lines.iter().map(|line| line[0].strip_suffix(" ms").unwrap().parse::<f64>().unwrap()).is_sorted());
    for (kind, counts) in outcome.json()["messages"].as_object().unwrap() {
        for (suffix, key) in [("", "sent"), (" received", "delivered"), (" lost", "lost")] {
            let label = format!("{kind}{suffix}");
            assert_eq!(counts[key], lines.iter().filter(|line| line.get(2) == Some(&&*label)).count(), "{label}");
        }
    }
}

#[test]
fn lines_give_names_and_units() {
    let log = pencilbeam(["run", "lost-report", "-v"]).run().success().stderr;
    let line = |label: &str| log.lines().find(|line| line.contains(label)).unwrap();
    // 3.98 dBm, twice 5.85 dBi, and 77.55 dB lost over 3 m, against noise of -80.7 dBm.
    assert_mentions(line("SNR"), &["desk.rx → coordinator", "SNR 18.8 dB"]);
    assert_mentions(line("channel 0, beam"), &["desk.tx → desk.rx", "90.0° at 0.0°"]);
    // 49 pilots make seven beams a sector at each end.
    assert_mentions(line("slots 0-5"), &["coordinator → all", "desk 12.9°/12.9°"]);
    assert_mentions(line("report lost"), &["desk.rx → coordinator", "dropped"]);
    assert_mentions(line("skipped"), &["superframe 2", "desk (no report)"]);
}

#[test]
fn long_lists_are_shortened() {
    let room = r#"{"superframes": 1, "topology": {"links": 50, "area_m": [30, 30]}}"#;
    let log = pencilbeam(["run", "-", "-v"]).stdin(room).run().success().stderr;
    assert_mentions(&log, &["+46 more"]);
    assert!(log.lines().all(|line| line.chars().count() < 250));
}

/// The summary, and the lines that this filter gives.
fn choices(filter: &str, args: &str) -> (String, Vec<String>) {
    let outcome = pencilbeam(args.split(' ')).env("RUST_LOG", filter).run().success();
    (outcome.stdout, outcome.stderr.lines().map(String::from).collect())
}

#[test]
fn each_actor_logs_its_own_choices_and_no_result_changes() {
    let args = "run cold-start --json --set profile=802.11ad --set superframes=3";
    let ((summary, lines), (quiet_summary, no_lines)) = (choices("debug", args), choices("info", args));
    assert_eq!((&summary, no_lines.len()), (&quiet_summary, 0));
    let count = |words: &str| lines.iter().filter(|line| line.contains(words)).count();
    let sent =
        |kind: &str| serde_json::from_str::<serde_json::Value>(&summary).unwrap()["messages"][kind]["sent"].clone();
    assert_eq!(sent("data"), count(".tx}: pencilbeam::rate: chooses a scheme"));
    assert_eq!(sent("pilots"), count(".tx}: pencilbeam::beam: aligns"));
    assert_eq!(sent("report"), count(".rx}: pencilbeam::report: reports"));
    assert!(sent("request").as_u64() <= Some(count(".tx}: pencilbeam::access: backs off") as u64));
    assert!(count("{name=coordinator}: pencilbeam::conflict: finds a conflict") > 0);
}

#[test]
fn the_filter_picks_a_target_or_an_actor() {
    let (_, conflicts) = choices("pencilbeam::conflict=debug", "run crossing");
    assert_eq!(conflicts.len(), 10);
    assert_mentions(&conflicts[0], &["actor{name=coordinator}", r#"link="laptop" other="console""#]);
    let (_, own) = choices("[actor{name=console.rx}]=debug", "run crossing");
    assert!(own.len() == 20 && own.iter().all(|line| line.contains("actor{name=console.rx}")));
}

#[test]
fn the_filter_leaves_verbose_lines_alone() {
    let (mut both, verbose) = (choices("debug", "run crossing -v").1, choices("", "run crossing -v").1);
    both.retain(|line| !line.starts_with("DEBUG"));
    assert_eq!(both, verbose);
}

#[test]
fn a_filter_that_cannot_be_read_is_only_a_warning() {
    assert_mentions(&choices("a=b=c", "run crossing").1.concat(), &["warning", "RUST_LOG=a=b=c"]);
}

#[test]
fn names_in_the_log_cannot_drive_the_terminal() {
    let room = r#"{"superframes": 1, "links": [{"name": "a\u001b[2J\u202e", "tx": [0, 0], "rx": [3, 0]}]}"#;
    let log = pencilbeam(["run", "-"]).env("RUST_LOG", "debug").stdin(room).run().success().stderr;
    assert!(log.contains("grants") && !log.contains(['\u{1b}', '\u{202e}']), "{log}");
}
