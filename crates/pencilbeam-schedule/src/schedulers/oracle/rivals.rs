//! The sets that the other schedulers would grant, worked out from the true channel. The search starts from them.

use super::truth::Truth;
use crate::{Candidate, View, heaviest_independent_set, inr_limit};

/// FlashLinQ's rotations stop once they have tried this many pairs of links. Up to 250 links, none is left out.
const MOST_ROTATION_WORK: usize = 16_000_000;

/// Links at full power on their best beams.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Set {
    /// The weighted sum of their achieved rates.
    pub value: f64,
    /// Their places, ascending.
    pub members: Vec<usize>,
}

/// Every other scheduler's set, the best first and none twice.
pub(super) fn all(view: &View<'_>, truth: &Truth<'_>, flashlinq_sinr: f64, budget: u64) -> Vec<Set> {
    let (links, count) = (&truth.links, truth.links.len());
    let hearing = truth.hearing(|link| (link.best.tx_beam, link.best.rx_beam));
    let table: Vec<f64> = (0..count * count).map(|pair| hearing(pair / count, pair % count)).collect();
    let heard = |from: usize, to: usize| table[from * count + to];

    let strongest = (0..count).max_by(|&a, &b| links[a].weight().total_cmp(&links[b].weight()));
    let mut sets = vec![protocol_1(truth, budget), heaviest(links, |_, _| false, crate::DEFAULT_BUDGET)];
    sets.extend([strongest.into_iter().collect(), stdma(view, links, &heard)]);
    let mut work = 0;
    for first in 0..count {
        let order = (first..count).chain(0..first);
        let members =
            admit(links, &heard, order, |sinrs| !sinrs.map(|(_, sinr)| sinr).any(|sinr| sinr < flashlinq_sinr));
        work += count * members.len();
        sets.push(members);
        if work > MOST_ROTATION_WORK {
            break;
        }
    }
    sets.iter_mut().for_each(|members| members.sort_unstable());
    sets.sort_unstable();
    sets.dedup();
    let mut sets: Vec<Set> = sets.into_iter().map(|members| valued(links, &heard, members)).collect();
    sets.sort_by(|a, b| b.value.total_cmp(&a.value));
    sets
}

/// These links with their value.
pub(super) fn valued(links: &[&Candidate], heard: &impl Fn(usize, usize) -> f64, members: Vec<usize>) -> Set {
    let value = |&to: &usize| {
        let floor = members.iter().filter(|&&from| from != to).fold(1.0, |sum, &from| sum + heard(from, to));
        links[to].priority * achieved(links[to], heard(to, to) / floor)
    };
    Set { value: members.iter().map(value).sum(), members }
}

fn achieved(link: &Candidate, sinr: f64) -> f64 {
    link.beams.data_share(link.best.tx_beam, link.best.rx_beam) * link.beams.rate_bps_hz(sinr)
}

fn protocol_1(truth: &Truth<'_>, budget: u64) -> Vec<usize> {
    let (links, inr) = (&truth.links, truth.hearing(|link| (link.beams.tx.sector, link.beams.rx.sector)));
    heaviest(links, |a, b| inr(a, b).max(inr(b, a)) > inr_limit(links[a].snr, links[b].snr), budget)
}

/// The heaviest set in which no two links share a device or conflict.
fn heaviest(links: &[&Candidate], conflict: impl Fn(usize, usize) -> bool, budget: u64) -> Vec<usize> {
    let pairs = (0..links.len()).flat_map(|a| (a + 1..links.len()).map(move |b| (a, b)));
    let apart = pairs.filter(|&(a, b)| links[a].ends.shares_device(links[b].ends) || conflict(a, b));
    let edges: Vec<_> = apart.map(|(a, b)| (a as u32, b as u32)).collect();
    let weights: Vec<f64> = links.iter().map(|link| link.weight()).collect();
    heaviest_independent_set(&weights, &edges, budget).members
}

fn stdma(view: &View<'_>, links: &[&Candidate], heard: &impl Fn(usize, usize) -> f64) -> Vec<usize> {
    let mut order: Vec<usize> = (0..links.len()).collect();
    order.sort_by(|&a, &b| view.merit(links[b]).total_cmp(&view.merit(links[a])));
    let mut total = 0.0;
    admit(links, heard, order.into_iter(), |sinrs| {
        let sum: f64 = sinrs.map(|(place, sinr)| links[place].priority * achieved(links[place], sinr)).sum();
        let raises = sum > total;
        total = sum.max(total);
        raises
    })
}

/// Tries links in order, and keeps each one if `accept` likes the SINRs that all would then have.
fn admit(
    links: &[&Candidate],
    heard: &impl Fn(usize, usize) -> f64,
    order: impl Iterator<Item = usize>,
    mut accept: impl FnMut(&mut dyn Iterator<Item = (usize, f64)>) -> bool,
) -> Vec<usize> {
    let mut floors: Vec<(usize, f64)> = Vec::new();
    for new in order {
        if floors.iter().any(|&(old, _)| links[old].ends.shares_device(links[new].ends)) {
            continue;
        }
        let own = (new, floors.iter().fold(1.0, |sum, &(old, _)| sum + heard(old, new)));
        let raised = floors.iter().map(|&(old, floor)| (old, floor + heard(new, old)));
        if accept(&mut std::iter::once(own).chain(raised).map(|(place, floor)| (place, heard(place, place) / floor))) {
            floors.iter_mut().for_each(|(old, floor)| *floor += heard(new, *old));
            floors.push(own);
        }
    }
    floors.into_iter().map(|(place, _)| place).collect()
}
