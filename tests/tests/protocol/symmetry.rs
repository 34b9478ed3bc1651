//! Changes that must leave the decisions alone.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::Run;

/// Round robin is left out: it follows the link order by design.
fn assert_unchanged_by(change: impl Fn(&mut Value, &mut Draw)) {
    let mut conflicts_seen = 0;
    for case in 0..36 {
        let mut draw = Draw::new("symmetry", case);
        let mut file = if case % 2 == 0 { json!({ "links": draw.links(12) }) } else { draw.network(10.0) };
        // Two links between the same devices tie exactly, and the link order settles a tie.
        let mut pairs = BTreeSet::new();
        let ends = |link: &Value| BTreeSet::from([link["tx"].to_string(), link["rx"].to_string()]);
        file["links"].as_array_mut().unwrap().retain(|link| pairs.insert(ends(link)));
        file["superframes"] = json!(1);
        file["scheduler"] = json!(draw.pick(&["protocol-1", "protocol-1", "protocol-2", "single-link"]));
        file["mac"] = json!({ "slots": 1, "alignment": draw.pick(&["whole-pilots", "continuous"]) });
        let (before, original) = (decision(&file), file.clone());
        change(&mut file, &mut draw);
        let after = decision(&file);
        assert_eq!((&before.conflicts, &before.links), (&after.conflicts, &after.links), "{original}\n{file}");
        for (a, b) in before.figures.iter().zip(&after.figures) {
            assert!((a / b - 1.0).abs() < 1e-8, "{a} became {b}\n{original}\n{file}");
        }
        conflicts_seen += before.conflicts.len();
    }
    assert!(conflicts_seen > 100, "{conflicts_seen}");
}

struct Decision {
    conflicts: BTreeSet<BTreeSet<String>>,
    links: Vec<String>,
    figures: Vec<f64>,
}

fn decision(file: &Value) -> Decision {
    let mut slot = Run::of(file).slots.remove(0);
    slot.grants.sort_by(|a, b| a.link.cmp(&b.link));
    Decision {
        conflicts: slot.conflicts.iter().flat_map(|pairs| pairs.iter().cloned().map(BTreeSet::from)).collect(),
        links: slot.grants.iter().map(|grant| grant.link.clone()).collect(),
        figures: slot.grants.iter().flat_map(|g| [g.tx_beam_deg, g.planned_bps_hz, g.achieved_bps_hz]).collect(),
    }
}

fn move_points(value: &mut Value, to: &impl Fn(f64, f64) -> [f64; 2]) {
    match value {
        Value::Array(pair) if pair[0].is_number() => {
            *value = json!(to(pair[0].as_f64().unwrap(), pair[1].as_f64().unwrap()));
        }
        Value::Array(items) => items.iter_mut().for_each(|item| move_points(item, to)),
        Value::Object(keys) => keys.values_mut().for_each(|item| move_points(item, to)),
        _ => {}
    }
}

#[test]
fn link_order() {
    assert_unchanged_by(|file, draw| {
        let links = file["links"].as_array_mut().unwrap();
        (1..links.len()).for_each(|last| links.swap(last, draw.below(last + 1)));
    });
}

#[test]
fn rotation() {
    assert_unchanged_by(|file, draw| {
        let (sin, cos) = libm::sincos(draw.between(0.0, std::f64::consts::TAU));
        move_points(file, &|x, y| [x * cos - y * sin, x * sin + y * cos]);
    });
}

#[test]
fn translation() {
    assert_unchanged_by(|file, draw| {
        let [dx, dy] = draw.point(2000.0);
        move_points(file, &|x, y| [x + dx, y + dy]);
    });
}

#[test]
fn probe_channels() {
    assert_unchanged_by(|file, draw| file["mac"]["probe_channels"] = json!(draw.pick(&[1, 2, 5, 336])));
}
