//! The rules for beams that actors find, each broken on purpose in a recorded run.

use pencilbeam::mac::Emission;
use pencilbeam::radio::Degrees;
use pencilbeam::{Actor, Event, Frame, FrameKind, Invariant, LinkId, Phase, What};
use serde_json::json;

use super::lone_link;
use crate::checker::{assert_fires_in, content, lose, prolong, report};
use crate::run::{Run, delivers, sends};

const TX: Actor = Actor::Transmitter(LinkId(0));
const RX: Actor = Actor::Receiver(LinkId(0));

/// The link is too long for its best scheme, and the coordinator stands apart from it.
fn recording() -> Run {
    let mut file = lone_link(14.0);
    (file["superframes"], file["coordinator"]) = (json!(3), json!({ "position": [7, 3, 1] }));
    (file["mac"], file["antenna"]) =
        (json!({ "slots": 1 }), json!({ "kind": "planar-array", "rows": 1, "columns": 2 }));
    Run::of(&file)
}

#[track_caller]
fn assert_unknown(facts: &str, which: impl Fn(&Event) -> bool, change: impl FnOnce(&mut Event)) {
    assert_fires_in(recording(), Invariant::Knowledge, facts, which, change);
}

fn emission(event: &mut Event) -> &mut Emission {
    let What::Sent { emission: Some(emission), .. } = &mut event.what else { panic!("not in the band") };
    emission
}

#[test]
fn a_beam_must_come_from_a_measurement_or_a_frame() {
    assert_unknown("sends on a beam that no feedback named", sends(FrameKind::Data), |event| {
        let What::Sent { beam: Some(beam), .. } = &mut event.what else { panic!() };
        beam.azimuth = Degrees(beam.azimuth.0 + 1.0);
    });
    assert_unknown("no feedback named", delivers(FrameKind::RefinementFeedback, TX), lose);
    assert_unknown("listens on a beam that it has not measured", delivers(FrameKind::Data, RX), |event| {
        let What::Delivered { reception: Some(got), .. } = &mut event.what else { panic!() };
        got.beam.elevation = Degrees(got.beam.elevation.0 + 1.0);
    });
    for kind in [FrameKind::Request, FrameKind::Report, FrameKind::Grant] {
        assert_unknown("a sector that no frame named", sends(kind), |event| {
            emission(event).copies[0].entry = Some(999)
        });
    }
    assert_unknown("that it did not measure", delivers(FrameKind::SectorSweep, TX), lose);
}

#[test]
fn an_snr_must_too() {
    assert_unknown("names a sector or an SNR that it did not measure", sends(FrameKind::SweepFeedback), |event| {
        let Frame::SweepFeedback { best, .. } = content(event) else { panic!() };
        best.snr *= 1.01;
    });
    assert_unknown("feeds back what it did not measure", sends(FrameKind::RefinementFeedback), |event| {
        let Frame::RefinementFeedback(feedback) = content(event) else { panic!() };
        feedback.snr *= 1.01;
    });
    assert_unknown("reports an SNR that it did not measure", sends(FrameKind::Report), |event| {
        report(event).snr.iter_mut().for_each(|snr| *snr *= 1.01);
    });
    assert_unknown("a scheme that the SNR fed back to it does not allow", sends(FrameKind::Data), |event| {
        let Frame::Data { mcs, .. } = content(event) else { panic!() };
        *mcs = Some(12);
    });
}

#[test]
fn sweeps_and_refinements_keep_to_their_turns() {
    let in_abft = |event: &Event| sends(FrameKind::SectorSweep)(event) && event.to == Some(Actor::Coordinator);
    assert_fires_in(recording(), Invariant::Turn, "sector-sweep", in_abft, prolong(2_000_000));
    assert_fires_in(recording(), Invariant::Turn, "sweep-ack", sends(FrameKind::SweepAck), prolong(100_000));
    let refines = || sends(FrameKind::Refinement);
    assert_fires_in(recording(), Invariant::Grant, "is the link's from", refines(), prolong(5_000_000));
    assert_fires_in(recording(), Invariant::Grant, "tracks at 20 mW", refines(), |event| {
        emission(event).power.0 = 20.0
    });
    let trains = |event: &Event| matches!(event.what, What::Phase { phase: Phase::Training, .. });
    assert_fires_in(recording(), Invariant::Airtime, "", trains, prolong(1));
}
