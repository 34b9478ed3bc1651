//! `export`.

use std::fs;

use pencilbeam::schedule::{Plan, ScheduleError, View};
use pencilbeam::{Scheduler, Simulation, trace};
use pencilbeam_tests::{Row, Scratch, assert_mentions, cell, json_lines, pencilbeam, repository};
use serde_json::{Value, json};

use crate::command::loaded;
use crate::{assert_close, folder_with};

fn summary_of(trace: &str) -> Value {
    json_lines(trace).pop().unwrap()["summary"].take()
}

fn assert_goodputs(series: &[Row], summary: &Value) {
    for link in summary["links"].as_array().unwrap() {
        let (mut end_s, mut megabits) = (0.0, 0.0);
        for row in series.iter().filter(|row| row["link"] == link["name"]) {
            megabits += cell(row, "goodput_mbps") * (cell(row, "t_s") - end_s);
            end_s = cell(row, "t_s");
        }
        assert_close(end_s, summary["simulated_s"].as_f64().unwrap(), "the end");
        assert_close(megabits / end_s, link["goodput_mbps"].as_f64().unwrap(), &link.to_string());
    }
}

#[test]
fn a_trace_gives_the_bytes_that_its_run_gave() {
    let folder = folder_with(&loaded(&["a", "b"]));
    let light = r#"--set superframes=3 --set links[0].traffic={"kind":"poisson","mbps":20}"#;
    for (scenario, options) in [
        ("s.json", &["packets", "series", "plot"][..]),
        (&format!("corner-relay {light}"), &["packets", "series", "plot"]),
        (&format!("office {light}"), &["packets", "plot"]),
        ("lost-report", &["series", "plot"]),
    ] {
        let files = |prefix| options.iter().map(|name| format!("--{name} {prefix}{name} ")).collect::<String>();
        folder.run(&format!("run {scenario} --trace t {}--every-ms 9", files("live-"))).success();
        assert_eq!(folder.run(&format!("export t {}--every-ms 9", files(""))).success().stdout, "");
        for name in options {
            assert!(folder.read(name) == folder.read(&format!("live-{name}")), "{name} of {scenario}");
        }
    }
    let piped = pencilbeam("export - --series - --every-ms 9".split(' ')).stdin(folder.read("t")).run().success();
    assert_eq!((piped.stdout, piped.stderr), (folder.read("series"), String::new()));
}

#[test]
fn a_cut_trace_gives_only_rows_that_the_whole_run_has() {
    let mut file = loaded(&["a", "b", "gone"]);
    file["events"] = json!([{ "at_ms": 20, "leave": "gone" }]);
    let folder = folder_with(&file);
    folder.run("run s.json --trace t --packets all-p --series all-s --every-ms 5").success();
    let whole = folder.read("t");
    folder.write("cut", &whole[..whole.len() * 3 / 4]);
    let outcome = folder.run("export cut --packets p --series s --plot v --every-ms 5").success();
    assert_mentions(&outcome.stderr, &["cut off"]);
    for name in ["p", "s"] {
        let (part, all) = (folder.table(name), folder.table(&format!("all-{name}")));
        assert!((all.len() / 4..all.len()).contains(&part.len()), "{} of {}", part.len(), all.len());
        assert!(part.iter().all(|row| all.contains(row)));
    }
}

#[test]
fn a_trace_that_a_second_run_does_not_match_gives_only_what_it_holds() {
    let folder = folder_with(&loaded(&["a", "b"]));
    folder.run("run s.json --trace t --series live").success();
    folder.write("edited", &folder.read("t").replacen("\"seed\":1,", "\"seed\":2,", 1));
    folder.run("export edited --packets p --series s").refused(&["edited:", "a second run differs"]);
    assert_eq!(folder.files(), ["edited", "live", "s.json", "t"]);

    assert_mentions(&folder.run("export edited --series s").success().stderr, &["queues and delays are left out"]);
    assert_goodputs(&folder.table("s"), &summary_of(&folder.read("t")));
    for (row, live) in folder.table("s").iter().zip(folder.table("live")) {
        assert_eq!([&row["queue_packets"], &row["delay_ms"]], [""; 2]);
        assert!(["t_s", "sinr_db", "mcs", "tx_azimuth_deg"].iter().all(|&column| row[column] == live[column]));
    }
}

