//! Links drawn from the seed.

use pencilbeam::Scenario;
use pencilbeam_kernel::Stream;
use serde_json::{Value, json};

type Point = [f64; 2];

fn drawn(seed: u64, topology: Value) -> Scenario {
    Scenario::from_value(json!({ "seed": seed, "topology": topology })).unwrap()
}

fn ends(scenario: &Scenario) -> Vec<[Point; 2]> {
    let resolved = scenario.resolved();
    let point = |end: &Value| [0, 1].map(|axis| end[axis].as_f64().unwrap());
    let links = resolved["links"].as_array().unwrap().iter();
    links.map(|link| [point(&link["tx"]), point(&link["rx"])]).collect()
}

fn length([tx, rx]: [Point; 2]) -> f64 {
    libm::hypot(rx[0] - tx[0], rx[1] - tx[1])
}

/// The Kolmogorov-Smirnov distance between two samples of one size.
fn distance(mut a: Vec<f64>, mut b: Vec<f64>) -> f64 {
    a.sort_by(f64::total_cmp);
    b.sort_by(f64::total_cmp);
    let gap = |(rank, x): (usize, &f64)| rank.abs_diff(b.partition_point(|y| y < x));
    a.iter().enumerate().map(gap).max().unwrap() as f64 / a.len() as f64
}

#[test]
fn the_draw_matches_rejection_sampling() {
    const LINKS: usize = 5000;
    let measures: [fn([Point; 2]) -> f64; 6] =
        [length, |[tx, _]| tx[0], |[_, rx]| rx[0], |[_, rx]| rx[1], |[tx, rx]| rx[0] - tx[0], |[tx, rx]| rx[1] - tx[1]];
    let room = [10.0, 4.0];
    for (min, max) in [(None, None), (None, Some(3.0)), (Some(3.0), Some(5.0)), (Some(5.0), None)] {
        let topology = json!({ "links": LINKS, "area_m": room, "min_link_m": min, "max_link_m": max });
        let ours = ends(&drawn(1, topology));
        let mut stream = Stream::new(1, "rejection", "test");
        let mut anywhere = || room.map(|side| side * stream.uniform());
        let allowed = min.unwrap_or(0.0)..max.unwrap_or(f64::INFINITY);
        let mut reference = Vec::new();
        for _ in 0..LINKS {
            let tx = anywhere();
            let mut tries = std::iter::repeat_with(|| [tx, anywhere()]);
            reference.extend(tries.find(|&link| allowed.contains(&length(link))));
        }
        for measure in measures {
            let sample = |links: &[[Point; 2]]| links.iter().copied().map(measure).collect();
            let distance = distance(sample(&ours), sample(&reference));
            // The critical value at a significance of 0.001.
            assert!(distance < 0.039, "{min:?} to {max:?}: {distance}");
        }
    }
}

#[test]
fn awkward_rooms_keep_their_bounds() {
    for (room, min, max) in [
        ([10.0, 10.0], 7.069, 7.0701),
        ([10_000.0, 0.01], 4999.0, 4999.002),
        ([0.01, 10_000.0], 0.0, 100_000.0),
        ([10_000.0, 10_000.0], 0.0, 0.01),
        ([0.01, 0.01], 0.006, 100_000.0),
    ] {
        let topology = json!({ "links": 300, "area_m": room, "min_link_m": min, "max_link_m": max });
        for link in ends(&drawn(2, topology)) {
            assert!((min - 1e-9..=max + 1e-9).contains(&length(link)), "{link:?}");
            let inside = |end: Point| [0, 1].iter().all(|&i| (0.0..=room[i]).contains(&end[i]));
            assert!(link.into_iter().all(inside), "{link:?}");
        }
    }
}

#[test]
fn a_link_depends_only_on_the_seed_and_its_number() {
    let room = |seed, links| drawn(seed, json!({ "links": links, "area_m": [9, 9], "max_link_m": 4 }));
    assert_eq!(ends(&room(1, 3)), ends(&room(1, 12))[..3]);
    assert_ne!(ends(&room(1, 3)), ends(&room(2, 3)));
    assert_eq!(room(1, 12).with_seed(2).resolved(), room(2, 12).resolved());
}
