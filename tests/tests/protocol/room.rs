//! Movement, walls, people and arrays, against geometry worked out by hand.

use std::f64::consts::PI;

use pencilbeam::mac::{Frame, Reception};
use pencilbeam::radio::{DeviceId, Moment};
use pencilbeam::{Actor, Event, LinkId, Phase, Scenario, SchedulerName, Time, What};
use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::{Run, millis};
use crate::truth::{SECTOR, over_noise};

/// When each superframe's probes began, in milliseconds, and the SNR that a link then reported.
pub fn snrs(run: &Run, link: u32) -> Vec<(f64, f64)> {
    let (mut probed, mut snrs) = (0.0, Vec::new());
    for event in &run.events {
        match &event.what {
            What::Phase { phase: Phase::Probe, .. } => probed = millis(event.time),
            What::Sent { content: Frame::Report(report), .. } if report.link == LinkId(link) => {
                snrs.extend(report.snr.map(|snr| (probed, snr)));
            }
            _ => {}
        }
    }
    snrs
}

/// When each of the first link's bursts began, in milliseconds, and how it arrived.
fn bursts(run: &Run) -> Vec<(f64, &Reception)> {
    let mut bursts = Vec::new();
    for event in run.events.iter().filter(|event| event.to == Some(Actor::Receiver(LinkId(0)))) {
        if let What::Delivered { reception: Some(reception), .. } = &event.what {
            bursts.push((millis(run.events[event.cause.unwrap().0 as usize].time), &**reception));
        }
    }
    bursts
}

/// A 6 m link along the x axis, with these further keys.
fn six_metres(keys: Value) -> Value {
    let mut file = json!({ "links": [{ "name": "tv", "tx": [0, 0, 1], "rx": [6, 0, 1] }] });
    file.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    file
}

fn friis(metres: f64) -> f64 {
    libm::pow(299_792_458.0 / 60e9 / (4.0 * PI * metres), 2.0)
}

#[track_caller]
fn assert_near(value: f64, expected: f64) {
    assert!((value / expected - 1.0).abs() < 1e-6, "{value}, not {expected}");
}

#[test]
fn a_moving_receivers_snr_follows_friis_and_it_keeps_its_height() {
    let run =
        Run::of(&six_metres(json!({ "events": [{ "at_ms": 100, "move": "tv.rx", "to": [6, 8], "over_ms": 400 }] })));
    let snrs = snrs(&run, 0);
    assert_eq!(snrs.len(), 10);
    for (ms, snr) in snrs {
        let link = json!({ "tx": [0, 0], "rx": [6.0, ((ms - 100.0) / 50.0).clamp(0.0, 8.0)] });
        assert_near(snr, over_noise(&link, &link, SECTOR));
    }
}

#[test]
fn a_blocked_link_turns_to_the_mirror_image_and_comes_back() {
    // The receiver's image is at (6, 8): 10 m away, and 53.13° off the axis.
    let run = Run::of(&six_metres(json!({
        "walls": [{ "from": [-5, 4], "to": [9, 4], "reflection_loss_db": 7 }],
        "events": [{ "at_ms": 150, "block": "tv", "loss_db": 40, "for_ms": 200 }],
    })));
    let (side_lobes, mirrored) = (0.05 * 0.05, libm::exp10(-0.7) * friis(10.0));
    let mut seen = [0, 0];
    for (ms, got) in bursts(&run) {
        let main_lobes = libm::pow((360.0 - (360.0 - got.beam.width.0) * 0.05) / got.beam.width.0, 2.0);
        // The sweep, which takes about a millisecond, aims the beams before the burst begins.
        let blocked = match ms {
            150.0..152.0 | 350.0..352.0 => continue,
            _ => (150.0..350.0).contains(&ms),
        };
        let (azimuth, gain) = if blocked {
            (180.0 - libm::atan2(8.0, 6.0).to_degrees(), main_lobes * mirrored + side_lobes * 1e-4 * friis(6.0))
        } else {
            (180.0, main_lobes * friis(6.0) + side_lobes * mirrored)
        };
        assert_near(got.beam.azimuth.0, azimuth);
        assert_near(got.signal.0, 2.5 * gain);
        seen[usize::from(blocked)] += 1;
    }
    assert!(seen[0] >= 38 && seen[1] >= 18, "{seen:?}");
}

