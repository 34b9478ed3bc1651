//! Links whose ends have fixed codebooks.

use pencilbeam::{Decisions, Invariants, Simulation, SlotRecord};
use pencilbeam_tests::{assert_mentions, pencilbeam};
use serde_json::json;

use super::*;
use crate::assert_refused;

/// The SNR in dB at 4 m between isotropic antennas: 2.5 mW, less free space at 60 GHz, over −80.7 dBm.
fn bare_snr_db() -> f64 {
    10.0 * libm::log10(2.5) + 20.0 * libm::log10(299_792_458.0 / 60e9 / (16.0 * std::f64::consts::PI)) + 80.7
}

/// Every grant of a run that keeps the invariants.
fn grants(folder: &TempDir, file: &Value) -> Vec<Value> {
    let scenario = scenario(folder, file).unwrap();
    let mut grants = Vec::new();
    let mut decisions = Decisions::new(&scenario, |slot: SlotRecord| {
        grants.extend(slot.grants.iter().map(|grant| json!(grant)));
        Ok(())
    });
    Simulation::new(&scenario).unwrap().run_with(&mut [&mut decisions, &mut Invariants::new(&scenario)]).unwrap();
    drop(decisions);
    grants
}

fn number(grant: &Value, key: &str) -> f64 {
    grant[key].as_f64().unwrap()
}

/// One link of 4 m along x.
fn one_link(antennas: [&Value; 2], facing: [i32; 2], search: &str) -> Value {
    let device = |end: usize| json!({"name": (["a", "b"][end]), "position": [4 * end, 0], "antenna": antennas[end], "facing_deg": facing[end]});
    json!({"superframes": 1, "mac": {"beam_search": search}, "devices": [device(0), device(1)], "links": [{"tx": "a", "rx": "b"}]})
}

/// `count` beams of the sectored model, 10° wide, that are centred on 0°.
fn sampled(count: i32) -> String {
    let beam = |place: i32| (2, 2, flat_top(10 * (place - count / 2), 5, (360.0 - 350.0 * 0.05) / 10.0, 0.05));
    ns3(&[(0, &(0..count).map(beam).collect::<Vec<Sector>>())])
}

#[test]
fn the_best_entry_wins_and_the_plan_foresees_it() {
    let (set, antenna) = (talon_set(), json!({"kind": "talon", "path": "."}));
    for search in ["exact", "exhaustive", "two-stage", "local"] {
        // Turned 30° to the left, the transmitter has its peer on the peak of its right-hand sector.
        for (facing, tx_dbi) in [(30, 12.0), (-30, 15.0)] {
            let grant = &grants(&set, &one_link([&antenna; 2], [facing, 180], search))[0];
            let snr_db = bare_snr_db() + tx_dbi + 5.0;
            let rate = (1.0 - 2.0 * 0.002) * libm::log2(1.0 + libm::exp10(snr_db / 10.0));
            assert_near(number(grant, "sinr_db"), snr_db);
            assert_near(number(grant, "planned_bps_hz"), rate);
            assert_near(number(grant, "achieved_bps_hz"), rate);
        }
    }
}

#[test]
fn pilots_follow_the_entries_swept() {
    let (files, antenna) =
        (folder(&[("c", &sampled(9)), ("big", &sampled(23))]), json!({"kind": "ns3-codebook", "path": "c"}));
    let full = libm::log2(1.0 + libm::exp10(bare_snr_db() / 10.0) * 34.25 * 34.25);
    // A local search starts from the pair that beam training found.
    for (search, pilots) in [("exact", 18), ("exhaustive", 81), ("two-stage", 18), ("local", 5)] {
        let grants = grants(&files, &one_link([&antenna; 2], [20, 170], search));
        for grant in &grants[..2] {
            assert_near(number(grant, "achieved_bps_hz"), (1.0 - f64::from(pilots) * 0.002) * full);
        }
    }
    let big = json!({"kind": "ns3-codebook", "path": "big"});
    assert_refused(scenario(&files, &one_link([&big; 2], [0, 180], "exhaustive")), "529 pilots");
}

#[test]
fn a_codebook_that_samples_the_sectored_model_agrees_with_it() {
    let files = folder(&[("c", &sampled(9))]);
    let run = |antenna: Value| {
        let places = [("a", [0.0, 0.0], 10), ("b", [4.0, 0.1], 200), ("c", [1.0, 0.2], -20), ("d", [7.0, -2.0], 180)];
        let devices = places.map(|(name, at, facing)| json!({"name": name, "position": at, "facing_deg": facing}));
        let file = json!({"superframes": 1, "scheduler": "protocol-2", "antenna": antenna, "devices": devices,
            "radio": {"min_beam_deg": 10}, "mac": {"beam_search": "exhaustive", "pilot_us": 1},
            "links": [{"tx": "a", "rx": "b"}, {"tx": "c", "rx": "d"}]});
        grants(&files, &file)
    };
    let (model, table) = (run(json!({"kind": "sectored"})), run(json!({"kind": "ns3-codebook", "path": "c"})));
    assert_eq!((model.len(), table.len()), (12, 12));
    for (model, table) in model.iter().zip(&table) {
        ["sinr_db", "planned_bps_hz", "achieved_bps_hz"]
            .iter()
            .for_each(|key| assert_near(number(table, key), number(model, key)));
    }
}

