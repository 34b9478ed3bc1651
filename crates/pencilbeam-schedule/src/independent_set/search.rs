//! Branch and bound with a clique-cover bound.

use super::bits::{self, Bits, Word};
use super::graph::Graph;
use super::{Answer, Budget, Weight};

/// Deeper branches are left unproved, which bounds the stack.
const MAX_DEPTH: usize = 256;

struct Search<'a> {
    graph: &'a Graph,
    budget: &'a mut Budget,
    chosen: Vec<usize>,
    best: Vec<usize>,
    best_weight: Weight,
    unexplored: Weight,
}

pub(super) fn solve(graph: &Graph, budget: &mut Budget) -> Answer {
    let mut search = Search { graph, budget, chosen: Vec::new(), best: Vec::new(), best_weight: 0, unexplored: 0 };
    search.complete(bits::full(graph.len()), 0);
    search.branch(bits::full(graph.len()), 0);
    Answer { members: search.best, gap: (search.unexplored - search.best_weight).max(0) }
}

impl Search<'_> {
    fn complete(&mut self, mut free: Vec<Word>, mut weight: Weight) {
        let mut members = self.chosen.clone();
        while let Some(v) = free.lowest() {
            free.discard(v);
            free.subtract(self.graph.neighbours(v));
            weight += self.graph.weights[v];
            members.push(v);
        }
        if weight > self.best_weight {
            (self.best, self.best_weight) = (members, weight);
        }
    }

    fn branch(&mut self, mut free: Vec<Word>, weight: Weight) {
        self.complete(free.clone(), weight);
        while let Some(v) = free.lowest() {
            let bound = weight + self.clique_cover(free.clone());
            if bound <= self.best_weight {
                return;
            }
            if self.budget.is_exhausted() || self.chosen.len() == MAX_DEPTH {
                self.unexplored = self.unexplored.max(bound);
                return;
            }
            free.discard(v);
            let mut rest = free.clone();
            rest.subtract(self.graph.neighbours(v));
            self.chosen.push(v);
            self.branch(rest, weight + self.graph.weights[v]);
            self.chosen.pop();
        }
    }

    /// The vertices are numbered by falling weight, so a clique's first is its heaviest.
    fn clique_cover(&mut self, mut uncovered: Vec<Word>) -> Weight {
        self.budget.spend(uncovered.members().count() * (8 + uncovered.len()));
        let mut bound = 0;
        let mut common = Vec::new();
        while let Some(first) = uncovered.lowest() {
            bound += self.graph.weights[first];
            common.clone_from(&uncovered);
            while let Some(v) = common.lowest() {
                uncovered.discard(v);
                common.intersect(self.graph.neighbours(v));
            }
        }
        bound
    }
}
