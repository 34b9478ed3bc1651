//! The `expect` section: what `check` requires of a run.

use std::collections::BTreeSet;

use pencilbeam_formats::input::{Document, InputError, KeyPath, Problem, quoted};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::file::ScenarioFile;
use super::limits::MAX_LINKS;
use super::name_index::{Names, not_found};

/// Larger than any metric can be.
const MAX_BOUND: f64 = 1e20;

/// An expectation: one of "granted", "never_together" and "metric".
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ExpectEntry {
    /// With "granted" or "never_together": the superframe, from 0. By default, every one.
    #[schemars(range(max = 1_000_000_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    superframe: Option<u64>,
    /// With "granted" or "never_together": the slot, from 0. By default, every one.
    #[schemars(range(max = 1_000_000_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    slot: Option<u32>,
    /// Exactly these links are granted, in any order.
    #[schemars(length(max = MAX_LINKS))]
    #[serde(skip_serializing_if = "Option::is_none")]
    granted: Option<Vec<String>>,
    /// No two of these links share a slot.
    #[schemars(length(min = 2, max = MAX_LINKS))]
    #[serde(skip_serializing_if = "Option::is_none")]
    never_together: Option<Vec<String>>,
    /// A number in the summary, such as "throughput.slot_bps_hz" or "links.desk.goodput_mbps".
    #[schemars(length(min = 1, max = 1000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    metric: Option<String>,
    /// With "metric": the least value that passes.
    #[schemars(range(min = -MAX_BOUND, max = MAX_BOUND))]
    #[serde(skip_serializing_if = "Option::is_none")]
    min: Option<f64>,
    /// With "metric": the greatest value that passes.
    #[schemars(range(min = -MAX_BOUND, max = MAX_BOUND))]
    #[serde(skip_serializing_if = "Option::is_none")]
    max: Option<f64>,
}

#[derive(Clone, Debug)]
#[doc(hidden)]
pub enum Expectation {
    Slots(Slots, SlotRule),
    Metric {
        path: String,
        min: Option<f64>,
        max: Option<f64>,
    },
    /// An override removed the link, superframe or slot that it is about. Only `check` reports this as a failure.
    Inapplicable(InputError),
}

/// A choice of slots, where `None` is every one.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Slots {
    pub superframe: Option<u64>,
    pub slot: Option<u32>,
}

#[derive(Clone, Debug)]
#[doc(hidden)]
pub enum SlotRule {
    Granted(BTreeSet<String>),
    NeverTogether(BTreeSet<String>),
}

/// One expectation for each entry of the file.
pub(crate) fn resolve(file: &ScenarioFile, names: &Names, document: &Document) -> Result<Vec<Expectation>, InputError> {
    let resolve = |(index, entry): (usize, &ExpectEntry)| {
        let path = KeyPath::of("expect").index(index);
        let expectation = entry.read(&path).map_err(|problem| document.error(problem))?;
        match entry.find_subjects(file, names, &path) {
            Ok(()) => Ok(expectation),
            Err(problem) if document.overrides_only_related(&problem) => {
                Ok(Expectation::Inapplicable(document.error(problem)))
            }
            Err(problem) => Err(document.error(problem)),
        }
    };
    file.expect.iter().enumerate().map(resolve).collect()
}

impl ExpectEntry {
    /// Checks the entry by itself.
    fn read(&self, path: &KeyPath) -> Result<Expectation, Problem> {
        let slots = Slots { superframe: self.superframe, slot: self.slot };
        let rule = match (&self.granted, &self.never_together, &self.metric) {
            (Some(names), None, None) => SlotRule::Granted(distinct(names, path.key("granted"))?),
            (None, Some(names), None) => SlotRule::NeverTogether(distinct(names, path.key("never_together"))?),
            (None, None, Some(metric)) => return self.read_metric(metric, path),
            _ => {
                let message = r#"an expectation needs exactly one of "granted", "never_together" and "metric""#;
                return Err(Problem::new(path.clone(), message));
            }
        };
        refuse([("min", self.min.is_some()), ("max", self.max.is_some())], r#"this key goes with "metric""#, path)?;
        Ok(Expectation::Slots(slots, rule))
    }

    fn read_metric(&self, metric: &str, path: &KeyPath) -> Result<Expectation, Problem> {
        let message = r#"a metric covers the whole run; this key goes with "granted" or "never_together""#;
        refuse([("superframe", self.superframe.is_some()), ("slot", self.slot.is_some())], message, path)?;
        match (self.min, self.max) {
            (None, None) => Err(Problem::new(path.clone(), r#"a metric needs "min", "max" or both"#)),
            (Some(min), Some(max)) if min > max => {
                let message = format!("min ({min:?}) is above max ({max:?}), so no value can pass");
                Err(Problem::new(path.key("min"), message).with_related(path.key("max")))
            }
            (min, max) => Ok(Expectation::Metric { path: metric.to_owned(), min, max }),
        }
    }

    /// Checks that the scenario has the superframe, slot and links that the entry is about.
    fn find_subjects(&self, file: &ScenarioFile, names: &Names, path: &KeyPath) -> Result<(), Problem> {
        let ranges = [
            ("superframe", self.superframe, "superframes", file.superframes),
            ("slot", self.slot.map(u64::from), "mac.slots", file.most_slots().into()),
        ];
        for (key, value, count_key, count) in ranges {
            if let Some(value) = value.filter(|&value| value >= count) {
                let last = count.saturating_sub(1);
                let message = format!("there is no {key} {value}; {count_key} is {count}, so expected 0 to {last}");
                return Err(Problem::new(path.key(key), message).with_related(KeyPath::of(count_key)));
            }
        }
        let blame_links =
            |problem: Problem| problem.with_related(KeyPath::of("links")).with_related(KeyPath::of("topology"));
        self.find_links(names, path).map_err(blame_links)
    }

    fn find_links(&self, names: &Names, path: &KeyPath) -> Result<(), Problem> {
        // Slots are granted to hops, and the summary's figures are those of whole links.
        let links = &names.connections;
        for (key, listed) in [("granted", &self.granted), ("never_together", &self.never_together)] {
            for (index, name) in listed.iter().flatten().enumerate() {
                names.links.find(name, path.key(key).index(index))?;
            }
        }
        let Some(rest) = self.metric.as_ref().and_then(|metric| metric.strip_prefix("links.")) else { return Ok(()) };
        // A name may hold dots, so it could end at any of them.
        let mut names = rest.match_indices('.').map(|(end, _)| &rest[..end]).chain([rest]);
        let is_place = |name: &str| name.parse().is_ok_and(|place: usize| place < links.names().len());
        if names.any(|name| links.get(name).is_some() || is_place(name)) {
            return Ok(());
        }
        let name = rest.rsplit_once('.').map_or(rest, |(name, _)| name);
        Err(Problem::new(path.key("metric"), not_found("link", name, links.names().iter().map(String::as_str))))
    }
}

fn distinct(names: &[String], path: KeyPath) -> Result<BTreeSet<String>, Problem> {
    let mut set = BTreeSet::new();
    match names.iter().enumerate().find(|(_, name)| !set.insert((*name).clone())) {
        Some((index, name)) => Err(Problem::new(path.index(index), format!("{} is listed twice", quoted(name)))),
        None => Ok(set),
    }
}

fn refuse(keys: [(&str, bool); 2], message: &str, path: &KeyPath) -> Result<(), Problem> {
    match keys.into_iter().find(|&(_, present)| present) {
        Some((key, _)) => Err(Problem::new(path.key(key), message)),
        None => Ok(()),
    }
}
