//! Learning what a link's beams give, from its sweeps and its bursts.

use pencilbeam::explain::{Explainer, Superframe};
use pencilbeam::{Frame, FrameKind, LinkId, Scenario, Simulation, What};
use serde_json::{Value, json};

use crate::run::{Run, assert_within, summary, with};

fn array_link(degrees: f64) -> Value {
    let (y, x) = libm::sincos(degrees.to_radians());
    json!({
        "profile": "802.11ad", "superframes": 2, "antenna": { "kind": "phased-array" }, "coordinator": { "device": "l.tx" },
        "links": [{ "name": "l", "tx": [0, 0], "rx": [5.0 * x, 5.0 * y] }],
    })
}

#[test]
fn a_sweep_finds_the_angle_of_the_path_at_both_ends() {
    for (degrees, search) in
        (-4..=4).map(|step| 11.0 * f64::from(step)).zip(["two-stage", "exhaustive", "local"].iter().cycle())
    {
        let mut file = array_link(degrees);
        file["mac"] = json!({ "beam_search": search, "slots": 1 });
        let sweep = |event: &pencilbeam::Event| match &event.what {
            What::Sent { content: Frame::Report(report), .. } => report.feedback.as_ref()?.sweep,
            _ => None,
        };
        let angles = Run::of(&file).events.iter().find_map(sweep).unwrap().angles;
        assert!(angles.iter().all(|angle| (angle.unwrap().0 - degrees).abs() < 0.02), "{degrees}: {angles:?}");
    }
}

#[test]
fn training_takes_airtime_and_stops_once_a_still_link_is_known() {
    let mut file = array_link(20.0);
    file["superframes"] = json!(6);
    let run = Run::of(&file);
    assert!(run.superframes_with(crate::run::sends(FrameKind::Trial)).iter().all(|&superframe| superframe < 2));
    let probe_share = (15.909 + 4.0) / 102_400.0;
    assert!(run.summary.airtime.probe > 2.0 * probe_share);
}

#[test]
fn without_time_for_a_trial_the_plan_is_cautious_and_then_learns_from_the_slots() {
    for degrees in [0.0, 7.0, 31.0] {
        let mut file = array_link(degrees);
        (file["superframes"], file["mac"]) = (json!(4), json!({ "superframe_us": 10_800 }));
        let run = Run::of(&file);
        assert_eq!(run.summary.messages[&FrameKind::Trial].sent, 0);
        let grants: Vec<_> = run.slots.iter().map(|slot| &slot.grants[0]).collect();
        assert!(grants.iter().all(|grant| grant.achieved_bps_hz > 0.99 * grant.planned_bps_hz), "{grants:?}");
        assert!(grants[3].planned_bps_hz > grants[0].planned_bps_hz && grants[3].mcs == [12], "{grants:?}");
    }
}

#[test]
fn a_link_that_has_moved_reaches_its_plan_again() {
    let mut file = array_link(0.0);
    (file["superframes"], file["events"]) = (json!(5), json!([{ "at_ms": 150, "move": "l.rx", "to": [4.9, 1] }]));
    let last = &Run::of(&file).slots.pop().unwrap().grants[0];
    assert_within(0.01, last.achieved_bps_hz, last.planned_bps_hz);
    assert_eq!(last.mcs, [12]);
}

#[test]
fn beams_narrow_against_interference_and_widen_when_it_has_gone() {
    let run = Run::of(&json!({
        "profile": "802.11ad", "scheduler": "protocol-2", "superframes": 50, "mac": { "superframe_us": 11_000 },
        "links": [{ "name": "a", "tx": [0, 0], "rx": [2, 0] }, { "name": "b", "tx": [0, 0.3], "rx": [2, 0.3] }],
        "events": [{ "at_ms": 44, "leave": "b" }],
    }));
    let [first, crowded, last] = [0, 3, 49].map(|slot| &run.slots[slot].grants[0]);
    assert!(first.achieved_bps_hz < 0.2 * first.planned_bps_hz, "{first:?}");
    assert!(crowded.achieved_bps_hz > 0.95 * first.planned_bps_hz, "{crowded:?}");
    assert!(crowded.tx_beam_deg < first.tx_beam_deg && last.tx_beam_deg == first.tx_beam_deg, "{last:?}");
}

#[test]
fn an_explanation_shows_the_snr_that_was_planned_with() {
    let scenario = Scenario::from_value(array_link(0.0)).unwrap();
    let mut stories = Vec::new();
    let mut explainer = Explainer::new(&scenario, |superframe: Superframe| {
        stories.push(superframe.explain(LinkId(0), 0)?);
        Ok(())
    });
    Simulation::new(&scenario).unwrap().run_with(&mut [&mut explainer]).unwrap();
    drop(explainer);
    for story in stories {
        let chosen = story.beams.iter().find(|beams| beams.chosen).unwrap();
        assert!((chosen.snr_db.unwrap() - story.data[0].snr_db.unwrap()).abs() < 1e-6, "{story}");
        assert!(chosen.planned_bps_hz == story.planned_bps_hz && story.trial.is_none(), "{story}");
    }
}

#[test]
fn at_shannons_rate_too_the_plan_is_what_the_beams_give() {
    let walled = r#"walls=[{"from":[-2,1],"to":[9,1],"reflection_loss_db":3}]"#;
    let base = with(&Scenario::from_value(array_link(0.0)).unwrap(), &["profile=ideal"]);
    for changes in [&["mac.beam_search=two-stage"][..], &[walled], &[walled, "antenna.kind=sectored"]] {
        let rates = summary(&with(&base, changes).resolved()).throughput;
        assert_within(0.005, rates.slot_bps_hz, rates.planned_bps_hz);
    }
}
