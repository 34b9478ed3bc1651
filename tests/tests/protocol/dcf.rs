//! Data by contention, against Bianchi's model (IEEE JSAC 18(3), 2000) and where his assumptions fail.

use pencilbeam::schedule::PeriodKind;
use pencilbeam::{Cause, Event, Failures, Frame, FrameKind, Invariant, Nanos, Scenario, Summary, What};
use pencilbeam_tests::pencilbeam;
use serde_json::{Value, json};

use crate::checker::{assert_fires_in, lose};
use crate::run::{Run, assert_within, sends, summary, with};

/// Saturated uplinks from these places, to an access point at the origin.
fn uplinks(places: impl IntoIterator<Item = [f64; 2]>, superframes: u64, rts: bool) -> Value {
    let links: Vec<_> = places.into_iter().map(|place| json!({ "tx": place, "rx": "ap" })).collect();
    json!({
        "profile": "802.11ad-full", "superframes": superframes, "coordinator": { "device": "ap" },
        "mac": { "access": "contention", "rts": rts, "start_registered": true },
        "devices": [{ "name": "ap", "position": [0, 0] }], "links": links,
    })
}

fn ring(stations: u32, metres: f64) -> impl Iterator<Item = [f64; 2]> {
    let angle = move |n| (7.0 + 360.0 * f64::from(n) / f64::from(stations)).to_radians();
    (0..stations).map(move |n| [metres * libm::cos(angle(n)), metres * libm::sin(angle(n))])
}

/// Stations that sense the faintest side lobe, and so all hear each other.
fn in_earshot(stations: u32, superframes: u64, rts: bool) -> Summary {
    let mut file = uplinks(ring(stations, 1.0), superframes, rts);
    file["mac"]["cca_dbm"] = json!(-120);
    summary(&file)
}

/// The goodput while the air is open to contention.
fn contended_mbps(summary: &Summary) -> f64 {
    summary.throughput.goodput_mbps / summary.contention.unwrap().airtime
}

fn failures(summary: &Summary) -> Failures {
    summary.contention.unwrap().failed_by
}

/// His equation (13) in Mb/s, for a first window of 16 that doubles six times, with 802.11ad's times in µs.
fn bianchi_mbps(stations: u32, rts: bool) -> f64 {
    let n = f64::from(stations);
    let (mut low, mut high, mut sends) = (0.0_f64, 1.0, 0.0);
    for _ in 0..50 {
        let p = (low + high) / 2.0;
        let stages: f64 = (0..6).map(|stage| libm::pow(2.0 * p, stage.into())).sum();
        sends = 2.0 / (17.0 + 16.0 * p * stages);
        if 1.0 - libm::pow(1.0 - sends, n - 1.0) > p { low = p } else { high = p }
    }
    // 172 packets in 35 subframes fill the largest burst at MCS 12, each but a subframe's last with 2 bytes of padding.
    // Each gap is a SIFS and the guard.
    let (bits, bytes) = (172.0 * 1500.0 * 8.0, 172.0 * 1516.0 + 35.0 * 32.0);
    let (exchange, handshake, difs) = (2.473 + bytes * 8.0 / 4620.0 + 4.0 + 3.382 + 4.0, 2.0 * (14.036 + 4.0), 10.0);
    let [success, collision] = if rts { [handshake + exchange, handshake] } else { [exchange; 2] }.map(|us| us + difs);
    let (idle, alone) = (libm::pow(1.0 - sends, n), n * sends * libm::pow(1.0 - sends, n - 1.0));
    alone * bits / (5.0 * idle + alone * success + (1.0 - idle - alone) * collision)
}

#[test]
fn stations_that_hear_each_other_match_bianchis_throughput() {
    for (stations, rts) in [1, 2, 5, 10, 20].into_iter().flat_map(|stations| [(stations, false), (stations, true)]) {
        let summary = in_earshot(stations, 15, rts);
        let (ours, his) = (contended_mbps(&summary), bianchi_mbps(stations, rts));
        println!("{stations} stations, RTS {rts}: {ours:.0} against {his:.0}");
        assert_within(0.05, ours, his);
        let contention = summary.contention.unwrap();
        assert_eq!(contention.failed, contention.failed_by.collision);
    }
}

