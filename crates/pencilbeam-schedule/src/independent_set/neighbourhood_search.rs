//! Large neighbourhood search: take out the set's members in one region, a window, and refill it by branch and bound.

use super::Budget;
use super::bits::{self, Bits, Word};
use super::branch_and_bound::{self, Limits};
use super::component::Component;
use super::graph::{Graph, Set};

/// The members in a window, pass by pass.
const SIZES: [usize; 3] = [32, 48, 72];
/// The work that one window may take, for each member in it.
const WORK_PER_MEMBER: u64 = 400_000;

/// Passes over the graph with ever larger windows, up to half the set.
pub(super) fn improve(component: &Component, set: &mut Set, budget: &mut Budget) {
    let half = set.members.len().div_ceil(2).max(2);
    for size in SIZES {
        pass(component, set, size.min(half), budget);
        if size >= half {
            return;
        }
    }
}

/// Goes on until every member has been near the centre of a window.
fn pass(component: &Component, set: &mut Set, size: usize, budget: &mut Budget) {
    let graph = &component.graph;
    let mut waiting = bits::of(graph.len(), set.members.iter().copied());
    while let Some(centre) = waiting.lowest().filter(|_| !budget.is_exhausted()) {
        let mut chosen = bits::of(graph.len(), set.members.iter().copied());
        let window = nearest_members(graph, &chosen, centre, size, budget);
        window.iter().take(size / 2).for_each(|&v| waiting.discard(v));
        window.iter().for_each(|&v| chosen.discard(v));

        let mut free = bits::full(graph.len());
        free.subtract(&chosen);
        chosen.members().for_each(|v| free.subtract(graph.neighbours(v)));
        budget.spend(set.members.len() * (10 + graph.words()));

        let incumbent = graph.set_of(window).weight;
        let refill = |budget: &mut Budget| branch_and_bound::solve(component, free, incumbent, Limits::ALL, budget);
        let refill = budget.with_limit(WORK_PER_MEMBER * size as u64, refill).best;
        if refill.weight > incumbent {
            refill.members.iter().for_each(|&v| chosen.add(v));
            waiting.intersect(&chosen);
            *set = graph.set_of(chosen.members().collect());
        }
    }
}

/// The first `size` members met on a breadth-first walk from `centre`, through shared neighbours.
fn nearest_members(graph: &Graph, chosen: &[Word], centre: usize, size: usize, budget: &mut Budget) -> Vec<usize> {
    let mut unseen = bits::full(graph.len());
    unseen.discard(centre);
    let mut queue = std::collections::VecDeque::from([centre]);
    let mut window = Vec::new();
    while let Some(v) = queue.pop_front().filter(|_| window.len() < size) {
        if chosen.has(v) {
            window.push(v);
        }
        queue.extend(graph.neighbours(v).shared_with(&unseen));
        unseen.subtract(graph.neighbours(v));
        budget.spend(20 + 2 * graph.words());
    }
    window
}
