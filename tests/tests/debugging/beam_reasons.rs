//! Each way in which a link that finds its own beams can fail, brought about on purpose.

use pencilbeam::explain::{Explanation, Reason};
use pencilbeam::mac::Loss;
use pencilbeam_tests::assert_mentions;
use serde_json::{Value, json};

use crate::{explain_all, sweeping};

/// Checks the first explanation of link `a` that is not of data served without a hitch.
#[track_caller]
fn assert_fate(changes: Value, reason: Reason, words: &[&str]) -> Explanation {
    let mut all = explain_all(&sweeping(&changes)).into_iter().filter(|link| link.link == "a");
    let first = all.find(|link| link.summary != "It was granted, and its data arrived.").unwrap();
    assert_eq!(first.reason, reason, "{first}");
    assert_mentions(&first.summary, words);
    first
}

fn dropping(frame: &str, at_ms: f64) -> Value {
    json!({"events": [{"at_ms": at_ms, "drop": frame, "link": "a", "count": 999}]})
}

fn joining(changes: Value) -> Value {
    crate::changed(json!({"mac": {"start_registered": false}}), &changes)
}

#[test]
fn association_is_held_up_by_a_collision_or_a_lost_frame() {
    let one_slot =
        joining(json!({"mac": {"abft_slots": 1, "abft_frames": 16}, "coordinator": {"position": [2, 0, 1]}}));
    let first =
        assert_fate(one_slot, Reason::Associating, &["sweep of a.tx in the A-BFT", "collided with that of a.rx"]);
    assert_eq!(first.training[0].time, first.training[1].time);

    let near = json!({
        "devices": [{"name": "ap", "position": [0, 0, 1]}],
        "links": [{"name": "a", "tx": "ap", "rx": [1, 0, 1]}],
    });
    let mut scenario = joining(crate::changed(near, &dropping("sweep-feedback", 0.0)));
    scenario["coordinator"] = json!({"device": "ap", "position": null});
    assert_fate(
        scenario,
        Reason::Associating,
        &["a.tx has been acknowledged, and waits for a.rx", "sweep-feedback to a.rx"],
    );
    assert_fate(joining(dropping("beacon", 0.0)), Reason::Associating, &["beacon to a.tx", "beacon to a.rx"]);
}

#[test]
fn a_station_that_hears_the_beacon_may_be_too_weak_to_answer() {
    let devices = json!([{"name": "faint", "position": [4, 0, 1], "max_power_mw": 1e-5}]);
    let changes = joining(json!({"devices": devices, "links": [{"name": "a", "tx": [0, 0, 1], "rx": "faint"}]}));
    assert_fate(changes, Reason::Associating, &["sweep of a.rx in the A-BFT", "was too weak", "at an SNR of -"]);
}

#[test]
fn ends_that_cannot_hear_each_other_have_not_found_each_other() {
    let cut = json!({"walls": [], "events": [{"at_ms": 0, "block": "a", "loss_db": 90, "for_ms": 999}]});
    assert_fate(cut, Reason::NotFound, &["not found each other", "sector-sweep from a.tx was lost", "weak"]);
}

#[test]
fn a_later_crash_is_not_taken_for_the_cause() {
    let crash = json!({"at_ms": 19, "crash": "a.tx", "for_ms": 1});
    let cut = json!({"at_ms": 0, "block": "a", "loss_db": 90, "for_ms": 999});
    assert_fate(json!({"walls": [], "events": [cut, crash]}), Reason::NotFound, &["sector-sweep from a.tx"]);
    let crash = json!({"at_ms": 39, "crash": "a.tx", "for_ms": 1});
    let dropped = json!({"at_ms": 28, "drop": "refinement", "link": "a", "count": 999});
    assert_fate(json!({"events": [dropped, crash]}), Reason::Unanswered, &["refinement from a.tx"]);
}

#[test]
fn a_strong_neighbour_masks_a_probe() {
    let links =
        json!([{"name": "a", "tx": [-4, 0, 1], "rx": [4, 0, 1]}, {"name": "loud", "tx": [3.6, 0, 1], "rx": [5, 0, 1]}]);
    let changes = json!({"links": links, "mac": {"probe_leakage_db": -15, "beamforming": "genie"}});
    let first = assert_fate(changes, Reason::MaskedProbe, &["was masked by leakage from loud"]);
    let probe = first.probe.unwrap();
    assert!(probe.measured.unwrap().leakage_dbm > probe.signal_dbm);
}

#[test]
fn a_lost_beam_is_searched_for_and_found_or_not() {
    let block = json!([{"at_ms": 30, "block": "a", "loss_db": 60, "for_ms": 999}]);
    let all = explain_all(&sweeping(&json!({"events": block, "mac": {"slot_us": 4000}})));
    let search = all.iter().position(|link| link.summary.contains("searched for a beam")).unwrap();
    assert_mentions(&all[search].summary, &["and found one"]);
    assert!(all[search + 1].data[0].path.as_ref().unwrap().via.is_some());

    let all = explain_all(&sweeping(&json!({"events": block, "walls": [], "mac": {"slot_us": 4000}})));
    assert!(all.iter().any(|link| link.summary.contains("in vain: the sector-sweep from a.tx was lost")));
    let lost = all.iter().find(|link| link.reason == Reason::LostBeam).unwrap();
    assert_mentions(&lost.summary, &["lost its beam", "refinement from a.tx was lost", "weak"]);
    assert!(lost.granted && lost.data.is_empty() && lost.training.iter().all(|frame| frame.lost.is_some()));
}

#[test]
fn a_refinement_or_a_block_acknowledgement_that_never_arrives_is_named() {
    let unanswered = |frame| {
        explain_all(&sweeping(&dropping(frame, 28.0))).into_iter().find(|link| link.granted && link.data.is_empty())
    };
    for (frame, words) in
        [("refinement", "refinement from a.tx"), ("refinement-feedback", "refinement-feedback from a.rx")]
    {
        let link = unanswered(frame).unwrap();
        assert_eq!(link.reason, Reason::Unanswered);
        assert_mentions(&link.summary, &[words, "(dropped)"]);
    }
    let first = assert_fate(dropping("block-ack", 0.0), Reason::Unacknowledged, &["never learnt", "(dropped)"]);
    // Each is asked for again, but for the last, which ends the slot.
    assert_mentions(&first.summary, &[&format!("lost {0} of {0} block", 2 * first.data.len() - 1)]);
    let one = json!({"events": [{"at_ms": 0, "drop": "block-ack", "link": "a"}]});
    assert_fate(one, Reason::Served, &["It lost 1 of"]);
}

#[test]
fn a_listener_that_is_turned_away_is_deaf() {
    // With the direct path blocked, the only other one comes off a wall behind the receiver.
    let changes = json!({
        "walls": [{"from": [5, -3], "to": [5, 3], "reflection_loss_db": 1}],
        "antenna": {"kind": "sectored"},
        "radio": {"side_lobe_gain": 0},
        "mac": {"slot_us": 1000},
        "events": [{"at_ms": 30, "block": "a", "loss_db": 90, "for_ms": 999}],
    });
    let all = explain_all(&sweeping(&changes));
    let deaf = all.iter().find(|link| link.reason == Reason::Deaf).unwrap();
    assert_mentions(&deaf.summary, &["refinement from a.tx", "deaf: a.rx was turned away, on beam"]);
    assert_eq!(deaf.training[0].lost, Some(Loss::Deaf));
    let next = all.last().unwrap();
    assert_eq!(next.reason, Reason::LostBeam, "{next}");
    assert_mentions(&next.summary, &["sectors that its ends had found earlier"]);
}
