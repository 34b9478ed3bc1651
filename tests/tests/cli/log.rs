//! `run -v`.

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
