//! Bad files and bad usage exit with 2 and say why.

use pencilbeam_tests::{fixture, pencilbeam};

#[test]
fn every_command_names_the_fault_in_a_bad_file() {
    let faults: [(&str, &[&str]); 5] = [
        ("misspelt-key", &["noise_dbm"]),
        ("repeated-key", &["seed"]),
        ("side-lobe-in-db", &["side_lobe_gain", "-13", "linear"]),
        ("pilot-too-long", &["pilot_us", "slot_us"]),
        ("no-direction", &["stacked"]),
    ];
    for (name, words) in faults {
        let place = format!("{name}.json:1:");
        for command in ["run", "compare", "validate"] {
            pencilbeam([command, &fixture(&format!("inputs/{name}.json"))]).run().refused(&[words, &[&place]].concat());
        }
    }
}

#[test]
fn bad_usage_is_refused_with_advice() {
    let cases: [(&str, &[&str]); 10] = [
        ("run", &["SCENARIO"]),
        ("run ofice", &["ofice", "office"]),
        ("run -", &["standard input"]),
        ("scenarios ofice", &["office"]),
        ("run office --scheduler best", &["best", "protocol-1"]),
        ("run office --seed -1", &["--seed"]),
        ("run office --seed 1 --set seed=2", &["not both"]),
        ("run office --set superframes", &["superframes", "="]),
        ("validate office --set radio.noise_db=-90", &["noise_dbm"]),
        ("schema --seed 1", &["--seed"]),
    ];
    for (args, words) in cases {
        pencilbeam(args.split(' ')).run().refused(words);
    }
}
