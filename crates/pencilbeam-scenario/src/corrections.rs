//! The corrections that changed results. CHANGELOG.md describes each.

use pencilbeam_radio::LinkId;
use pencilbeam_schedule::{Objective, Priorities};
use serde_json::Value;

use crate::Scenario;

type Touches = fn(&Scenario) -> bool;

/// For each correction: its release, the words that follow "scenarios with" in a message, and a test of whether it
/// affects a scenario. Oldest first.
pub(crate) const CORRECTIONS: &[(&str, &str, Touches)] = &[
    ("0.2.0", "a packet PHY", |scenario| scenario.rules().phy.is_some()),
    ("0.2.0", "reflections or a search of arrays or codebooks", |scenario| {
        let rules = scenario.rules();
        (0..rules.radios.len() as u32).any(|link| rules.trains(LinkId(link)))
    }),
    ("0.2.0", "max-weight or long waits under proportional-fair", |scenario| {
        let rules = scenario.rules();
        let slots = scenario.superframes() as f64 * f64::from(rules.slots);
        rules.objective == Objective::MaxWeight
            || rules.objective == Objective::ProportionalFair && slots > Priorities::FADING_SLOTS
    }),
    ("0.2.0", "links that share a device", |scenario| scenario.network().shares_devices()),
    ("0.2.0", "an outside file that is MSI, Q-D or not UTF-8", |scenario| {
        let keys = scenario.resolved();
        antenna_kinds(&keys).any(|kind| kind == "msi") || keys["channel"]["qd"].is_object() || reads_non_utf8(scenario)
    }),
];

fn antenna_kinds(keys: &Value) -> impl Iterator<Item = &str> {
    let owners = keys["devices"].as_array().into_iter().flatten().chain([keys]);
    owners.filter_map(|owner| owner["antenna"]["kind"].as_str())
}

fn reads_non_utf8(scenario: &Scenario) -> bool {
    // UTF-16 without a byte order mark can be valid UTF-8, so look for its zero bytes too.
    let is_other = |bytes: Vec<u8>| bytes.contains(&0) || str::from_utf8(&bytes).is_err();
    scenario.sources().values().flat_map(|files| files.keys()).any(|path| std::fs::read(path).is_ok_and(is_other))
}
