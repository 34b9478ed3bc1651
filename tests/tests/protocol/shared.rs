//! Links that share a device, and transmitters that stop.

use std::collections::{BTreeMap, BTreeSet};

use pencilbeam::mac::{Frame, Loss};
use pencilbeam::{Actor, FrameKind, Nanos, Phase, Time, What};
use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::{Run, millis};

const PILOT: Nanos = Nanos(20_000);

/// Asserts that no device sends or measures two things at once, and that each reported value had its measurement.
fn assert_one_thing_at_a_time(run: &Run) {
    let ends: Vec<_> = run.scenario.link_ends().collect();
    let device = |actor| match actor {
        Actor::Coordinator => run.scenario.coordinator_device(),
        Actor::Transmitter(link) => ends[link.index()].tx,
        Actor::Receiver(link) => ends[link.index()].rx,
    };
    let mut busy: BTreeMap<_, Vec<(Time, Time)>> = BTreeMap::new();
    let (mut round_start, mut on_air, mut measured) = (Time::ZERO, BTreeMap::new(), BTreeMap::<_, BTreeSet<_>>::new());
    for event in &run.events {
        match &event.what {
            What::Sent { airtime, content, .. } => {
                let from = event.from.unwrap();
                busy.entry(device(from)).or_default().push((event.time, event.time + *airtime));
                match content {
                    Frame::Probe { channel, .. } => {
                        round_start = event.time;
                        on_air.insert(*channel, from.link().unwrap());
                    }
                    Frame::Report(report) => {
                        let heard = measured.remove(&from).unwrap_or_default();
                        for link in (0..ends.len() as u32).map(pencilbeam::LinkId) {
                            let reported = if link == report.link {
                                report.snr.is_some()
                            } else {
                                report.inr.iter().any(|&(source, _)| source == link)
                            };
                            assert!(!reported || heard.contains(&link), "{event:?}");
                        }
                    }
                    _ => {}
                }
            }
            What::Measured { readings, .. } if !readings.is_empty() => {
                let listener = event.to.unwrap();
                busy.entry(device(listener)).or_default().push((round_start, round_start + PILOT));
                measured.entry(listener).or_default().extend(readings.iter().map(|reading| on_air[&reading.channel]));
            }
            _ => {}
        }
    }
    for (device, mut spans) in busy {
        spans.sort();
        let overlap = spans.windows(2).find(|pair| pair[1].0 < pair[0].1);
        assert!(overlap.is_none(), "{device:?} at {overlap:?} in {}", run.scenario.resolved());
    }
}

#[test]
fn a_radio_does_one_thing_at_a_time_in_every_phase() {
    let mut trials = 0;
    for case in 0..150 {
        let mut draw = Draw::new("one radio", case);
        let mut file = draw.network(10.0);
        file["superframes"] = json!(3);
        file["mac"] = json!({ "start_registered": case % 3 == 0, "slots": 2, "probe_channels": 1 + draw.below(5) });
        if case % 2 == 0 {
            file["coordinator"] = json!({ "device": file["links"][0][draw.pick(&["tx", "rx"])] });
        }
        let run = Run::of(&file);
        assert_one_thing_at_a_time(&run);
        trials +=
            run.events.iter().filter(|event| matches!(event.what, What::Phase { phase: Phase::Trial, .. })).count();
    }
    assert!(trials > 20, "{trials}");
}

fn downlinks(mac: Value) -> Value {
    let links: Vec<_> = (0..20).map(|n| json!({ "tx": "ap", "rx": [n, 3] })).collect();
    json!({ "scheduler": "round-robin", "superframes": 5, "mac": mac, "links": links,
            "devices": [{ "name": "ap", "position": [0, 0] }] })
}

