//! Airtime by demand: periods that fit the load, admission, and what is left for the rest.

use pencilbeam::schedule::{PeriodKind, Plan, RefusalReason, ScheduleError, View};
use pencilbeam::{
    Cause, Frame, LinkSummary, Scenario, Scheduler, SchedulerName, Simulation, Summary, TrafficSummary, What,
};
use pencilbeam_tests::fixture;
use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::{Run, assert_within, summary, with};

const FULL: &str = "802.11ad-full";

/// The payload rate of MCS 12 in full bursts.
const TOP_MBPS: f64 = 4_424.0;

fn case(name: &str, changes: &[&str]) -> Summary {
    let scenario = with(&Scenario::load(fixture(&format!("cases/{name}.json"))).unwrap(), &["profile=802.11ad-full"]);
    Simulation::new(&with(&scenario, changes)).unwrap().run().unwrap()
}

fn packets(link: &LinkSummary) -> &TrafficSummary {
    link.traffic.as_ref().unwrap()
}

fn delivered_share(link: &LinkSummary) -> f64 {
    packets(link).delivered as f64 / packets(link).offered as f64
}

/// An access point with a downlink for each of these loads, to stations on a circle.
fn downlinks(loads: &[Value], superframes: u64) -> Value {
    let link = |(n, traffic): (usize, &Value)| {
        let angle = 0.1 + std::f64::consts::TAU * n as f64 / loads.len() as f64;
        json!({ "name": format!("l{n}"), "tx": "ap", "rx": [3.0 * libm::cos(angle), 3.0 * libm::sin(angle)], "traffic": traffic })
    };
    json!({
        "profile": FULL, "superframes": superframes, "coordinator": { "device": "ap" }, "mac": { "start_registered": true },
        "devices": [{ "name": "ap", "position": [0, 0] }], "links": loads.iter().enumerate().map(link).collect::<Vec<_>>(),
    })
}

fn constant(mbps: f64) -> Value {
    json!({ "kind": "constant", "mbps": mbps })
}

fn saturated() -> Value {
    json!({ "kind": "saturated" })
}

