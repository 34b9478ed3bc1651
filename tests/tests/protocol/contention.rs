//! CSMA/CA at a cold start.

use std::collections::BTreeMap;

use pencilbeam::mac::Loss;
use pencilbeam::{Event, FrameKind, Time, What};
use serde_json::json;

use crate::run::{Run, sends};

fn cold_start(links: u32, seed: u64, superframes: u32) -> Run {
    Run::of(&json!({
        "seed": seed, "superframes": superframes, "scheduler": "round-robin",
        "topology": { "links": links, "area_m": [10, 10] },
        "mac": { "start_registered": false, "slots": 1, "contention_us": 2000 },
    }))
}

fn collides(event: &Event) -> bool {
    matches!(event.what, What::Lost { reason: Loss::Collision, .. })
}

#[test]
fn exactly_the_requests_that_overlap_collide_and_each_collision_doubles_the_window() {
    let run = cold_start(60, 1, 8);
    let on_air = |event: &Event| match event.what {
        What::Sent { frame: FrameKind::Request, airtime, .. } => Some((event.id, event.time, event.time + airtime)),
        _ => None,
    };
    let requests: Vec<(_, Time, Time)> = run.events.iter().filter_map(on_air).collect();
    for &(id, start, end) in &requests {
        let overlaps = requests.iter().any(|&(other, from, until)| other != id && from < end && start < until);
        assert_eq!(run.events.iter().any(|event| event.cause == Some(id) && collides(event)), overlaps, "{id:?}");
    }

    let (mut collisions, mut widest) = (BTreeMap::new(), 0);
    for event in &run.events {
        let so_far = collisions.entry(event.from).or_insert(0);
        *so_far += u32::from(collides(event));
        if let What::Backoff { steps, window, .. } = event.what {
            assert_eq!(window, ((16 << (*so_far % 8)) - 1).min(1023), "{event:?}");
            assert!(steps <= window);
            widest = widest.max(window);
        }
    }
    assert!(widest >= 127, "{widest}");
    assert_eq!(run.events.iter().filter(|event| matches!(event.what, What::Registered { .. })).count(), 60);
}

#[test]
fn two_stations_collide_at_their_first_try_one_time_in_sixteen() {
    let collided = |seed: &u64| {
        let run = cold_start(2, *seed, 1);
        let first = run.events.iter().find(|event| sends(FrameKind::Request)(event)).unwrap().id;
        run.events.iter().any(|event| event.cause == Some(first) && collides(event))
    };
    // The mean is 50 and the standard deviation 6.8.
    let count = (0..800).filter(collided).count();
    assert!((30..=70).contains(&count), "{count}");
}

#[test]
fn a_request_that_is_never_answered_is_tried_eight_times_a_superframe() {
    let run = Run::of(&json!({
        "superframes": 2, "links": [{ "tx": [0, 0], "rx": [3, 0] }],
        "mac": { "start_registered": false, "contention_us": 100_000 },
        "events": [{ "at_ms": 0, "drop": "request", "count": 99 }],
    }));
    let window = |event: &Event| if let What::Backoff { window, .. } = event.what { Some(window) } else { None };
    for superframe in 0..2 {
        let windows: Vec<_> = run.during(superframe).iter().filter_map(window).collect();
        assert_eq!(windows, [15, 31, 63, 127, 255, 511, 1023, 1023]);
    }
}

#[test]
fn a_period_gets_a_warning_exactly_when_it_is_too_short_to_register_in() {
    let scenario = |period_us: f64| {
        let mac = serde_json::json!({ "start_registered": false, "contention_us": period_us, "slots": 1 });
        let links = serde_json::json!([{ "tx": [0, 0], "rx": [3, 0] }]);
        pencilbeam::Scenario::from_value(serde_json::json!({ "superframes": 40, "mac": mac, "links": links })).unwrap()
    };
    let warning = scenario(1.0).warnings()[0].clone();
    let needed: f64 = warning.rsplit(' ').next().unwrap().parse().unwrap();
    for (period_us, fits) in [(needed - 0.001, false), (needed, true)] {
        let scenario = scenario(period_us);
        let summary = pencilbeam::Simulation::new(&scenario).unwrap().run().unwrap();
        assert_eq!((scenario.warnings().is_empty(), summary.links[0].slots > 0), (fits, fits));
    }
    assert!(scenario(0.0).warnings().is_empty());
}
