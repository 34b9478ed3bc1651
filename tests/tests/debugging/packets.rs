//! Explanations of packets, rooms and priorities, against figures worked out by hand.

use pencilbeam::explain::{Path, Reason, SchemeLimit};
use pencilbeam_tests::{assert_mentions, pencilbeam};
use serde_json::{Value, json};

use crate::{Scratch, assert_near, db, explain_all};

fn term(path: &Path, name: &str) -> Option<f64> {
    path.terms.iter().find(|term| term.name == name)?.gain_db
}

fn with(mut scenario: Value, changes: Value) -> Value {
    scenario.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    scenario
}

/// Sector beams, so that the SNR is 4 × 4 times the isotropic one: 16.0 dB at 2 m.
fn packets(changes: Value) -> Value {
    let base = json!({
        "superframes": 1, "scheduler": "protocol-2", "phy": {"rates": "802.11ad-sc"}, "mac": {"slots": 1, "slot_us": 2000},
        "radio": {"max_power_mw": 10, "noise_dbm": -68, "min_beam_deg": 90, "side_lobe_gain": 0},
        "links": [{"name": "a", "tx": [0, 0], "rx": [2, 0]}],
    });
    with(base, changes)
}

#[test]
fn the_scheme_is_the_fastest_that_the_snr_allows() {
    let story = &explain_all(&packets(json!({})))[0];
    let burst = story.data[0].packets.as_ref().unwrap();
    // MCS 9 and 10 have sensitivities of -59 and -55 dBm at a noise of -70.7 dBm, and the margin is 1 dB.
    assert_eq!((burst.scheme.mcs, burst.faster.unwrap().mcs, burst.limit), (9, 10, SchemeLimit::Snr));
    assert_near(burst.scheme.needs_db, 12.7);
    assert_near(burst.faster.unwrap().needs_db, 16.7);
    assert_mentions(&story.to_string(), &["found an SNR of 16.01 dB", "MCS 9, 2502.5 Mb/s", "MCS 10 needs 16.70 dB"]);
}

#[test]
fn interference_slows_the_later_bursts_or_ruins_them_all() {
    let beside = |x: f64| packets(json!({"links": [{"tx": [0, 0], "rx": [2, 0]}, {"tx": [x, 0], "rx": [x + 0.5, 0]}]}));
    let slowed = &explain_all(&beside(-3.0))[0];
    assert_eq!(slowed.data.last().unwrap().packets.as_ref().unwrap().limit, SchemeLimit::Feedback);
    let ruined = &explain_all(&beside(1.0))[0];
    assert_eq!(ruined.reason, Reason::LostData);
    assert_mentions(&ruined.summary, &["every subframe", "down to -6.0"]);
}

#[test]
fn an_unused_grant_is_put_down_to_the_queue_the_channel_or_the_receiver() {
    let idle = packets(json!({"traffic": {"kind": "constant", "mbps": 0.001}, "superframes": 2}));
    assert_eq!(explain_all(&idle)[1].reason, Reason::NothingToSend);
    let blocked = &explain_all(&packets(json!({"events": [{"at_ms": 0.65, "block": "a", "loss_db": 20}]})))[0];
    assert_eq!(blocked.reason, Reason::TooWeak);
    assert_mentions(&blocked.summary, &["SNR of -3.99 dB", "MCS 1, needs 3.70 dB"]);
    let far = &explain_all(&packets(json!({"links": [{"tx": [0, 0], "rx": [20, 0]}]})))[0];
    assert_eq!(far.reason, Reason::OutOfRange);
    assert_mentions(&far.summary, &["SNR of -3.99 dB"]);
}

