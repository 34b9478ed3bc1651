//! Fading and shadowing, as the receivers report them.

use pencilbeam::SchedulerName;
use serde_json::{Value, json};

use crate::room::snrs;
use crate::run::Run;

/// A link and its reverse.
fn there_and_back(channel: Value, superframes: u32) -> Value {
    json!({ "superframes": superframes, "channel": channel, "mac": { "slots": 1 }, "scheduler": "single-link",
            "links": [{ "name": "a", "tx": [0, 0], "rx": [3, 0] }, { "name": "b", "tx": "a.rx", "rx": "a.tx" }] })
}

fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>() / values.len() as f64)
}

fn steady_snr() -> f64 {
    snrs(&Run::of(&there_and_back(json!({}), 1)), 0)[0].1
}

#[test]
fn reported_snrs_have_each_laws_mean_and_variance() {
    // The variance is 1/m for Nakagami, and (2K + 1)/(K + 1)² for Rician.
    for (channel, expected) in [
        (json!({ "fading": "rayleigh" }), 1.0),
        (json!({ "fading": "nakagami", "nakagami_m": 4 }), 0.25),
        (json!({ "fading": "rician", "rician_k_db": 10 }), 21.0 / 121.0),
    ] {
        let (run, steady) = (Run::of(&there_and_back(channel, 2000)), steady_snr());
        let gains: Vec<_> = snrs(&run, 0).iter().map(|(_, snr)| snr / steady).collect();
        let (mean, variance) = mean_and_variance(&gains);
        assert!((mean - 1.0).abs() < 0.07 && (variance / expected - 1.0).abs() < 0.2, "{mean}, {variance}");
    }
}

#[test]
fn shadowing_is_normal_in_decibels_over_seeds_and_holds_for_a_run() {
    let (mut file, steady) = (there_and_back(json!({ "shadowing_db": 6 }), 2), steady_snr());
    let level = |seed: u32| {
        file["seed"] = json!(seed);
        let snrs = snrs(&Run::of(&file), 0);
        assert_eq!(snrs[0].1, snrs[1].1);
        10.0 * libm::log10(snrs[0].1 / steady)
    };
    let (mean, variance) = mean_and_variance(&(0..300).map(level).collect::<Vec<_>>());
    assert!(mean.abs() < 1.1 && (variance.sqrt() - 6.0).abs() < 0.8, "{mean}, {variance}");
}

#[test]
fn the_draws_are_the_same_both_ways_and_under_every_scheduler() {
    let run = Run::of(&there_and_back(json!({ "fading": "rayleigh", "shadowing_db": 4 }), 8));
    let values = |run: &Run, link| snrs(run, link).into_iter().map(|(_, snr)| snr).collect::<Vec<_>>();
    let expected = values(&run, 0);
    assert!(expected.windows(2).all(|pair| pair[0] != pair[1]));
    for &scheduler in SchedulerName::ALL {
        let other = Run::new(run.scenario.with_scheduler(scheduler));
        assert_eq!([values(&other, 0), values(&other, 1)], [expected.clone(), expected.clone()], "{scheduler:?}");
    }
}
