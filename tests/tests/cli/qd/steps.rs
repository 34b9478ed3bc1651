//! How many steps a trace has, and how long they are, by the tracer's own rules.

use pencilbeam_tests::assert_mentions;
use serde_json::json;

use super::{DIRECT, Folder, JSON, REFLECTED, Ray, blocks, channel, of_gain, record};

const CONFIG: &str = "Input/paraCfgCurrent.txt";
const STILL: [(&str, &str); 2] = [("Input/NodePosition0.dat", "0,0,1"), ("Input/NodePosition1.dat", "3,0,1")];

fn two_steps(config: &str, moves: (&str, &str)) -> Folder {
    let rays = record([0, 1, 0, 0], &[&[DIRECT], &[REFLECTED]]);
    Folder::with(&[(JSON, &rays), (CONFIG, config), STILL[0], STILL[1], moves])
}

#[test]
fn a_step_is_the_duration_over_the_divisions_that_the_tracer_made() {
    let (walks, turns) = (("Input/NodePosition1.dat", "3,0,1\n4,0,1"), ("Input/NodeRotation0.dat", "0,0,0\n1,0,0"));
    for (config, moves, step_ms) in [
        ("numberOfTimeDivisions\t2", walks, 500.0),
        ("numberOfTimeDivisions\t10\ntotalTimeDuration\t10", walks, 5000.0),
        ("numberOfTimeDivisions\t10\ntotalTimeDuration\t10", turns, 5000.0),
        ("totalTimeDuration\t3\tchecked", walks, 1500.0),
        ("0,number_of_time_divisions,2\n1,totalTimeDuration: 8", STILL[1], 4000.0),
    ] {
        let folder = two_steps(config, moves);
        let imported = folder.import(&[]).success();
        assert_eq!(imported.stderr, "", "{config}");
        let gains = [step_ms - 1.0, step_ms].map(|at_ms| channel(&imported.json(), [0, 1], at_ms).0);
        assert_eq!(gains, [Some(-78.0), Some(-90.0)], "{config}");
    }
}

#[test]
fn rays_that_end_early_for_no_reason_keep_the_stated_step_and_get_a_warning() {
    let folder = two_steps("numberOfTimeDivisions\t10\ntotalTimeDuration\t10", STILL[1]);
    let imported = folder.import(&[]).success();
    assert_mentions(&imported.stderr, &["is 10, but the rays have 2", "correct it"]);
    assert_eq!(channel(&imported.json(), [0, 1], 1000.0).0, Some(-90.0));
}

#[test]
fn an_empty_file_is_not_taken_for_the_defaults_in_silence() {
    let folder = two_steps("ParameterName\tParameterValue\n", ("Input/NodeRotation1.dat", ""));
    assert_mentions(&folder.import(&[]).success().stderr, &["100 ms is assumed", "is empty"]);
}

#[test]
fn one_step_of_text_is_all_that_a_still_room_has() {
    let rays = blocks(&[&[DIRECT]]);
    let warnings = |config, position| {
        let files = [("Tx0Rx1.txt", &*rays), (CONFIG, config), STILL[0], (STILL[1].0, position)];
        Folder::with(&files).import(&[]).success().stderr
    };
    assert_eq!(warnings("numberOfTimeDivisions\t10\ntotalTimeDuration\t1", "3,0,1"), "");
    assert_eq!(warnings("numberOfTimeDivisions\t2\ntotalTimeDuration\t0", "3,0,1\n3,0,1"), "");
    let cut_short = warnings("numberOfTimeDivisions\t2", "3,0,1\n4,0,1");
    assert!(cut_short.contains("the rays have 1") && !cut_short.contains("--arrays"), "{cut_short}");
}