#[test]
fn hidden_senders_do_much_worse_and_rts_wins_most_of_it_back() {
    let hidden = Scenario::builtin("hidden-terminal").unwrap();
    let [hearing, hiding, asking] =
        [&["mac.cca_dbm=-120"][..], &[], &["mac.rts=true"]].map(|changes| Run::new(with(&hidden, changes)).summary);
    let [best, worst, mended] = [&hearing, &hiding, &asking].map(|run| run.throughput.goodput_mbps);
    println!("{best:.0}, {worst:.0} and {mended:.0}");
    assert!(worst < 0.6 * best && (mended - worst) > 0.85 * (best - worst));
    assert_eq!(failures(&hearing).hidden_sender, 0);
    assert!(failures(&hiding).hidden_sender > 10 * failures(&hiding).collision);
    assert_eq!(hiding.notes[0].cause, Cause::HiddenSender);
    assert_eq!(hiding.notes[0].remedy, ["mac.rts=true"]);
}

#[test]
fn carrier_sense_follows_the_power_that_reaches_the_listener() {
    let hidden_share = |power_mw: f64| {
        let mut file = uplinks(ring(4, 4.0), 3, false);
        file["radio"] = json!({ "max_power_mw": power_mw });
        let summary = summary(&file);
        failures(&summary).hidden_sender as f64 / summary.contention.unwrap().attempts as f64
    };
    assert!(hidden_share(10.0) > 0.8 && hidden_share(1000.0) == 0.0);
}

#[test]
fn an_access_point_that_is_turned_away_is_deaf_and_service_periods_cure_that() {
    let deaf = Scenario::builtin("deaf-ap").unwrap();
    let before = Run::new(deaf.clone()).summary;
    let camera = before.links[1].contention.unwrap();
    assert!(camera.failed_by.deaf_receiver > camera.attempts / 2);
    assert!(before.links[1].goodput_mbps < 0.2 * before.links[0].goodput_mbps);
    assert_eq!(before.notes[0].cause, Cause::DeafReceiver);
    let after = Run::new(with(&deaf, &before.notes[0].remedy)).summary;
    assert_within(0.05, after.links[1].goodput_mbps, after.links[0].goodput_mbps);
}

/// At 40 m, data reaches a receiver that has turned to it, and not one that listens quasi-omni.
#[test]
fn a_shared_receiver_hears_far_stations_only_after_an_rts() {
    let far = |places: &[[f64; 2]], rts| summary(&uplinks(places.iter().copied(), 4, rts));
    let (one, both) = (&[[40.0, 4.0]], &[[40.0, 4.0], [40.0, 9.0]]);
    assert!(far(one, false).throughput.goodput_mbps > 3_500.0);
    let unheard = far(both, false);
    assert_eq!(failures(&unheard).weak_signal, unheard.contention.unwrap().attempts);
    assert_eq!((unheard.throughput.goodput_mbps, unheard.notes[0].cause), (0.0, Cause::WeakData));
    assert!(far(both, true).throughput.goodput_mbps > 3_000.0);
}

#[test]
fn links_that_do_not_hear_each_other_send_at_once() {
    let pair = |y: f64| json!({ "tx": [0, y], "rx": [2, y] });
    let file = |links: Value| {
        json!({ "profile": "802.11ad", "superframes": 3, "mac": { "access": "contention" }, "links": links,
                "phy": { "control_sensitivity_dbm": null } })
    };
    let [alone, apart] = [json!([pair(0.0)]), json!([pair(0.0), pair(30.0)])].map(|links| summary(&file(links)));
    assert_within(0.02, apart.throughput.goodput_mbps, 2.0 * alone.throughput.goodput_mbps);
}

#[test]
fn an_access_points_downlinks_get_like_shares_whatever_their_order() {
    let mut file = uplinks(ring(10, 3.0), 30, false);
    for link in file["links"].as_array_mut().unwrap() {
        *link = json!({ "tx": "ap", "rx": link["tx"] });
    }
    let summary = summary(&file);
    assert!(summary.fairness > 0.97, "{}", summary.fairness);
}

#[test]
fn a_request_may_arrive_while_another_awaits_its_acknowledgement() {
    let mut file = uplinks(ring(8, 6.0), 8, false);
    file["mac"] = json!({ "access": "contention", "sifs_us": 200, "contention_us": 5_000 });
    assert!(Run::of(&file).summary.messages[&FrameKind::Ack].sent > 0);
}

