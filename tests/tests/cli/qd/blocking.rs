//! Which ray a `block` event weakens. The nodes are 3 m apart, where free space loses 77.55 dB.

use pencilbeam_tests::assert_mentions;
use serde_json::{Value, json};

use super::{DIRECT, Folder, JSON, REFLECTED, Ray, call, channel, record};

const PLACES: [(&str, &str); 2] = [("NodePosition0.dat", "0,0,1"), ("NodePosition1.dat", "3,0,1")];
/// Off two parallel walls, so that it arrives from straight opposite the way it left.
const TWO_BOUNCES: Ray = [2e-8, -100.0, 90.0, 60.0, 90.0, 240.0];

fn blocked(folder: &Folder, event: Value) -> Value {
    let mut scenario = folder.scenario(&["--step-ms", "100"]);
    scenario["events"] = json!([event]);
    scenario
}

fn with_rays(steps: &[&[Ray]], others: &[(&str, &str)]) -> Folder {
    Folder::with(&[&[(JSON, &*record([0, 1, 0, 0], steps))], others].concat())
}

#[test]
fn the_direct_ray_is_weakened_and_no_other() {
    let precursor = [9.7e-9, -110.0, 90.0, 32.0, 90.0, 149.0];
    let close_precursor = [9.99e-9, -110.0, 90.0, 0.5, 90.0, 180.5];
    let through_a_wall = [1e-8, -95.0, 90.0, 0.0, 90.0, 180.0];
    let in_a_turned_frame = [1e-8, -95.0, 90.0, 270.0, 90.0, 180.0];
    let turned = [PLACES[0], PLACES[1], ("NodeRotation0.dat", "1.5708,0,0")];
    let misplaced = [PLACES[0], ("NodePosition1.dat", "9,0,1")];
    let cases: [(Ray, Ray, &[_]); 7] = [
        (DIRECT, precursor, &PLACES),
        (DIRECT, precursor, &[]),
        (DIRECT, precursor, &misplaced),
        (DIRECT, close_precursor, &PLACES),
        (DIRECT, TWO_BOUNCES, &[]),
        (through_a_wall, REFLECTED, &PLACES),
        (in_a_turned_frame, REFLECTED, &turned),
    ];
    for (direct, other, files) in cases {
        let folder = with_rays(&[&[other, direct]], files);
        let scenario = blocked(&folder, json!({ "at_ms": 0, "block": "link-1", "loss_db": 30 }));
        let sum = 10.0 * libm::log10(libm::exp10((direct[1] - 30.0) / 10.0) + libm::exp10(other[1] / 10.0));
        for nodes in [[0, 1], [1, 0]] {
            assert!((channel(&scenario, nodes, 0.0).0.unwrap() - sum).abs() < 0.01, "{direct:?} {other:?} {files:?}");
        }
        assert_eq!(call("validate", &scenario, &[]).success().stderr, "");
    }
}

#[test]
fn a_step_without_a_direct_ray_loses_nothing_and_gets_a_warning() {
    for files in [&PLACES[..], &[]] {
        let folder = with_rays(&[&[DIRECT], &[REFLECTED], &[TWO_BOUNCES]], files);
        let scenario = blocked(&folder, json!({ "at_ms": 0, "block": "link-1" }));
        let gains = [0.0, 100.0, 200.0].map(|at_ms| channel(&scenario, [0, 1], at_ms).0);
        assert_eq!(gains, [-108.0, -90.0, -100.0].map(Some));
        let warnings = |change| call("validate", &scenario, &["--set", change]).success().stderr;
        assert_mentions(&warnings("events[0].at_ms=0"), &["no direct ray", "link-1", "2 of the 3 steps", "step 1"]);
        assert_mentions(&warnings("events[0].at_ms=900"), &["while it lasts"]);
        assert_eq!(warnings("events[0].for_ms=100"), "");
    }
}

#[test]
fn a_missing_position_is_estimated_along_the_direct_ray() {
    let folder = with_rays(&[&[[5e-9, -110.0, 90.0, 32.0, 90.0, 149.0], DIRECT]], &PLACES[..1]);
    assert_eq!(folder.scenario(&[])["devices"][1]["position"], json!([2.998, 0.0, 1.0]));
}