#[test]
fn a_codebook_takes_the_reflection_that_it_hears_best() {
    // The direct path is in a null. The reflection leaves at 45°, is √2 as long, and loses 10 dB.
    let files =
        folder(&[("c", &ns3(&[(0, &[(2, 2, flat_top(45, 5, 100.0, 0.0)), (2, 2, flat_top(0, 5, 0.001, 0.0))])]))]);
    let antenna = json!({"kind": "ns3-codebook", "path": "c"});
    for search in ["exact", "exhaustive"] {
        let mut file = one_link([&antenna; 2], [0, 90], search);
        file["walls"] = json!([{"from": [-9, 2], "to": [9, 2], "reflection_loss_db": 10}]);
        assert_near(number(&grants(&files, &file)[0], "sinr_db"), bare_snr_db() + 30.0 - 10.0 * libm::log10(2.0));
    }
}

#[test]
fn every_scheduler_profile_and_search_runs_on_mixed_antennas() {
    let set = talon_set();
    std::fs::write(set.path().join("c"), sampled(9)).unwrap();
    std::fs::write(set.path().join("h"), MSI).unwrap();
    let antennas = [
        json!({"kind": "talon", "path": "."}),
        json!({"kind": "sectored"}),
        json!({"kind": "phased-array"}),
        json!({"kind": "ns3-codebook", "path": "c"}),
        json!({"kind": "msi", "path": "h"}),
        json!({"kind": "talon", "path": "."}),
    ];
    let device = |at: usize| json!({"name": at.to_string(), "position": [at % 2 * 2, at / 2 * 2], "facing_deg": at % 2 * 180, "antenna": antennas[at]});
    let links = [0, 2, 4].map(|at| json!({"tx": at.to_string(), "rx": (at + 1).to_string()}));
    for (profile, search) in
        [("ideal", "exact"), ("ideal", "local"), ("802.11ad", "two-stage"), ("802.15.3c", "exhaustive")]
    {
        let total = |scheduler: &str| {
            let file = json!({"superframes": 1, "profile": profile, "scheduler": scheduler, "links": links,
                "radio": {"max_power_mw": 10}, "mac": {"beam_search": search, "slots": 3},
                "devices": (0..6).map(device).collect::<Vec<_>>()});
            grants(&set, &file).iter().map(|grant| number(grant, "achieved_bps_hz")).sum::<f64>()
        };
        let oracle = total("oracle");
        for scheduler in ["single-link", "round-robin", "protocol-1", "protocol-2", "stdma", "flashlinq"] {
            let total = total(scheduler);
            assert!(total > 0.0 && oracle > 0.0, "{profile} {search} {scheduler}");
            assert!(search != "exact" || total <= oracle * (1.0 + 1e-9), "{scheduler}: {total} > {oracle}");
        }
        // A trace's budgets are worked out again from its beams, and must be those of the run.
        let call = |args: &str| pencilbeam(args.split(' ')).cwd(set.path()).run().success();
        call("run scenario.json --scheduler protocol-2 --trace t.jsonl");
        for link in ["link-1", "link-2", "link-3"] {
            let live = call(&format!("explain scenario.json --scheduler protocol-2 --link {link}")).stdout;
            assert_eq!(call(&format!("explain t.jsonl --link {link}")).stdout, live);
        }
    }
}

#[test]
fn explain_names_the_entries_and_replay_names_a_changed_file() {
    let (set, antenna) = (talon_set(), json!({"kind": "talon", "path": "."}));
    scenario(&set, &one_link([&antenna; 2], [30, 0], "exact")).unwrap();
    let call = |args: &str| pencilbeam(args.split(' ')).cwd(set.path()).run();
    assert_mentions(
        &call("run scenario.json --trace t.jsonl").success().stderr,
        &[r#""b" has "a""#, "unmeasured rear"],
    );
    assert_mentions(&call("explain t.jsonl --link link-1").success().stdout, &["12.00", "sector 02", "sector rx"]);
    call("replay t.jsonl").success();
    std::fs::write(set.path().join("s_02.csv"), talon(|_| 1.0)).unwrap();
    let changed = call("replay t.jsonl").exits(1);
    assert_mentions(&(changed.stdout + &changed.stderr), &["s_02.csv"]);
}