#[test]
fn the_counts_agree_with_the_frames() {
    for rts in [false, true] {
        let run = Run::of(&uplinks(ring(3, 3.0), 2, rts));
        let (all, count) = (run.summary.contention.unwrap(), |kind| run.summary.messages[&kind]);
        assert_eq!(all.attempts, count(if rts { FrameKind::Rts } else { FrameKind::Data }).sent);
        let is_whole = |event: &&Event| matches!(&event.what, What::Sent { content: Frame::BlockAck { missing, .. }, .. } if missing.is_empty());
        let whole = run.events.iter().filter(is_whole).count() as u64;
        assert_eq!(all.attempts - all.failed, whole - count(FrameKind::BlockAck).lost);
        assert_eq!(all.failed, run.summary.links.iter().map(|link| link.contention.unwrap().failed).sum::<u64>());
        assert!(run.slots.iter().all(|slot| slot.period.unwrap().kind != PeriodKind::Service));
    }
}

#[test]
fn the_invariants_notice_a_frame_that_skips_the_rules() {
    let run = |rts| Run::of(&uplinks(ring(1, 3.0), 1, rts));
    let arrives = |kind| move |event: &Event| matches!(event.what, What::Delivered { frame, .. } if frame == kind);
    assert_fires_in(run(true), Invariant::Turn, "without an RTS", arrives(FrameKind::Rts), lose);
    assert_fires_in(run(true), Invariant::Turn, "without a DMG CTS", arrives(FrameKind::DmgCts), lose);

    let plain = run(false);
    let last_burst = plain.events.iter().rfind(|event| sends(FrameKind::Data)(event)).unwrap().id;
    let is_its_backoff = |event: &Event| matches!(event.what, What::Backoff { .. }) && event.id < last_burst;
    assert_fires_in(plain, Invariant::Turn, "before its backoff", is_its_backoff, |event| {
        let What::Backoff { steps, .. } = &mut event.what else { unreachable!() };
        *steps += 1;
    });
    let is_grant = sends(FrameKind::Grant);
    assert_fires_in(run(false), Invariant::Grant, "not what the coordinator decided", is_grant, |event| {
        let Frame::Grant(allocation) = crate::checker::content(event) else { unreachable!() };
        std::sync::Arc::make_mut(allocation).periods[0].length += Nanos(1);
    });
}

#[test]
fn compare_has_a_row_for_contention_with_delays_and_spoilt_frames() {
    let arguments = ["compare", "household", "--set", "superframes=2"];
    let table = pencilbeam(arguments).run().success().stdout;
    assert!(table.contains("p99 ms  Spoilt"), "{table}");
    let row: Vec<_> = table.lines().find(|line| line.starts_with("contention")).unwrap().split_whitespace().collect();
    let alone = Run::new(with(&Scenario::builtin("household").unwrap(), &["superframes=2", "mac.access=contention"]));
    let traffic = alone.summary.traffic.unwrap();
    let spoilt = 100.0 * traffic.frames_spoilt as f64 / traffic.frames as f64;
    assert_eq!(row[row.len() - 2..], [format!("{:.2}", traffic.delay_ms.unwrap().p99), format!("{spoilt:.2}%")]);
    // Shannon's rate has no packets to contend with.
    assert!(!pencilbeam(["compare", "crossing"]).run().success().stdout.contains("contention"));
}

#[test]
fn settings_that_cannot_act_are_refused_or_named() {
    let office = Scenario::builtin("office").unwrap();
    let error = office.with(&["mac.access=contention".parse().unwrap()]).unwrap_err().to_string();
    assert!(error.contains("mac.access") && error.contains("Shannon"), "{error}");
    for (changes, key) in [
        (&["profile=802.11ad", "mac.rts=true"][..], "mac.rts"),
        (&["profile=802.11ad", "mac.cca_dbm=-70"], "mac.cca_dbm"),
        (&["profile=802.11ad", "mac.access=contention", "mac.cbap_share=0.1"], "mac.cbap_share"),
        (&["profile=802.11ad", "mac.access=contention", "scheduler=stdma"], "scheduler"),
        (&["profile=802.11ad", "mac.access=contention", "objective=max-weight"], "objective"),
        (&["profile=802.11ad-full", "objective=max-weight", r#"traffic={"kind":"poisson","mbps":1}"#], "objective"),
        (&["mac.traffic_start=connected"], "mac.traffic_start"),
    ] {
        let warnings = with(&office, changes).warnings().to_vec();
        assert!(matches!(&warnings[..], [only] if only.starts_with(key)), "{changes:?}: {warnings:?}");
    }
    for changes in [&["profile=802.11ad-full"][..], &["profile=802.11ad-full", "mac.access=contention"]] {
        assert_eq!(with(&office, changes).warnings(), [""; 0]);
    }
}