#[test]
fn a_wall_in_the_way_costs_its_loss() {
    let snr = |keys| snrs(&Run::of(&six_metres(keys)), 0)[0].1;
    assert_near(snr(json!({ "walls": [{ "from": [2, -1], "to": [4, 1], "loss_db": 20 }] })), snr(json!({})) / 100.0);
}

#[test]
fn someone_who_crosses_blocks_for_their_width_over_their_speed() {
    // The axis is 1 m away, so at 2 m/s their 0.5 m are on it from 375 to 625 ms after they set out.
    let run = Run::of(&six_metres(json!({
        "superframes": 16,
        "people": [{ "position": [2, -1], "path": [[2, 1]], "speed_m_s": 2, "start_ms": 100, "loss_db": 20 }],
    })));
    let bursts = bursts(&run);
    assert_eq!(bursts.len(), 96);
    for (ms, got) in bursts {
        let main_lobes = libm::pow((360.0 - (360.0 - got.beam.width.0) * 0.05) / got.beam.width.0, 2.0);
        assert_near(
            got.signal.0,
            2.5 * main_lobes * friis(6.0) * if (475.0..725.0).contains(&ms) { 0.01 } else { 1.0 },
        );
    }
}

#[test]
fn goodput_does_not_rise_behind_a_blocker() {
    for case in 0..40 {
        let mut draw = Draw::new("blocker", case);
        let [tx, rx] = [draw.point(6.0), draw.point(6.0)];
        let mut file = json!({
            "superframes": 1, "radio": { "max_power_mw": 20 }, "links": [{ "name": "tv", "tx": tx, "rx": rx }],
            "profile": draw.pick(&["ideal", "802.11ad", "802.15.3c"]),
            "antenna": { "kind": draw.pick(&["sectored", "phased-array"]) },
            "walls": [{ "from": [-4, 4], "to": [4, 4] }, { "from": [4, 4], "to": [4, -4] }],
        });
        let open = Run::of(&file).summary.throughput.goodput_mbps;
        match case % 2 {
            0 => file["events"] = json!([{ "at_ms": 0, "block": "tv" }]),
            _ => file["people"] = json!([{ "position": [(tx[0] + rx[0]) / 2.0, (tx[1] + rx[1]) / 2.0] }]),
        }
        let blocked = Run::of(&file).summary.throughput.goodput_mbps;
        assert!(open > 0.0 && blocked <= open, "{open} to {blocked} in {file}");
    }
}

fn place(scenario: &Scenario, device: u32) -> impl Fn(f64) -> [f64; 2] + use<> {
    let environment = scenario.environment();
    move |ms| {
        let moment = Moment { time: Time((ms * 1e6).round() as u64), superframe: 0 };
        let position = environment.at(moment).position(DeviceId(device));
        [position.x, position.y]
    }
}

fn wanderers(movement: Value) -> Scenario {
    Scenario::from_value(json!({ "topology": { "links": 2, "area_m": [4, 3] }, "movement": movement })).unwrap()
}

