//! Alignment that searches a codebook.

use pencilbeam::{Frame, What};
use serde_json::{Value, json};

use crate::run::Run;

fn run(mut file: Value, search: &str) -> Run {
    file["mac"] = json!({ "beam_search": search, "slots": 4 });
    Run::of(&file)
}

fn sinrs(run: &Run) -> Vec<f64> {
    run.slots.iter().map(|slot| slot.grants[0].sinr_db.unwrap()).collect()
}

fn pilots(run: &Run) -> Vec<f64> {
    let count = |what: &What| match what {
        What::Sent { content: Frame::Pilots { count, .. }, .. } => Some(*count),
        _ => None,
    };
    run.events.iter().filter_map(|event| count(&event.what)).collect()
}

#[test]
fn a_codebook_points_imperfectly() {
    // Three beams a sector point at −30°, 0° and 30°.
    let loss_db = |y: f64| {
        let file = json!({
            "superframes": 1, "radio": { "min_beam_deg": 30 }, "antenna": { "kind": "phased-array" },
            "links": [{ "tx": [0, 0], "rx": [4, y] }],
        });
        let [exact, searched] = ["exact", "exhaustive"].map(|search| run(file.clone(), search));
        assert_eq!([&exact, &searched].map(|run| run.slots[0].grants[0].tx_beam_deg), [30.0; 2]);
        sinrs(&exact)[0] - sinrs(&searched)[0]
    };
    let (on_a_beam, between_two) = (loss_db(0.0), loss_db(1.0));
    println!("pointing loses {on_a_beam:.2} dB on a beam and {between_two:.2} dB at 14°");
    assert!(on_a_beam.abs() < 1e-9 && (2.0..8.0).contains(&between_two));
}

#[test]
fn a_local_search_is_cheaper_and_stays_on_a_reflection_after_the_direct_path_returns() {
    let file = json!({
        "superframes": 1, "radio": { "min_beam_deg": 12 },
        "links": [{ "name": "a", "tx": [0, 0], "rx": [6, 0] }],
        "walls": [{ "from": [-1, 1.5], "to": [7, 1.5], "reflection_loss_db": 6 }],
        "events": [{ "at_ms": 9, "block": "a", "loss_db": 40, "for_ms": 10 }],
    });
    let [exhaustive, two_stage, local] = ["exhaustive", "two-stage", "local"].map(|search| run(file.clone(), search));
    assert_eq!(pilots(&exhaustive), [49.0; 4]);
    assert_eq!(pilots(&two_stage), [14.0; 4]);
    // Beam training has found the first pair already.
    assert_eq!(pilots(&local), [5.0, 19.0, 5.0, 5.0]);
    // The reflection loses 6 dB at the wall, and travels √45 m in place of 6.
    let detour_db = 6.0 + 10.0 * libm::log10(45.0 / 36.0);
    for (run, detours) in [(&exhaustive, [0, 1, 0, 0]), (&two_stage, [0, 1, 0, 0]), (&local, [0, 1, 1, 1])] {
        let sinrs = sinrs(run);
        for (sinr, detour) in sinrs.iter().zip(detours) {
            assert!((sinrs[0] - sinr - detour_db * f64::from(detour)).abs() < 0.01, "{sinrs:?}");
        }
    }
}