/// Node 0 has two arrays. A letter is a block whose ray has −70 dB for `a`, −71 dB for `b`, and so on.
fn two_arrays(layout: &str, steps: Option<usize>) -> Folder {
    let ray = |letter: u8| of_gain(-70.0 - f64::from(letter - b'a')).to_vec();
    let rays: Vec<_> = layout.bytes().map(|block| if block == b'0' { Vec::new() } else { ray(block) }).collect();
    let text = blocks(&rays.iter().map(Vec::as_slice).collect::<Vec<&[Ray]>>());
    let folder = Folder::with(&[("Tx0Rx1.txt", &text), ("Input/NodePaa0.dat", "0,0,0\n0,0.5,0"), STILL[0], STILL[1]]);
    steps.iter().for_each(|steps| folder.write(CONFIG, &format!("numberOfTimeDivisions\t{steps}")));
    folder
}

/// What each of the two arrays has at the first `steps` steps, in the letters of [`two_arrays`], and the warnings.
fn read_back(folder: &Folder, steps: usize) -> (String, String) {
    let imported = folder.import(&["--step-ms", "10"]).success();
    let mut scenario = imported.json();
    let letter = |block: usize| {
        scenario["devices"][0]["qd_array"] = json!(block % 2);
        let (gain, _) = channel(&scenario, [0, 1], (block / 2 * 10) as f64);
        gain.map_or('0', |gain| char::from(b'a' + (-70.0 - gain) as u8))
    };
    ((0..2 * steps).map(letter).collect(), imported.stderr)
}

#[test]
fn a_step_without_rays_is_one_zero_or_one_for_each_pair_of_arrays() {
    for (layout, stated, expected) in [
        ("ab0cd", None, "ab00cd"),
        ("ab0cd0ef", Some(5), "ab00cd00ef"),
        ("ab0cd0ef", Some(4), "ab0cd0ef"),
        ("ab00cd", Some(3), "ab00cd"),
        ("ab00cd", Some(4), "ab0000cd"),
        ("a00b", None, "a00b"),
        ("0a0", Some(2), "00a0"),
    ] {
        let (read, warnings) = read_back(&two_arrays(layout, stated), expected.len() / 2);
        assert_eq!(read, expected, "{layout}");
        assert!(!warnings.contains("steps"), "{layout}: {warnings}");
    }
}

#[test]
fn zeros_that_can_be_read_both_ways_get_a_warning_unless_another_file_tells() {
    let folder = two_arrays("ab00cd", None);
    assert_mentions(&read_back(&folder, 0).1, &["Tx0Rx1.txt", "ambiguous", "3 or 4 steps", "numberOfTimeDivisions"]);
    folder.write("Tx1Rx2.txt", &blocks(&[&[DIRECT][..]; 4]));
    let (read, warnings) = read_back(&folder, 4);
    assert_eq!((&*read, warnings.contains("steps")), ("ab0000cd", false));
    two_arrays("abc", None).import(&[]).refused(&["3 blocks", "cut short"]);
}

#[test]
fn files_of_positions_may_count_from_one() {
    let rays = blocks(&[&[DIRECT], &[REFLECTED]]);
    let folder = Folder::with(&[
        ("Tx0Rx1.txt", &rays),
        ("Input/NodePosition1.dat", &"0,0,1\n".repeat(3)),
        ("Input/NodePosition2.dat", "3,0,1\n3,1,1\n3,2,1"),
        (CONFIG, "numberOfTimeDivisions\t10\ntotalTimeDuration\t1"),
    ]);
    let imported = folder.import(&[]).success();
    let scenario = imported.json();
    assert_eq!(
        [0, 1].map(|node| &scenario["devices"][node]["position"]),
        [&json!([0.0, 0.0, 1.0]), &json!([3.0, 0.0, 1.0])]
    );
    // That release makes one step fewer than it has positions.
    assert_eq!([499.0, 500.0].map(|at_ms| channel(&scenario, [0, 1], at_ms).0), [Some(-78.0), Some(-90.0)]);
    assert_eq!(imported.stderr, "");
    let unclear = Folder::with(&[("Tx0Rx1.txt", &rays), ("Input/NodeRotation2.dat", "1,0,0")]);
    assert_mentions(&unclear.import(&[]).success().stderr, &["is for node 2", "count from 0"]);
}
