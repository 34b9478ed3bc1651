//! Lost frames.

use pencilbeam::mac::{Loss, Skip};
use pencilbeam::{Actor, Event, FrameKind};
use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::{DESK, Run, sends, three_links};
use crate::truth;

/// The desk loses this frame in superframe 2.
fn dropping(frame: &str) -> Run {
    Run::of(&three_links(json!([{ "at_ms": 100, "drop": frame, "link": "desk" }])))
}

#[test]
fn a_link_that_loses_its_beacon_probe_or_report_sits_out_one_superframe() {
    for (frame, reason) in [("beacon", Skip::NoReport), ("probe", Skip::NoProbe), ("report", Skip::NoReport)] {
        let run = dropping(frame);
        assert_eq!(run.skipped(2), [(DESK, reason)], "{frame}");
        for superframe in 0..10 {
            let winner = if superframe == 2 { "screen" } else { "desk" };
            assert_eq!(run.granted(superframe), [winner, "dock"], "{frame}, superframe {superframe}");
        }
    }
}

#[test]
fn a_link_that_loses_its_grant_stays_silent() {
    let run = dropping("grant");
    assert_eq!(run.granted(2), ["desk", "dock"]);
    for frame in [FrameKind::Pilots, FrameKind::Data] {
        let from_desk = |event: &Event| sends(frame)(event) && event.from == Some(Actor::Transmitter(DESK));
        assert_eq!(run.superframes_with(from_desk), [0, 1, 3, 4, 5, 6, 7, 8, 9]);
    }
    for slot in run.slots.iter().filter(|slot| slot.superframe == 2) {
        let (desk, dock) = (&slot.grants[0], &slot.grants[1]);
        assert_eq!((desk.sinr_db, desk.achieved_bps_hz), (None, 0.0));
        assert!((dock.achieved_bps_hz - dock.planned_bps_hz).abs() < 1e-12, "the desk still interferes");
    }
}

fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items.iter().enumerate().flat_map(move |(place, a)| items[..place].iter().map(move |b| (a, b)))
}

/// Pairs granted together, those of them that truly conflict, and the share of beacons lost.
fn under_loss(scheduler: &str) -> (usize, usize, f64) {
    let (mut together, mut conflicting, mut lost, mut heard) = (0, 0, 0, 0);
    for case in 0..20 {
        let links = Draw::new("loss", case).links(10);
        let mac = json!({ "slots": 1, "control_loss": 0.2 });
        let run =
            Run::of(&json!({ "seed": case, "superframes": 30, "scheduler": scheduler, "links": links, "mac": mac }));
        let link = |name: &str| -> &Value { links.iter().find(|link| link["name"] == name).unwrap() };
        for (a, b) in run.slots.iter().flat_map(|slot| pairs(&slot.grants)) {
            together += 1;
            conflicting += usize::from(truth::conflict(link(&a.link), link(&b.link)));
        }
        assert!(run.losses(Loss::ControlLoss) > 100);
        let beacons = run.summary.messages[&FrameKind::Beacon];
        (lost, heard) = (lost + beacons.lost, heard + beacons.delivered);
    }
    (together, conflicting, lost as f64 / (lost + heard) as f64)
}

#[test]
fn at_20_percent_loss_protocol_1_never_grants_links_that_truly_conflict() {
    let (together, conflicting, lost) = under_loss("protocol-1");
    assert_eq!(conflicting, 0);
    assert!(together > 1000 && (lost - 0.2).abs() < 0.015, "{together} pairs, {lost} lost");
    let (_, conflicting, _) = under_loss("protocol-2");
    assert!(conflicting > 500, "the same rooms hold only {conflicting} conflicts to avoid");
}
