//! Random floors with faults, under the invariants.

use pencilbeam::SchedulerName;
use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::{Run, summary};

pub fn floor(draw: &mut Draw) -> Value {
    let (cells, side) = (2 + draw.below(3), draw.pick(&[5.0, 12.0]));
    let points: Vec<_> = (0..cells).map(|cell| format!("ap{cell}")).collect();
    let mut devices: Vec<_> = points.iter().map(|name| json!({ "name": name, "position": draw.point(side) })).collect();
    let coordinators: Vec<_> = (points.iter())
        .map(|name| json!({ "name": format!("cell-{name}"), "device": name, "channel": draw.pick(&[2, 2, 2, 3]) }))
        .collect();
    let (mut links, mut events) = (Vec::new(), Vec::new());
    for number in 0..2 + draw.below(4) {
        let [name, station, relay] = ["l", "s", "r"].map(|kind| format!("{kind}{number}"));
        devices.push(json!({ "name": station, "position": draw.point(side) }));
        let mut ends =
            [if draw.below(2) == 0 { json!(points) } else { json!(points[draw.below(cells)]) }, json!(station)];
        ends.rotate_left(draw.below(2));
        let mut link = json!({ "name": name, "tx": ends[0], "rx": ends[1] });
        if draw.below(3) > 0 {
            link["traffic"] = json!({ "kind": draw.pick(&["constant", "poisson", "video"]), "mbps": 40 });
        }
        if draw.below(4) == 0 {
            devices.push(json!({ "name": relay, "position": draw.point(side) }));
            link["relays"] = json!([relay]);
            events.push(json!({ "at_ms": 0, "block": name, "loss_db": 80 }));
        }
        let at_ms = draw.between(0.0, 400.0);
        events.push(match draw.below(4) {
            0 => json!({ "at_ms": at_ms, "move": station, "to": draw.point(side) }),
            1 => json!({ "at_ms": at_ms, "block": name, "loss_db": 50 }),
            2 => json!({ "at_ms": at_ms, "crash": coordinators[draw.below(cells)]["name"], "for_ms": draw.between(1.0, 400.0) }),
            _ => json!({ "at_ms": at_ms, "crash": devices[draw.below(devices.len())]["name"], "for_ms": 80 }),
        });
        links.push(link);
    }
    json!({
        "profile": draw.pick(&["802.11ad", "802.11ad-full", "802.11ay"]), "superframes": 8,
        "scheduler": if draw.below(2) == 0 { SchedulerName::Protocol1 } else { draw.pick(SchedulerName::ALL) },
        "devices": devices, "coordinators": coordinators, "links": links, "events": events,
        "cells": {
            "coordination": draw.pick(&["uncoordinated", "clustered", "coordinated", "coordinated"]),
            "backhaul_loss": draw.pick(&[0.0, 0.3]), "backhaul_jitter_ms": draw.pick(&[0.0, 120.0]),
        },
    })
}

#[test]
fn random_floors_keep_the_invariants_and_repeat() {
    let (mut handovers, mut relayed) = (0, 0);
    for case in 0..24 {
        let file = floor(&mut Draw::new("floors", case));
        let found = Run::of(&file).summary;
        let by_cell: f64 = found.cells.iter().map(|cell| cell.goodput_mbps).sum();
        assert!((by_cell - found.throughput.goodput_mbps).abs() < 1e-6, "case {case}");
        assert!(case % 4 > 0 || summary(&file) == found, "case {case}");
        handovers += found.handovers.len();
        relayed += found.links.iter().flat_map(|link| &link.hops).filter(|hop| hop.name.contains("/from-")).count();
    }
    assert!(handovers > 3 && relayed > 0, "{handovers}, {relayed}");
}
