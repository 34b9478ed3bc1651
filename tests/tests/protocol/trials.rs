//! STDMA and FlashLinQ, against their rules worked out from the geometry.

use pencilbeam::explain::{Explanation, Reason, Superframe};
use pencilbeam::mac::Budgets;
use pencilbeam::trace::Source;
use pencilbeam::{Event, FrameKind, LinkId, Phase, What};
use pencilbeam_tests::{assert_mentions, pencilbeam};
use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::{Run, millis, sends};
use crate::truth::{SECTOR, on_beams, over_noise, rate};

const PILOT_SHARE: f64 = 0.002;

fn beams(link: &Value) -> f64 {
    (1..=22).map(f64::from).max_by(|&a, &b| rate(link, a, PILOT_SHARE).total_cmp(&rate(link, b, PILOT_SHARE))).unwrap()
}

fn sinr(links: &[Value], set: &[usize], own: usize) -> f64 {
    let from = |n: usize| on_beams(&links[n], SECTOR / beams(&links[n]), &links[own], SECTOR / beams(&links[own]));
    from(own) / (1.0 + set.iter().filter(|&&n| n != own).map(|&n| from(n)).sum::<f64>())
}

fn total(links: &[Value], set: &[usize]) -> f64 {
    let share = |n: usize| 1.0 - beams(&links[n]) * beams(&links[n]) * PILOT_SHARE;
    set.iter().map(|&n| share(n) * libm::log2(1.0 + sinr(links, set, n))).sum()
}

fn strongest_first(links: &[Value]) -> Vec<usize> {
    let (mut order, snr) = (Vec::from_iter(0..links.len()), |n: usize| over_noise(&links[n], &links[n], SECTOR));
    order.sort_by(|&a, &b| snr(b).total_cmp(&snr(a)));
    order
}

fn explain(run: &Run, superframe: u64, link: usize) -> Explanation {
    let found =
        Superframe::find(&Source::Scenario(run.scenario.clone()), superframe, Budgets::All, &mut |_: &Event| {});
    found.unwrap().explain(LinkId(link as u32), 0).unwrap()
}

/// Admits links in order, and holds the run and its explanations to that. Gives how many were refused.
///
/// `objection` takes the sets without and with a link, and gives the words for why it stays out.
fn assert_admits(
    run: &Run,
    superframe: u64,
    order: &[usize],
    objection: impl Fn(&[usize], &[usize]) -> Option<String>,
) -> usize {
    let (mut set, mut trials) = (Vec::new(), 0);
    for &link in order {
        let (grown, is_tried) = ([&set[..], &[link]].concat(), !set.is_empty());
        match objection(&set, &grown) {
            None => set = grown,
            Some(words) => {
                let story = explain(run, superframe, link);
                assert_eq!(
                    (story.reason, story.trial.map(|trial| trial.number)),
                    (Reason::Refused, is_tried.then_some(trials))
                );
                assert_mentions(&story.summary, &[&words]);
            }
        }
        trials += usize::from(is_tried);
    }
    set.sort_unstable();
    assert_eq!(run.granted(superframe), Vec::from_iter(set.iter().map(|n| format!("l{n}"))));
    assert_eq!(run.during(superframe).iter().filter(|event| sends(FrameKind::Trial)(event)).count(), trials);
    order.len() - set.len()
}

#[test]
fn stdma_keeps_each_link_that_raises_the_total() {
    let mut refused = 0;
    for case in 0..25 {
        let links = Draw::new("stdma", case).links(12);
        let run = Run::of(&json!({ "scheduler": "stdma", "superframes": 1, "mac": { "slots": 1 }, "links": links }));
        refused += assert_admits(&run, 0, &strongest_first(&links), |set, grown| {
            let (without, with) = (total(&links, set), total(&links, grown));
            (with <= without).then(|| format!("{with:.3} with it, against {without:.3} without"))
        });
    }
    assert!(refused >= 10, "{refused}");
}

#[test]
fn flashlinq_keeps_every_sinr_over_its_threshold_in_a_rotating_order() {
    let mut refused = 0;
    for case in 0..12 {
        let (links, threshold) = (Draw::new("flashlinq", case).links(6), [9.0, 25.0, 33.0][case as usize % 3]);
        let mac = json!({ "slots": 1, "flashlinq_sinr_db": threshold });
        let run = Run::of(&json!({ "scheduler": "flashlinq", "superframes": 3, "mac": mac, "links": links }));
        for superframe in 0..3 {
            let order = Vec::from_iter((0..6).map(|rank| (rank + superframe as usize) % 6));
            refused += assert_admits(&run, superframe, &order, |_, grown| {
                let worst = 10.0 * libm::log10(grown.iter().map(|&n| sinr(&links, grown, n)).fold(f64::MAX, f64::min));
                (worst < threshold).then(|| format!("{worst:.2} dB, under the threshold"))
            });
        }
    }
    assert!((20..180).contains(&refused), "{refused}");
}

/// Far enough apart for all to be admitted, strongest first.
fn apart(scheduler: &str, events: Value) -> Value {
    let link = |n: u32| json!({ "name": format!("l{n}"), "tx": [0, 20 * n], "rx": [1 + 3 * n, 20 * n] });
    json!({ "scheduler": scheduler, "superframes": 2, "events": events, "links": [link(0), link(1), link(2)] })
}

