//! What is wrong with an input, and how users' text is shown in a message.

use std::fmt;

use serde_json::Value;

use super::KeyPath;

/// The characters of a value or key that a message shows.
const SHOWN_CHARS: usize = 60;

/// The characters of a file name or override that a message shows.
const SHOWN_ORIGIN_CHARS: usize = 400;

/// Input that cannot be used: where it is, what it says and what is allowed.
///
/// Its `Display` is safe for a terminal: control characters are escaped and long values cut.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    origin: String,
    position: Option<(usize, usize)>,
    key_path: String,
    message: String,
}

impl InputError {
    #[doc(hidden)]
    pub fn new(origin: &str, message: impl Into<String>) -> Self {
        Self { origin: origin.to_owned(), position: None, key_path: String::new(), message: message.into() }
    }

    #[doc(hidden)]
    pub fn at(mut self, position: Option<(usize, usize)>, path: &KeyPath) -> Self {
        self.position = position;
        self.key_path = path.to_string();
        self
    }

    /// The key and the message, if this override caused the error.
    #[doc(hidden)]
    pub fn message_if_caused_by(&self, change: &super::Override) -> Option<String> {
        self.origin.ends_with(&change.origin()).then(|| format!("{}: {}", self.key_path, self.message))
    }

    /// Adds the text's warnings, because a wrongly guessed encoding may be the real cause.
    #[doc(hidden)]
    pub fn with_notes(mut self, warnings: &[String]) -> Self {
        for warning in warnings {
            self.message = format!("{}\nnote: {warning}", self.message.trim_end());
        }
        self
    }

    pub(super) fn without_place(self) -> Self {
        self.at(None, &KeyPath::default())
    }

    #[doc(hidden)]
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line and column, both counted from 1, when the fault lies in a text.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.position
    }

    /// The key at fault, such as `links[0].tx`. Empty when the fault has no key.
    pub fn key_path(&self) -> &str {
        &self.key_path
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let origin = shortened(&self.origin, SHOWN_ORIGIN_CHARS);
        f.write_str(&escaped(&origin))?;
        if let Some((line, column)) = self.position {
            write!(f, ":{line}:{column}")?;
        }
        if !self.key_path.is_empty() {
            write!(f, ": {}", shortened(&self.key_path, 2 * SHOWN_CHARS))?;
        }
        let lines: Vec<String> = self.message.lines().map(escaped).collect();
        write!(f, ": {}", lines.join("\n  "))
    }
}

impl std::error::Error for InputError {}

/// An error at a key, not yet tied to a line or an override.
#[derive(Debug)]
pub struct Problem {
    pub(super) path: KeyPath,
    pub(super) related: Vec<KeyPath>,
    pub(super) message: String,
}

impl Problem {
    /// Users' text must enter `message` through [`quoted`].
    pub fn new(path: KeyPath, message: impl Into<String>) -> Self {
        Self { path, related: Vec::new(), message: message.into() }
    }

    /// Adds another key that is involved. The error points there if that is the one the user set.
    pub fn with_related(mut self, path: KeyPath) -> Self {
        self.related.push(path);
        self
    }
}

/// Users' text for a message: in quotes, shortened, and harmless on a terminal.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", escaped(&shortened(text, SHOWN_CHARS)))
}

/// A value for a message. It looks one level deep, so the value's size does not matter.
pub(super) fn shown(value: &Value) -> String {
    const SHOWN_ITEMS: usize = 5;
    let flat = |value: &Value| match value {
        Value::String(text) => quoted(text),
        Value::Array(_) => "[…]".to_owned(),
        Value::Object(_) => "{…}".to_owned(),
        scalar => scalar.to_string(),
    };
    match value {
        Value::Array(items) if items.len() > SHOWN_ITEMS => format!("a list of {}", items.len()),
        Value::Array(items) => {
            let items: Vec<String> = items.iter().map(flat).collect();
            format!("[{}]", items.join(", "))
        }
        other => flat(other),
    }
}

fn shortened(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Spells out control characters, and those that hide or reorder their neighbours.
pub fn escaped(text: &str) -> String {
    let mut result = String::new();
    for c in text.chars() {
        let hidden = matches!(c, '\u{a0}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}' | '\u{feff}');
        if c.is_control() || hidden {
            result.extend(c.escape_default());
        } else {
            result.push(c);
        }
    }
    result
}
