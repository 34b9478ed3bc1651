//! The page's data: lines of JSON that refer to each other by number. Equal values are stored once.

use std::collections::BTreeMap;

use pencilbeam_radio::Db;
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_128;

/// The number of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(super) struct Item(usize);

#[derive(Default)]
pub(super) struct Pool {
    lines: Vec<u8>,
    by_hash: BTreeMap<u128, Item>,
    /// The length of `lines` after the last complete superframe.
    kept: usize,
}

impl Pool {
    pub fn add(&mut self, value: &impl Serialize) -> Item {
        let (start, next) = (self.lines.len(), Item(self.by_hash.len()));
        self.write(value);
        let item = *self.by_hash.entry(xxh3_128(&self.lines[start..])).or_insert(next);
        if item != next {
            self.lines.truncate(start);
        }
        item
    }

    pub fn bytes(&self) -> usize {
        self.lines.len()
    }

    /// Marks everything added so far as complete, so that `finish` keeps it.
    pub fn keep(&mut self) {
        self.kept = self.lines.len();
    }

    /// The lines up to the last `keep`, and then `root`.
    pub fn finish(mut self, root: &impl Serialize) -> Vec<u8> {
        self.lines.truncate(self.kept);
        self.write(root);
        self.lines
    }

    fn write(&mut self, value: &impl Serialize) {
        serde_json::to_writer(&mut self.lines, value).expect("the page's values have no keys but strings");
        self.lines.push(b'\n');
    }
}

/// To the nearest `1 / per_unit`.
pub(super) fn rounded(value: f64, per_unit: f64) -> f64 {
    (value * per_unit).round() / per_unit + 0.0
}

/// A linear ratio in dB, to two decimals. Zero gives minus infinity, which JSON writes as `null`.
pub(super) fn decibels(linear: f64) -> f64 {
    rounded(Db::from_linear(linear).0, 100.0)
}
