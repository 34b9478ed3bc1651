//! Finding a number in a summary's JSON by its dotted path.

use pencilbeam_formats::input::{did_you_mean, quoted};
use serde_json::Value;

/// The keys that a message lists.
const LISTED: usize = 24;

/// The number, `None` if the run gave it no value, or else what is wrong with the path.
pub(super) fn read(summary: &Value, path: &str) -> Result<Option<f64>, String> {
    let (mut value, mut rest) = (summary, path);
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
