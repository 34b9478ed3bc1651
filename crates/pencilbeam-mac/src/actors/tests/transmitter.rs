use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Stream, Time};
use pencilbeam_radio::{Db, Degrees, LinkId, Milliwatts, Role};

use super::script::{FixedBeams, Script};
use super::{A, B, FULL_POWER, allocation, beacon, ends, packet_rules, parts, rules, us};
use crate::actors::{Load, Transmitter};
use crate::beamforming::genie_aided::GenieAided;
use crate::signal::{Coding, Format, Heard, Signal};
use crate::traffic::{Queue, SharedQueue};
use crate::{Arrivals, Frame, FrameKind, LinkConfig, Rules, TrafficAccount, What};

fn run_with(rules: Rules, link: LinkId, arrivals: Arrivals, snr_db: Option<f64>, script: Script) -> Script {
    let (rules, random) = (Arc::new(rules), || Stream::new(1, "test", ""));
    let mut config = LinkConfig::new(String::new(), ends(link));
    config.traffic.arrivals = arrivals;
    let beams = GenieAided::new(link, Arc::clone(&rules), FixedBeams { snr: snr_db.map(|db| Db(db).linear()) });
    let membership = parts(&rules).membership(link, ends(link), Role::Tx, &|_| random());
    let parts = parts(&rules).transmitter(membership, Box::new(beams), &|_| random());
    let traffic = &config.traffic;
    let queue = rules
        .counts_packets(traffic)
        .then(|| SharedQueue::new(Queue::new(traffic.clone(), random(), 0, rules.frame_format)));
    script.run(&rules, |radio| {
        Transmitter::new(Load { traffic, queue, backhaul_delay: None }, Arc::clone(&rules), parts).run(radio)
    })
}

fn run(rules: Rules, link: LinkId, script: Script) -> Script {
    run_with(rules, link, Arrivals::Saturated, Some(30.0), script)
}

/// The script of a transmitter that no beacon lists, with a contention period long enough for every retry.
fn unlisted() -> (Rules, Time, Script) {
    let rules = Rules { contention: Nanos(50_000_000), ..rules() };
    let beacon = beacon(&rules, &[]);
    (rules, beacon.contention_at, Script::default().hears_frame(us(20), Frame::Beacon(beacon)))
}

fn backoffs(done: &Script) -> Vec<(u64, u32)> {
    let drawn =
        |what: &What| if let What::Backoff { steps, window } = *what { Some((steps.into(), window)) } else { None };
    done.recorded.iter().filter_map(drawn).collect()
}

fn schemes(done: &Script) -> Vec<u8> {
    done.sent()
        .iter()
        .filter_map(|(_, signal)| if let Frame::Data { mcs, .. } = signal.frame { mcs } else { None })
        .collect()
}

fn last_account(done: &Script) -> TrafficAccount {
    done.recorded
        .iter()
        .filter_map(|what| if let What::Traffic(account) = what { Some((**account).clone()) } else { None })
        .next_back()
        .unwrap()
}

fn block_ack(missing: &[u8], sinr_db: f64) -> impl FnMut(&Signal) -> Option<(Nanos, Heard)> + use<> {
    let answer = Frame::BlockAck { missing: missing.to_vec(), sinr: Db(sinr_db).linear() };
    move |signal| (signal.frame.kind() == FrameKind::Data).then(|| (Nanos(7_000), Heard::Frame(answer.clone())))
}

#[test]
fn a_beacon_that_lists_it_brings_a_probe_on_its_channel_and_sector() {
    let beacon = beacon(&rules(), &[A, B]);
    let done = run(rules(), B, Script::default().hears_frame(us(20), Frame::Beacon(Arc::clone(&beacon))));
    let [(time, Signal { airtime, format: Format::Probe { beam, power, channel, .. }, .. })] = done.sent()[..] else {
        panic!()
    };
    assert_eq!((time, *airtime), (beacon.survey.probes_at, Nanos(20_000)));
    assert_eq!((beam.beam().width, *power, *channel), (Degrees(90.0), FULL_POWER, 1));
}

#[test]
fn a_beacon_without_it_brings_one_request_after_difs_and_a_backoff() {
    let (rules, start, script) = unlisted();
    let done = run(rules, A, script.replies(|_| Some((Nanos(17_000), Heard::Frame(Frame::Ack { link: A })))));
    let [(steps, 15)] = backoffs(&done)[..] else { panic!() };
    assert_eq!(done.kinds_sent(), [(start + Nanos(5_000) * (2 + steps), FrameKind::Request)]);
}

