//! The two forms, as tracers and people leave them.

use pencilbeam::import::{QdOptions, qd_from_memory};
use pencilbeam_tests::assert_mentions;
use serde_json::json;

use super::{DIRECT, Folder, JSON, REFLECTED, Ray, blocks, call, channel, of_gain, record};

const CONFIG: &str = "ParameterName\tParameterValue\r\nnumberOfTimeDivisions\t3\r\ntotalTimeDuration\t1.5";

#[test]
fn channel_is_the_sum_of_the_rays_powers_at_each_step_and_both_ways() {
    let steps: [&[Ray]; 3] = [&[REFLECTED, DIRECT, of_gain(-616.0)[0]], &[], &of_gain(12.0)];
    for (name, text) in [(JSON, record([0, 1, 0, 0], &steps)), ("QdFiles/Tx0Rx1.txt", blocks(&steps))] {
        let folder = Folder::with(&[(name, &text), ("Input/paraCfgCurrent.txt", CONFIG)]);
        let scenario = folder.scenario(&[]);
        // 10 log(10^-7.8 + 10^-9) = −77.734.
        let expected =
            [(499.999, (Some(-77.73), 3)), (500.0, (None, 0)), (1000.0, (Some(12.0), 1)), (1e9, (Some(12.0), 1))];
        for (at_ms, answer) in expected {
            assert_eq!([[0, 1], [1, 0]].map(|nodes| channel(&scenario, nodes, at_ms)), [answer; 2], "{name} {at_ms}");
        }
    }
}

#[test]
fn rays_without_a_number_are_skipped_and_counted() {
    let odd = [1e-8, -70.0, 90.0, 0.0, 77.5, 180.0];
    let json = record([0, 1, 0, 0], &[&[DIRECT, odd], &[odd]]);
    let text = blocks(&[&[DIRECT, odd], &[odd]]);
    for (name, text, word) in [(JSON, &json, "null"), (JSON, &json, "NaN"), ("Tx0Rx1.txt", &text, "NaN")] {
        let folder = Folder::with(&[(name, &text.replace("77.5", word))]);
        let scenario = folder.scenario(&[]);
        assert_mentions(&call("run", &scenario, &[]).success().stderr, &["skipped 2 of 3 rays"]);
        assert_eq!(channel(&scenario, [0, 1], 0.0), (Some(-78.0), 1));
    }
}

#[test]
fn padding_is_neither_a_ray_nor_damage() {
    let (padding, damaged) = ([f64::NAN; 6], [1e-8, f64::NAN, 90.0, 0.0, 90.0, 180.0]);
    for (last, warning) in [(padding, None), (damaged, Some("skipped 1 of 2 rays"))] {
        let steps: [&[Ray]; 2] = [&[DIRECT, padding], &[padding, last]];
        for (name, text) in [(JSON, record([0, 1, 0, 0], &steps)), ("Tx0Rx1.txt", blocks(&steps))] {
            let folder = Folder::with(&[(name, &text)]);
            let scenario = folder.scenario(&[]);
            let warnings = call("validate", &scenario, &[]).success().stderr;
            assert!(warning.map_or(warnings.is_empty(), |warning| warnings.contains(warning)), "{warnings}");
            assert_eq!([0.0, 100.0].map(|at_ms| channel(&scenario, [0, 1], at_ms)), [(Some(-78.0), 1), (None, 0)]);
        }
    }
}

#[test]
fn a_room_with_a_sensing_target_spells_its_keys_another_way() {
    let line = |array: u32, gain: i32| {
        json!({
            "tx": 0, "rx": 1, "paaTx": 0, "paaRx": array, "delay": [[1e-8]], "gain": [[gain]], "phase": [[0]],
            "aodEl": [[90]], "aodAz": [[0]], "aoaEl": [[90]], "aoaAz": [[180]],
        })
    };
    let folder = Folder::with(&[(JSON, &format!("{}\n{}", line(0, -78), line(1, -80)))]);
    let mut scenario = folder.scenario(&[]);
    assert_eq!(channel(&scenario, [0, 1], 0.0), (Some(-78.0), 1));
    scenario["devices"][1]["qd_array"] = json!(1);
    assert_eq!(channel(&scenario, [0, 1], 0.0), (Some(-80.0), 1));
}

