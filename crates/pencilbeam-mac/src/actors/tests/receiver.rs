use std::sync::Arc;

use pencilbeam_kernel::Nanos;
use pencilbeam_schedule::Report;

use super::parts;
use super::script::{FixedBeams, Script};
use super::{A, B, NOISE, allocation, beacon, ends, packet_rules, rules, us};
use crate::actors::Receiver;
use crate::beamforming::genie_aided::GenieAided;
use crate::signal::{Heard, Recipients};
use crate::{Actor, Decoded, Frame, FrameKind, Rules};
use pencilbeam_kernel::Stream;
use pencilbeam_radio::Role;

fn run(rules: Rules, script: Script) -> Script {
    let rules = Arc::new(rules);
    script.run(&rules, |radio| {
        let membership = parts(&rules).membership(A, ends(A), Role::Rx, &|_| Stream::new(1, "test", ""));
        let beams = GenieAided::new(A, Arc::clone(&rules), FixedBeams { snr: None });
        Receiver::new(Arc::clone(&rules), membership, Box::new(beams), true).run(radio)
    })
}

/// What it reports of a survey of both links in which it measures these powers.
fn report(rules: Rules, powers: &[(u32, f64)]) -> Report {
    let beacon = Frame::Beacon(beacon(&rules, &[A, B]));
    let done = run(rules, Script::default().hears_frame(us(20), beacon).measures(powers));
    let Frame::Report(report) = &done.sent()[0].1.frame else { panic!() };
    Report::clone(report)
}

#[test]
fn a_beacon_has_it_listen_to_the_probes_and_report_in_its_turn() {
    let beacon = beacon(&rules(), &[A, B]);
    let done = run(rules(), Script::default().hears_frame(us(20), Frame::Beacon(Arc::clone(&beacon))));
    let start = beacon.survey.probes_at;
    assert_eq!(done.listened, std::slice::from_ref(&(start..start + Nanos(20_000))));
    // The first turn follows the pilot, a guard of 1 µs and SIFS.
    assert_eq!(done.kinds_sent(), [(start + Nanos(24_000), FrameKind::Report)]);
    assert_eq!(done.sent()[0].1.to, Recipients::One(Actor::Coordinator));
}

#[test]
fn its_own_channel_gives_the_snr_and_any_other_an_inr() {
    assert_eq!(report(rules(), &[(0, 8.0 * NOISE.0), (1, 2.0 * NOISE.0)]), Report::new(A, Some(8.0), vec![(B, 2.0)]));
    assert_eq!(report(rules(), &[(1, 2.0 * NOISE.0)]), Report::new(A, None, vec![(B, 2.0)]));
}

#[test]
fn an_inr_under_the_floor_is_left_out() {
    let listed =
        |inr: f64| report(Rules { inr_floor: Some(1.0), ..rules() }, &[(0, NOISE.0), (1, inr * NOISE.0)]).inr.len();
    assert_eq!([listed(0.5), listed(2.0)], [0, 1]);
}

#[test]
fn a_beacon_without_it_brings_nothing() {
    let done = run(rules(), Script::default().hears_frame(us(20), Frame::Beacon(beacon(&rules(), &[B]))));
    assert!(done.listened.is_empty() && done.sent().is_empty());
}

#[test]
fn going_off_during_the_probes_loses_its_report() {
    let beacon = beacon(&rules(), &[A, B]);
    let start = beacon.survey.probes_at;
    let script = Script::default().hears_frame(us(20), Frame::Beacon(beacon));
    let done = run(rules(), script.hears(start + Nanos(5), Heard::PowerOff).hears(start + Nanos(9), Heard::PowerOn));
    assert_eq!((done.listened.len(), done.sent().len()), (1, 0));
}

#[test]
fn a_grant_has_it_listen_in_its_own_slots_only() {
    let done = run(rules(), Script::default().hears_frame(us(900), allocation(&[A, B, A])));
    assert_eq!(done.listened, [us(1_000)..us(2_000), us(3_000)..us(4_000)]);
}

#[test]
fn a_burst_is_acknowledged_after_sifs_unless_none_of_it_arrived() {
    let burst =
        Decoded { mcs: 12, missing: vec![2, 5], payload_bytes: 3_000, worst_sinr: 40.0, usual_sinr: None, cause: None };
    let done =
        run(packet_rules(), Script::default().hears(us(100), Heard::Garbled(0.1)).hears(us(200), Heard::Burst(burst)));
    let [(time, answer)] = done.sent()[..] else { panic!() };
    assert_eq!((time, &answer.to), (us(203), &Recipients::One(Actor::Transmitter(A))));
    assert_eq!(answer.frame, Frame::BlockAck { missing: vec![2, 5], sinr: 40.0 });
}
