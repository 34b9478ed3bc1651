//! Branch and bound. Every node is reduced, split into components and bounded afresh.
//!
//! The `incumbent` is the weight to beat: sets that do not exceed it need not be found.

use super::bits::{Bits, Word};
use super::component::{BestAndBound, Component, Cooling};
use super::reduce::ReducedGraph;
use super::{Budget, Weight};

/// A node inherits its parent's prices, so its relaxation starts at a low temperature and needs few rounds.
const NODE_COOLING: Cooling = Cooling { start: 0.02, ratio: 0.6, rounds: 4 };

/// The stack and memory that the search may still take. A branch that needs more stays unproved.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    levels: usize,
    words: usize,
}

impl Limits {
    pub const ALL: Self = Self { levels: 300, words: 1 << 23 };

    fn below(self, component: &Component) -> Option<Self> {
        let words = component.graph.len() * (component.graph.words() + 16) + component.cover.size();
        Some(Self { levels: self.levels.checked_sub(1)?, words: self.words.checked_sub(words)? })
    }
}

/// Solves the subgraph of `parent` on `free`.
pub(super) fn solve(
    parent: &Component,
    free: Vec<Word>,
    incumbent: Weight,
    limits: Limits,
    budget: &mut Budget,
) -> BestAndBound {
    let reduced = ReducedGraph::of(&parent.graph, free, budget);
    let components = Component::all(&parent.graph, &reduced, &parent.cover, budget);
    let inherited_bound = |component: &Component| component.cover.bound(&component.graph, budget).value;
    let bounds: Vec<Weight> = components.iter().map(inherited_bound).collect();
    let mut bound = reduced.offset + bounds.iter().sum::<Weight>();
    let mut members = Vec::new();
    for (mut component, own) in components.into_iter().zip(bounds) {
        if bound <= incumbent {
            break;
        }
        let others = bound - own;
        let result = solve_component(&mut component, incumbent - others, limits, budget);
        bound = others + result.bound.min(own);
        members.extend(result.best.members.iter().map(|&v| component.vertices[v]));
    }
    let best = parent.graph.set_of(reduced.unfold(members));
    BestAndBound { best, bound }
}

fn solve_component(component: &mut Component, incumbent: Weight, limits: Limits, budget: &mut Budget) -> BestAndBound {
    component.solve_if_small(budget).unwrap_or_else(|| {
        let mut result = component.tighten(&NODE_COOLING, incumbent, budget);
        branch(component, &mut result, incumbent, limits, budget);
        result
    })
}

/// Searches a component, after [`Component::tighten`], until `result` is settled or the budget or the limits run out.
pub(super) fn branch(
    component: &Component,
    result: &mut BestAndBound,
    incumbent: Weight,
    limits: Limits,
    budget: &mut Budget,
) {
    if result.is_settled(incumbent) || budget.is_exhausted() {
        return;
    }
    let Some(limits) = limits.below(component) else {
        return;
    };
    let priced = component.cover.bound(&component.graph, budget);
    let mut bound = incumbent.max(result.best.weight);
    for mut subset in branches(component, priced.candidates(bound), budget) {
        if budget.is_exhausted() {
            return;
        }
        let incumbent = incumbent.max(result.best.weight);
        subset.intersect(&priced.candidates(incumbent));
        let below = solve(component, subset, incumbent, limits, budget);
        result.best.keep_heavier(below.best);
        bound = bound.max(below.bound);
    }
    result.bound = result.bound.min(bound);
}

/// The subproblems: subsets of `candidates`, each smaller than the component, that between them hold every independent
/// set of `candidates`.
fn branches(component: &Component, candidates: Vec<Word>, budget: &mut Budget) -> Vec<Vec<Word>> {
    // When the prices rule out this many vertices, reducing again beats branching.
    if 10 * candidates.members().count() <= 7 * component.graph.len() {
        return vec![candidates];
    }
    // A component is connected, so candidates with no edge among them cannot be all of it, and the recursion ends.
    let Some(branching_vertex) = branching_vertex(component, &candidates, budget) else {
        return vec![candidates];
    };
    let (mut with, mut without) = (candidates.clone(), candidates);
    with.subtract(component.graph.neighbours(branching_vertex));
    without.discard(branching_vertex);
    vec![with, without]
}

/// The vertex to branch on: one with a large fraction, whose neighbours' fractions are far from both 0 and 1. Choosing
/// it then decides the most.
fn branching_vertex(component: &Component, candidates: &[Word], budget: &mut Budget) -> Option<usize> {
    let fraction = |v: usize| component.fractions[v].min(1.0);
    let score = |v: usize| {
        let neighbours = component.graph.neighbours(v).shared_with(candidates);
        let add = |(degree, fractionality), u| (degree + 1, fractionality + fraction(u) * (1.0 - fraction(u)));
        let (degree, fractionality) = neighbours.fold((0, 0.0), add);
        budget.spend(component.graph.words() + 2 * degree);
        (degree > 0).then(|| (fraction(v) * fractionality, v))
    };
    let scores = candidates.members().filter_map(score);
    scores.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, v)| v)
}
