//! The adaptive scheduler: what it learns against the geometry, and what it gains against the other schedulers.

use pencilbeam::schedule::Learnt;
use pencilbeam::{FrameKind, LinkId, Scenario, SchedulerName, SlotRecord, What};
use pencilbeam_tests::{assert_mentions, pencilbeam, repository};
use serde_json::{Value, json};

use crate::run::{Run, sends};

fn room(seed: u64, links: usize, superframes: u64, changes: &Value) -> Value {
    let mut file =
        json!({ "seed": seed, "superframes": superframes, "topology": { "links": links, "area_m": [10, 10] } });
    file.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    file
}

fn under(scheduler: SchedulerName, file: &Value) -> Run {
    Run::new(Scenario::from_value(file.clone()).unwrap().with_scheduler(scheduler))
}

fn adaptive(file: &Value) -> Run {
    under(SchedulerName::Adaptive, file)
}

fn achieved(slot: &SlotRecord) -> f64 {
    slot.grants.iter().map(|grant| grant.achieved_bps_hz).sum()
}

fn last_rate(run: &Run) -> f64 {
    achieved(run.slots.last().unwrap())
}

fn learnt(run: &Run, superframe: u64) -> Learnt {
    let learnt = |event: &pencilbeam::Event| match &event.what {
        What::Decision(decision) => decision.learnt.clone(),
        _ => None,
    };
    run.during(superframe).iter().find_map(learnt).unwrap()
}

/// The screen's receiver is 8° off the desk's boresight. The desk's transmitter is 70° off the screen's.
fn grazing() -> Value {
    let polar = |from: [f64; 2], length: f64, degrees: f64| {
        [from[0] + length * libm::cos(degrees.to_radians()), from[1] + length * libm::sin(degrees.to_radians())]
    };
    let rx = polar([0.0, 0.0], 2.0, 8.0);
    json!({ "superframes": 12, "scheduler": "adaptive", "links": [
        { "name": "desk", "tx": [0, 0], "rx": [4, 0] },
        { "name": "screen", "tx": polar(rx, 3.0, 188.0 - 70.0), "rx": rx },
    ] })
}

#[test]
fn it_learns_the_width_at_which_a_neighbour_leaves_a_main_lobe() {
    let learnt = learnt(&Run::of(&grazing()), 11);
    let pair = learnt.pairs.iter().find(|pair| (pair.source, pair.victim) == (LinkId(0), LinkId(1))).unwrap();
    // 90°/5 reaches 9° to each side, and 90°/6 only 7.5°.
    assert_eq!([pair.tx_clear, pair.rx_clear].map(|width| width.unwrap().0), [15.0, 90.0]);
    assert_eq!(learnt.known, 1.0);
}

#[test]
fn explain_says_what_it_has_learnt() {
    let args = ["explain", "-", "--link", "screen", "--superframe", "11"];
    let text = pencilbeam(args).stdin(grazing().to_string()).run().success().stdout;
    assert_mentions(&text, &["100% of its model", "forecast SINR", "desk at screen", "tx main lobe at 15.0° or less"]);
}

#[test]
fn in_a_still_room_it_nears_the_oracle_forecasts_truly_and_stops_sounding() {
    let settings = [
        json!({}),
        json!({ "radio": { "noise_dbm": -114, "side_lobe_gain": 0.01 }, "mac": { "alignment": "continuous" } }),
        json!({ "mac": { "inr_floor_db": 10, "probe_every": 2 } }),
    ];
    for (seed, changes) in (1..).zip(&settings) {
        let run = adaptive(&room(seed, 8, 20, changes));
        let oracle = last_rate(&under(SchedulerName::Oracle, &room(seed, 8, 2, changes)));
        assert!(last_rate(&run) > 0.95 * oracle, "{changes}: {} of {oracle}", last_rate(&run));
        assert!(run.superframes_with(sends(FrameKind::Trial)).last() < Some(&16), "{changes}");
        let learnt = learnt(&run, 19);
        for grant in &run.slots.last().unwrap().grants {
            let forecast = learnt.forecast(5, run.scenario.find_link(&grant.link).unwrap()).unwrap();
            assert!((10.0 * libm::log10(forecast) - grant.sinr_db.unwrap()).abs() < 0.01, "{changes}: {grant:?}");
        }
    }
}

