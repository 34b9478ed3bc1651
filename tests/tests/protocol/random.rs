//! Random scenarios with random faults.

use pencilbeam::mac::Loss;
use pencilbeam::{Event, SchedulerName};
use serde_json::{Value, json};

use crate::draw::Draw;
use crate::run::{Run, millis};

/// The instants of a run's events, and those half way between: faults then meet every step of the protocol.
fn moments(events: &[Event]) -> Vec<f64> {
    let times: Vec<f64> = events.iter().map(|event| millis(event.time)).collect();
    times.windows(2).flat_map(|pair| [pair[0], (pair[0] + pair[1]) / 2.0]).collect()
}

pub fn add_faults(file: &mut Value, draw: &mut Draw) {
    let calm = Run::of(file);
    file["events"] = draw.faults(file, &moments(&calm.events), calm.summary.simulated_s * 1e3 / 2.0);
}

fn lasting(file: &Value, superframes: u32) -> Value {
    let mut file = file.clone();
    file["superframes"] = json!(superframes);
    file
}

#[test]
fn scheduling_recovers_once_the_faults_stop() {
    let mut disturbed = 0;
    for case in 0..120 {
        let mut draw = Draw::new("recovery", case);
        let side = draw.pick(&[0.05, 10.0, 10.0, 300.0]);
        let mut file = draw.network(side);
        file["superframes"] = json!(3);
        file["mac"] = json!({
            "slots": 1 + draw.below(2), "probe_channels": draw.pick(&[1, 3, 16]),
            "timeout_superframes": draw.pick(&[1, 4]),
        });
        // To the end, since FlashLinQ's choice depends on the superframe's number.
        let calm = Run::of(&lasting(&file, 20));
        file["mac"]["start_registered"] = json!(case % 3 > 0);
        add_faults(&mut file, &mut draw);
        let run = Run::of(&lasting(&file, 20));

        assert_eq!(run.skipped(19), [], "{file}");
        let (last, usual) = (run.slots.last().unwrap(), calm.slots.last().unwrap());
        if run.scenario.scheduler() == SchedulerName::RoundRobin {
            let links = run.scenario.link_names();
            let served = |name| run.slots.iter().rev().take(links.len()).any(|slot| &slot.grants[0].link == name);
            assert!(links.iter().all(served), "{file}");
        } else if run.scenario.scheduler() == SchedulerName::Adaptive {
            // Its plan depends on the order in which it learnt.
            let rate =
                |slot: &pencilbeam::SlotRecord| slot.grants.iter().map(|grant| grant.achieved_bps_hz).sum::<f64>();
            assert!(last.conflicts == usual.conflicts && rate(last) >= 0.9 * rate(usual), "{file}");
        } else {
            assert_eq!((&last.conflicts, &last.grants), (&usual.conflicts, &usual.grants), "{file}");
        }
        disturbed += usize::from(run.slots.iter().zip(&calm.slots).any(|(a, b)| a != b));
    }
    assert!(disturbed >= 60, "{disturbed}");
}

/// Each setting is at one of its limits or at an ordinary value.
fn extreme(draw: &mut Draw) -> Value {
    let side = draw.pick(&[0.01, 10.0, 3000.0, 2e7]);
    let mut file = draw.network(side);
    let sector: f64 = draw.pick(&[1.0, 77.7, 90.0, 360.0]);
    let slot_us: f64 = draw.pick(&[0.002, 1.0, 1e4, 1e7]);
    file["superframes"] = json!(4);
    file["coordinator"] = json!({ "position": draw.pick(&[[0.0; 3], [0.0; 3], [side / 2.0; 3], [-1e7, 1e7, -1e7]]) });
    file["channel"] = json!({ "path_loss_exponent": draw.pick(&[1.0, 2.0, 10.0]) });
    file["radio"] = json!({
        "carrier_ghz": draw.pick(&[0.1, 60.0, 3000.0]), "bandwidth_mhz": draw.pick(&[1.0, 1e5]),
        "max_power_mw": draw.pick(&[1e-6, 2.5, 1e6]), "noise_dbm": draw.pick(&[-200.0, -80.7, 0.0]),
        "sector_deg": sector, "min_beam_deg": draw.pick(&[0.01, 1.0, sector]),
        "side_lobe_gain": draw.pick(&[0.0, 0.05, 1.0 - f64::EPSILON]),
    });
    file["mac"] = json!({
        "slots": draw.pick(&[1, 3]), "slot_us": slot_us,
        "pilot_us": draw.pick(&[0.001, (slot_us / 500.0).max(0.001), slot_us - 0.001]),
        "probe_channels": draw.pick(&[1, 336]), "alignment": draw.pick(&["whole-pilots", "continuous"]),
        "start_registered": draw.pick(&[true, true, false]), "control_loss": draw.pick(&[0.0, 0.0, 0.1, 0.3, 1.0]),
        "contention_us": draw.pick(&[0.0, 0.001, 50.0, 500.0, 1e7]),
        "timeout_superframes": draw.pick(&[1, 1_000_000_000]), "search_budget": draw.pick(&[1, 10_u64.pow(15)]),
    });
    file
}

/// JSON writes a number that is not finite as `null`.
fn assert_finite(run: &Run, file: &Value) {
    let summary = json!(run.summary).to_string();
    assert!(!summary.contains("null"), "{summary}\n{file}");
    assert!((0.0..=1.0).contains(&run.summary.fairness), "{summary}\n{file}");
    for grant in run.slots.iter().flat_map(|slot| &slot.grants) {
        assert!(grant.planned_bps_hz.is_finite() && grant.planned_bps_hz > 0.0, "{grant:?}\n{file}");
        assert!((0.0..=grant.planned_bps_hz * (1.0 + 1e-9)).contains(&grant.achieved_bps_hz), "{grant:?}\n{file}");
    }
}

#[test]
fn the_invariants_hold_at_the_limits_of_every_setting() {
    let reasons = [Loss::Dropped, Loss::ControlLoss, Loss::Collision, Loss::SenderOff, Loss::RecipientOff];
    let (mut losses, mut carried) = (reasons.map(|_| 0), 0);
    for case in 0..400 {
        let mut draw = Draw::new("limits", case);
        let mut file = extreme(&mut draw);
        add_faults(&mut file, &mut draw);
        let run = Run::of(&file);
        assert_finite(&run, &file);
        losses.iter_mut().zip(reasons).for_each(|(count, reason)| *count += run.losses(reason));
        carried += usize::from(run.summary.throughput.goodput_mbps > 0.0);
    }
    assert!(carried >= 100 && losses.iter().all(|&count| count >= 10), "{carried} carried data; {losses:?}");
}

#[test]
fn the_most_slots_and_the_longest_faults_run_to_the_end() {
    let year_ms = 366.0 * 86_400_000.0;
    let file = json!({
        "seed": u64::MAX, "superframes": 2, "scheduler": "round-robin", "mac": { "slots": 1024, "slot_us": 1e7 },
        "links": [{ "tx": [0, 0], "rx": [1e-6, 0] }, { "tx": [0, 0], "rx": [1e-6, 0] }],
        "events": [
            { "at_ms": 1000, "crash": "coordinator", "for_ms": year_ms },
            { "at_ms": year_ms, "crash": "link-1", "for_ms": year_ms },
            { "at_ms": year_ms, "drop": "ack", "count": 1_000_000_000 },
        ],
    });
    let run = Run::of(&file);
    assert_finite(&run, &file);
    assert!(run.summary.simulated_s > year_ms / 1e3 && run.summary.airtime.idle > 0.99);
}
