//! A trace of free space must give what the geometric channel gives.

use std::f64::consts::PI;

use serde_json::{Value, json};

use super::{Folder, JSON, Ray, blocks, decisions, record};
use crate::number;

type Triple = [f64; 3];

const PLACES: [Triple; 6] =
    [[0.3, 0.1, 2.5], [3.1, 0.9, 1.0], [1.2, 1.7, 1.2], [5.9, 1.3, 0.8], [4.4, 6.2, 1.0], [0.7, 4.9, 2.0]];
const LINKS: [&str; 2] = ["--links", "0:1,2:3,4:5"];

/// A vector as a frame that is turned about z, then x, then y sees it.
fn seen_by(mut vector: Triple, angles: Triple) -> Triple {
    for ((a, b), angle) in [(0, 1), (1, 2), (2, 0)].into_iter().zip(angles) {
        let (sin, cos) = libm::sincos(angle);
        (vector[a], vector[b]) = (cos * vector[a] + sin * vector[b], cos * vector[b] - sin * vector[a]);
    }
    vector
}

fn ray(from: usize, to: usize, turns: impl Fn(usize) -> [Triple; 2]) -> Ray {
    let way = |from: usize, to: usize| [0, 1, 2].map(|axis| PLACES[to][axis] - PLACES[from][axis]);
    let length = way(from, to).iter().map(|part| part * part).sum::<f64>().sqrt();
    let angles = |from, to| {
        let [x, y, z] = turns(from).into_iter().fold(way(from, to), seen_by);
        [libm::acos(z / length).to_degrees(), libm::atan2(y, x).to_degrees().rem_euclid(360.0)]
    };
    let (out, back) = (angles(from, to), angles(to, from));
    let gain = 20.0 * libm::log10(299_792_458.0 / 60e9 / (4.0 * PI * length));
    [length / 299_792_458.0, gain, out[0], out[1], back[0], back[1]]
}

/// Two steps, in which `turns` gives a node's rotation and its array's tilt. The text form has one direction only.
fn trace(as_text: bool, turns: impl Fn(usize, usize) -> [Triple; 2]) -> Folder {
    let (folder, mut lines) = (Folder::with(&[]), String::new());
    let row = |[a, b, c]: Triple| format!("{a},{b},{c}\n");
    for (from, place) in PLACES.into_iter().enumerate() {
        folder.write(&format!("Input/NodePosition{from}.dat"), &row(place));
        folder.write(&format!("Input/NodeRotation{from}.dat"), &[0, 1].map(|step| row(turns(from, step)[0])).concat());
        folder.write(&format!("Input/NodePaa{from}.dat"), &format!("0, 0, 0, {}", row(turns(from, 0)[1])));
        for to in (0..PLACES.len()).filter(|&to| to != from) {
            let [first, second] = [0, 1].map(|step| [ray(from, to, |node| turns(node, step))]);
            lines += &record([from, to, 0, 0], &[&first, &second]);
            if as_text && from < to {
                folder.write(&format!("QdFiles/Tx{from}Rx{to}.txt"), &blocks(&[&first, &second]));
            }
        }
    }
    if !as_text {
        folder.write(JSON, &lines);
    }
    folder
}

fn geometric(traced: &Value) -> Value {
    let mut scenario = traced.clone();
    scenario["channel"] = json!({});
    for device in scenario["devices"].as_array_mut().unwrap() {
        device.as_object_mut().unwrap().remove("qd_node");
    }
    scenario
}

fn are_close(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(_), Value::Number(_)) => (number(a) - number(b)).abs() < 1e-6,
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| are_close(a, b)),
        (Value::Object(a), Value::Object(b)) => a.keys().eq(b.keys()) && a.iter().all(|(key, a)| are_close(a, &b[key])),
        _ => a == b,
    }
}

fn agree(a: &Value, b: &Value, options: &[&str]) -> bool {
    let [mut a, mut b] = [a, b].map(|scenario| decisions(scenario, &[&["--set", "superframes=3"], options].concat()));
    assert!(a.iter().all(|slot| slot["grants"][0].is_object()) && !a.is_empty());
    // The Oracle claims no bound for a slot in which the trace may step.
    for slot in a.iter_mut().chain(&mut b) {
        slot.as_object_mut().unwrap().shift_remove("upper_bound");
    }
    are_close(&a.into(), &b.into())
}

fn tumbling(node: usize, step: usize) -> [Triple; 2] {
    let (node, step) = (node as f64, step as f64);
    [[0.4 + node + step, 0.9 - 0.5 * node, 0.3 * node - step], [1.1 * node, -0.7, 1.57]]
}

#[test]
fn decisions_are_the_geometric_channels_however_the_nodes_and_arrays_are_turned() {
    for folder in [trace(false, |_, _| [[0.0; 3]; 2]), trace(false, tumbling), trace(true, tumbling)] {
        let traced = folder.scenario(&LINKS);
        for scheduler in ["protocol-1", "protocol-2", "stdma", "oracle"] {
            assert!(agree(&traced, &geometric(&traced), &["--scheduler", scheduler]), "{scheduler}");
        }
    }
}

#[test]
fn antennas_that_lean_with_their_arrays_see_another_room() {
    let folder = trace(false, tumbling);
    let mut traced = folder.scenario(&LINKS);
    traced["channel"]["qd"]["tilt_antennas"] = json!(true);
    assert!(!agree(&traced, &geometric(&traced), &["--scheduler", "protocol-2"]));
}

#[test]
fn fixed_panels_turn_with_their_node() {
    let folder = trace(false, |node, _| [[0.2 * node as f64, 0.0, 0.0], [0.1, 0.0, 0.0]]);
    let mut traced = folder.scenario(&LINKS);
    traced["antenna"] = json!({ "kind": "phased-array" });
    let (mut turned, options) = (geometric(&traced), ["--scheduler", "protocol-2"]);
    assert!(!agree(&traced, &turned, &options));
    for node in 0..PLACES.len() {
        turned["devices"][node]["facing_deg"] = json!((0.2 * node as f64 + 0.1).to_degrees());
    }
    assert!(agree(&traced, &turned, &options));
    traced["channel"]["qd"]["tilt_antennas"] = json!(true);
    assert!(agree(&traced, &turned, &options));
}
