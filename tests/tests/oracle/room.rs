//! Seeded rooms, and what a scheduler makes of them through the full message exchange.

use pencilbeam::{Decisions, Invariants, Scenario, SchedulerName, Simulation, SlotRecord};
use pencilbeam_kernel::Stream;
use serde_json::{Value, json};

pub const ALIGNMENTS: [&str; 2] = ["whole-pilots", "continuous"];

/// The side-lobe gain and the noise in dBm.
pub type Radio = (f64, f64);
pub const DEFAULTS: Radio = (0.05, -80.7);
pub const FITTED: Radio = (0.01, -112.0);

/// One slot of links with both ends anywhere in a 10 m square.
pub fn room(seed: u64, links: usize, (side_lobe_gain, noise_dbm): Radio, alignment: &str) -> Value {
    let mut stream = Stream::new(seed, "oracle room", "");
    let mut point = || [0, 1].map(|_| 10.0 * stream.uniform());
    let links: Vec<_> = (0..links).map(|_| json!({ "tx": point(), "rx": point() })).collect();
    json!({
        "seed": seed, "superframes": 1, "links": links,
        "radio": { "side_lobe_gain": side_lobe_gain, "noise_dbm": noise_dbm, "min_beam_deg": 1 },
        "mac": { "slots": 1, "pilot_us": 20, "alignment": alignment },
    })
}

pub fn slots(file: &Value, scheduler: SchedulerName) -> Vec<SlotRecord> {
    let scenario = Scenario::from_value(file.clone()).unwrap().with_scheduler(scheduler);
    let mut slots = Vec::new();
    let mut decisions = Decisions::new(&scenario, |record| {
        slots.push(record);
        Ok(())
    });
    Simulation::new(&scenario).unwrap().run_with(&mut [&mut Invariants::new(&scenario), &mut decisions]).unwrap();
    slots
}

pub fn oracle(file: &Value) -> SlotRecord {
    slots(file, SchedulerName::Oracle).remove(0)
}

pub fn achieved(slot: &SlotRecord) -> f64 {
    slot.grants.iter().map(|grant| grant.achieved_bps_hz).sum()
}
