use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_radio::{CellId, LinkId};
use pencilbeam_schedule::{Protocol1, Report};

use super::script::Script;
use super::{A, B, beacon, ends, rules, us};
use crate::actors::{Clock, Coordinator};
use crate::signal::{Heard, Recipients};
use crate::{Actor, Frame, FrameKind, Skip, What};

fn run(registered: &[LinkId], superframes: u64, script: Script) -> Script {
    let (rules, names) = (Arc::new(rules()), ["a", "b"].map(String::from).into());
    let mut coordinator = Coordinator::new(
        Arc::clone(&rules),
        Box::new(Protocol1::default()),
        names,
        CellId(0),
        Clock { superframes, until: None, offset: None },
    );
    for &link in registered {
        coordinator.preregister(link, ends(link));
    }
    script.run(&rules, |radio| coordinator.run(radio))
}

/// The links that each beacon listed.
fn listed(done: &Script) -> Vec<Vec<LinkId>> {
    let links = |frame: &Frame| if let Frame::Beacon(beacon) = frame { Some(beacon.links.to_vec()) } else { None };
    done.sent().iter().filter_map(|(_, signal)| links(&signal.frame)).collect()
}

/// One superframe of both links, in which these reports come. Each is a link, its SNR, and the INR from the other.
fn after_reports(reports: &[(LinkId, f64, f64)]) -> Script {
    let survey = beacon(&rules(), &[A, B]).survey.clone();
    let hear = |script: Script, &(link, snr, inr): &(LinkId, f64, f64)| {
        let report = Report::new(link, Some(snr), vec![(LinkId(1 - link.0), inr)]);
        script.hears_frame(survey.turn_at(link).unwrap(), Frame::Report(Arc::new(report)))
    };
    run(&[A, B], 1, reports.iter().fold(Script::default(), hear))
}

fn granted(done: &Script) -> Recipients {
    done.sent_of(FrameKind::Grant)[0].1.to.clone()
}

#[test]
fn a_request_is_acknowledged_after_sifs_and_listed_in_the_next_beacon() {
    let done = run(
        &[],
        2,
        Script::default().hears_frame(us(200), Frame::Request { link: B, ends: ends(B), association: None }),
    );
    let [(time, ack)] = done.sent_of(FrameKind::Ack)[..] else { panic!() };
    assert_eq!((time, &ack.to), (us(203), &Recipients::One(Actor::Transmitter(B))));
    assert_eq!(listed(&done), [vec![], vec![B]]);
}

#[test]
fn links_share_a_slot_up_to_an_inr_of_the_root_of_the_lower_snr() {
    assert_eq!(granted(&after_reports(&[(A, 100.0, 9.9), (B, 400.0, 9.9)])), Recipients::Links(vec![A, B]));
    assert_eq!(granted(&after_reports(&[(A, 100.0, 9.9), (B, 400.0, 10.1)])), Recipients::Links(vec![B]));
}

#[test]
fn a_link_whose_report_does_not_come_is_skipped() {
    let done = after_reports(&[(A, 100.0, 1.0)]);
    assert_eq!(granted(&done), Recipients::Links(vec![A]));
    assert!(
        done.recorded
            .iter()
            .any(|what| matches!(what, What::Decision(decision) if decision.skipped == [(B, Skip::NoReport)]))
    );
}

#[test]
fn a_link_is_dropped_after_four_silent_turns() {
    let counts: Vec<_> = listed(&run(&[A], 6, Script::default())).iter().map(Vec::len).collect();
    assert_eq!(counts, [1, 1, 1, 1, 0, 0]);
}

#[test]
fn after_a_crash_it_knows_no_link_and_waits_out_what_it_had_announced() {
    let done = run(&[A, B], 2, Script::default().hears(us(100), Heard::PowerOff).hears(us(110), Heard::PowerOn));
    assert_eq!(listed(&done), [vec![A, B], vec![]]);
    let beacons: Vec<_> = done.sent_of(FrameKind::Beacon).iter().map(|(time, _)| *time).collect();
    assert_eq!(beacons, [Time::ZERO, beacon(&rules(), &[A, B]).end()]);
}
