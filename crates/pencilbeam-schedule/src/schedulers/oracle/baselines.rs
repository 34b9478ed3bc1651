//! The sets that the other schedulers would grant, worked out from the true channel. The search starts from them.

use super::true_channel::TrueChannel;
use crate::{Candidate, View, heaviest_independent_set, inr_limit};

/// FlashLinQ's rotations stop once they have tried this many pairs of links. Up to 250 links, none is left out.
const MOST_ROTATION_WORK: usize = 16_000_000;

/// Links at full power on their best beams.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct LinkSet {
    /// The weighted sum of their achieved rates.
    pub value: f64,
    /// Their places, ascending.
    pub members: Vec<usize>,
}

/// Every other scheduler's set, the best first and none twice.
pub(super) fn all(view: &View<'_>, channel: &TrueChannel<'_>, flashlinq_sinr: f64, budget: u64) -> Vec<LinkSet> {
    let (links, count) = (&channel.links, channel.links.len());
    let received_power = channel.received_power(|link| (link.best.tx_beam, link.best.rx_beam));
    let table: Vec<f64> = (0..count * count).map(|pair| received_power(pair / count, pair % count)).collect();
    let received = |from: usize, to: usize| table[from * count + to];

    let strongest = (0..count).max_by(|&a, &b| links[a].weight().total_cmp(&links[b].weight()));
    let mut sets = vec![protocol_1(channel, budget), heaviest(links, |_, _| false, crate::DEFAULT_BUDGET)];
    sets.extend([strongest.into_iter().collect(), stdma(view, links, &received)]);
    let mut work = 0;
    for first in 0..count {
        let order = (first..count).chain(0..first);
        let members =
            admit(links, &received, order, |sinrs| !sinrs.map(|(_, sinr)| sinr).any(|sinr| sinr < flashlinq_sinr));
        work += count * members.len();
        sets.push(members);
        if work > MOST_ROTATION_WORK {
            break;
        }
    }
    sets.iter_mut().for_each(|members| members.sort_unstable());
    sets.sort_unstable();
    sets.dedup();
    let mut sets: Vec<LinkSet> = sets.into_iter().map(|members| evaluate(links, &received, members)).collect();
    sets.sort_by(|a, b| b.value.total_cmp(&a.value));
    sets
}

/// These links, with the weighted sum of the rates that they would achieve together.
pub(super) fn evaluate(links: &[&Candidate], received: &impl Fn(usize, usize) -> f64, members: Vec<usize>) -> LinkSet {
    let value = |&to: &usize| {
        let floor = members.iter().filter(|&&from| from != to).fold(1.0, |sum, &from| sum + received(from, to));
        links[to].priority * achieved(links[to], received(to, to) / floor)
    };
    LinkSet { value: members.iter().map(value).sum(), members }
}

fn achieved(link: &Candidate, sinr: f64) -> f64 {
    link.beams.data_share(link.best.tx_beam, link.best.rx_beam) * link.beams.rate_bps_hz(sinr)
}

fn protocol_1(channel: &TrueChannel<'_>, budget: u64) -> Vec<usize> {
    let (links, inr) = (&channel.links, channel.received_power(|link| (link.beams.tx.sector, link.beams.rx.sector)));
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

fn stdma(view: &View<'_>, links: &[&Candidate], received: &impl Fn(usize, usize) -> f64) -> Vec<usize> {
    let mut order: Vec<usize> = (0..links.len()).collect();
    order.sort_by(|&a, &b| view.merit(links[b]).total_cmp(&view.merit(links[a])));
    let mut total = 0.0;
    admit(links, received, order.into_iter(), |sinrs| {
        let sum: f64 = sinrs.map(|(place, sinr)| links[place].priority * achieved(links[place], sinr)).sum();
        let raises = sum > total;
        total = sum.max(total);
        raises
    })
}

/// Tries links in order, and keeps each one if `accept` approves of the SINRs that all would then have.
fn admit(
    links: &[&Candidate],
    received: &impl Fn(usize, usize) -> f64,
    order: impl Iterator<Item = usize>,
    mut accept: impl FnMut(&mut dyn Iterator<Item = (usize, f64)>) -> bool,
) -> Vec<usize> {
    let mut floors: Vec<(usize, f64)> = Vec::new();
    for new in order {
        if floors.iter().any(|&(old, _)| links[old].ends.shares_device(links[new].ends)) {
            continue;
        }
        let own = (new, floors.iter().fold(1.0, |sum, &(old, _)| sum + received(old, new)));
        let raised = floors.iter().map(|&(old, floor)| (old, floor + received(new, old)));
        if accept(&mut std::iter::once(own).chain(raised).map(|(place, floor)| (place, received(place, place) / floor)))
        {
            floors.iter_mut().for_each(|(old, floor)| *floor += received(new, *old));
            floors.push(own);
        }
    }
    floors.into_iter().map(|(place, _)| place).collect()
}
