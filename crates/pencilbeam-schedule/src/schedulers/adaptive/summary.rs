//! The part of the learnt model that is worth showing to a person.

use pencilbeam_radio::Degrees;

use super::beam_counts::End;
use super::interference_map::{TrustedMap, pairs_of};
use crate::LearntPair;

/// How many interferers are listed for each receiver.
const LISTED_INTERFERERS: usize = 3;

/// A path that gets less than this share of what the main lobe gains by narrowing is outside it.
const SIDE_LOBE_SHARE: f64 = 0.1;

/// A factor this near to 1 at every beam count means that the path was outside the sector already.
const UNCHANGED_FACTOR: std::ops::Range<f64> = 0.8..1.25;

/// The share of all pairs, ends and beam counts that has a trusted sample. It is 1 if there is nothing to sound.
pub(super) fn measured_share(map: &TrustedMap<'_>) -> f64 {
    let samples = pairs_of(map.links).flat_map(|(from, to)| End::BOTH.map(|end| map.measured(from, to, end))).flatten();
    let (known, all) =
        samples.fold((0u64, 0u64), |(known, all), sample| (known + u64::from(sample.is_some()), all + 1));
    if all == 0 { 1.0 } else { known as f64 / all as f64 }
}

/// Each receiver's strongest interferers, with every link on its best beam.
pub(super) fn worst_pairs(map: &TrustedMap<'_>) -> Vec<LearntPair> {
    let links = map.links;
    let of_victim = |to: usize| {
        let sources = (0..links.len()).filter(|&from| !links[from].ends.shares_device(links[to].ends));
        let mut harms: Vec<_> = sources.map(|from| (from, on_best_beams(map, from, to))).collect();
        harms.sort_by(|a, b| b.1.total_cmp(&a.1));
        harms.into_iter().take(LISTED_INTERFERERS).map(move |(from, inr)| {
            let [tx_clear, rx_clear] = End::BOTH.map(|end| widest_clear(map, from, to, end));
            LearntPair { source: links[from].link, victim: links[to].link, inr, tx_clear, rx_clear }
        })
    };
    (0..links.len()).flat_map(of_victim).collect()
}

/// The INR at the sounded beam counts that are nearest to the two links' best beams.
fn on_best_beams(map: &TrustedMap<'_>, from: usize, to: usize) -> f64 {
    let factor = |end: End| {
        let link = map.owner(from, to, end);
        let count = end.nearest_count(link);
        let indices = map.factors(from, to, end).into_iter().enumerate();
        indices.take_while(|&(index, _)| end.count(link, index) <= count).last().map_or(1.0, |(_, factor)| factor)
    };
    map.sector_power(from, to) * factor(End::Tx) * factor(End::Rx)
}

/// The widest beam at one end that was measured to leave the path outside its main lobe.
fn widest_clear(map: &TrustedMap<'_>, from: usize, to: usize, end: End) -> Option<Degrees> {
    let link = map.owner(from, to, end);
    let mut samples = map.measured(from, to, end).enumerate().filter_map(|(index, factor)| Some((index, factor?)));
    if samples.clone().next().is_some() && samples.clone().all(|(_, factor)| UNCHANGED_FACTOR.contains(&factor)) {
        return Some(end.of(link).sector);
    }
    let is_outside = |&(index, factor): &(usize, f64)| {
        factor < SIDE_LOBE_SHARE * end.of(link).gain_over_sector(end.width(link, index))
    };
    samples.find(is_outside).map(|(index, _)| end.width(link, index))
}
