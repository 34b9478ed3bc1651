//! Keeping, losing and finding beams.

use pencilbeam::{Event, Frame, FrameKind, Scenario, What};
use serde_json::{Value, json};

use super::{lone_link, outages};
use crate::run::{Run, assert_within, millis, sends, summary};

/// Whether the transmitter's beam covers an azimuth, in the first burst from this time on.
fn covers(run: &Run, at_ms: f64, azimuth_deg: f64) -> bool {
    let beam = |event: &Event| match event.what {
        What::Sent { frame: FrameKind::Data, beam, .. } if millis(event.time) >= at_ms => beam,
        _ => None,
    };
    let beam = run.events.iter().find_map(beam).unwrap();
    beam.width.0 <= 45.0 && ((beam.azimuth.0 - azimuth_deg + 540.0) % 360.0 - 180.0).abs() <= beam.width.0 / 2.0
}

/// The wall mirrors the link at 60°.
fn beside_a_wall(events: Value) -> Value {
    let mut file = lone_link(6.0);
    (file["superframes"], file["events"]) = (json!(14), events);
    file["coordinator"] = json!({ "position": [3, -2, 1] });
    file["walls"] = json!([{ "from": [-9, 5.2], "to": [19, 5.2], "reflection_loss_db": 3 }]);
    file["mac"] = json!({ "start_registered": true });
    file
}

#[test]
fn a_still_link_sweeps_once_and_then_only_tracks() {
    let run = Run::of(&beside_a_wall(json!([])));
    let is_search = |event: &&Event| matches!(&event.what, What::Sent { content: Frame::Refinement(request), .. } if !request.is_tracking && request.slot.is_some());
    assert_eq!(run.superframes_with(sends(FrameKind::SweepAck)), [0]);
    assert_eq!((run.events.iter().filter(is_search).count(), outages(&run.summary, 0).count), (0, 0));
    // MCS 12's payload rate, less a refinement exchange of 61 µs in each slot of 5 ms.
    let slots_s = run.summary.airtime.slots * run.summary.simulated_s;
    assert_within(
        0.01,
        run.summary.throughput.goodput_mbps * run.summary.simulated_s / slots_s,
        4_430.0 * (1.0 - 61.0 / 5_000.0),
    );
}

#[test]
fn a_blocked_link_finds_the_reflection_within_a_slot_and_later_the_direct_path_again() {
    let run = Run::of(&beside_a_wall(json!([{ "at_ms": 350, "block": "l", "loss_db": 60, "for_ms": 400 }])));
    for (at_ms, azimuth_deg) in [(300.0, 0.0), (360.0, 60.0), (740.0, 60.0), (1_300.0, 0.0)] {
        assert!(covers(&run, at_ms, azimuth_deg), "{at_ms} ms");
    }
    let outages = outages(&run.summary, 0);
    assert!(outages.count == 1 && outages.searches == 1 && outages.mean_recovery_ms < Some(7.0), "{outages:?}");
}

#[test]
fn a_link_with_no_other_path_times_out_and_associates_anew() {
    let mut file = beside_a_wall(json!([{ "at_ms": 150, "block": "l", "loss_db": 90, "for_ms": 600 }]));
    file["walls"] = json!([]);
    let run = Run::of(&file);
    let [dropped] = run.superframes_with(|event| matches!(event.what, What::Deregistered { .. }))[..] else { panic!() };
    assert!(run.during(dropped + 1).iter().any(sends(FrameKind::Request)));
    let outages = outages(&run.summary, 0);
    // It is back within three superframes of the path.
    assert!(outages.count == 1 && !outages.ongoing && (600.0..910.0).contains(&outages.total_ms), "{outages:?}");
    let silence =
        run.events.iter().filter(|event| matches!(event.what, What::Delivered { frame: FrameKind::BlockAck, .. }));
    let times: Vec<_> = silence.map(|event| millis(event.time)).collect();
    assert!((times.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max) - outages.longest_ms).abs() < 1.0);
}