#[test]
fn links_that_share_a_device_never_report_each_other_and_all_others_do() {
    for case in 0..150 {
        let mut draw = Draw::new("useless pairs", case);
        let mut file = draw.network(10.0);
        (file["superframes"], file["scheduler"]) = (json!(1), json!("protocol-1"));
        file["mac"] = json!({ "slots": 1, "probe_channels": 1 + draw.below(5) });
        let run = Run::of(&file);
        let ends: Vec<_> = run.scenario.link_ends().collect();
        for event in &run.events {
            let What::Sent { content: Frame::Report(report), .. } = &event.what else { continue };
            let could_share_a_slot =
                (0..ends.len()).filter(|&other| !ends[other].shares_device(ends[report.link.index()]));
            assert!(report.inr.iter().map(|(link, _)| link.index()).eq(could_share_a_slot), "{file}");
        }
    }
}

#[test]
fn one_link_beside_a_crowded_access_point_lengthens_only_its_own_report() {
    let mut file = downlinks(json!({}));
    file["links"].as_array_mut().unwrap().push(json!({ "tx": [0, 9], "rx": [1, 9] }));
    file["scheduler"] = json!("protocol-1");
    let (start, end) = Run::of(&file).phase(0, Phase::Report);
    // Twenty reports of 20 bytes and one of 58, each with its preamble and a gap.
    assert_eq!(end - start, Nanos(20 * 5819 + 16_873 + 21 * (8945 + 4000)));
}

#[test]
fn the_links_of_one_radio_register_without_colliding() {
    // Twenty counters in a window of sixteen cannot all differ.
    let run = Run::of(&downlinks(json!({ "start_registered": false, "contention_us": 3000 })));
    assert_eq!(run.losses(Loss::Collision), 0);
    assert_eq!(run.events.iter().filter(|event| matches!(event.what, What::Registered { .. })).count(), 20);
}

#[test]
fn chance_takes_no_frame_inside_the_coordinators_device() {
    let mut file = downlinks(json!({ "control_loss": 1 }));
    file["coordinator"] = json!({ "device": "ap" });
    let run = Run::of(&file);
    for event in &run.events {
        match event.what {
            What::Delivered { frame: FrameKind::Beacon, .. } => {
                assert!(matches!(event.to, Some(Actor::Transmitter(_))))
            }
            What::Lost { frame: FrameKind::Beacon, .. } => assert!(matches!(event.to, Some(Actor::Receiver(_)))),
            _ => {}
        }
    }
    assert!(run.losses(Loss::ControlLoss) >= 100);
}

#[test]
fn the_coordinator_crashes_with_its_device() {
    let mut file = downlinks(json!({}));
    file["coordinator"] = json!({ "device": "ap" });
    file["events"] = json!([{ "at_ms": 70, "crash": "ap", "for_ms": 10 }]);
    let run = Run::of(&file);
    assert!(run.events.iter().any(|event| event.what == What::PowerOff && event.from == Some(Actor::Coordinator)));
}

#[test]
fn a_transmitter_that_stops_interferes_only_until_then() {
    let run = |events: Value| {
        let links = json!([{ "tx": [0, 0], "rx": [3, 0] }, { "tx": [-1, 0], "rx": [4, 0] }]);
        Run::of(
            &json!({ "scheduler": "protocol-2", "superframes": 1, "mac": { "slots": 1 }, "links": links, "events": events }),
        )
    };
    let together = run(json!([]));
    let is_data = |event: &&pencilbeam::Event| {
        crate::run::sends(FrameKind::Data)(event) && event.from == Some(Actor::Transmitter(crate::run::DESK))
    };
    let start = millis(together.events.iter().find(is_data).unwrap().time);
    let end = millis(together.phase(0, Phase::Slots).1);
    let cut_short = run(json!([{ "at_ms": start + (end - start) / 4.0, "leave": "link-2" }]));
    let (jammed, alone) = (together.summary.links[0].slot_bps_hz, together.slots[0].grants[0].planned_bps_hz);
    assert!(jammed < alone / 3.0);
    assert!((cut_short.summary.links[0].slot_bps_hz - (jammed + 3.0 * alone) / 4.0).abs() < 1e-5);
}
