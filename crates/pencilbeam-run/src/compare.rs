//! How two decisions for one slot differ, in words.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use pencilbeam_formats::escaped;

use crate::describe::period;
use crate::{GrantRecord, SlotRecord};

/// How far apart two numbers may lie and still count as the same.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tolerance {
    /// As a share of the larger number.
    pub relative: f64,
    /// In the numbers' own unit, for those close to zero.
    pub absolute: f64,
}

impl Tolerance {
    /// Only equal numbers are the same.
    pub const EXACT: Tolerance = Tolerance::new(0.0, 0.0);
    /// One part in 10,000, which covers rounding to five digits.
    pub const DEFAULT: Tolerance = Tolerance::new(1e-4, 1e-9);

    /// Numbers are the same if they meet either bound.
    pub const fn new(relative: f64, absolute: f64) -> Tolerance {
        Tolerance { relative, absolute }
    }

    fn accepts(self, a: f64, b: f64) -> bool {
        let gap = (a - b).abs();
        a == b || gap.is_finite() && gap <= self.absolute.max(self.relative * a.abs().max(b.abs()))
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Tolerance::EXACT {
            return f.write_str("no tolerance");
        }
        write!(f, "a tolerance of {}% or {:e}, whichever is larger", self.relative * 100.0, self.absolute)
    }
}

impl SlotRecord {
    /// What changed from this record to `after`, a phrase each, and nothing if they agree.
    ///
    /// Links are matched by name, so their order does not matter. The phrases give the granted set first, then
    /// the period and the conflicts, then each link's numbers. Names are escaped for a terminal. What tells one slot
    /// from another, which is its cell and its numbers, is not compared, and nor is `upper_bound`.
    pub fn differences(&self, after: &SlotRecord, tolerance: Tolerance) -> Vec<String> {
        let (old, new) = (by_name(self), by_name(after));
        let mut found = Vec::new();
        for grant in self.grants.iter().filter(|grant| !new.contains_key(grant.link.as_str())) {
            found.push(format!("{} is no longer granted", escaped(&grant.link)));
        }
        for grant in after.grants.iter().filter(|grant| !old.contains_key(grant.link.as_str())) {
            found.push(format!("{} is now granted", escaped(&grant.link)));
        }
        let shape = |record: &SlotRecord| record.period.map(|period| (period.kind, period.length.0 as f64));
        let is_alike = match (shape(self), shape(after)) {
            (Some(old), Some(new)) => old.0 == new.0 && tolerance.accepts(old.1, new.1),
            (old, new) => old == new,
        };
        if !is_alike {
            let [old, new] = [self, after].map(|record| record.period.map_or("a whole slot".into(), period));
            found.push(format!("it was {old} and is now {new}"));
        }
        found.extend(conflict_changes(self.conflicts.as_deref(), after.conflicts.as_deref()));
        if self.optimal != after.optimal {
            found.push(format!("the set was {} and is now {}", proof(self.optimal), proof(after.optimal)));
        }
        for grant in &self.grants {
            found.extend(new.get(grant.link.as_str()).and_then(|other| grant_changes(grant, other, tolerance)));
        }
        found
    }
}

fn by_name(record: &SlotRecord) -> BTreeMap<&str, &GrantRecord> {
    record.grants.iter().map(|grant| (grant.link.as_str(), grant)).collect()
}

fn proof(optimal: Option<bool>) -> &'static str {
    match optimal {
        Some(true) => "proved best",
        Some(false) => "not proved best",
        None => "chosen without a search",
    }
}

fn conflict_changes(before: Option<&[[String; 2]]>, after: Option<&[[String; 2]]>) -> Vec<String> {
    fn edges(pairs: &[[String; 2]]) -> BTreeSet<(&String, &String)> {
        pairs.iter().map(|[a, b]| (a.min(b), a.max(b))).collect()
    }
    let (old, new) = match (before, after) {
        _ if before == after => return Vec::new(),
        (Some(before), Some(after)) => (edges(before), edges(after)),
        (None, _) => return vec!["there is now a conflict graph".to_owned()],
        (_, None) => return vec!["there is no longer a conflict graph".to_owned()],
    };
    let gone = old.difference(&new).map(|(a, b)| format!("{} and {} no longer conflict", escaped(a), escaped(b)));
    let added = new.difference(&old).map(|(a, b)| format!("{} and {} now conflict", escaped(a), escaped(b)));
    gone.chain(added).collect()
}

