//! Counts, lists and levels as they are written in a line.

use std::fmt;

use pencilbeam_radio::Milliwatts;

/// The items of a list that are spelt out before the rest are only counted.
const SHOWN_ITEMS: usize = 4;

pub(super) fn dbm(power: Milliwatts) -> String {
    format!("{:.1} dBm", power.dbm())
}

pub fn counted(count: impl fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

pub(super) fn listed<T>(items: impl ExactSizeIterator<Item = T>, show: impl FnMut(T) -> String) -> String {
    format!("[{}]", shortened(items, show))
}

pub(super) fn shortened<T>(items: impl ExactSizeIterator<Item = T>, show: impl FnMut(T) -> String) -> String {
    let hidden = items.len().saturating_sub(SHOWN_ITEMS);
    let rest = (hidden > 0).then(|| format!("+{hidden} more"));
    items.take(SHOWN_ITEMS).map(show).chain(rest).collect::<Vec<_>>().join(", ")
}