#[test]
fn silence_doubles_the_window_until_the_retries_run_out() {
    let (rules, _, script) = unlisted();
    let done = run(rules, A, script);
    assert_eq!(Vec::from_iter(backoffs(&done).iter().map(|drawn| drawn.1)), [15, 31, 63, 127, 255, 511, 1023, 1023]);
    assert_eq!(done.sent().len(), 8);
}

#[test]
fn a_busy_channel_freezes_the_backoff() {
    let (rules, start, script) = unlisted();
    // Another station sends at the first boundary, which counts as one step.
    let done = run(rules, A, script.hears(start + Nanos(11_000), Heard::Busy(us(900))));
    assert_eq!(done.sent()[0].0, us(900) + Nanos(5_000) * (2 + backoffs(&done)[0].0 - 1));
}

#[test]
fn a_radio_that_another_link_holds_counts_as_a_collision() {
    let (rules, _, script) = unlisted();
    let done = run(rules, A, script.with_radio_in_use());
    assert_eq!((done.sent().len(), backoffs(&done).len()), (0, 8));
}

#[test]
fn a_grant_brings_pilots_and_then_data_in_its_own_slot_only() {
    let done = run(rules(), A, Script::default().hears_frame(us(900), allocation(&[B, A])));
    assert_eq!(done.kinds_sent(), [(us(2_000), FrameKind::Pilots), (us(2_180), FrameKind::Data)]);
    let Signal {
        airtime, format: Format::Data { beam, power, coding: Coding::Shannon { data_share, .. }, .. }, ..
    } = done.sent()[1].1
    else {
        panic!()
    };
    assert_eq!((*airtime, beam.beam().width, *power), (Nanos(820_000), Degrees(30.0), Milliwatts(1.0)));
    assert!((data_share - 0.82).abs() < 1e-12);
}

#[test]
fn only_the_papers_rule_holds_a_carrier_for_the_slot() {
    let held_until = |rules| run(rules, A, Script::default().hears_frame(us(900), allocation(&[A]))).carriers_until;
    assert_eq!([held_until(rules()), held_until(packet_rules())], [vec![us(2_000)], vec![]]);
}

#[test]
fn going_off_makes_it_forget_its_grant() {
    let script = Script::default().hears_frame(us(900), allocation(&[A, A]));
    let done = run(rules(), A, script.hears(us(1_100), Heard::PowerOff).hears(us(1_150), Heard::PowerOn));
    assert_eq!(done.kinds_sent(), [(us(1_000), FrameKind::Pilots)]);
}

#[test]
fn a_low_sinr_in_the_block_acknowledgement_lowers_the_scheme() {
    // MCS 7 needs −62 dBm over −70.7 dBm of noise, and 1 dB of margin. MCS 8 needs 1 dB more.
    let script = Script::default().hears_frame(us(900), allocation(&[A])).replies(block_ack(&[], 10.0));
    assert_eq!(schemes(&run(packet_rules(), A, script)), [12, 7]);
}

#[test]
fn silence_lowers_the_scheme_by_six_decibels_a_burst_unless_it_is_fixed() {
    let sent = |rules| {
        let rules = Rules { slot: Nanos(5_000_000), ..rules };
        schemes(&run_with(
            rules,
            A,
            Arrivals::Saturated,
            Some(20.0),
            Script::default().hears_frame(us(900), allocation(&[A])),
        ))
    };
    assert_eq!(sent(packet_rules())[..4], [12, 9, 4, 1]);
    let fixed = packet_rules().phy.unwrap().fixed_at(12);
    assert_eq!(sent(Rules { phy: fixed, ..packet_rules() })[..4], [12; 4]);
}

#[test]
fn a_sweep_that_nobody_answers_brings_no_data() {
    let done = run_with(
        packet_rules(),
        A,
        Arrivals::Saturated,
        None,
        Script::default().hears_frame(us(900), allocation(&[A])),
    );
    assert_eq!(done.kinds_sent(), [(us(1_000), FrameKind::Pilots)]);
}

#[test]
fn a_packet_is_sent_until_it_arrives_or_has_had_seven_retries() {
    let outcome = |missing: &[u8]| {
        let script = Script::default().hears_frame(us(900), allocation(&[A])).hears(us(3_000), Heard::RunOver);
        let one_packet = Arrivals::Listed([(Time::ZERO, 1_500)].into());
        let done = run_with(packet_rules(), A, one_packet, Some(30.0), script.replies(block_ack(missing, 30.0)));
        (done.sent_of(FrameKind::Data).len(), last_account(&done).delivered, last_account(&done).dropped.retries)
    };
    assert_eq!([outcome(&[]), outcome(&[0])], [(1, 1, 0), (8, 0, 1)]);
}
