//! Where two JSON values differ.

use std::fmt;

use pencilbeam_formats::escaped;
use serde_json::Value;

/// The characters of a value that are shown.
const SHOWN_CHARS: usize = 70;

/// A key whose value differs. `Display` is safe for a terminal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// Its path, such as `links[0].tx`.
    pub path: String,
    /// `None` where the first side lacks it.
    pub before: Option<Value>,
    /// `None` where the second side lacks it.
    pub after: Option<Value>,
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |value: &Option<Value>| {
            let text = value.as_ref().map_or("absent".to_owned(), Value::to_string);
            let start: String = text.chars().take(SHOWN_CHARS).collect();
            escaped(&start) + if start.len() < text.len() { "…" } else { "" }
        };
        write!(f, "{}: {} → {}", escaped(&self.path), shown(&self.before), shown(&self.after))
    }
}

/// Which keys of two objects count.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keys {
    All,
    Shared,
}

pub(super) fn differing(before: &Value, after: &Value, keys: Keys) -> Vec<Field> {
    let mut found = Vec::new();
    walk("", Some(before), Some(after), keys, &mut found);
    found
}

fn walk(path: &str, before: Option<&Value>, after: Option<&Value>, keys: Keys, found: &mut Vec<Field>) {
    match (before, after) {
        _ if before == after => {}
        (Some(Value::Object(a)), Some(Value::Object(b))) => {
            for key in a.keys().chain(b.keys().filter(|key| !a.contains_key(*key))) {
                if keys == Keys::All || a.contains_key(key) && b.contains_key(key) {
                    let path = if path.is_empty() { key.clone() } else { format!("{path}.{key}") };
                    walk(&path, a.get(key), b.get(key), keys, found);
                }
            }
        }
        (Some(Value::Array(a)), Some(Value::Array(b))) => {
            for index in 0..a.len().max(b.len()) {
                walk(&format!("{path}[{index}]"), a.get(index), b.get(index), keys, found);
            }
        }
        // Other tools rewrite 1.0 as 1.
        (Some(Value::Number(a)), Some(Value::Number(b))) if a.is_f64() != b.is_f64() && a.as_f64() == b.as_f64() => {}
        _ => found.push(Field { path: path.to_owned(), before: before.cloned(), after: after.cloned() }),
    }
}
