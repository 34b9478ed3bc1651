//! The plan for a graph of any size: reduce it, then share the budget among its components.

use super::anneal::{Annealer, Effort};
use super::cover::Cover;
use super::graph::Graph;
use super::part::{Cooling, Outcome, Part};
use super::reduce::Kernel;
use super::search::{self, Room};
use super::{Answer, Budget, Weight, bits, windows};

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

    let kernel = budget.lend(budget.left() / 2, |b| Kernel::of(&graph, usable, b));
    let parts = Part::all(&graph, &kernel, &Cover::default(), budget);
    let mut waiting: u64 = parts.iter().map(|part| part.graph.len() as u64).sum();
    let mut bound = kernel.offset;
    let mut members = Vec::new();
    for mut part in parts {
        let size = part.graph.len() as u64;
        let outcome = budget.lend(budget.left() / waiting * size, |b| solve_part(&mut part, b));
        members.extend(outcome.best.members.iter().map(|&v| part.vertices[v]));
        bound += outcome.bound;
        waiting -= size;
    }

    let members = kernel.unfold(members);
    let mut maximal = graph.greedy(members.into_iter().chain(graph.heaviest_first()));
    maximal.members.sort_unstable();
    Answer { members: maximal.members, gap: bound - maximal.weight }
}

/// Most components yield to a short effort, so the long local search waits until that has failed.
fn solve_part(part: &mut Part, budget: &mut Budget) -> Outcome {
    if let Some(outcome) = part.solve_if_small(budget) {
        return outcome;
    }
    part.cover = Cover::greedy(&part.graph);
    let mut outcome = budget.lend(budget.left() / 2, |b| part.tighten(&ROOT_COOLING, 0, b));
    if outcome.is_settled(0) || budget.is_exhausted() {
        return outcome;
    }

    let mut annealer = Annealer::new(&part.graph, budget);
    budget.lend(budget.left() / 4, |b| annealer.improve(&mut outcome.best, BRIEF, b));
    let first_try = (FIRST_TRY * part.graph.len() as u64).min(budget.left() / 16);
    budget.lend(first_try, |b| search::branch(part, &mut outcome, 0, Room::ALL, b));
    if outcome.is_settled(0) {
        return outcome;
    }

    budget.lend(budget.left() / 3, |b| annealer.improve(&mut outcome.best, THOROUGH, b));
    budget.lend(budget.left() / 4 * 3, |b| windows::improve(part, &mut outcome.best, b));
    search::branch(part, &mut outcome, 0, Room::ALL, budget);
    outcome
}
