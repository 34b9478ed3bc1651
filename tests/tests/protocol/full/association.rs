//! The beacon's sectors, the A-BFT and registration.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use pencilbeam::mac::Loss;
use pencilbeam::{Actor, Cause, Event, Frame, FrameKind, Nanos, Phase, Scenario, Simulation, What};
use serde_json::{Value, json};

use super::{FULL, lone_link, outages};
use crate::run::{Run, assert_within, sends, summary, with};

/// Links whose ends stand evenly on a circle round the coordinator.
fn circle(links: usize, radius_m: f64) -> Value {
    let point = |station: usize| {
        let (y, x) = libm::sincos(0.1 + TAU * station as f64 / (2 * links) as f64);
        [radius_m * x, radius_m * y]
    };
    let links: Vec<_> = (0..links).map(|link| json!({ "tx": point(2 * link), "rx": point(2 * link + 1) })).collect();
    json!({ "profile": FULL, "superframes": 1, "coordinator": { "position": [0, 0] }, "links": links })
}

/// Each of `n` stations picks one of `L` slots, and succeeds if it is alone there: `(1 − 1/L)^(n−1)`.
#[test]
fn the_abft_is_slotted_aloha() {
    for (stations, slots, rounds) in [(4, 8, 500), (8, 8, 500), (16, 8, 500), (4, 3, 1200)] {
        let mut file = circle(stations / 2, 3.0);
        file["mac"] = json!({ "abft_slots": slots, "superframe_us": null, "slots": 1, "contention_us": 0 });
        let scenario = Scenario::from_value(file).unwrap();
        let answered = |seed| {
            let summary = Simulation::new(&scenario.with_seed(seed)).unwrap().run().unwrap();
            assert_eq!(summary.messages[&FrameKind::SectorSweep].sent, stations as u64);
            summary.messages[&FrameKind::SweepFeedback].delivered
        };
        let share = (0..rounds).map(answered).sum::<u64>() as f64 / (rounds as f64 * stations as f64);
        let expected = libm::pow(1.0 - 1.0 / f64::from(slots), stations as f64 - 1.0);
        println!("{stations} stations in {slots} slots: {share:.4} for {expected:.4}");
        assert_within(0.05, share, expected);
    }
}

#[test]
fn frames_and_the_abft_take_the_standards_times() {
    let run = Run::of(&lone_link(3.0));
    let copy = |kind| {
        let sent = run.events.iter().find(|event| sends(kind)(event)).unwrap();
        if let What::Sent { emission: Some(emission), .. } = &sent.what { emission.copy } else { panic!("{sent:?}") }
    };
    let kinds = [FrameKind::SectorSweep, FrameKind::SweepFeedback, FrameKind::Ack, FrameKind::BlockAck];
    assert_eq!(kinds.map(copy), [14_909, 18_254, 13_163, 3_382].map(Nanos));
    // Eight slots of 290 µs, before the standard's rounding up.
    let (start, end) = run.phase(0, Phase::Training);
    assert_within(0.001, (end - start).seconds(), 8.0 * 290e-6);
}

#[test]
fn a_beacon_goes_into_every_sector_and_a_grant_only_into_those_that_were_named() {
    let run = Run::of(&lone_link(3.0));
    let copies = |kind| {
        let sent = run.during(3).iter().find(|event| sends(kind)(event)).unwrap();
        if let What::Sent { emission: Some(emission), .. } = &sent.what { emission.copies.clone() } else { panic!() }
    };
    let sectors: BTreeSet<_> = copies(FrameKind::Beacon).iter().map(|copy| copy.entry.unwrap()).collect();
    assert!(sectors.len() > 32 && sectors.iter().copied().eq(0..sectors.len()));
    let [grant] = copies(FrameKind::Grant)[..] else { panic!() };
    assert!(grant.azimuth.0.min(360.0 - grant.azimuth.0) < 1e-9 && grant.elevation.0 == 0.0, "{grant:?}");
}

#[test]
fn a_link_is_registered_only_once_both_ends_have_described_their_antennas() {
    let mut file = lone_link(3.0);
    file["devices"] =
        json!([{ "name": "far", "position": [3, 0, 1], "antenna": { "kind": "phased-array", "elements": 2 } }]);
    (file["links"][0]["rx"], file["events"]) = (json!("far"), json!([{ "at_ms": 0, "crash": "far", "for_ms": 150 }]));
    let run = Run::of(&file);
    assert_eq!(run.superframes_with(|event| matches!(event.what, What::Registered { .. })), [2]);
    let peak_gains = run.events.iter().filter_map(|event| match &event.what {
        What::Sent { content: Frame::Request { association, .. }, .. } => {
            Some(association.as_ref()?.capabilities.peak_gain.round())
        }
        _ => None,
    });
    // 32 elements of 8 dBi, and one of the two elements of 3 dBi, since no narrower beam divides the sector.
    assert_eq!(peak_gains.collect::<Vec<_>>(), [202.0, 2.0]);
    assert_eq!(run.granted(3), ["l"]);
}

#[test]
fn a_crowd_associates_in_the_end_and_is_told_why_it_took_long() {
    let mut file = circle(15, 4.0);
    (file["superframes"], file["scheduler"]) = (json!(45), json!("round-robin"));
    file["traffic"] = json!({ "kind": "constant", "mbps": 1 });
    let scenario = Scenario::from_value(file).unwrap();
    let slow = Run::new(scenario.clone()).summary;
    let last_up_ms = |summary| (0..15).map(|link| outages(summary, link).first_up_ms.unwrap()).fold(0.0, f64::max);
    let note = slow.notes.iter().find(|note| note.cause == Cause::SlowAssociation).unwrap();
    let fast = Run::new(with(&scenario, &note.remedy)).summary;
    assert!(last_up_ms(&slow) > 900.0 && last_up_ms(&fast) < 250.0, "{}, {}", last_up_ms(&slow), last_up_ms(&fast));
    assert!(fast.notes.iter().all(|note| note.cause != Cause::SlowAssociation));
}

/// Two stations aim at the coordinator. Face to face each hears the other's request, and at a right angle it cannot.
#[test]
fn requests_of_stations_that_cannot_hear_each_other_overlap() {
    let overlapping = |other: [i32; 2]| {
        let lost = |seed: u64| {
            let file = json!({
                "profile": FULL, "seed": seed, "superframes": 2, "coordinator": { "position": [0, 0] },
                "mac": { "abft_frames": 64, "abft_slots": 32, "window_min": 7 }, "links": [{ "tx": [12, 0], "rx": other }],
            });
            let run = Run::of(&file);
            let starts: Vec<_> =
                run.events.iter().filter(|event| sends(FrameKind::Request)(event)).map(|event| event.time).collect();
            starts.windows(2).filter(|pair| (1..20_000).contains(&(pair[1] - pair[0]).0)).count()
        };
        (0..20).map(lost).sum::<usize>()
    };
    let [facing, hidden] = [[-12, 0], [0, 12]].map(overlapping);
    assert!(facing == 0 && hidden > 5, "{facing}, {hidden}");
}

#[test]
fn a_coordinator_that_is_sending_is_deaf() {
    let deaf = |event: &Event| {
        matches!(event.what, What::Lost { frame: FrameKind::Request, reason: Loss::Deaf, .. })
            && event.to == Some(Actor::Coordinator)
    };
    // With no backoff, its own link's transmitter asks at the very instant that the receiver does.
    let mut file = lone_link(3.0);
    file["mac"] = json!({ "window_min": 0 });
    assert!(Run::of(&file).during(0).iter().any(deaf));
    assert!(summary(&file).throughput.goodput_mbps > 3000.0);
}
