//! The upper bound, from a weighted clique cover. Each clique has a price, which counts towards the weight of every
//! vertex in it.
//!
//! An independent set meets a clique at most once. So, whatever the prices, it weighs no more than
//! their sum plus the weight that they leave unpaid. This file works in exact integers: a poor
//! choice of prices can make the bound loose, never wrong.

use super::bits::{self, Bits, Word};
use super::graph::Graph;
use super::{Budget, Weight};

#[derive(Clone)]
pub(super) struct Clique {
    /// Ascending.
    pub members: Vec<u32>,
    pub price: f64,
}

#[derive(Clone, Default)]
pub(super) struct CliqueCover {
    pub cliques: Vec<Clique>,
}

/// What a cover proves about a graph.
pub(super) struct Bound {
    total: i128,
    /// By how much the prices of a vertex's cliques exceed its weight.
    overpaid: Vec<i128>,
    /// Every set's weight is a multiple of this.
    step: Weight,
    /// No independent set is heavier.
    pub value: Weight,
}

impl CliqueCover {
    /// Splits the graph into cliques, each priced at its heaviest vertex.
    pub fn greedy(graph: &Graph) -> Self {
        let mut uncovered = bits::full(graph.len());
        let mut cliques = Vec::new();
        for first in graph.heaviest_first() {
            if !uncovered.has(first) {
                continue;
            }
            let mut members = Vec::new();
            let mut common = uncovered.clone();
            let mut next = Some(first);
            while let Some(v) = next {
                members.push(v as u32);
                uncovered.discard(v);
                common.intersect(graph.neighbours(v));
                next = common.lowest();
            }
            members.sort_unstable();
            let price = graph.weights[first] as f64;
            cliques.push(Clique { members, price });
        }
        Self { cliques }
    }

    /// The number of memberships, which is the cost of one pass.
    pub fn size(&self) -> usize {
        self.cliques.iter().map(|c| c.members.len()).sum()
    }

    /// Drops the cliques without a price, and merges equal ones.
    pub fn tidy(&mut self) {
        self.cliques.retain(|clique| clique.price > 0.0);
        self.cliques.sort_by(|a, b| a.members.cmp(&b.members));
        self.cliques.dedup_by(|later, kept| {
            let same = later.members == kept.members;
            if same {
                kept.price += later.price;
            }
            same
        });
    }

    /// Splits the cover among the components. Vertex `v` becomes vertex `place[v]` of `component[v]`.
    pub fn split(&self, components: usize, component: &[Option<usize>], place: &[usize]) -> Vec<Self> {
        let mut covers = vec![Self::default(); components];
        for Clique { members, price } in &self.cliques {
            if let Some(home) = members.iter().find_map(|&v| component[v as usize]) {
                let mut members = members.clone();
                members.retain(|&v| component[v as usize].is_some());
                members.iter_mut().for_each(|v| *v = place[*v as usize] as u32);
                let price = *price;
                covers[home].cliques.push(Clique { members, price });
            }
        }
        covers
    }

    pub fn bound(&self, graph: &Graph, budget: &mut Budget) -> Bound {
        budget.spend(2 * self.size() + 10 * (self.cliques.len() + graph.len()));
        let mut overpaid: Vec<i128> = graph.weights.iter().map(|&w| -i128::from(w)).collect();
        let mut total = 0;
        for clique in &self.cliques {
            let price = i128::from((clique.price as Weight).max(0));
            total += price;
            for &v in &clique.members {
                overpaid[v as usize] += price;
            }
        }
        total -= overpaid.iter().map(|&paid| paid.min(0)).sum::<i128>();
        let step = graph.weights.iter().fold(0, |a, &b| gcd(b, a)).max(1);
        let all: Weight = graph.weights.iter().sum();
        let value = total.min(all.into()) as Weight / step * step;
        Bound { total, overpaid, step, value }
    }
}

impl Bound {
    /// The vertices that can be in a set heavier than `incumbent`. Choosing an overpaid vertex lowers the bound by the
    /// excess, which rules some out (reduced-cost fixing).
    pub fn candidates(&self, incumbent: Weight) -> Vec<Word> {
        let needed = i128::from((incumbent.div_euclid(self.step) + 1) * self.step);
        let mut candidates = vec![0; bits::words_for(self.overpaid.len())];
        for (v, &overpaid) in self.overpaid.iter().enumerate() {
            if self.total - overpaid.max(0) >= needed {
                candidates.add(v);
            }
        }
        candidates
    }
}

fn gcd(a: Weight, b: Weight) -> Weight {
    match b {
        0 => a,
        1 => 1,
        _ => gcd(b, a % b),
    }
}
