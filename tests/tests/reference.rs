//! The decisions of an independent implementation of the model, through the full message exchange.

use pencilbeam::{Decisions, Scenario, Simulation};
use serde_json::{Value, json};

fn first_slot(scenario: &Scenario) -> Value {
    let mut records = Vec::new();
    let mut decisions = Decisions::new(scenario, |record| {
        records.push(record);
        Ok(())
    });
    Simulation::new(scenario).unwrap().run_with(&mut [&mut decisions]).unwrap();
    json!(records[0])
}

fn assert_same_grant(ours: &Value, theirs: &Value, case: &str) {
    assert_eq!(ours["link"], theirs["link"], "{case}");
    for (key, relative, absolute) in [
        ("tx_beam_deg", 1e-4, 0.0),
        ("rx_beam_deg", 1e-4, 0.0),
        ("power_mw", 0.0, 0.0),
        ("planned_bps_hz", 1e-5, 0.0),
        ("achieved_bps_hz", 1e-5, 0.0),
        ("sinr_db", 0.0, 1e-3),
    ] {
        let (ours, theirs) = (ours[key].as_f64().unwrap(), theirs[key].as_f64().unwrap());
        assert!((ours - theirs).abs() <= absolute + relative * theirs.abs(), "{case}: {key} {ours}, not {theirs}");
    }
}

#[test]
fn every_reference_case_matches() {
    let mut cases = 0;
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/reference")).unwrap() {
        let path = file.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "json") {
            continue;
        }
        let reference: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let scenario = Scenario::from_value(reference["scenario"].clone()).unwrap();
        for (scheduler, theirs) in reference["decisions"].as_object().unwrap() {
            let case = format!("{} under {scheduler}", path.display());
            let ours = first_slot(&scenario.with_scheduler(scheduler.parse().unwrap()));
            assert_eq!(ours["conflicts"], theirs["conflicts"], "{case}");
            let (ours, theirs) = (ours["grants"].as_array().unwrap(), theirs["grants"].as_array().unwrap());
            assert_eq!(ours.len(), theirs.len(), "{case}");
            ours.iter().zip(theirs).for_each(|(ours, theirs)| assert_same_grant(ours, theirs, &case));
            cases += 1;
        }
    }
    assert_eq!(cases, 27);
}
