//! A record of the JSON files, under any spelling of its keys.
//!
//! The tracer writes `PAA_TX` and `AODEL`, but `paaTx` and `aodEl` when the room has a sensing target.

use std::collections::BTreeMap;
use std::fmt;

use pencilbeam_radio::Port;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::blocks::{Blocks, within_limits};
use super::lines::number;
use super::{MAX_ARRAYS, MAX_NODES};
use crate::input::{InputError, KeyPath, Text, escaped, plain_json};

/// The lists of a record of rays, in the order of a ray's values.
pub(super) const RAY_KEYS: [&str; 6] = ["Delay", "Gain", "AODEL", "AODAZ", "AOAEL", "AOAAZ"];
const OTHER_KEYS: [&str; 9] = ["TX", "RX", "PAA_TX", "PAA_RX", "Node", "PAA", "Position", "Rotation", "Orientation"];

/// The numbers under each known key.
pub(super) struct Record(BTreeMap<&'static str, Blocks<f64>>);

impl Record {
    pub(super) fn get(&self, key: &str) -> Option<&Blocks<f64>> {
        self.0.get(key)
    }

    pub(super) fn required(&self, key: &str) -> Result<&Blocks<f64>, String> {
        self.get(key).ok_or_else(|| format!("the key {key} is missing"))
    }

    /// The port that two keys give. Without the second, it is the node's first array.
    pub(super) fn port(&self, node: &str, array: &str) -> Result<Port, String> {
        let index = |key: &str, list: &Blocks<f64>, what: &str, limit: u32| match list.items[..] {
            [value] if f64::from(value as u32) == value && (value as u32) < limit => Ok(value as u32),
            _ => Err(format!("{key} must be {what}: a whole number from 0 to the limit of {}", limit - 1)),
        };
        Ok(Port {
            node: index(node, self.required(node)?, "a node", MAX_NODES)?,
            array: self.get(array).map_or(Ok(0), |list| index(array, list, "an array", MAX_ARRAYS))?,
        })
    }
}

/// Calls `take` with each record. They may follow one another, as in JSON Lines, or stand in one list.
pub(super) fn each_record(text: Text, mut take: impl FnMut(Record) -> Result<(), String>) -> Result<(), InputError> {
    let Text { name, body, .. } = text;
    let body = plain_json(body);
    let error = |line, column, message| InputError::new(&name, message).at(Some((line, column)), &KeyPath::default());
    let mut records = serde_json::Deserializer::from_slice(&body).into_iter();
    while let Some(record) = records.next() {
        let record = record.map_err(|fault| {
            let message = fault.to_string();
            let message: String = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause).into();
            let cause = escaped(&message.chars().take(200).collect::<String>()).to_string();
            error(fault.line(), fault.column(), if fault.is_eof() { "the file is cut off".to_owned() } else { cause })
        })?;
        let line = || 1 + body[..records.byte_offset()].iter().filter(|&&byte| byte == b'\n').count();
        take(record).map_err(|message| error(line(), 1, message))?;
    }
    Ok(())
}

impl<'de> Deserialize<'de> for Record {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Record(BTreeMap::new()))
    }
}

impl<'de> Visitor<'de> for Record {
    type Value = Record;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a record in braces")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Record, A::Error> {
        while let Some(typed) = map.next_key::<String>()? {
            match RAY_KEYS.into_iter().chain(OTHER_KEYS).find(|key| letters(key).eq(letters(&typed))) {
                Some(key) if self.0.contains_key(key) => {
                    return Err(de::Error::custom(format!("{key} is given twice")));
                }
                Some(key) => drop(self.0.insert(key, map.next_value()?)),
                None => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Ok(self)
    }
}

fn letters(key: &str) -> impl Iterator<Item = char> {
    key.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase())
}

/// `[step][ray]`. MATLAB writes a list of one number as that number, and `NaN` as `null`.
impl<'de> Deserialize<'de> for Blocks<f64> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut blocks = Blocks::default();
        Level { blocks: &mut blocks, depth: 0 }.deserialize(deserializer)?;
        if blocks.ends.is_empty() {
            blocks.close();
        }
        Ok(blocks)
    }
}

/// All the steps at depth 0, one step at 1, and one number at 2.
struct Level<'a> {
    blocks: &'a mut Blocks<f64>,
    depth: u8,
}

impl<'de> DeserializeSeed<'de> for Level<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(Level { blocks: &mut *self.blocks, depth: self.depth })?;
        if self.depth == 1 {
            self.blocks.close();
        }
        within_limits(self.blocks.items.len(), self.blocks.ends.len()).map_err(de::Error::custom)
    }
}

impl<'de> Visitor<'de> for Level<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.depth == 2 { "a number" } else { "a list of numbers for each step" })
    }

    fn visit_f64<E>(self, value: f64) -> Result<(), E> {
        self.blocks.items.push(value);
        Ok(())
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        let value = number(text).ok_or_else(|| E::invalid_type(de::Unexpected::Str(text), &self))?;
        self.visit_f64(value)
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.visit_f64(f64::NAN)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        if self.depth == 2 {
            return Err(de::Error::invalid_type(de::Unexpected::Seq, &self));
        }
        while list.next_element_seed(Level { blocks: &mut *self.blocks, depth: self.depth + 1 })?.is_some() {}
        Ok(())
    }
}