#[test]
fn it_beats_protocol_2_with_its_trials_paid_for_where_the_world_is_not_the_papers() {
    let worlds = [
        json!({ "movement": { "speed_m_s": 1 } }),
        json!({ "mac": { "control_loss": 0.02 } }),
        json!({ "channel": { "fading": "rayleigh" } }),
        json!({ "antenna": { "kind": "phased-array", "elements": 16 }, "mac": { "beam_search": "two-stage" } }),
    ];
    for changes in &worlds {
        let net = |name| {
            (1..=4).map(|seed| under(name, &room(seed, 10, 20, changes)).summary.throughput.net_bps_hz).sum::<f64>()
        };
        let [ours, theirs] = [SchedulerName::Adaptive, SchedulerName::Protocol2].map(net);
        assert!(ours > theirs, "{changes}: {ours} against {theirs}");
    }
}

#[test]
fn after_a_move_or_a_crash_it_learns_the_room_again() {
    let moved = json!({ "at_ms": 400, "move": "link-1.rx", "to": [5, 5] });
    for event in [moved, json!({ "at_ms": 400, "crash": "coordinator", "for_ms": 10 })] {
        let file = room(4, 6, 24, &json!({ "events": [event] }));
        let (run, oracle) = (adaptive(&file), under(SchedulerName::Oracle, &file));
        assert!(last_rate(&run) > 0.97 * last_rate(&oracle), "{event}");
        assert_eq!(learnt(&run, 23).known, 1.0, "{event}");
    }
}

#[test]
fn it_sounds_and_serves_every_link_of_a_shared_radio_under_proportional_fairness() {
    let file = json!({
        "superframes": 40, "objective": "proportional-fair",
        "devices": [{ "name": "ap", "position": [5, 5] }],
        "links": [
            { "tx": "ap", "rx": [6, 5] }, { "tx": "ap", "rx": [1, 9] }, { "tx": [9, 1], "rx": "ap" },
            { "tx": [1, 1], "rx": [4, 2] }, { "tx": [8, 8], "rx": [9, 6] },
        ],
    });
    let run = adaptive(&file);
    // No one trial can hold more than 6 of the 14 pairs.
    assert!(learnt(&run, 39).known > 0.9);
    assert!(run.summary.links.iter().all(|link| link.slots >= 60), "{:?}", run.summary.links);
}

#[test]
fn a_link_with_no_neighbour_is_never_sounded() {
    let file = room(1, 1, 3, &json!({}));
    let run = adaptive(&file);
    assert!(run.superframes_with(sends(FrameKind::Trial)).is_empty());
    assert!(last_rate(&run) >= last_rate(&under(SchedulerName::Protocol2, &file)) - 1e-9);
}

#[test]
fn too_many_links_are_refused_by_name() {
    let file = room(1, 251, 1, &json!({ "scheduler": "adaptive" }));
    assert_mentions(&Scenario::from_value(file).unwrap_err().to_string(), &["adaptive", "at most 250 links"]);
}

#[test]
fn in_the_living_room_it_recovers_from_the_blockage_in_the_next_superframe() {
    let run = Run::new(Scenario::builtin("living-room").unwrap().with_scheduler(SchedulerName::Adaptive));
    let headset_mbps = |superframe: u64| {
        let grants = run.slots.iter().filter(|slot| slot.superframe == superframe).flat_map(|slot| &slot.grants);
        let slots: f64 = grants.filter(|grant| grant.link == "headset").map(|grant| grant.achieved_bps_hz).sum();
        slots * 2160.0 * 10.0 / 102.4
    };
    // The video is 1,000 Mb/s. The person steps into its path in superframe 7, and stays there until 12.
    let short: Vec<u64> = (0..20).filter(|&superframe| headset_mbps(superframe) < 900.0).collect();
    assert_eq!(short, [7]);
}

#[test]
fn the_manuals_example_gives_the_rates_in_its_table() {
    let page = std::fs::read_to_string(repository("docs/adaptive.md")).unwrap();
    let (_, example) = page.split_once("## A worked example").unwrap();
    let file = serde_json::from_str(example.split("```").nth(1).unwrap().trim_start_matches("json")).unwrap();
    for scheduler in ["protocol-1", "protocol-2", "adaptive", "oracle"] {
        let run = under(scheduler.parse().unwrap(), &file);
        let slot = run.slots.last().unwrap();
        let rate = |link| slot.grants.iter().find(|grant| grant.link == link).map(|grant| grant.achieved_bps_hz);
        let [a, b, c] =
            ["a", "b", "c"].map(|link| rate(link).map_or("Not granted".into(), |rate| format!("{rate:.2}")));
        assert_mentions(example, &[&format!("| `{scheduler}` | {a} | {b} | {c} | {:.2} |", achieved(slot))]);
    }
}
