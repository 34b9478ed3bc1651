//! What a study keeps of each run, and of each grid point.

use std::collections::BTreeMap;

use pencilbeam_run::{Summary, TrafficSummary};
use pencilbeam_scenario::release::{RELEASE, first_release};
use serde::{Deserialize, Serialize};

use super::Estimate;

type Measure = fn(&Summary) -> f64;

/// The columns of results. A new one goes at the end, and is empty in rows that were recorded without it.
pub(super) const METRICS: &[(&str, Measure)] = &[
    ("slot_bps_hz", |summary| summary.throughput.slot_bps_hz),
    ("net_bps_hz", |summary| summary.throughput.net_bps_hz),
    ("planned_bps_hz", |summary| summary.throughput.planned_bps_hz),
    ("goodput_mbps", |summary| summary.throughput.goodput_mbps),
    ("fairness", |summary| summary.fairness),
    ("slot_airtime", |summary| summary.airtime.slots),
    ("unproved_slots", |summary| summary.unproved_slots as f64),
    ("offered_mbps", |summary| of_packets(summary, |traffic| Some(traffic.offered_mbps))),
    ("dropped_share", |summary| of_packets(summary, |traffic| Some(traffic.dropped as f64 / traffic.offered as f64))),
    ("queued_packets", |summary| of_packets(summary, |traffic| Some(traffic.queued as f64))),
    ("delay_mean_ms", |summary| of_packets(summary, |traffic| Some(traffic.delay_ms?.mean))),
    ("delay_p99_ms", |summary| of_packets(summary, |traffic| Some(traffic.delay_ms?.p99))),
    ("demand_fairness", |summary| summary.demand_fairness.unwrap_or(f64::NAN)),
];

/// How many of [`METRICS`], from the first, every run of every release has.
const ALWAYS_GIVEN: usize = 7;

/// Not a number, and so an empty cell, where the run has no such figure.
fn of_packets(summary: &Summary, measure: fn(&TrafficSummary) -> Option<f64>) -> f64 {
    summary.traffic.as_ref().and_then(measure).unwrap_or(f64::NAN)
}

/// One run's value for each of [`METRICS`].
pub(super) type Values = [Option<f64>; METRICS.len()];

pub(super) fn metric_names() -> impl Iterator<Item = &'static str> {
    METRICS.iter().map(|&(name, _)| name)
}

/// The first metric that every run has and these values lack.
pub(super) fn missing_metric(values: &Values) -> Option<&'static str> {
    metric_names().zip(values).take(ALWAYS_GIVEN).find(|(_, value)| value.is_none()).map(|(name, _)| name)
}

/// Which run of a study.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RunId {
    /// The grid point, from 0.
    pub point: usize,
    /// The run's number at that point, from 0.
    pub run: usize,
}

impl RunId {
    /// This run at this grid point.
    pub fn new(point: usize, run: usize) -> RunId {
        RunId { point, run }
    }
}

/// One run's results. It keeps every digit through JSON, so it can be sent between processes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// A hash of the study's settings, so that a folder can refuse another study's row. It may differ between releases.
    pub study: String,
    /// Which run.
    pub id: RunId,
    /// The scenario's seed.
    pub seed: u64,
    /// Each metric by its name in `runs.csv`.
    pub metrics: BTreeMap<String, f64>,
    /// The release that computed it.
    #[serde(default = "first_release")]
    pub release: String,
}

impl Row {
    pub(super) fn new(study: String, id: RunId, summary: &Summary) -> Row {
        let metrics = METRICS.iter().map(|(name, measure)| ((*name).to_owned(), measure(summary)));
        let metrics = metrics.filter(|(_, value)| value.is_finite()).collect();
        Row { study, id, seed: summary.seed, metrics, release: RELEASE.to_owned() }
    }

    pub(super) fn values(&self) -> Values {
        std::array::from_fn(|column| self.metrics.get(METRICS[column].0).copied())
    }
}

/// One grid point's results.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PointSummary {
    /// Each metric that all the point's runs have, by name.
    pub metrics: BTreeMap<&'static str, Estimate>,
    /// The metrics that only some of its runs have. A mean of those runs would be biased, so there is none.
    pub partial: Vec<&'static str>,
}

impl PointSummary {
    pub(super) fn new(runs: &[&Values]) -> PointSummary {
        let estimate = |(column, name): (usize, &'static str)| {
            let samples: Option<Vec<f64>> = runs.iter().map(|values| values[column]).collect();
            Some((name, Estimate::mean(&samples?)?))
        };
        let is_partial = |column: usize| (1..runs.len()).contains(&runs.iter().filter_map(|run| run[column]).count());
        let partial = metric_names().enumerate().filter(|&(column, _)| is_partial(column)).map(|(_, name)| name);
        PointSummary { metrics: metric_names().enumerate().filter_map(estimate).collect(), partial: partial.collect() }
    }
}
