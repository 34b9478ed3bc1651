//! The JSON form, `qdOutput.json`: a record for each pair of arrays. The files about nodes are written the same way.

use std::collections::BTreeSet;
use std::fmt;

use pencilbeam_radio::{Port, RayTrace};
use serde::de::{self, DeserializeOwned, DeserializeSeed, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::blocks::{Blocks, Tally, within_limits};
use super::{MAX_ARRAYS, MAX_NODES};
use crate::input::{InputError, KeyPath, Text, escaped, plain_json};

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE", expecting = "a record with TX, RX, Delay, Gain and the angles")]
struct Record {
    tx: f64,
    rx: f64,
    #[serde(default)]
    paa_tx: f64,
    #[serde(default)]
    paa_rx: f64,
    #[serde(rename = "Delay")]
    delay: Blocks<f64>,
    #[serde(rename = "Gain")]
    gain: Blocks<f64>,
    aodel: Blocks<f64>,
    aodaz: Blocks<f64>,
    aoael: Blocks<f64>,
    aoaaz: Blocks<f64>,
}

pub(super) fn read_rays(text: Text, tally: &mut Tally, trace: &mut RayTrace) -> Result<(), InputError> {
    let mut seen = BTreeSet::new();
    each_record(text, |record: Record| {
        let ports @ [from, to] = [port(record.tx, record.paa_tx)?, port(record.rx, record.paa_rx)?];
        let pair = format!("TX {} (array {}) to RX {} (array {})", from.node, from.array, to.node, to.array);
        if !seen.insert(ports) {
            return Err(format!("{pair} is given twice"));
        }
        let lists = [&record.delay, &record.gain, &record.aodel, &record.aodaz, &record.aoael, &record.aoaaz];
        let names = ["Delay", "Gain", "AODEL", "AODAZ", "AOAEL", "AOAAZ"];
        if let Some((name, list)) = names.iter().zip(lists).find(|(_, list)| list.ends != record.delay.ends) {
            let step = list.ends.iter().zip(&record.delay.ends).take_while(|(a, b)| a == b).count();
            return Err(format!("{pair}: {name} and Delay differ in length at step {step}, so rays cannot be matched"));
        }
        let mut start = 0;
        for (step, &end) in record.delay.ends.iter().enumerate() {
            tally.admit(end - start)?;
            let ray = |ray: usize| tally.ray(lists.map(|list| list.items[ray]), || format!("{pair}, at step {step}"));
            trace.push_step(ports, &(start..end).filter_map(ray).collect::<Vec<_>>());
            start = end;
        }
        Ok(())
    })
}

pub(super) fn port(node: f64, array: f64) -> Result<Port, String> {
    let index = |value: f64, what: &str, limit: u32| match value as u32 {
        index if f64::from(index) == value && index < limit => Ok(index),
        _ => Err(format!("{what} {value:?} is not a whole number from 0 to the limit of {}", limit - 1)),
    };
    Ok(Port { node: index(node, "node", MAX_NODES)?, array: index(array, "array", MAX_ARRAYS)? })
}

/// Calls `take` with each record. They may follow one another, as in JSON Lines, or stand in one list.
pub(super) fn each_record<T: DeserializeOwned>(
    text: Text,
    mut take: impl FnMut(T) -> Result<(), String>,
) -> Result<(), InputError> {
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
