//! Where a trace's nodes stand at its start.

use std::collections::BTreeMap;

use pencilbeam_formats::qd::Set;
use pencilbeam_radio::{Port, Position, TracedRay};

/// By how much a ray may be shorter than the way between its nodes. Arrays sit a little off their node's centre.
const SLACK_M: f64 = 0.5;
/// Keeps a chain of estimates within what a scenario may state.
const LONGEST_M: f64 = 5000.0;
const REMEDY: &str = r#"no ray's gain depends on them, and you can edit each device's "position""#;

/// Every node's position, and warnings about those that are estimated or look wrong.
pub(super) fn place(set: &Set) -> (BTreeMap<u32, [f64; 3]>, Vec<String>) {
    let mut placed: BTreeMap<_, _> = set.positions.iter().map(|(&node, steps)| (node, steps[0])).collect();
    placed.retain(|node, _| set.nodes.contains_key(node));
    let mut position_warnings = Vec::from_iter(contradiction(set, &placed));
    let missing = set.nodes.len() - placed.len();
    for &node in set.nodes.keys() {
        if !placed.contains_key(&node) {
            let along_a_ray =
                placed.iter().find_map(|(&from, &start)| Some(follow(start, direct_or_first_ray(set, from, node)?)));
            placed.insert(node, along_a_ray.unwrap_or([f64::from(node), 0.0, 0.0]));
        }
    }
    if missing > 0 {
        let nodes = set.nodes.len();
        position_warnings
            .push(format!("{missing} of {nodes} nodes have no position, so theirs are estimates; {REMEDY}"));
    }
    (placed, position_warnings)
}

/// The direct ray, or else the earliest, between the first arrays at the first step.
pub(super) fn direct_or_first_ray(set: &Set, from: u32, to: u32) -> Option<TracedRay> {
    set.trace.rays([from, to].map(|node| Port { node, array: 0 }), 0).min_by_key(|ray| !ray.is_direct)
}

/// Where a ray from `start` would end if it ran straight, to the millimetre.
fn follow(start: [f64; 3], ray: TracedRay) -> [f64; 3] {
    let angles = [ray.departure.elevation(), ray.departure.azimuth()];
    let [(z, run), (y, x)] = angles.map(|angle| libm::sincos(angle.radians()));
    let way = [run * x, run * y, z];
    [0, 1, 2].map(|axis| ((start[axis] + ray.length_m.min(LONGEST_M) * way[axis]) * 1e3).round() / 1e3 + 0.0)
}

fn contradiction(set: &Set, placed: &BTreeMap<u32, [f64; 3]>) -> Option<String> {
    set.trace.pairs().find_map(|([from, to], _)| {
        let (a, b) = (from.node, to.node);
        let apart = Position::from(*placed.get(&a)?).distance((*placed.get(&b)?).into());
        let length = direct_or_first_ray(set, a, b)?.length_m;
        (length + SLACK_M < apart).then(|| {
            format!(
                "the positions look wrong: nodes {a} and {b} are {apart:.1} m apart, but a ray between them is \
                 {length:.1} m long; {REMEDY}"
            )
        })
    })
}