#[test]
fn other_ways_of_writing_a_file_give_the_same_rays() {
    let (json, text) = (record([0, 1, 0, 0], &[&[DIRECT, REFLECTED]]), blocks(&[&[DIRECT, REFLECTED]]));
    let spellings = [
        (JSON, format!("\u{feff}// traced\n[\n{},\n]", json.replace(',', ",\n").replace(":1,", ":1.0,"))),
        ("tx0rx1.TXT", text.replace(',', ";").replace('.', ",")),
        ("Tx0Rx1.txt", text.replace(',', "\t").replace("\r\n", "\r")),
        ("Tx0Rx1.txt", text.replace(',', "  ").replace("\r\n", ",,\n\n")),
    ];
    for (name, text) in spellings {
        let folder = Folder::with(&[(name, &text)]);
        assert_eq!(channel(&folder.scenario(&[]), [0, 1], 0.0), (Some(-77.73), 2), "{text}");
    }
    let bare = Folder::with(&[(JSON, &record([0, 1, 0, 0], &[&[DIRECT]]).replace(['[', ']'], ""))]);
    assert_eq!(channel(&bare.scenario(&[]), [0, 1], 0.0), (Some(-78.0), 1));
}

#[test]
fn blocks_run_by_step_then_sending_array_then_receiving_array() {
    let rays: Vec<_> = (0..12).map(|block| of_gain(-70.0 - f64::from(block))).collect();
    let rays: Vec<&[Ray]> = rays.iter().map(|rays| &rays[..]).collect();
    let lines = (0..6).map(|pair| record([0, 1, pair / 3, pair % 3], &[rays[pair], rays[pair + 6]]));
    let (text, json) = (blocks(&rays), lines.collect::<String>());
    let text = ("Tx0Rx1.txt", &*text);
    let listed = [text, ("Input/NodePaa0.dat", &"0,0,0\n".repeat(2)), ("Input/NodePaa1.dat", &"0,0,0\n".repeat(3))];
    let drawn =
        [text, ("Visualizer/PAAPosition.json", r#"{"Node":0,"PAA":1} {"Node":1,"PAA":2,"Orientation":[0,0,0]}"#)];
    let ways: [(&[_], &[_]); 4] =
        [(&[text], &["--arrays", "2,3"]), (&listed, &[]), (&drawn, &[]), (&[(JSON, &*json)], &[])];
    for (files, options) in ways {
        let folder = Folder::with(files);
        let mut scenario = folder.scenario(options);
        assert_eq!(channel(&scenario, [0, 1], 100.0), (Some(-76.0), 1));
        scenario["devices"][0]["qd_array"] = json!(1);
        assert_eq!(channel(&scenario, [0, 1], 100.0), (Some(-79.0), 1));
        scenario["devices"][1]["qd_array"] = json!(3);
        call("validate", &scenario, &[]).refused(&["qd_array", "0 to 2"]);
    }
    Folder::with(&[text]).import(&["--arrays", "5,1"]).refused(&["Tx0Rx1.txt", "12 blocks", "5 × 1"]);
}

#[test]
fn three_nodes_files_tell_how_many_arrays_each_has() {
    let (two, one) = (blocks(&[&[DIRECT], &[REFLECTED]]), blocks(&[&[DIRECT]]));
    let folder = Folder::with(&[("Tx0Rx1.txt", &two), ("Tx0Rx2.txt", &two), ("Tx1Rx2.txt", &one)]);
    let imported = folder.import(&[]).success();
    assert_mentions(&imported.stderr, &["[2, 1, 1] arrays"]);
    assert_eq!(channel(&imported.json(), [0, 1], 100.0), (Some(-78.0), 1));
    assert_eq!(channel(&folder.scenario(&["--arrays", "1,1,1"]), [0, 1], 100.0), (Some(-90.0), 1));
}

#[test]
fn blocks_that_may_be_arrays_are_not_taken_for_steps_in_silence() {
    let text = blocks(&[&[DIRECT], &[REFLECTED], &[DIRECT], &[REFLECTED]]);
    let warnings = |other: (&str, &str), options: &[&str]| {
        Folder::with(&[("Tx0Rx1.txt", &text), other]).import(options).success().stderr
    };
    let (still, moving) = (("NodePosition0.dat", "0,0,0"), ("NodePosition0.dat", "0,0,0\n0,1,0"));
    assert_mentions(&warnings(still, &[]), &["4 time steps", "--arrays"]);
    assert_mentions(&warnings(moving, &[]), &["have 2 steps, but the rays have 4", "--arrays"]);
    assert_mentions(&warnings(("paraCfgCurrent.txt", "numberOfTimeDivisions\t2"), &[]), &["is 2", "--arrays"]);
    for (other, options) in [
        (still, &["--arrays", "1,1"][..]),
        (moving, &["--arrays", "2,1"]),
        (("NodePosition0.dat", &"0,0,0\n".repeat(4)), &[]),
        (("paraCfgCurrent.txt", "numberOfTimeDivisions\t4"), &[]),
    ] {
        assert!(!warnings(other, options).contains("--arrays"), "{other:?}");
    }
}

#[test]
fn a_damaged_file_is_refused_with_its_line_and_the_cause() {
    let (json, text) = (record([0, 1, 0, 0], &[&[DIRECT, REFLECTED]]), blocks(&[&[DIRECT, REFLECTED]]));
    let cases = [
        ("Tx0Rx1.txt", text.replace("-78,", ""), ["Tx0Rx1.txt:3", "gain"]),
        ("Tx0Rx1.txt", text.replace("-78", "weak"), ["Tx0Rx1.txt:3", "\"weak\""]),
        ("Tx0Rx1.txt", "1\n1e-8\n".to_owned(), ["Tx0Rx1.txt:1", "ends before the gain"]),
        ("Tx0Rx1.txt", "1000000000\n".to_owned(), ["limit", "rays"]),
        ("Tx0Rx1.txt", String::new(), ["Tx0Rx1.txt", "empty"]),
        ("Tx0Rx1000000000000.txt", text.clone(), ["limit", "nodes"]),
        ("qdOutput.json", json.repeat(2), ["qdOutput.json:2", "twice"]),
        ("qdOutput.json", json.replace("-78.0,", ""), ["Gain and Delay", "step 0"]),
        ("qdOutput.json", json[..60].to_owned(), ["qdOutput.json:1", "cut off"]),
        ("qdOutput.json", format!("[{json}"), ["qdOutput.json", "cut off"]),
        ("qdOutput.json", json.replace("\"RX\":1", "\"RX\":1e9"), ["node", "limit"]),
        ("qdOutput.json", json.replace("Gain", "Loss"), ["missing", "Gain"]),
        ("qdOutput.json", "[".repeat(1_000_000), ["qdOutput.json:1", "expected"]),
        ("qdOutput.json", String::new(), ["empty", "pair"]),
        ("NodeRotation0.dat", "0,NaN,0".to_owned(), ["NodeRotation0.dat:1", "three numbers"]),
        ("NodeRotation0.dat", "#REF!,0,0\n0,0,0".to_owned(), ["NodeRotation0.dat:1", "not a number"]),
        ("NodePaa0.dat", "0,0,0,1".to_owned(), ["NodePaa0.dat:1", "3 or 6"]),
        ("paraCfgCurrent.txt", "carrierFrequency\t60".to_owned(), ["paraCfgCurrent.txt:1", "hertz"]),
    ];
    for (name, damaged, words) in cases {
        let files = [("Tx0Rx1.txt", text.as_bytes()), (name, damaged.as_bytes())];
        let error = qd_from_memory(&files, &QdOptions::default()).unwrap_err().to_string();
        assert_mentions(&error.to_lowercase(), &words.map(str::to_lowercase).each_ref().map(String::as_str));
    }
}
