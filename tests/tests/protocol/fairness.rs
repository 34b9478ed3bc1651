//! Under a fair objective, neither a link's place in the list nor a saturated neighbour decides its share.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::summary;

/// Stations on a circle, so that many rates tie.
fn cell(draw: &mut Draw, count: usize) -> Value {
    let link = |n: usize| {
        let (y, x) = libm::sincos(TAU * n as f64 / count as f64);
        let traffic = match draw.below(4) {
            0 => json!({ "kind": "poisson", "mbps": draw.pick(&[20, 300]), "packet_bytes": 7900 }),
            1 => json!({ "kind": "video", "mbps": 200, "fps": 500, "packet_bytes": 7900 }),
            _ => json!({ "kind": "saturated", "packet_bytes": 7900 }),
        };
        let tx = if draw.below(4) > 0 { json!("ap") } else { json!(draw.point(5.0)) };
        json!({ "name": format!("l{n}"), "tx": tx, "rx": [2.0 * x, 2.0 * y], "traffic": traffic })
    };
    let links: Vec<_> = (0..count).map(link).collect();
    json!({
        "profile": draw.pick(&["802.11ad", "802.15.3c"]), "superframes": 100, "radio": { "max_power_mw": 20 },
        "objective": draw.pick(&["max-weight", "proportional-fair"]),
        "scheduler": draw.pick(&["protocol-1", "protocol-1", "protocol-2", "single-link"]),
        "antenna": { "kind": draw.pick(&["sectored", "phased-array"]) },
        "walls": vec![json!({ "from": [-9, 4], "to": [9, 4] }); draw.below(2)],
        "mac": { "superframe_us": 7000, "slot_us": 700, "pilot_us": 1 },
        "coordinator": { "device": "ap" }, "devices": [{ "name": "ap", "position": [0, 0] }], "links": links,
    })
}

#[test]
fn reordering_the_links_changes_no_share() {
    for case in 0..24 {
        let mut draw = Draw::new("order", case);
        let count = 2 + draw.below(5);
        let mut file = cell(&mut draw, count);
        let before = summary(&file);
        let links = file["links"].as_array_mut().unwrap();
        links.reverse();
        links.rotate_left(draw.below(count - 1));
        let after = summary(&file);
        let slots = before.airtime.slots * before.simulated_s / 700e-6;
        for link in &before.links {
            let other = after.links.iter().find(|other| other.name == link.name).unwrap();
            let [moved, lost] = [
                link.slots.abs_diff(other.slots) as f64 / slots,
                (link.goodput_mbps - other.goodput_mbps).abs() / before.throughput.goodput_mbps,
            ];
            assert!(moved < 0.02 && lost < 0.02 && link.goodput_mbps > 0.0, "{link:?}\n{other:?}\n{file}");
        }
    }
}

fn access_point(objective: &str, superframes: u64, loads: &[Value]) -> Value {
    let link = |(n, traffic): (usize, &Value)| {
        let (y, x) = libm::sincos(n as f64);
        json!({ "tx": "ap", "rx": [2.0 * x, 2.0 * y], "traffic": traffic })
    };
    json!({
        "objective": objective, "scheduler": "single-link", "superframes": superframes,
        "devices": [{ "name": "ap", "position": [0, 0] }], "links": loads.iter().enumerate().map(link).collect::<Vec<_>>(),
    })
}

#[test]
fn more_links_than_the_memory_spans_still_take_equal_turns() {
    for objective in ["proportional-fair", "max-weight"] {
        let mut file = access_point(objective, 3, &vec![json!({ "kind": "saturated" }); 300]);
        file["mac"] = json!({ "slots": 400 });
        assert!(summary(&file).links.iter().all(|link| link.slots == 4), "{objective}");
    }
}

#[test]
fn full_queues_take_the_odd_slots_in_turn() {
    let overloaded = json!({ "kind": "constant", "mbps": 6000, "packet_bytes": 7900, "queue_packets": 1000 });
    for (count, scheduler) in [(3, "protocol-1"), (4, "single-link"), (6, "protocol-2")] {
        let mut file = access_point("max-weight", 60, &vec![overloaded.clone(); count]);
        (file["profile"], file["scheduler"]) = (json!("802.11ad"), json!(scheduler));
        file["mac"] = json!({ "superframe_us": 12000, "slot_us": 1000, "slots": 10 });
        let slots: Vec<_> = summary(&file).links.iter().map(|link| link.slots).collect();
        assert!(slots.iter().all(|slots| slots.abs_diff(600 / count as u64) <= 2), "{slots:?}");
    }
}

#[test]
fn under_max_weight_neither_an_endless_nor_an_overloaded_queue_starves_a_short_one() {
    let saturated = json!({ "kind": "saturated" });
    let overloaded = json!({ "kind": "constant", "mbps": 6000, "packet_bytes": 7900 });
    let hurried = json!({ "kind": "constant", "mbps": 12, "deadline_ms": 1.5 });
    for loads in [[&saturated, &hurried], [&overloaded, &hurried], [&overloaded, &saturated]] {
        let served = |superframes| {
            let mut file = access_point("max-weight", superframes, &loads.map(Value::clone));
            (file["profile"], file["mac"]) = (json!("802.11ad"), json!({ "superframe_us": 5000, "slot_us": 1000 }));
            let summary = summary(&file);
            summary.links.iter().map(|link| link.traffic.as_ref().unwrap().delivered).min().unwrap()
        };
        assert!(served(60) > served(30) && served(30) > 0, "{loads:?}");
    }
}