#[test]
fn wanderers_stay_in_their_area_at_their_speed_and_pause() {
    let scenario = wanderers(json!({ "devices": ["link-1.rx"], "speed_m_s": 2, "pause_ms": 1000 }));
    assert_eq!(place(&scenario, 0)(0.0), place(&scenario, 0)(5000.0));
    let way: Vec<_> = (0..=200_000).map(|step| f64::from(step) * 10.0).map(place(&scenario, 1)).collect();
    assert!(way.iter().all(|[x, y]| (0.0..=4.0).contains(x) && (0.0..=3.0).contains(y)));
    let speeds: Vec<_> =
        way.windows(2).map(|at| 100.0 * libm::hypot(at[1][0] - at[0][0], at[1][1] - at[0][1])).collect();
    assert!(speeds.iter().all(|&speed| speed < 2.0 + 1e-6));
    // Two uniform points of a 4 by 3 rectangle are 1.8365 m apart on average.
    let (mean, leg_m) = (speeds.iter().sum::<f64>() / speeds.len() as f64, 1.8365);
    assert!((mean / (leg_m / (leg_m / 2.0 + 1.0)) - 1.0).abs() < 0.03, "{mean}");
}

#[test]
fn wanderers_take_the_same_way_under_every_scheduler_and_from_the_resolved_file() {
    let scenario = wanderers(json!({ "speed_m_s": 20 })).with_seed(5);
    let [tx, rx] = [0, 1].map(|device| place(&scenario, device));
    assert_ne!(place(&scenario.with_seed(6), 0)(300.0), tx(300.0));
    for &scheduler in SchedulerName::ALL {
        let run = Run::of(&scenario.with_scheduler(scheduler).resolved());
        let in_a_survey = |pair: &[(f64, f64)]| pair[0];
        let snrs: Vec<_> = snrs(&run, 0).chunk_by(|a, b| a.0 == b.0).map(in_a_survey).collect();
        assert!(snrs.len() == 10 && snrs[0].1 != snrs[9].1);
        for (ms, snr) in snrs {
            let link = json!({ "tx": tx(ms), "rx": rx(ms) });
            assert_near(snr, over_noise(&link, &link, SECTOR));
        }
    }
}

#[test]
fn an_array_gains_twice_its_elements_and_leaks_by_its_array_factor() {
    let run = Run::of(&json!({
        "scheduler": "protocol-2", "superframes": 1, "mac": { "pilot_us": 1 },
        "antenna": { "kind": "phased-array", "elements": 8 },
        "devices": [{ "name": "turned", "position": [0, 1], "facing_deg": 20 }],
        "links": [{ "tx": [0, 0], "rx": [6, 0] }, { "tx": "turned", "rx": [6, 1] }],
    }));
    let (_, got) = bursts(&run)[0];
    assert_near(got.signal.0, 2.5 * 16.0 * 16.0 * friis(6.0));
    // Eight phasors added one by one, with both angles taken from the panel's broadside.
    let gain = |steered: f64, toward: f64| {
        let step = PI * (libm::sin(toward) - libm::sin(steered));
        let sum = |part: fn(f64) -> f64| (0..8).map(|element| part(step * f64::from(element))).sum::<f64>();
        2.0 * libm::pow(libm::hypot(sum(libm::cos), sum(libm::sin)), 2.0) / 8.0
    };
    let (off, facing) = (libm::atan2(-1.0, 6.0), 20.0_f64.to_radians());
    assert_near(got.interference.0, 2.5 * gain(-facing, off - facing) * gain(0.0, off) * friis(37.0_f64.sqrt()));
}

#[test]
fn one_device_can_have_its_own_antenna() {
    let run = Run::of(&json!({
        "devices": [{ "name": "ap", "position": [0, 0], "antenna": { "kind": "phased-array", "elements": 4 } }],
        "links": [{ "tx": "ap", "rx": [6, 0] }],
    }));
    // On its sector beam the array uses one element, and the sectored receiver gains 3.85.
    assert_near(snrs(&run, 0)[0].1, 2.5 * 2.0 * 3.85 * friis(6.0) / libm::exp10(-8.07));
    let is_data = |event: &&Event| matches!(event.what, What::Sent { content: Frame::Data { .. }, .. });
    let What::Sent { beam: Some(beam), .. } = run.events.iter().find(is_data).unwrap().what else { panic!() };
    assert_eq!(beam.width.0, 30.0);
}
