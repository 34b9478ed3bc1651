//! The maximum-weight independent set of a graph, under a counted work budget.
//!
//! Protocol I uses it to solve the paper's problem (8). `docs/independent-set.md` gives the method.

mod anneal;
mod bits;
mod branch_and_bound;
mod budget;
mod component;
mod cover;
mod graph;
mod greedy;
mod large;
mod neighbourhood_search;
mod reduce;
mod relax;
mod scale;
mod small;
#[cfg(test)]
mod tests;

use budget::Budget;
use scale::{Scale, Weight};

/// A budget for [`heaviest_independent_set`] that costs about a second when it is spent in full.
pub const DEFAULT_BUDGET: u64 = 1_000_000_000;

/// The heaviest independent set that was found, and how far from the optimum it can be.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IndependentSet {
    /// The chosen vertices, ascending. No vertex of positive, finite weight can be added.
    pub members: Vec<usize>,
    /// The members' summed weight.
    pub weight: f64,
    /// No independent set weighs more. Equal to `weight` when `optimal`.
    pub upper_bound: f64,
    /// Whether the set was proved to be a heaviest one.
    pub optimal: bool,
    /// The work spent, in the budget's units. It can exceed the budget, since a step that has begun is finished.
    pub work: u64,
}

/// A solver's result, in scaled weights.
struct Answer {
    members: Vec<usize>,
    /// How much heavier another set might be. Zero proves this one optimal.
    gap: Weight,
}

/// Finds the heaviest set of vertices of which no two share an edge.
///
/// Vertex `v` weighs `weights[v]`, and is never chosen unless that is positive and finite.
/// Repeated edges, self-loops and edges with an end out of range are ignored. The result does not
/// depend on the order of the edges. Among equally heavy sets of a graph of up to 24 vertices, the
/// one that holds the lowest vertex on which they differ wins.
///
/// `budget` counts elementary steps, so the result is the same on every machine. When it runs out,
/// the best set so far is returned with a bound. A graph of more than 32,768 vertices gets only
/// the greedy choice.
///
/// ```
/// use pencilbeam_schedule::{DEFAULT_BUDGET, heaviest_independent_set};
///
/// let set = heaviest_independent_set(&[2.0, 3.0, 2.0], &[(0, 1), (1, 2)], DEFAULT_BUDGET);
/// assert_eq!(set.members, [0, 2]);
/// assert!(set.optimal);
/// ```
pub fn heaviest_independent_set(weights: &[f64], edges: &[(u32, u32)], budget: u64) -> IndependentSet {
    let scale = Scale::fitting(weights);
    let scaled: Vec<Weight> = weights.iter().map(|&w| scale.to_integer(w)).collect();
    let usable = |v: usize| scaled.get(v).is_some_and(|&w| w > 0);
    let edges = edges.iter().map(|&(a, b)| (a as usize, b as usize)).filter(|&(a, b)| a != b && usable(a) && usable(b));

    let mut budget = Budget::new(budget);
    let Answer { members, gap } = if scaled.len() <= small::MAX_VERTICES {
        small::solve(&scaled, edges, &mut budget)
    } else if scaled.len() <= large::MAX_VERTICES {
        large::solve(&scaled, edges, &mut budget)
    } else {
        greedy::solve(&scaled, edges)
    };

    let weight = members.iter().fold(0.0, |sum, &v| sum + weights[v]);
    let upper_bound = if gap == 0 {
        weight
    } else {
        let found: Weight = members.iter().map(|&v| scaled[v]).sum();
        scale.to_upper_bound(found + gap).max(weight)
    };
    IndependentSet { members, weight, upper_bound, optimal: gap == 0, work: budget.spent() }
}
