//! The corrections that changed results. CHANGELOG.md describes each.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::Scenario;

type Touches = fn(&Scenario) -> bool;

/// The release, words that follow "scenarios with", and whether a scenario is one of those. Oldest first.
pub(crate) const CORRECTIONS: &[(&str, &str, Touches)] = &[
    ("0.2.0", "a packet PHY or a standard's profile", |scenario| {
        let keys = scenario.resolved();
        keys["phy"]["rates"] != "shannon" || keys["profile"] != "ideal"
    }),
    ("0.2.0", "antennas other than sectored or a codebook search", |scenario| {
        let keys = scenario.resolved();
        antenna_kinds(&keys).any(|kind| kind != "sectored") || keys["mac"]["beam_search"] != "exact"
    }),
    ("0.2.0", "walls or a ray trace", |scenario| {
        let keys = scenario.resolved();
        keys["walls"][0].is_object() || keys["channel"]["qd"].is_object()
    }),
    ("0.2.0", "the objective max-weight or proportional-fair", |scenario| {
        matches!(scenario.resolved()["objective"].as_str(), Some("max-weight" | "proportional-fair"))
    }),
    ("0.2.0", "links that share a device", |scenario| {
        let mut seen = BTreeSet::new();
        scenario.link_ends().flat_map(|ends| [ends.tx, ends.rx]).any(|device| !seen.insert(device))
    }),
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
    // UTF-16 without a mark can pass for UTF-8, but for its zeros.
    let is_other = |bytes: Vec<u8>| bytes.contains(&0) || str::from_utf8(&bytes).is_err();
    scenario.sources().values().flat_map(|files| files.keys()).any(|path| std::fs::read(path).is_ok_and(is_other))
}
