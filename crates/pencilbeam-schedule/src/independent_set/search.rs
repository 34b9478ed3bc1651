//! Branch and bound. Every node is reduced, split into components and bounded afresh.
//!
//! A `floor` is a weight already in hand: sets that do not exceed it need not be found.

use super::bits::{Bits, Word};
use super::part::{Cooling, Outcome, Part};
use super::reduce::Kernel;
use super::{Budget, Weight};

/// A node inherits its parent's prices, so it starts cool and needs few rounds.
const NODE_COOLING: Cooling = Cooling { start: 0.02, ratio: 0.6, rounds: 4 };

/// The stack and memory that the search may still take. A branch that needs more stays unproved.
#[derive(Clone, Copy)]
pub(super) struct Room {
    levels: usize,
    words: usize,
}

impl Room {
    pub const ALL: Self = Self { levels: 300, words: 1 << 23 };

    fn below(self, part: &Part) -> Option<Self> {
        let words = part.graph.len() * (part.graph.words() + 16) + part.cover.size();
        Some(Self { levels: self.levels.checked_sub(1)?, words: self.words.checked_sub(words)? })
    }
}

/// Solves the subgraph of `parent` on `free`.
pub(super) fn solve(parent: &Part, free: Vec<Word>, floor: Weight, room: Room, budget: &mut Budget) -> Outcome {
    let kernel = Kernel::of(&parent.graph, free, budget);
    let parts = Part::all(&parent.graph, &kernel, &parent.cover, budget);
    let inherited_bound = |part: &Part| part.cover.bound(&part.graph, budget).value;
    let bounds: Vec<Weight> = parts.iter().map(inherited_bound).collect();
    let mut bound = kernel.offset + bounds.iter().sum::<Weight>();
    let mut members = Vec::new();
    for (mut part, own) in parts.into_iter().zip(bounds) {
        if bound <= floor {
            break;
        }
        let others = bound - own;
        let outcome = solve_part(&mut part, floor - others, room, budget);
        bound = others + outcome.bound.min(own);
        members.extend(outcome.best.members.iter().map(|&v| part.vertices[v]));
    }
    let best = parent.graph.set_of(kernel.unfold(members));
    Outcome { best, bound }
}

fn solve_part(part: &mut Part, floor: Weight, room: Room, budget: &mut Budget) -> Outcome {
    part.solve_if_small(budget).unwrap_or_else(|| {
        let mut outcome = part.tighten(&NODE_COOLING, floor, budget);
        branch(part, &mut outcome, floor, room, budget);
        outcome
    })
}

/// Searches a tightened part until `outcome` is settled, or the budget or the room ends.
pub(super) fn branch(part: &Part, outcome: &mut Outcome, floor: Weight, room: Room, budget: &mut Budget) {
    if outcome.is_settled(floor) || budget.is_exhausted() {
        return;
    }
    let Some(room) = room.below(part) else {
        return;
    };
    let priced = part.cover.bound(&part.graph, budget);
    let mut bound = floor.max(outcome.best.weight);
    for mut side in sides(part, priced.candidates(bound), budget) {
        if budget.is_exhausted() {
            return;
        }
        let floor = floor.max(outcome.best.weight);
        side.intersect(&priced.candidates(floor));
        let below = solve(part, side, floor, room, budget);
        outcome.best.keep_heavier(below.best);
        bound = bound.max(below.bound);
    }
    outcome.bound = outcome.bound.min(bound);
}

/// Subsets of `candidates`, each smaller than the part, that between them hold every independent
/// set of `candidates`.
fn sides(part: &Part, candidates: Vec<Word>, budget: &mut Budget) -> Vec<Vec<Word>> {
    // When the prices rule out this many vertices, reducing again beats branching.
    if 10 * candidates.members().count() <= 7 * part.graph.len() {
        return vec![candidates];
    }
    // A part is connected, so candidates without an edge are fewer than its vertices.
    let Some(pivot) = pivot(part, &candidates, budget) else {
        return vec![candidates];
    };
    let (mut with, mut without) = (candidates.clone(), candidates);
    with.subtract(part.graph.neighbours(pivot));
    without.discard(pivot);
    vec![with, without]
}

/// A vertex with a large share, whose neighbours the relaxation leaves in doubt.
fn pivot(part: &Part, candidates: &[Word], budget: &mut Budget) -> Option<usize> {
    let share = |v: usize| part.shares[v].min(1.0);
    let score = |v: usize| {
        let neighbours = part.graph.neighbours(v).shared_with(candidates);
        let add = |(degree, doubt), u| (degree + 1, doubt + share(u) * (1.0 - share(u)));
        let (degree, doubt) = neighbours.fold((0, 0.0), add);
        budget.spend(part.graph.words() + 2 * degree);
        (degree > 0).then(|| (share(v) * doubt, v))
    };
    let scores = candidates.members().filter_map(score);
    scores.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, v)| v)
}
