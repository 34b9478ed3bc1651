//! Finding a number in a summary's JSON by its dotted path.

use pencilbeam_formats::input::{did_you_mean, quoted};
use pencilbeam_run::Summary;
use pencilbeam_scenario::Scenario;
use serde_json::{Value, json};

/// The keys that a message lists.
const LISTED: usize = 24;

/// A summary, in which a path is sound or not whatever happened in the run.
pub(super) struct Metrics {
    summary: Value,
    has_cells: bool,
}

impl Metrics {
    /// A summary leaves out the hops that were never granted, so they are added with their zeros.
    pub(super) fn new(summary: &Summary, scenario: &Scenario) -> serde_json::Result<Metrics> {
        let mut value = serde_json::to_value(summary)?;
        for (place, link) in summary.links.iter().enumerate().filter(|&(place, _)| scenario.hops_of(place).len() > 1) {
            let names = scenario.hops_of(place).map(|hop| scenario.link_name(hop));
            let unused = names.filter(|name| link.hops.iter().all(|hop| hop.name != *name));
            let zeros = unused.map(|name| json!({ "name": name, "slots": 0, "carried_mbps": 0.0 }));
            value["links"][place]["hops"] = link.hops.iter().map(|hop| json!(hop)).chain(zeros).collect();
        }
        Ok(Metrics { summary: value, has_cells: scenario.cells().len() > 1 })
    }

    /// The number, `None` if the run gave it no value, or else what is wrong with the path.
    pub(super) fn read(&self, path: &str) -> Result<Option<f64>, String> {
        let handover = path.strip_prefix("handovers.").and_then(|rest| rest.split_once('.'));
        let is_absent =
            |place: &str| place.parse().is_ok_and(|place: usize| self.summary["handovers"][place].is_null());
        match handover.filter(|(place, _)| self.has_cells && is_absent(place)) {
            // A handover that did not take place has no values.
            Some((_, key)) => find(&json!({ "at_ms": 0, "gap_ms": 0 }), key, path).map(|_| None),
            None => find(&self.summary, path, path),
        }
    }
}

/// Follows the `rest` of a path from a value.
fn find(mut value: &Value, mut rest: &str, path: &str) -> Result<Option<f64>, String> {
    while !rest.is_empty() && !value.is_null() {
        let children = children(value);
        let Some(step) = step(&children, value, rest) else {
            let key = rest.split('.').next().unwrap_or(rest);
            let advice = did_you_mean(key, children.iter().map(|&(key, _)| key));
            return Err(format!("the summary has no {}{advice}{}", quoted(path), allowed(&children)));
        };
        (value, rest) = step;
    }
    match value {
        Value::Null => Ok(None),
        Value::Number(number) => Ok(number.as_f64()),
        _ => Err(format!("{} is not a number{}", quoted(path), allowed(&children(value)))),
    }
}

/// An object's members, or a list's items under their names.
fn children(value: &Value) -> Vec<(&str, &Value)> {
    match value {
        Value::Object(members) => members.iter().map(|(key, value)| (key.as_str(), value)).collect(),
        Value::Array(items) => items.iter().filter_map(|item| Some((item["name"].as_str()?, item))).collect(),
        _ => Vec::new(),
    }
}

/// The child that `path` starts with, and the rest of the path. Names may hold dots, so the longest wins.
fn step<'v, 'p>(children: &[(&str, &'v Value)], parent: &'v Value, path: &'p str) -> Option<(&'v Value, &'p str)> {
    let after = |key: &str| match path.strip_prefix(key)? {
        "" => Some(""),
        rest => rest.strip_prefix('.').filter(|rest| !rest.is_empty()),
    };
    let named = children.iter().filter_map(|&(key, child)| Some((child, after(key)?)));
    let by_place = || {
        let place = path.split('.').next()?;
        Some((parent.get(place.parse::<usize>().ok()?)?, after(place)?))
    };
    // A link called "a.slots" must not hide the slots of a link called "a".
    named.min_by_key(|(child, rest)| (rest.is_empty() && child.is_object(), rest.len())).or_else(by_place)
}

fn allowed(children: &[(&str, &Value)]) -> String {
    let keys: Vec<String> = children.iter().take(LISTED).map(|(key, _)| quoted(key)).collect();
    if keys.is_empty() { String::new() } else { format!("\nallowed there: {}", keys.join(", ")) }
}