#[test]
fn a_blocked_link_is_explained_by_its_reflection_and_a_codebook_by_its_pointing_error() {
    let room = json!({
        "superframes": 1, "links": [{"tx": [0, 0], "rx": [6, 0]}], "people": [{"position": [3, 0], "loss_db": 25}],
    });
    assert_near(term(explain_all(&room)[0].data[0].path.as_ref().unwrap(), "people"), -25.0);
    let walled = with(room, json!({"walls": [{"from": [-9, 4], "to": [9, 4], "reflection_loss_db": 7}]}));
    let story = &explain_all(&walled)[0];
    let path = story.data[0].path.as_ref().unwrap();
    assert_near(path.distance_m, 10.0);
    assert_near(term(path, "reflection"), -7.0);
    assert!(term(path, "people").is_none() && term(path, "other paths") > Some(0.0));
    assert_mentions(&story.to_string(), &["10.00 m, by way of a wall"]);

    // The sector from -45° to 45° in two beams, the nearer of which points at 22.5°.
    let codebook = json!({"superframes": 1, "radio": {"min_beam_deg": 45}, "mac": {"beam_search": "exhaustive"}, "links": [{"tx": [0, 0], "rx": [4, 3]}]});
    assert_near(
        explain_all(&codebook)[0].data[0].path.as_ref().unwrap().tx.offset_deg,
        libm::atan(0.75).to_degrees() - 22.5,
    );
}

fn rivals() -> Value {
    json!({"superframes": 2, "links": [{"name": "a", "tx": [0, 0], "rx": [3, 0]}, {"name": "b", "tx": [1, 0], "rx": [6, 0]}]})
}

#[test]
fn a_queue_outweighs_a_higher_rate() {
    let mut scenario = with(rivals(), json!({"objective": "max-weight"}));
    for (link, queue) in [(0, 10), (1, 30)] {
        scenario["links"][link]["traffic"] = json!({"kind": "constant", "mbps": 2000, "queue_packets": queue});
    }
    let stories = explain_all(&scenario);
    let (a, b, other) = (&stories[0], &stories[1], stories[0].alternative.as_ref().unwrap());
    assert_near(a.priority, 0.12);
    assert_near(b.priority, 0.36);
    assert!(b.granted && other.loss_bps_hz < 0.0);
    assert_near(other.weighted.unwrap().loss, 0.36 * b.planned_bps_hz - 0.12 * other.planned_bps_hz);
    assert_mentions(&a.to_string(), &["Its priority was 0.120", "would have lost", "of priority times rate"]);

    let file = Scratch::with(&scenario.to_string());
    let shown = pencilbeam(["step", file.name()]).stdin("goto 63\nshow\nshow b.tx").run().success().stdout;
    assert_mentions(&shown, &["15000 B queued", "45000 B queued", "\n  queue ", "dropped (overflow)"]);
}

#[test]
fn a_missing_or_cut_off_measurement_is_told_from_a_measured_one() {
    let mut apart = with(rivals(), json!({"mac": {"slots": 1, "probe_every": 2}}));
    apart["links"][1] = json!({"name": "b", "tx": [0, 50], "rx": [6, 50]});
    let stories = explain_all(&with(apart.clone(), json!({"events": [{"at_ms": 0, "drop": "probe", "link": "b"}]})));
    assert_eq!(
        (stories[1].reason, stories[2].reported_in, stories[3].reason),
        (Reason::NotPolled, Some(0), Reason::Outranked)
    );
    assert_mentions(&stories[3].to_string(), &["a.rx did not measure b.tx, which counts as a conflict"]);

    let story = &explain_all(&with(apart, json!({"mac": {"inr_floor_db": 40}})))[1];
    assert!(story.conflicts[0].inr.iter().all(|half| half.at_most && half.conflicts));
    assert_near(story.conflicts[0].inr[0].inr_db, db(1e4));
}

#[test]
fn validate_catches_a_misspelt_metric() {
    let validate = |metric: &str| {
        let scenario = with(
            rivals(),
            json!({"traffic": {"kind": "poisson", "mbps": 9}, "expect": [{"metric": metric, "min": 0}]}),
        );
        pencilbeam(["validate", "-"]).stdin(scenario.to_string()).run()
    };
    validate("links.b.goodput_mbps").success();
    validate("throughput.slot_bps_hx").refused(&["expect[0].metric", "slot_bps_hz"]);
    validate("links.b.traffic.delay_ms.p99").success();
    validate("traffic.delay_ms.p98").refused(&["traffic.delay_ms.p98"]);
}