fn numbers(grant: &GrantRecord) -> [(&'static str, &'static str, Option<f64>); 6] {
    [
        ("tx beam", "°", Some(grant.tx_beam_deg)),
        ("rx beam", "°", Some(grant.rx_beam_deg)),
        ("power", " mW", Some(grant.power_mw)),
        ("planned rate", " bit/s/Hz", Some(grant.planned_bps_hz)),
        ("SINR", " dB", grant.sinr_db),
        ("achieved rate", " bit/s/Hz", Some(grant.achieved_bps_hz)),
    ]
}

fn grant_changes(before: &GrantRecord, after: &GrantRecord, tolerance: Tolerance) -> Option<String> {
    let mut changes: Vec<String> = (numbers(before).into_iter().zip(numbers(after)))
        .filter_map(|((name, unit, old), (_, _, new))| match (old, new) {
            (Some(old), Some(new)) if !tolerance.accepts(old, new) => {
                let (old, new) = format_distinct(old, new);
                Some(format!("{name} {old} → {new}{unit}"))
            }
            (Some(old), None) => Some(format!("{name} {old:.3}{unit} → no data")),
            (None, Some(new)) => Some(format!("{name} no data → {new:.3}{unit}")),
            _ => None,
        })
        .collect();
    changes.extend((before.mcs != after.mcs).then(|| format!("MCS {:?} → {:?}", before.mcs, after.mcs)));
    (!changes.is_empty()).then(|| format!("{}: {}", escaped(&before.link), changes.join(", ")))
}

/// Both numbers with three decimals, or with as many as it takes to show that they differ.
fn format_distinct(a: f64, b: f64) -> (String, String) {
    (3..12)
        .map(|decimals| (format!("{a:.decimals$}"), format!("{b:.decimals$}")))
        .find(|(a, b)| a != b)
        .unwrap_or_else(|| (format!("{a:?}"), format!("{b:?}")))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn slot(conflicts: Value, grants: &[(&str, f64)]) -> SlotRecord {
        let grant = |(link, sinr): &(&str, f64)| {
            json!({"link": link, "tx_beam_deg": 10, "rx_beam_deg": 10, "power_mw": 2.5,
                   "planned_bps_hz": 9, "sinr_db": sinr, "achieved_bps_hz": 8})
        };
        let grants: Vec<Value> = grants.iter().map(grant).collect();
        serde_json::from_value(json!({"superframe": 0, "slot": 0, "conflicts": conflicts, "grants": grants})).unwrap()
    }

    #[test]
    fn order_and_rounding_are_no_difference() {
        let before = slot(json!([["a", "c"]]), &[("a", 30.0), ("b", 20.0)]);
        let after = slot(json!([["c", "a"]]), &[("b", 20.0), ("a", 30.0001)]);
        assert!(before.differences(&after, Tolerance::DEFAULT).is_empty());
        assert_eq!(before.differences(&after, Tolerance::EXACT), ["a: SINR 30.0000 → 30.0001 dB"]);
    }

    #[test]
    fn each_change_is_named() {
        let before = slot(json!([["a", "c"]]), &[("a", 30.0), ("b", 20.0)]);
        let after = slot(json!([["b", "c"]]), &[("a", 30.01), ("c", 20.0)]);
        let expected = [
            "b is no longer granted",
            "c is now granted",
            "a and c no longer conflict",
            "b and c now conflict",
            "a: SINR 30.000 → 30.010 dB",
        ];
        assert_eq!(before.differences(&after, Tolerance::DEFAULT), expected);
    }
}
