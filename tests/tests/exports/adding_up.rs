//! The rows against the summary, and the series against the packets.

use std::collections::BTreeSet;

use pencilbeam::export::{Outcome, PacketRow, SeriesRow};
use pencilbeam::{LinkSummary, Override, Scenario};
use serde_json::{Value, json};

use crate::assert_close;
use crate::draw::Draw;
use crate::run::{Run, scenario};

const OUTCOMES: [Outcome; 6] =
    [Outcome::Delivered, Outcome::Queued, Outcome::Overflow, Outcome::Deadline, Outcome::Retries, Outcome::PowerOff];

fn delay_ms(row: &PacketRow<'_>) -> f64 {
    (row.ended_ns.unwrap() - row.arrived_ns) as f64 / 1e6
}

fn mbps<'a>(rows: impl IntoIterator<Item = &'a PacketRow<'a>>, seconds: f64) -> f64 {
    rows.into_iter().map(|row| f64::from(row.bytes)).sum::<f64>() * 8e-6 / seconds
}

fn check_packets(rows: &[PacketRow<'_>], link: &LinkSummary, seconds: f64, what: &str) {
    let Some(traffic) = &link.traffic else { return assert!(rows.is_empty(), "{what}") };
    assert!(rows.iter().map(|row| row.packet).eq(0..traffic.offered), "{what}");
    assert!(rows.is_sorted_by_key(|row| row.arrived_ns), "{what}");
    let counts = OUTCOMES.map(|outcome| rows.iter().filter(|row| row.outcome == outcome).count() as u64);
    let (drops, delivered, queued) = (traffic.dropped_by, traffic.delivered, traffic.queued);
    assert_eq!(counts, [delivered, queued, drops.overflow, drops.deadline, drops.retries, drops.power_off], "{what}");
    for row in rows {
        let is_in_run = |ns| (row.arrived_ns..=(seconds * 1e9).round() as u64).contains(&ns);
        assert!(row.ended_ns.map_or(row.outcome == Outcome::Queued, is_in_run), "{row:?} of {what}");
        assert!(row.tries > 0 || !matches!(row.outcome, Outcome::Delivered | Outcome::Retries), "{row:?} of {what}");
    }
    let delivered = || rows.iter().filter(|row| row.outcome == Outcome::Delivered);
    assert_close(mbps(rows, seconds), traffic.offered_mbps, what);
    assert_close(mbps(delivered(), seconds), link.goodput_mbps, what);
    if let Some(expected) = traffic.delay_ms {
        let mut delays: Vec<f64> = delivered().map(delay_ms).collect();
        delays.sort_by(f64::total_cmp);
        // The summary rounds its mean to a nanosecond.
        assert!((delays.iter().sum::<f64>() / delays.len() as f64 - expected.mean).abs() < 1e-6, "{what}");
        assert_eq!(delays.last(), Some(&expected.max), "{what}");
        assert!((delays[delays.len().div_ceil(2) - 1] - expected.p50).abs() <= 0.008 * expected.p50, "{what}");
    }
}

fn check_series(rows: &[SeriesRow<'_>], packets: &[PacketRow<'_>], link: &LinkSummary, seconds: f64, what: &str) {
    let mut ended: Vec<_> = packets.iter().filter(|row| row.ended_ns.is_some()).copied().collect();
    ended.sort_by_key(|row| row.ended_ns);
    let (mut start_s, mut megabits, mut gone) = (0.0, 0.0, 0);
    for row in rows {
        let (length, end_ns) = (row.t_s - start_s, (row.t_s * 1e9).round() as u64);
        (start_s, megabits) = (row.t_s, megabits + row.goodput_mbps * length);
        let Some(traffic) = &link.traffic else {
            assert_eq!((row.mcs, row.queue_packets, row.delay_ms), (None, None, None), "{what}");
            continue;
        };
        let before = std::mem::replace(&mut gone, ended.partition_point(|own| own.ended_ns <= Some(end_ns)));
        let delivered: Vec<_> = ended[before..gone].iter().filter(|own| own.outcome == Outcome::Delivered).collect();
        let arrived = packets.partition_point(|own| own.arrived_ns <= end_ns);
        assert_eq!(row.queue_packets, Some((arrived - gone) as u64), "{row:?} of {what}");
        assert_close(row.goodput_mbps * length, mbps(delivered.iter().copied(), 1.0), what);
        assert_eq!(row.delay_ms.is_some(), traffic.delay_ms.is_some() && !delivered.is_empty(), "{what}");
        if let Some(mean) = row.delay_ms {
            assert_close(mean, delivered.iter().copied().map(delay_ms).sum::<f64>() / delivered.len() as f64, what);
        }
    }
    assert_eq!(start_s, seconds, "{what}");
    assert_close(megabits / seconds, link.goodput_mbps, what);
}

/// Gives the kinds of thing that happened, so that a test can show that it met them all.
fn check(scenario: &Scenario, every_ms: f64, what: &str) -> BTreeSet<String> {
    let Run { summary, packets, series } = Run::of(scenario, every_ms);
    for ((link, packets), series) in summary.links.iter().zip(&packets).zip(&series) {
        let what = format!("{} every {every_ms} ms in {what}", link.name);
        check_packets(packets, link, summary.simulated_s, &what);
        check_series(series, packets, link, summary.simulated_s, &what);
    }
    let outcomes = OUTCOMES.iter().filter(|&&outcome| packets.iter().flatten().any(|row| row.outcome == outcome));
    let mut met: BTreeSet<_> = outcomes.map(|outcome| format!("{outcome:?}")).collect();
    let others = [
        ("handover", !summary.handovers.is_empty()),
        ("relay", series.iter().flatten().any(|row| row.hop.is_some_and(|hop| hop.contains("/from-")))),
        ("lost block-ack", summary.messages.get(&pencilbeam::FrameKind::BlockAck).is_some_and(|acks| acks.lost > 0)),
        ("plain bits", summary.links.iter().any(|link| link.traffic.is_none() && link.goodput_mbps > 0.0)),
    ];
    met.extend(others.into_iter().filter(|&(_, happened)| happened).map(|(name, _)| name.to_owned()));
    met
}

#[track_caller]
fn assert_met(met: &BTreeSet<String>, expected: &[&str]) {
    assert!(expected.iter().all(|&name| met.contains(name)), "{met:?}");
}

#[test]
fn every_built_in_adds_up() {
    let mut met = BTreeSet::new();
    for builtin in Scenario::builtins() {
        let scenario = Scenario::builtin(builtin.name).unwrap();
        // Saturated links make a million packets in a few seconds.
        let superframes = Override::new("superframes", scenario.superframes().min(10)).unwrap();
        met.extend(check(&scenario.with(&[superframes]).unwrap(), 7.3, builtin.name));
    }
    assert_met(&met, &["Delivered", "Queued", "plain bits"]);
}

fn add_load(link: &mut Value, draw: &mut Draw, is_shannon: bool) {
    let mbps = draw.pick(&[3, 60, 400]);
    link["traffic"] = match draw.below(6) {
        0 if is_shannon => return,
        0 => json!({ "kind": "saturated", "packet_bytes": draw.pick(&[2500, 7921]) }),
        1 => json!({ "kind": "video", "mbps": mbps, "queue_packets": draw.pick(&[3, 50_000]) }),
        2 => json!({ "kind": "on-off", "mbps": mbps, "on_ms": 4, "off_ms": 9, "deadline_ms": draw.pick(&[0.05, 6.0]) }),
        3 => json!({ "kind": "constant", "mbps": mbps, "packet_bytes": 7000 }),
        _ => json!({ "kind": "poisson", "mbps": mbps, "queue_packets": draw.pick(&[1, 30, 50_000]) }),
    };
}

#[test]
fn random_rooms_with_faults_add_up_under_every_profile() {
    let mut met = BTreeSet::new();
    let profiles = ["ideal", "802.15.3c", "802.11ad", "802.11ad-full", "802.11ay"];
    for case in 0..60 {
        let mut draw = Draw::new("exported rooms", case);
        let (mut file, profile) = (draw.network(6.0), profiles[case as usize % profiles.len()]);
        file["links"].as_array_mut().unwrap().truncate(4);
        file["links"].as_array_mut().unwrap().iter_mut().for_each(|link| add_load(link, &mut draw, profile == "ideal"));
        (file["profile"], file["superframes"]) = (json!(profile), json!(3));
        file["mac"] = json!({ "retries": draw.pick(&[0, 1, 7]), "control_loss": draw.pick(&[0.0, 0.0, 0.2]) });
        if profile.starts_with("802.11") {
            file["mac"]["access"] = json!(draw.pick(&["scheduled", "contention", "hybrid"]));
        }
        let times: Vec<_> = (0..20).map(|_| draw.between(0.0, 250.0)).collect();
        file["events"] = draw.faults(&file, &times, 600.0);
        if profile != "ideal" {
            let lost = json!({ "at_ms": times[0], "drop": "block-ack", "link": "l0", "count": 9 });
            file["events"].as_array_mut().unwrap().push(lost);
        }
        met.extend(check(&scenario(&file), draw.pick(&[0.21, 3.0, 100.0, 1e6]), &file.to_string()));
    }
    assert_met(&met, &["Queued", "Overflow", "Deadline", "Retries", "PowerOff", "lost block-ack", "plain bits"]);
}

#[test]
fn random_floors_with_handovers_and_relays_add_up() {
    let mut met = BTreeSet::new();
    for case in 0..16 {
        let mut draw = Draw::new("exported floors", case);
        let profile = ["ideal", "802.11ad", "802.11ad-full", "802.11ay"][case as usize % 4];
        let device = |name: &str, x: f64, y: f64| json!({ "name": name, "position": [x, y] });
        let mut roamer = json!({ "name": "roamer", "tx": ["a", "b"], "rx": "phone" });
        if draw.below(3) == 0 {
            roamer = json!({ "name": "roamer", "tx": "phone", "rx": ["a", "b"] });
        }
        let mut relayed = json!({ "name": "relayed", "tx": "a", "rx": "tv", "relays": ["shelf"] });
        [&mut roamer, &mut relayed].into_iter().for_each(|link| add_load(link, &mut draw, profile == "ideal"));
        let crashed = draw.pick(&["a", "b", "west", "shelf", "phone"]);
        let file = json!({
            "seed": case, "profile": profile, "superframes": 12, "links": [roamer, relayed],
            "devices": [
                device("a", 0.0, 0.0), device("b", 9.0, 0.0), device("phone", 1.5, -1.0),
                device("tv", 3.0, 1.0), device("shelf", 1.5, 2.0),
            ],
            "coordinators": [{ "name": "west", "device": "a" }, { "name": "east", "device": "b", "channel": 3 }],
            "events": [
                { "at_ms": 0, "block": "relayed", "loss_db": 80 },
                { "at_ms": draw.between(0.0, 200.0), "move": "phone", "to": [8, -1] },
                { "at_ms": draw.between(100.0, 700.0), "crash": crashed, "for_ms": draw.between(1.0, 500.0) },
            ],
        });
        met.extend(check(&scenario(&file), draw.pick(&[0.7, 10.0, 100.0]), &file.to_string()));
    }
    assert_met(&met, &["handover", "relay", "PowerOff"]);
}

/// Such a transmitter accounts for all its packets at the end, so the other link's rows wait in a file.
#[test]
fn a_link_that_hears_no_beacon_adds_up_and_keeps_its_place_in_the_series() {
    let load = json!({ "kind": "poisson", "mbps": 50, "queue_packets": 500, "deadline_ms": 130 });
    let file = json!({
        "superframes": 25, "traffic": load,
        "links": [{ "name": "deaf", "tx": [0, 0], "rx": [3, 0] }, { "tx": [0, 4], "rx": [3, 4] }],
        "events": [{ "at_ms": 100, "drop": "beacon", "link": "deaf", "count": 1000 }],
    });
    assert_met(&check(&scenario(&file), 0.1, "a deaf link"), &["Delivered", "Queued", "Overflow", "Deadline"]);
}
