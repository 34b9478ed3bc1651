//! `compare`, `scenarios`, `validate` and `schema`.

use pencilbeam::{Scenario, SchedulerName};
use pencilbeam_tests::{assert_mentions, pencilbeam, repository};

use crate::{number, row};

#[test]
fn compare_gives_what_each_run_gives() {
    let common = ["crossing", "--json", "--seed", "5", "--set", "superframes=2"];
    let compared = pencilbeam(["compare"].iter().chain(&common)).run().success().json();
    let alone = |name: &SchedulerName| {
        pencilbeam(["run", "--scheduler", name.as_str()].iter().chain(&common)).run().success().json()
    };
    assert_eq!(*compared["runs"].as_array().unwrap(), SchedulerName::ALL.iter().map(alone).collect::<Vec<_>>());
}

#[test]
fn compare_narrows_to_one_scheduler_and_gives_its_gain() {
    let runs = &pencilbeam(["compare", "office", "--set", "scheduler=protocol-2", "--json"]).run().json()["runs"];
    assert_eq!(runs.as_array().unwrap().len(), 2);
    let rate = |run: usize| number(&runs[run]["throughput"]["slot_bps_hz"]);
    let text = pencilbeam(["compare", "office", "--scheduler", "protocol-2"]).run().success().stdout;
    assert_eq!(row(&text, "single-link")[3], "1.00×");
    assert_eq!(row(&text, "protocol-2")[3], format!("{:.2}×", rate(1) / rate(0)));
    assert!(!text.contains("protocol-1"));
}

#[test]
fn every_builtin_is_listed_and_prints_as_a_valid_file() {
    let list = pencilbeam(["scenarios"]).run().success().stdout;
    for builtin in Scenario::builtins() {
        assert_mentions(&list, &[builtin.name, &builtin.description]);
        let printed = pencilbeam(["scenarios", builtin.name]).run().success().stdout;
        let file = repository("scenarios").join(format!("{}.json", builtin.name));
        assert_eq!(printed, std::fs::read_to_string(file).unwrap());
        assert_mentions(&pencilbeam(["validate", "-"]).stdin(printed).run().success().stdout, &[builtin.name, "valid"]);
    }
}

#[test]
fn the_schema_describes_the_keys() {
    let schema = pencilbeam(["schema"]).run().success().json();
    assert!(schema["$schema"].as_str().unwrap().contains("json-schema.org"));
    assert_eq!(schema["additionalProperties"], false);
    assert_eq!(schema["properties"]["superframes"]["default"], 10);
}

#[test]
fn help_and_version_are_results() {
    assert_mentions(&pencilbeam(["--help"]).run().success().stdout, &["run", "compare", "validate"]);
    let version = pencilbeam(["--version"]).run().success().stdout;
    assert_eq!(version.trim_end(), concat!("pencilbeam ", env!("CARGO_PKG_VERSION")));
}
