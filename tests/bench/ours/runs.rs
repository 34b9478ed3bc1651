//! Whole simulations: one run, or a study's.

use std::sync::atomic::AtomicBool;

use pencilbeam::radio::Moment;
use pencilbeam::study::{Shard, Study, StudyFolder};
use pencilbeam::{Event, Scenario, Simulation, What};
use serde_json::{Value, json};

use crate::Outcome;

/// One scenario. The peak memory is Linux's count for this program, which leaves out the process that started it.
pub fn run(scenario: Value) -> Outcome {
    let summary = Simulation::new(&Scenario::from_value(scenario).map_err(|error| error.to_string())?)?.run()?;
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    let peak_kib: u64 = peak.ok_or("the system gives no peak memory")?.trim().parse()?;
    Ok(json!({ "simulated_s": summary.simulated_s, "slot_airtime": summary.airtime.slots,
               "goodput_mbps": summary.throughput.goodput_mbps, "peak_bytes": peak_kib * 1024 }))
}

/// Every run of a study on this thread, from drawing the topology to the row of results.
pub fn rooms(study: Value) -> Outcome {
    let (study, cancel) = (Study::from_value(study)?, AtomicBool::new(false));
    let mut rows = 0;
    for id in study.run_ids() {
        rows += usize::from(study.compute(id, &cancel)?.is_some());
    }
    Ok(json!(rows))
}

/// For each run of a study: where everything is, and what came of it.
pub fn decisions(study: Value) -> Outcome {
    let study = Study::from_value(study)?;
    study.run_ids().map(|id| describe(&study.scenario(id)?)).collect()
}

fn describe(scenario: &Scenario) -> Outcome {
    let (mut grants, mut deliveries) = (Vec::new(), 0);
    let mut watch = |event: &Event| match &event.what {
        What::Decision(decision) => {
            grants = decision.slots[0].grants.iter().map(|grant| json!([grant.link, grant.tx_beam])).collect();
        }
        What::Delivered { .. } | What::Measured { .. } => deliveries += 1,
        _ => {}
    };
    let summary = Simulation::new(scenario)?.run_with(&mut [&mut watch])?;
    let environment = scenario.environment();
    let place = |device| {
        let position = environment.at(Moment::default()).position(device);
        [position.x, position.y]
    };
    let links: Vec<_> = scenario.link_ends().map(|ends| [place(ends.tx), place(ends.rx)]).collect();
    Ok(json!({ "links": links, "coordinator": place(scenario.coordinator_device()), "grants": grants,
               "slot_bps_hz": summary.throughput.slot_bps_hz, "simulated_s": summary.simulated_s,
               "deliveries": deliveries }))
}

/// A study as `pencilbeam sweep` runs it, on every core that this process may use.
pub fn sweep(study: Value) -> Outcome {
    let (study, scratch) = (Study::from_value(study)?, tempfile::tempdir()?);
    let mut folder = StudyFolder::open(scratch.path(), &study)?;
    let pending = folder.pending(Shard::WHOLE);
    study.compute_each(&pending, None, &AtomicBool::new(false), |row| folder.record(&row))?;
    folder.finish()?;
    Ok(json!(std::fs::read_to_string(scratch.path().join("summary.csv"))?))
}
