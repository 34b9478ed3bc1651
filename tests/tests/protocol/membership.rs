//! Joining, leaving, timeouts and crashes.

use pencilbeam::{Actor, Event, FrameKind, Phase, What};
use serde_json::json;

use crate::run::{DESK, Run, delivers, millis, sends, three_links};

fn desk_registers(event: &Event) -> bool {
    matches!(event.what, What::Registered { link: DESK, .. })
}

fn desk_is_dropped(event: &Event) -> bool {
    matches!(event.what, What::Deregistered { link: DESK, .. })
}

fn desk_granted(run: &Run) -> Vec<u64> {
    (0..10).filter(|&superframe| run.granted(superframe).contains(&"desk")).collect()
}

#[test]
fn a_link_that_joins_registers_at_the_next_beacon_and_is_granted_at_the_one_after() {
    let run = Run::of(&three_links(json!([{ "at_ms": 70, "join": "desk" }])));
    assert_eq!(run.superframes_with(desk_registers), [2]);
    assert_eq!(desk_granted(&run), [3, 4, 5, 6, 7, 8, 9]);
}

#[test]
fn a_lost_acknowledgement_is_mended_by_the_next_beacon() {
    let run =
        Run::of(&three_links(json!([{ "at_ms": 70, "join": "desk" }, { "at_ms": 0, "drop": "ack", "count": 99 }])));
    assert_eq!(run.summary.messages[&FrameKind::Ack].delivered, 0);
    assert_eq!(run.superframes_with(sends(FrameKind::Request)), [2]);
    assert_eq!(desk_granted(&run), [3, 4, 5, 6, 7, 8, 9]);
}

#[test]
fn a_link_that_leaves_loses_its_slots_at_once_and_its_place_after_the_timeout() {
    let run = Run::of(&three_links(json!([{ "at_ms": 100, "leave": "desk" }])));
    assert_eq!(desk_granted(&run), [0, 1]);
    assert_eq!(run.superframes_with(desk_is_dropped), [5]);
    assert_eq!((run.skipped(5).len(), run.skipped(6).len()), (1, 0));
}

#[test]
fn a_link_registers_again_only_if_its_silence_reached_the_timeout() {
    let silent_for =
        |count| Run::of(&three_links(json!([{ "at_ms": 100, "drop": "report", "link": "desk", "count": count }])));
    let (brief, long) = (silent_for(3), silent_for(4));
    assert!(brief.superframes_with(desk_is_dropped).is_empty());
    assert_eq!(desk_granted(&brief), [0, 1, 5, 6, 7, 8, 9]);
    assert_eq!((long.superframes_with(desk_is_dropped), long.superframes_with(desk_registers)), (vec![5], vec![6]));
    assert_eq!(desk_granted(&long), [0, 1, 7, 8, 9]);
}

#[test]
fn a_coordinator_that_crashes_in_any_phase_forgets_its_links_and_wins_them_back() {
    let calm = Run::of(&three_links(json!([])));
    for phase in [Phase::Beacon, Phase::Contention, Phase::Probe, Phase::Report, Phase::Grant, Phase::Slots] {
        for for_ms in [1e-6, 0.2, 100.0] {
            let (start, end) = calm.phase(1, phase);
            let at_ms = (millis(start) + millis(end)) / 2.0;
            let run = Run::of(&three_links(json!([{ "at_ms": at_ms, "crash": "coordinator", "for_ms": for_ms }])));
            let case = format!("{phase:?} for {for_ms} ms");
            assert_eq!(run.granted(1).is_empty(), phase < Phase::Grant, "{case}");
            assert!(millis(run.phase(2, Phase::Beacon).0) >= at_ms + for_ms - 1e-6, "{case}");
            assert!(run.granted(2).is_empty(), "{case}");
            assert_eq!(run.superframes_with(desk_registers), [2], "{case}");
            assert_eq!(run.granted(3), ["desk", "dock"], "{case}");
            if phase == Phase::Slots {
                assert_eq!(run.slots[..12], calm.slots[..12], "{case}: granted slots need no coordinator");
            }
        }
    }
}

#[test]
fn a_receiver_that_restarts_during_the_sweep_has_forgotten_its_beam() {
    let slots_at = millis(Run::of(&three_links(json!([]))).phase(1, Phase::Slots).0);
    let run = Run::of(&three_links(json!([{ "at_ms": slots_at + 0.1, "crash": "desk.rx", "for_ms": 0.1 }])));
    assert_eq!(run.superframes_with(delivers(FrameKind::Data, Actor::Receiver(DESK))), [0, 2, 3, 4, 5, 6, 7, 8, 9]);
}