#[test]
fn trials_take_the_airtime_counted_by_hand() {
    let file = apart("stdma", json!([]));
    let (run, pilots) = (Run::of(&file), |n: usize| (beams(&file["links"][n]) * beams(&file["links"][n])) as u64);
    let (gap, frame) = (4_000, |bytes: u64| 8_945 + (bytes * 16_000).div_ceil(55));
    let trial = |links: u64, pilots: u64| {
        let call = 4 * frame(14 + 4 + 7 * links + 12 + 2 * (1 + links)) + 3 * 1_000 + gap;
        call + (pilots * 20_000 + gap) + (20_000 + gap) + links * (frame(14 + 2 + 2 + 2) + gap)
    };
    // The first two links align together. After that only the newcomer does.
    let expected = [trial(2, pilots(0).max(pilots(1))), trial(3, pilots(2))];
    let length = |event: &Event| match event.what {
        What::Phase { phase: Phase::Trial, until, .. } => Some((until - event.time).0),
        _ => None,
    };
    assert_eq!(Vec::from_iter(run.during(1).iter().filter_map(length)), expected);
    let probing_ns = 2 * (20_000 + gap + expected[0] + expected[1]);
    assert!((run.summary.airtime.probe * run.summary.simulated_s * 1e9 - probing_ns as f64).abs() < 1e-3);
}

#[test]
fn a_trial_that_loses_a_frame_admits_nobody_and_the_next_superframe_recovers() {
    for scheduler in ["stdma", "flashlinq"] {
        let at_ms = millis(Run::of(&apart(scheduler, json!([]))).phase(0, Phase::Trial).0);
        for (frame, link) in ["trial", "probe", "report"].into_iter().flat_map(|frame| [(frame, "l0"), (frame, "l1")]) {
            let run = Run::of(&apart(scheduler, json!([{ "at_ms": at_ms, "drop": frame, "link": link }])));
            assert_eq!((run.granted(0), run.granted(1)), (vec!["l0", "l2"], vec!["l0", "l1", "l2"]), "{frame} {link}");
            assert_mentions(
                &explain(&run, 0, 1).summary,
                &["Trial 0", "no SINR came", &format!("the {frame} "), link, "dropped"],
            );
        }
    }
}

#[test]
fn a_fixed_superframe_stops_the_trials_and_says_so() {
    let mut file = apart("stdma", json!([]));
    let end_of_first_us = 1e3 * millis(Run::of(&file).phase(0, Phase::Trial).1);
    file["mac"] = json!({ "superframe_us": (end_of_first_us + 10_200.0).ceil() });
    let run = Run::of(&file);
    assert_eq!((run.granted(0), explain(&run, 0, 2).reason), (vec!["l0", "l1"], Reason::NotTried));
}

#[test]
fn the_commands_tell_a_trials_story() {
    let folder = tempfile::TempDir::new().unwrap();
    let trace = folder.path().join("trace").display().to_string();
    let links = json!([{ "name": "a", "tx": [0, 0], "rx": [4, 0] }, { "name": "b", "tx": [1, 0], "rx": [6, 0] }]);
    let file = json!({ "scheduler": "flashlinq", "superframes": 2, "links": links });
    pencilbeam(["run", "-", "--trace", &trace]).stdin(file.to_string()).run().success();
    assert_mentions(&pencilbeam(["replay", &trace]).run().success().stdout, &["the replay matches"]);

    let script = "break trial\ncontinue\nphase\nshow\nwhy b";
    let session = pencilbeam(["step", &trace]).stdin(script).run().success().stdout;
    let sector_snr = 10.0 * libm::log10(over_noise(&links[0], &links[0], SECTOR));
    assert_mentions(&session, &["try [a ", "align [a, b]", &format!("a: reported SNR {sector_snr:.1} dB")]);
    assert_mentions(&session, &["refused it: a reported an SINR", "a (granted): SINR", "90.00° beam"]);
    assert!(session.ends_with(&pencilbeam(["explain", &trace, "--link", "b"]).run().success().stdout));
}

#[test]
fn a_trial_is_heard_on_the_beams_that_its_search_found() {
    let run = Run::of(&json!({
        "superframes": 1, "scheduler": "stdma", "mac": { "beam_search": "two-stage" },
        "links": [{ "tx": [0, 0], "rx": [3, 2] }, { "tx": [9, 9], "rx": [7, 6] }],
    }));
    let sinr = |event: &pencilbeam::Event| match &event.what {
        pencilbeam::What::Sent { content: pencilbeam::Frame::Report(report), .. } => report.sinr,
        _ => None,
    };
    let tried: Vec<f64> = run.events.iter().filter_map(sinr).collect();
    assert_eq!(run.slots[0].grants.len(), 2);
    for (grant, tried) in run.slots[0].grants.iter().zip(&tried[tried.len() - 2..]) {
        assert!((grant.sinr_db.unwrap() - 10.0 * libm::log10(*tried)).abs() < 1e-9, "{grant:?}: {tried}");
    }
}