#[test]
fn an_outage_that_the_run_ends_in_has_no_time_to_recover() {
    let mut file = lone_link(3.0);
    file["events"] = json!([{ "at_ms": 350, "block": "l", "loss_db": 90 }]);
    let summary = summary(&file);
    let outages = outages(&summary, 0);
    assert!(outages.ongoing && outages.count == 1 && outages.mean_recovery_ms.is_none());
    assert!((outages.total_ms - (512.0 - 350.0)).abs() < 1.0);
}

/// It runs half way round its transmitter, through three sectors of each.
#[test]
fn tracking_follows_a_runner_from_sector_to_sector_without_an_outage() {
    let mut file = lone_link(4.0);
    let corners = [[4, 4], [-4, 4], [-4, 0]].into_iter().zip([(200, 500), (700, 1000), (1700, 500)]);
    file["events"] = corners
        .map(|(to, (at_ms, over_ms))| json!({ "at_ms": at_ms, "move": "l.rx", "to": to, "over_ms": over_ms }))
        .collect();
    (file["superframes"], file["mac"]) = (json!(23), json!({ "beam_margin_db": 30 }));
    let run = Run::new(Scenario::from_value(file).unwrap());
    assert!(covers(&run, 1_200.0, 90.0) && covers(&run, 2_250.0, 180.0));
    assert_eq!((outages(&run.summary, 0).count, run.summary.messages[&FrameKind::Data].lost), (0, 0));
    assert!(run.summary.throughput.goodput_mbps > 3_700.0);
}

/// The receiver jumps by 25°, which is out of its narrow beam and still in the sector of its probes.
#[test]
fn a_link_whose_slots_cannot_hold_a_sweep_is_given_a_turn() {
    let mut file = lone_link(12.0);
    file["events"] = json!([{ "at_ms": 250, "move": "l.rx", "to": [11, 5] }]);
    (file["antenna"], file["radio"]) = (json!({ "kind": "sectored" }), json!({ "min_beam_deg": 8 }));
    (file["superframes"], file["mac"]) = (json!(8), json!({ "slot_us": 800, "slots": 100, "beam_margin_db": 30 }));
    file["coordinator"] = json!({ "position": [6, 0, 1] });
    let summary = summary(&file);
    let outages = outages(&summary, 0);
    assert!(outages.count == 1 && outages.searches == 0 && !outages.ongoing && outages.total_ms < 200.0, "{outages:?}");
}

/// The transmitter counts two bursts without an answer, and the receiver only one that it could not decode.
#[test]
fn a_beam_that_is_lost_between_a_burst_and_its_acknowledgement_is_found_within_the_slot() {
    let first = Run::of(&beside_a_wall(json!([])));
    let answer = first.during(3).iter().find(|event| sends(FrameKind::BlockAck)(event)).unwrap();
    let summary =
        summary(&beside_a_wall(json!([{ "at_ms": millis(answer.time) - 0.001, "block": "l", "loss_db": 60 }])));
    let outages = outages(&summary, 0);
    assert!(outages.count == 1 && outages.searches == 1 && outages.longest_ms < 4.0, "{outages:?}");
}

#[test]
fn a_link_is_out_for_as_long_as_its_coordinator_is() {
    let mut file = beside_a_wall(json!([{ "at_ms": 200, "crash": "coordinator", "for_ms": 2000 }]));
    file["superframes"] = json!(6);
    let summary = summary(&file);
    let outages = outages(&summary, 0);
    assert!(outages.count == 1 && (2_000.0..2_250.0).contains(&outages.total_ms), "{outages:?}");
}

/// The path lies just where two panels meet, at both ends.
#[test]
fn noise_does_not_toss_a_link_between_two_equal_beams() {
    let mut file = lone_link(3.0);
    file["links"][0]["rx"] = json!([4, 4, 1]);
    let run = Run::of(&file);
    let beams = run.events.iter().filter_map(|event| match &event.what {
        What::Delivered { reception: Some(got), .. } if got.slot.superframe > 2 => Some(got.beam),
        _ => None,
    });
    let beams: Vec<_> = beams.collect();
    assert!(beams.len() > 300 && beams.iter().all(|beam| *beam == beams[0]));
}