#[test]
fn a_download_a_stream_and_a_video_are_served_together() {
    let alone = case("mixed-traffic", &[r#"links=[{"tx":"ap","rx":[3,0]}]"#]).links[0].goodput_mbps;
    for changes in [&[][..], &["objective=demand"], &["objective=demand", "mac.access=scheduled"]] {
        let [bulk, stream, video] = &case("mixed-traffic", changes).links[..] else { unreachable!() };
        println!("{changes:?}: {:.0} of {alone:.0}", bulk.goodput_mbps);
        assert!(packets(stream).dropped == 0 && delivered_share(stream) > 0.998, "{stream:?}");
        assert!(packets(video).frames > 280 && packets(video).frames_spoilt == 0, "{video:?}");
        assert!(bulk.goodput_mbps > 0.85 * alone, "{bulk:?}");
    }
}

#[test]
fn both_directions_and_both_headsets_are_carried() {
    for name in ["uplink-starves", "max-weight-video"] {
        for link in case(name, &[]).links {
            assert!(packets(&link).offered > 10_000 && packets(&link).dropped == 0, "{link:?}");
            assert!(delivered_share(&link) > 0.998, "{link:?}");
        }
    }
}

#[test]
fn a_source_that_starts_at_power_on_loses_what_comes_before_its_link_is_up() {
    for link in case("max-weight-video", &["mac.traffic_start=power-on"]).links {
        let frames_before = link.outages.as_ref().unwrap().first_up_ms.unwrap() * 0.09;
        assert!((packets(&link).frames_spoilt as f64 - frames_before).abs() <= 1.5, "{link:?}");
    }
}

#[test]
fn light_loads_wait_under_a_millisecond() {
    let light = json!({ "kind": "poisson", "mbps": 10 });
    let mut cell = downlinks(&vec![light.clone(); 10], 20);
    cell["mac"] = json!({});
    let room = json!({ "profile": FULL, "superframes": 20, "topology": { "links": 10, "area_m": [10, 10] }, "traffic": light });
    for file in [cell, room] {
        let summary = summary(&file);
        let delay = summary.traffic.as_ref().unwrap().delay_ms.unwrap();
        println!("median {:.2} ms, 99th percentile {:.2}", delay.p50, delay.p99);
        assert!(delay.p50 < 1.0 && delay.p99 < 10.0, "{delay:?}");
        assert!(summary.links.iter().all(|link| packets(link).delivered > 100));
    }
}

/// Two to ten flows whose mean rates together take this share of the air, round an access point or in pairs.
fn drawn_loads(case: u64, share: f64) -> Value {
    let mut draw = Draw::new("loads", case);
    let weights: Vec<f64> = (0..2 + draw.below(9)).map(|_| -libm::log(draw.between(0.001, 1.0))).collect();
    let (total, has_hub, has_download) = (weights.iter().sum::<f64>(), draw.below(3) > 0, draw.below(2) == 0);
    let mut loads: Vec<_> = (weights.iter().map(|weight| TOP_MBPS * share * weight / total))
        .map(|mbps| match draw.below(5) {
            0 => constant(mbps),
            1 => json!({ "kind": "poisson", "mbps": mbps }),
            2 => json!({ "kind": draw.pick(&["constant", "poisson"]), "mbps": mbps, "deadline_ms": draw.pick(&[20, 50]) }),
            _ => json!({ "kind": "video", "mbps": mbps, "fps": draw.pick(&[30, 60, 90]) }),
        })
        .collect();
    loads.extend(has_download.then(saturated));
    let links = loads.into_iter().map(|traffic| {
        let mut ends = [json!(draw.point(10.0)), if has_hub { json!("ap") } else { json!(draw.point(10.0)) }];
        ends.rotate_left(draw.below(2));
        json!({ "tx": ends[0], "rx": ends[1], "traffic": traffic })
    });
    let links: Vec<_> = links.collect();
    json!({
        "profile": FULL, "superframes": 50, "seed": case, "links": links,
        "coordinator": { "device": "ap" }, "devices": [{ "name": "ap", "position": [0, 0, 1.5] }],
    })
}

/// `PENCILBEAM_CASES` asks for a longer search, which lists the flows that fall short.
#[test]
fn random_loads_that_fit_are_delivered() {
    let cases = std::env::var("PENCILBEAM_CASES").map_or(4, |cases| cases.parse().unwrap());
    let mut shares = Vec::new();
    for case in 0..cases {
        let file = drawn_loads(case, 0.7);
        for (link, given) in summary(&file).links.iter().zip(file["links"].as_array().unwrap()) {
            if given["traffic"] != saturated() {
                shares.push((delivered_share(link), case, given["traffic"].to_string()));
            }
        }
    }
    shares.sort_by(|a, b| a.0.total_cmp(&b.0));
    let short = shares.partition_point(|(share, ..)| *share < 0.99);
    println!("{short} of {} flows under 99%: {:?}", shares.len(), &shares[..short.max(1)]);
    assert!(1000 * short <= shares.len());
}

/// In the first, the sector nearest to one link's refined beam has a null on its path. The second has frames of 143 bytes.
#[test]
fn a_steep_path_and_tiny_frames_are_served() {
    for case in [935, 942] {
        let mut file = drawn_loads(case, 0.7);
        file["superframes"] = json!(8);
        assert_eq!(summary(&file).traffic.unwrap().dropped, 0, "{case}");
    }
}

/// Now and then the pause leaves too little of a frame's time for both flows.
#[test]
fn a_long_frame_that_is_late_costs_a_short_one_nothing_whatever_their_order() {
    for rates in [[2_900, 150], [150, 2_900]] {
        for scheduler in ["protocol-1", "round-robin"] {
            let mut file = downlinks(&rates.map(|mbps| json!({ "kind": "video", "mbps": mbps, "fps": 90 })), 30);
            file["scheduler"] = json!(scheduler);
            for (link, mbps) in summary(&file).links.iter().zip(rates) {
                assert_eq!(packets(link).dropped > 0, mbps > 150, "{scheduler}, {rates:?}: {link:?}");
                assert!(delivered_share(link) > 0.99);
            }
        }
    }
}

#[test]
fn in_overload_the_summary_says_who_went_short_and_why() {
    let video = json!({ "kind": "video", "mbps": 400, "deadline_ms": 1 });
    let loads = [constant(100.0), constant(2_000.0), constant(2_500.0), constant(9_000.0), video];
    // The invariants check that packets are conserved.
    let summary = Run::of(&downlinks(&loads, 5)).summary;
    let reasons: Vec<_> = summary.links.iter().map(|link| Some(link.not_admitted?.refusal.reason)).collect();
    let refused = [RefusalReason::NoRoom, RefusalReason::OverCapacity, RefusalReason::Deadline].map(Some);
    assert_eq!(reasons, [&[None; 2][..], &refused].concat());
    assert!(summary.links[..2].iter().all(|link| delivered_share(link) > 0.98));
    assert_within(0.1, summary.links[2].not_admitted.unwrap().refusal.needs, 2_500.0 / TOP_MBPS);
    let [note] = &summary.notes[..] else { panic!("{:?}", summary.notes) };
    assert_eq!((note.cause, &note.links[..]), (Cause::NotAdmitted, &["l2", "l3", "l4"].map(String::from)[..]));
    assert!(summary.throughput.goodput_mbps > 0.75 * TOP_MBPS);
}

fn household(changes: &[&str]) -> Summary {
    let scenario = with(&Scenario::builtin("household").unwrap(), &[&["superframes=20"], changes].concat());
    Simulation::new(&scenario).unwrap().run().unwrap()
}

#[test]
fn light_bursty_flows_are_served_without_taking_the_air() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bursts.csv");
    let rows: String = (1..20).map(|burst| format!("{},2000000\n", 100 * burst)).collect();
    std::fs::write(&path, format!("time_ms,bytes\n{rows}")).unwrap();
    for (traffic, least_mbps) in [
        (json!({ "kind": "csv", "file": path }), 2_600.0),
        // A burst that comes unannounced has its peak reserved: 16 Mb in half the deadline, or 1.6 Gb/s.
        (json!({ "kind": "csv", "file": path, "deadline_ms": 20 }), 1_400.0),
        (json!({ "kind": "on-off", "mbps": 3_000, "on_ms": 1, "off_ms": 299, "deadline_ms": 50 }), 2_400.0),
        (json!({ "kind": "on-off", "mbps": 100_000, "on_ms": 0.01, "off_ms": 100 }), 2_900.0),
    ] {
        let summary = household(&[&format!("links.1.traffic={traffic}")]);
        let [download, bursty, ..] = &summary.links[..] else { unreachable!() };
        assert!(packets(bursty).dropped == 0 && summary.notes.is_empty(), "{traffic}: {bursty:?} {:?}", summary.notes);
        assert!(download.goodput_mbps > least_mbps, "{traffic}: {}", download.goodput_mbps);
    }
}

#[test]
fn a_deadline_that_no_period_can_meet_is_refused_and_costs_no_air() {
    for (change, link) in [("links.3.traffic.deadline_ms=0.2", 3), ("links.1.traffic.queue_packets=1", 1)] {
        let links = household(&[change]).links;
        assert_eq!(links[link].not_admitted.unwrap().refusal.reason, RefusalReason::Deadline);
        assert!(links[0].goodput_mbps > 2_900.0, "{change}: {}", links[0].goodput_mbps);
    }
}

#[test]
fn notes_name_the_cause_and_their_remedies_remove_it() {
    let uplink = r#"links.0={"tx":[4.5,0.6,0.8],"rx":"router"}"#;
    let cases: [(Cause, &[&str]); 3] = [
        (Cause::ControlLoss, &["mac.control_loss=0.05"]),
        (Cause::SmallQueue, &["links.2.traffic.fps=1"]),
        (Cause::DeafReceiver, &[uplink, r#"links.1.traffic={"kind":"saturated"}"#, "mac.cbap_share=0.6"]),
    ];
    for (cause, changes) in cases {
        let notes = household(changes).notes;
        let note = notes.iter().find(|note| note.cause == cause).unwrap_or_else(|| panic!("{cause:?}: {notes:?}"));
        let remedy = note.remedy.iter().map(String::as_str);
        assert_eq!(household(&changes.iter().copied().chain(remedy).collect::<Vec<_>>()).notes, [], "{cause:?}");
    }
    let crowded = household(&["mac.cbap_share=0.85"]).links[2].not_admitted.unwrap();
    assert_eq!(crowded.refusal.reason, RefusalReason::NoRoom);
}

#[test]
fn time_that_the_slots_leave_idle_cannot_be_reserved() {
    let mut file = downlinks(&[constant(1_500.0), constant(1_400.0)], 5);
    file["mac"]["slots"] = json!(10);
    let links = summary(&file).links;
    assert_within(0.05, links[0].not_admitted.unwrap().refusal.free, 50.0 / 102.4 - 1_400.0 / 0.92 / TOP_MBPS);
    assert!(links[1].not_admitted.is_none());
}

/// It grants the first link whatever the priorities say, as one written for slots may.
struct First;

impl Scheduler for First {
    fn name(&self) -> &str {
        "first"
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        Ok(view.candidates.iter().take(1).map(|candidate| candidate.best).collect())
    }
}

#[test]
fn a_scheduler_that_passes_over_a_flow_wastes_no_time_on_it() {
    let run = |first: Value| {
        let scenario = Scenario::from_value(downlinks(&[first, constant(100.0)], 5)).unwrap();
        Simulation::with_scheduler(&scenario, Box::new(First)).unwrap().run().unwrap().links
    };
    assert!(run(saturated())[0].goodput_mbps > 4_000.0);
    // Where the link that it grants has nothing to send, the other can contend.
    assert!(delivered_share(&run(constant(10.0))[1]) > 0.98);
}

#[test]
fn a_flow_that_was_admitted_keeps_its_time_when_a_lighter_one_joins() {
    let mut file = downlinks(&[constant(3_000.0), constant(2_000.0)], 12);
    file["events"] = json!([{ "at_ms": 250, "join": "l1" }]);
    let summary = summary(&file);
    assert!(summary.links[0].not_admitted.is_none() && delivered_share(&summary.links[0]) > 0.99);
    assert!(summary.links[1].not_admitted.is_some() && summary.links[1].goodput_mbps > 100.0);
}

#[test]
fn saturated_links_share_the_rest_equally_under_every_scheduler_and_profile() {
    let video = json!({ "kind": "video", "mbps": 500 });
    let file = downlinks(&[saturated(), video, saturated(), constant(30.0)], 10);
    for profile in ["profile=802.11ad-full", "profile=802.11ad", "profile=ideal"] {
        let scenario = with(&Scenario::from_value(file.clone()).unwrap(), &[profile, "objective=demand"]);
        for &scheduler in SchedulerName::ALL {
            let links = Simulation::new(&scenario.with_scheduler(scheduler)).unwrap().run().unwrap().links;
            assert_eq!(packets(&links[1]).frames_spoilt, 0, "{profile}, {scheduler}");
            assert!(delivered_share(&links[3]) > 0.98, "{profile}, {scheduler}");
            assert!(links[0].goodput_mbps + links[2].goodput_mbps > 2_500.0, "{profile}, {scheduler}");
            // These two choose their links once a superframe.
            let is_coarse = matches!(scheduler, SchedulerName::Stdma | SchedulerName::FlashLinq);
            assert_within(if is_coarse { 1.5 } else { 0.05 }, links[0].goodput_mbps, links[2].goodput_mbps);
        }
    }
}

#[test]
fn flows_that_do_not_conflict_share_their_periods() {
    let heavy = [r#"traffic={"kind":"constant","mbps":1000}"#, "profile=802.11ad-full", "mac.start_registered=true"];
    let office = with(&Scenario::builtin("office").unwrap(), &[&heavy[..], &["superframes=6"]].concat());
    let [shared, in_turn] = [SchedulerName::Protocol1, SchedulerName::SingleLink]
        .map(|scheduler| Run::new(office.with_scheduler(scheduler)).summary);
    // A third of the first superframe goes on sweeps.
    let is_admitted = |link: &&LinkSummary| link.not_admitted.is_none_or(|refused| refused.superframes == 1);
    assert!(shared.links.iter().all(|link| is_admitted(&link) && delivered_share(link) > 0.99));
    assert_eq!(in_turn.links.iter().filter(is_admitted).count(), 3);
}

/// Protocol II grants both at once, and the second's transmitter drowns the first's receiver.
#[test]
fn a_flow_that_meets_interference_gets_its_periods_to_itself() {
    let file = json!({
        "profile": FULL, "superframes": 20, "scheduler": "protocol-2", "mac": { "start_registered": true },
        "coordinator": { "position": [2, 3] },
        "links": [{ "tx": [0, 0], "rx": [4, 0], "traffic": { "kind": "video", "mbps": 800 } }, { "tx": [3, 0], "rx": [9, 0] }],
    });
    let [video, download] = &summary(&file).links[..] else { unreachable!() };
    assert!((1..=7).contains(&packets(video).frames_spoilt), "{video:?}");
    assert!(download.goodput_mbps > 2_800.0, "{download:?}");
}

#[test]
fn a_video_frames_period_begins_as_it_arrives_and_fits_it() {
    let run = Run::of(&downlinks(&[saturated(), json!({ "kind": "video", "mbps": 240, "fps": 50 })], 4));
    let last_grant = run.events.iter().rev().find_map(|event| match &event.what {
        What::Sent { content: Frame::Grant(allocation), .. } => Some(allocation),
        _ => None,
    });
    let allocation = last_grant.unwrap();
    let slots = allocation.spans(Default::default()).zip(&allocation.slots);
    let own: Vec<_> = slots.filter(|(_, grants)| grants[0].link.0 == 1).map(|(span, _)| span).collect();
    assert_eq!(own.len(), 5);
    for span in own {
        let (late_ns, sending_s) = (span.start.0 % 20_000_000, 240.0 / 50.0 / TOP_MBPS);
        assert!(
            late_ns < 400_000 && (1.05..1.3).contains(&((span.end - span.start).seconds() / sending_s)),
            "{span:?}"
        );
    }
}

#[test]
fn time_that_is_set_aside_goes_to_contention() {
    let mut file = downlinks(&[saturated(), saturated()], 5);
    assert_eq!(summary(&file).contention.unwrap().attempts, 0);
    file["mac"]["cbap_share"] = json!(0.25);
    let run = Run::of(&file);
    let contention = run.summary.contention.unwrap();
    assert_within(0.03, contention.airtime, 0.25 * run.summary.airtime.slots);
    assert!(contention.attempts > 100);
    assert!(run.slots.iter().any(|slot| slot.period.unwrap().kind == PeriodKind::Service));
}

#[test]
fn a_cycle_of_periods_is_listed_once_in_the_grant() {
    let run = Run::of(&downlinks(&[constant(50.0), constant(20.0), constant(5.0), saturated()], 4));
    let mut grants = run.events.iter().filter_map(|event| match &event.what {
        What::Sent { content: Frame::Grant(allocation), bytes, .. } => Some((allocation.slots.len() as u64, *bytes)),
        _ => None,
    });
    let (periods, bytes) = grants.next_back().unwrap();
    assert!(periods > 70 && bytes < 2 * periods, "{periods} in {bytes} B");
}

#[test]
fn a_lost_declaration_costs_a_flow_nothing() {
    let mut file = downlinks(&[saturated(), json!({ "kind": "video", "mbps": 200 })], 30);
    (file["links"][1]["tx"], file["links"][1]["rx"]) = (json!([0, 3]), json!("ap"));
    file["mac"]["control_loss"] = json!(0.1);
    let run = Run::of(&file);
    let is_lost = |event: &pencilbeam::Event| {
        matches!(event.what, What::Lost { frame: pencilbeam::FrameKind::Backlog, .. })
            && event.from.and_then(pencilbeam::Actor::link).is_some_and(|link| link.0 == 1)
    };
    let periods = |superframe: u64| {
        let own = run.slots.iter().filter(|slot| slot.superframe == superframe);
        own.filter(|slot| slot.grants.iter().any(|grant| grant.link == "l1")).count()
    };
    let served: Vec<_> =
        run.superframes_with(is_lost).into_iter().filter(|&n| n > 0 && run.skipped(n).is_empty()).collect();
    assert!(
        !served.is_empty() && served.iter().all(|&superframe| (6..=7).contains(&periods(superframe))),
        "{served:?}"
    );
}

#[test]
fn an_unused_abft_shrinks_while_flows_wait_and_grows_for_newcomers() {
    let mut file = downlinks(&[constant(10.0), constant(10.0), constant(10.0)], 16);
    file["events"] = json!([{ "at_ms": 600, "join": "l1" }, { "at_ms": 600, "join": "l2" }]);
    let run = Run::of(&file);
    let slots = run.events.iter().filter_map(|event| match &event.what {
        What::Sent { content: Frame::Beacon(beacon), .. } => Some(beacon.training.as_ref()?.abft_slots),
        _ => None,
    });
    let mut slots: Vec<_> = slots.collect();
    slots.dedup();
    assert_eq!(slots, [8, 1, 8, 1]);
    assert!(run.summary.links.iter().all(|link| link.goodput_mbps > 0.0));
}
