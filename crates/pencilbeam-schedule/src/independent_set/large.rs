//! The steps for a graph that is too large for `small`: reduce it, then share the budget among its components.

use super::anneal::{Annealer, Effort};
use super::branch_and_bound::{self, Limits};
use super::component::{BestAndBound, Component, Cooling};
use super::cover::CliqueCover;
use super::graph::Graph;
use super::reduce::ReducedGraph;
use super::{Answer, Budget, Weight, bits, neighbourhood_search};

/// The matrix of this many vertices takes 128 MiB.
pub(super) const MAX_VERTICES: usize = 1 << 15;

const ROOT_COOLING: Cooling = Cooling { start: 0.2, ratio: 0.7, rounds: 11 };
const BRIEF: Effort = Effort { sweeps: 2, patience: 1 };
const THOROUGH: Effort = Effort { sweeps: 8, patience: 40 };
/// The work that the first try at a proof may take, for each vertex.
const FIRST_TRY: u64 = 60_000;

pub(super) fn solve(weights: &[Weight], edges: impl Iterator<Item = (usize, usize)>, budget: &mut Budget) -> Answer {
    let mut graph = Graph::without_edges(weights.to_vec());
    edges.for_each(|(a, b)| graph.connect(a, b));
    let usable = bits::of(graph.len(), (0..graph.len()).filter(|&v| weights[v] > 0));

    let reduced = budget.with_limit(budget.left() / 2, |b| ReducedGraph::of(&graph, usable, b));
    let components = Component::all(&graph, &reduced, &CliqueCover::default(), budget);
    let mut waiting: u64 = components.iter().map(|component| component.graph.len() as u64).sum();
    let mut bound = reduced.offset;
    let mut members = Vec::new();
    for mut component in components {
        let size = component.graph.len() as u64;
        let result = budget.with_limit(budget.left() / waiting * size, |b| solve_component(&mut component, b));
        members.extend(result.best.members.iter().map(|&v| component.vertices[v]));
        bound += result.bound;
        waiting -= size;
    }

    let members = reduced.unfold(members);
    let mut maximal = graph.greedy(members.into_iter().chain(graph.heaviest_first()));
    maximal.members.sort_unstable();
    Answer { members: maximal.members, gap: bound - maximal.weight }
}

/// Most components are proved with little work, so the long local search runs only if a short try has failed.
fn solve_component(component: &mut Component, budget: &mut Budget) -> BestAndBound {
    if let Some(result) = component.solve_if_small(budget) {
        return result;
    }
    component.cover = CliqueCover::greedy(&component.graph);
    let mut result = budget.with_limit(budget.left() / 2, |b| component.tighten(&ROOT_COOLING, 0, b));
    if result.is_settled(0) || budget.is_exhausted() {
        return result;
    }

    let mut annealer = Annealer::new(&component.graph, budget);
    budget.with_limit(budget.left() / 4, |b| annealer.improve(&mut result.best, BRIEF, b));
    let first_try = (FIRST_TRY * component.graph.len() as u64).min(budget.left() / 16);
    budget.with_limit(first_try, |b| branch_and_bound::branch(component, &mut result, 0, Limits::ALL, b));
    if result.is_settled(0) {
        return result;
    }

    budget.with_limit(budget.left() / 3, |b| annealer.improve(&mut result.best, THOROUGH, b));
    budget.with_limit(budget.left() / 4 * 3, |b| neighbourhood_search::improve(component, &mut result.best, b));
    branch_and_bound::branch(component, &mut result, 0, Limits::ALL, budget);
    result
}