#[test]
fn a_trace_that_lacks_a_line_is_refused() {
    let folder = Scratch::with(&[]);
    let trace = folder.run("run one-link --trace -").success().stdout;
    for place in [9, trace.lines().count() - 2] {
        let mut lines: Vec<_> = trace.lines().collect();
        lines.remove(place);
        folder.write("t", &lines.join("\n"));
        folder.run("export t --series s").refused(&[&format!("t:{}: expected event {}", place + 1, place - 1)]);
    }
}

#[test]
fn the_first_releases_traces_give_series_that_add_up_to_their_own_summaries() {
    let (folder, mut corrected) = (Scratch::with(&[]), 0);
    for entry in fs::read_dir(repository("tests").join("release/0.1.0/traces")).unwrap() {
        let path = entry.unwrap().path();
        let export = |option: &str| {
            let mut call = pencilbeam(["export", option, "out"]).cwd(&folder);
            call.command.arg(&path);
            call.run()
        };
        let warnings = export("--series").success().stderr;
        assert_goodputs(&folder.table("out"), &summary_of(&fs::read_to_string(&path).unwrap()));
        if warnings.contains("a second run differs") {
            export("--packets").refused(&["written by release 0.1.0", "corrected results"]);
            corrected += 1;
        }
    }
    assert!(corrected >= 2);
}

#[test]
fn a_trace_of_a_users_scheduler_gives_its_packets() {
    struct LastLink;
    impl Scheduler for LastLink {
        fn name(&self) -> &str {
            "last"
        }
        fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
            Ok(view.candidates.last().map(|own| own.best).into_iter().collect())
        }
    }
    let simulation =
        Simulation::with_scheduler(&crate::run::scenario(&loaded(&["a", "b"])), Box::new(LastLink)).unwrap();
    let (folder, mut bytes) = (Scratch::with(&[]), Vec::new());
    let mut writer = trace::Writer::new(&simulation, &mut bytes).unwrap();
    let summary = simulation.run_with(&mut [&mut writer]).unwrap();
    folder.write("t", str::from_utf8(&bytes).unwrap());
    folder.run("export t --packets p").success();
    let delivered: Vec<_> = folder.table("p").into_iter().filter(|row| row["outcome"] == "delivered").collect();
    assert!(!delivered.is_empty() && delivered.iter().all(|row| row["link"] == "b"));
    assert_eq!(delivered.len() as u64, summary.traffic.unwrap().delivered);
}

#[test]
fn export_names_what_it_lacks_and_spares_its_input() {
    let folder = folder_with(&loaded(&["a"]));
    folder.write("arrivals.csv", "time_ms,bytes\n1,100\n");
    folder.run(r#"run one-link --set traffic={"kind":"csv","file":"arrivals.csv"} --trace t"#).success();
    folder.run("export t").refused(&["--packets FILE", "--plot FILE"]);
    folder.run("export t --series t").refused(&["it is the input"]);
    folder.run("export t --packets arrivals.csv").refused(&["it is the input"]);
    folder.run("export s.json --series out").refused(&["trace's header"]);
    folder.write("arrivals.csv", "time_ms,bytes\n1,200\n");
    folder.run("export t --series out").refused(&["arrivals.csv has changed"]);
    fs::remove_file(folder.path("arrivals.csv")).unwrap();
    folder.run("export t --series out").refused(&["arrivals.csv is gone"]);
    assert_eq!(folder.files(), ["s.json", "t"]);
}
