//! The part of the learnt model that is worth showing to a person.

use pencilbeam_radio::Degrees;

use super::atlas::{Chart, pairs_of};
use super::ladder::End;
use crate::LearntPair;

/// The interferers that are named for each receiver.
const NAMED: usize = 3;

/// A path that gets less than this share of what the main lobe gains by narrowing is outside it.
const OUTSIDE: f64 = 0.1;

/// A factor this near to 1 on every rung means that the path was outside the sector already.
const UNMOVED: std::ops::Range<f64> = 0.8..1.25;

/// The share of all pairs, ends and rungs that has a trusted sample. 1 if there are none.
pub(super) fn known(chart: &Chart<'_>) -> f64 {
    let samples =
        pairs_of(chart.links).flat_map(|(from, to)| End::BOTH.map(|end| chart.measured(from, to, end))).flatten();
    let (known, all) =
        samples.fold((0u64, 0u64), |(known, all), sample| (known + u64::from(sample.is_some()), all + 1));
    if all == 0 { 1.0 } else { known as f64 / all as f64 }
}

pub(super) fn worst_pairs(chart: &Chart<'_>) -> Vec<LearntPair> {
    let links = chart.links;
    let of_victim = |to: usize| {
        let sources = (0..links.len()).filter(|&from| !links[from].ends.shares_device(links[to].ends));
        let mut harms: Vec<_> = sources.map(|from| (from, on_best_beams(chart, from, to))).collect();
        harms.sort_by(|a, b| b.1.total_cmp(&a.1));
        harms.into_iter().take(NAMED).map(move |(from, inr)| {
            let [tx_clear, rx_clear] = End::BOTH.map(|end| widest_clear(chart, from, to, end));
            LearntPair { source: links[from].link, victim: links[to].link, inr, tx_clear, rx_clear }
        })
    };
    (0..links.len()).flat_map(of_victim).collect()
}

/// The INR on the rungs nearest to the two links' best beams.
fn on_best_beams(chart: &Chart<'_>, from: usize, to: usize) -> f64 {
    let factor = |end: End| {
        let link = chart.holder(from, to, end);
        let count = end.nearest_count(link);
        let rungs = chart.factors(from, to, end).into_iter().enumerate();
        rungs.take_while(|&(rung, _)| end.count(link, rung) <= count).last().map_or(1.0, |(_, factor)| factor)
    };
    chart.level(from, to) * factor(End::Tx) * factor(End::Rx)
}

fn widest_clear(chart: &Chart<'_>, from: usize, to: usize, end: End) -> Option<Degrees> {
    let link = chart.holder(from, to, end);
    let mut samples = chart.measured(from, to, end).enumerate().filter_map(|(rung, factor)| Some((rung, factor?)));
    if samples.clone().next().is_some() && samples.clone().all(|(_, factor)| UNMOVED.contains(&factor)) {
        return Some(end.of(link).sector);
    }
    let is_outside =
        |&(rung, factor): &(usize, f64)| factor < OUTSIDE * end.of(link).gain_over_sector(end.width(link, rung));
    samples.find(is_outside).map(|(rung, _)| end.width(link, rung))
}
