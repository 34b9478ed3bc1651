//! Each way of being left out, brought about on purpose.

use pencilbeam::explain::Reason;
use pencilbeam_tests::{assert_mentions, pencilbeam};
use serde_json::{Value, json};

use crate::explain_all;

#[track_caller]
fn assert_fate(changes: Value, reason: Reason, words: &[&str]) {
    let links = json!([{"name": "a", "tx": [0, 0], "rx": [1, 0]}, {"name": "b", "tx": [0, 9], "rx": [3, 9]}]);
    let mut scenario = json!({"superframes": 1, "links": links});
    scenario.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    let b = &explain_all(&scenario)[1];
    assert_eq!(b.reason, reason, "{b}");
    assert_mentions(&b.summary, words);
}

#[test]
fn a_lost_frame_is_named_with_the_end_that_it_concerned() {
    let drop = |frame| json!({"events": [{"at_ms": 0, "drop": frame, "link": "b"}]});
    assert_fate(drop("beacon"), Reason::MissedBeacon, &["beacon to b.rx", "dropped"]);
    assert_fate(drop("probe"), Reason::LostProbe, &["probe from b.tx"]);
    assert_fate(drop("report"), Reason::LostReport, &["report from b.rx"]);
    assert_fate(drop("grant"), Reason::LostGrant, &["was granted", "grant to b.tx"]);
}

#[test]
fn absence_is_told_from_not_being_registered() {
    assert_fate(json!({"events": [{"at_ms": 500, "join": "b"}]}), Reason::Absent, &["b.tx went off at 0.0"]);
    assert_fate(json!({"events": [{"at_ms": 0.3, "leave": "b"}]}), Reason::Absent, &["b.rx went off at 0.3"]);
    assert_fate(json!({"events": [{"at_ms": 5, "leave": "b"}]}), Reason::Absent, &["was granted", "off at 5.0"]);
    assert_fate(json!({"mac": {"start_registered": false}}), Reason::Unregistered, &["registered in this superframe"]);
    assert_fate(json!({"events": [{"at_ms": 0.3, "crash": "coordinator", "for_ms": 1}]}), Reason::NoDecision, &[]);
}

#[test]
fn a_candidate_is_passed_over_for_its_schedulers_own_reason() {
    assert_fate(json!({}), Reason::Served, &[]);
    assert_fate(json!({"scheduler": "round-robin"}), Reason::NotItsTurn, &["turn of a"]);
    assert_fate(json!({"scheduler": "single-link"}), Reason::Outranked, &["a reported an SNR of 28.38 dB", "18.84 dB"]);
}

#[test]
fn under_heavy_loss_every_silence_has_a_named_cause() {
    let topology = json!({"links": 6, "area_m": [9, 9]});
    let all = explain_all(&json!({"superframes": 60, "mac": {"control_loss": 0.25, "slots": 2}, "topology": topology}));
    for link in &all {
        assert_eq!(link.reason == Reason::Served, link.achieved_bps_hz > 0.0, "{link}");
        assert_eq!(matches!(link.reason, Reason::Served | Reason::LostGrant), link.granted, "{link}");
        if !matches!(link.reason, Reason::Served | Reason::Outranked | Reason::Unregistered) {
            assert_mentions(&link.summary, &["(control-loss)"]);
        }
    }
    for reason in [Reason::MissedBeacon, Reason::LostProbe, Reason::LostReport, Reason::LostGrant] {
        assert!(all.iter().any(|link| link.reason == reason), "{reason:?}");
    }
}

#[test]
fn what_does_not_exist_is_refused() {
    let explain = |args: &[&str]| pencilbeam(["explain", "office", "--link"].iter().chain(args)).run();
    explain(&["dsek"]).refused(&["did you mean \"desk\""]);
    explain(&["desk", "--superframe", "10"]).refused(&["no superframe 10", "0 to 9"]);
    explain(&["desk", "--slot", "6"]).refused(&["no slot 6", "0 to 5"]);
    explain(&["desk", "--superframe", "9", "--slot", "5"]).success();
}
