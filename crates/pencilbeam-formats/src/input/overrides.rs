//! Changing one key of a document from outside it, as `--set` does.

use std::fmt;
use std::str::FromStr;

use serde_json::{Map, Value};

use super::error::shown;
use super::path::Step;
use super::syntax::{self, MAX_DEPTH};
use super::{InputError, KeyPath, Text};

/// A new value for one key, such as `radio.noise_dbm=-90` or `links[0].tx=[1,2]`.
///
/// When it is parsed from text, the value is JSON, or else plain text.
///
/// ```
/// use pencilbeam::{Override, Scenario};
///
/// let longer: Override = "superframes=50".parse()?;
/// assert_eq!(Scenario::builtin("office")?.with(&[longer])?.superframes(), 50);
/// # Ok::<(), pencilbeam::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Override {
    pub(super) path: KeyPath,
    value: Value,
    /// Whether a relative path in `value` starts at the document's folder, and not at the working folder.
    pub(super) shares_folder: bool,
}

impl Override {
    /// Sets `key`, written as `links.0.tx` or `links[0].tx`, to `value`.
    pub fn new(key: &str, value: impl Into<Value>) -> Result<Self, InputError> {
        let value = value.into();
        match KeyPath::parse(key.trim()).filter(|path| path.0.len() <= MAX_DEPTH) {
            Some(path) => Ok(Self { path, value, shares_folder: false }),
            None => Err(InputError::new(
                &format!("override {key}={}", shown(&value)),
                "expected a key such as radio.noise_dbm or links[0].tx before the =",
            )),
        }
    }

    /// The same override, with relative paths starting at the document's folder.
    #[doc(hidden)]
    pub fn sharing_folder(self) -> Self {
        Self { shares_folder: true, ..self }
    }

    #[doc(hidden)]
    pub fn path(&self) -> &KeyPath {
        &self.path
    }

    /// What messages call it.
    pub(super) fn origin(&self) -> String {
        format!("override {self}")
    }

    /// Makes any missing section on the way. An index one past a list's end appends.
    pub(super) fn apply(&self, document: &mut Value) -> Result<(), InputError> {
        let mut place = document;
        for (depth, step) in self.path.0.iter().enumerate() {
            place = enter(place, step).map_err(|message| {
                let parent = KeyPath(self.path.0[..depth].to_vec());
                InputError::new(&self.origin(), message).at(None, &parent)
            })?;
        }
        *place = self.value.clone();
        Ok(())
    }
}

fn enter<'a>(place: &'a mut Value, step: &Step) -> Result<&'a mut Value, String> {
    if place.is_null() {
        *place = match step {
            Step::Key(_) => Value::Object(Map::new()),
            Step::Index(_) => Value::Array(Vec::new()),
        };
    }
    match (place, step) {
        (Value::Object(object), Step::Key(key)) => Ok(object.entry(key).or_insert(Value::Null)),
        (Value::Array(items), &Step::Index(index)) => {
            let length = items.len();
            if index == length {
                items.push(Value::Null);
            }
            let beyond = || format!("there is no item {index}: the list has {length}, from 0");
            items.get_mut(index).ok_or_else(beyond)
        }
        (Value::Array(_), Step::Key(_)) => Err("this is a list; give an index, from 0".into()),
        (other, Step::Key(_)) => Err(format!("{} has no keys inside it", shown(other))),
        (other, Step::Index(_)) => Err(format!("{} is not a list", shown(other))),
    }
}

impl FromStr for Override {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let origin = format!("override {text}");
        let Some((key, value)) = text.split_once('=') else {
            let message = "expected KEY=VALUE, such as radio.noise_dbm=-90";
            return Err(InputError::new(&origin, message));
        };
        let value = value.trim();
        if value.starts_with(['[', '{']) {
            // Bad JSON inside brackets is a typo to report, so it does not fall back to plain text.
            let json = syntax::parse(&Text::new(&origin, value)?);
            return Self::new(key, json.map_err(InputError::without_place)?);
        }
        Self::new(key, value.parse().unwrap_or_else(|_| Value::from(value)))
    }
}

/// For messages: a long value is cut short.
impl fmt::Display for Override {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.path, shown(&self.value))
    }
}
