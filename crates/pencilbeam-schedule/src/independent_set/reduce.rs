//! Reduction rules (kernelisation): they shrink a graph in such a way that an optimum can still be recovered.

use super::bits::{self, Bits, Word};
use super::graph::Graph;
use super::{Budget, Weight};

/// What is left of a graph when no rule applies, and what is needed to undo the rules.
pub(super) struct ReducedGraph<'a> {
    graph: &'a Graph,
    /// The vertices that are still undecided.
    pub free: Vec<Word>,
    pub weights: Vec<Weight>,
    /// The optimum of the original graph less the optimum of the reduced one.
    pub offset: Weight,
    /// The folded vertices. In reverse order, each joins the set unless a neighbour is already in it.
    deferred: Vec<usize>,
    /// Vertices whose neighbourhood changed since the rules last saw them.
    pending: Vec<Word>,
    /// The free neighbours of the vertex under examination, as a list and as a set.
    around: Vec<usize>,
    around_set: Vec<Word>,
}

impl<'a> ReducedGraph<'a> {
    /// Reduces the subgraph on `free`, as far as the budget goes.
    pub fn of(graph: &'a Graph, free: Vec<Word>, budget: &mut Budget) -> Self {
        let mut reduced = Self {
            graph,
            pending: free.clone(),
            free,
            weights: graph.weights.clone(),
            offset: 0,
            deferred: Vec::new(),
            around: Vec::new(),
            around_set: Vec::new(),
        };
        loop {
            let round: Vec<usize> = reduced.pending.shared_with(&reduced.free).collect();
            if round.is_empty() || budget.is_exhausted() {
                return reduced;
            }
            for v in round {
                if reduced.free.has(v) && !budget.is_exhausted() {
                    reduced.pending.discard(v);
                    reduced.examine(v, budget);
                }
            }
        }
    }

    /// Turns a set of the reduced graph into a set of the original that is at least `offset` heavier.
    pub fn unfold(&self, mut members: Vec<usize>) -> Vec<usize> {
        let mut chosen = bits::of(self.graph.len(), members.iter().copied());
        for &v in self.deferred.iter().rev() {
            let mut adjacent = self.graph.neighbours(v).iter().zip(&chosen);
            if adjacent.all(|(row, chosen)| row & chosen == 0) {
                chosen.add(v);
                members.push(v);
            }
        }
        members
    }

    fn examine(&mut self, v: usize, budget: &mut Budget) {
        self.around_set.clone_from(&self.free);
        self.around_set.intersect(self.graph.neighbours(v));
        self.around.clear();
        self.around.extend(self.around_set.members());
        budget.spend(50 + 2 * self.graph.words() + 4 * self.around.len());

        if self.outweighs_neighbourhood(v, budget) {
            self.fold(v, Weight::MAX);
        } else if self.is_simplicial(budget) {
            self.fold(v, self.weights[v]);
        } else {
            self.remove_dominated_by(v, budget);
        }
    }

    fn remove(&mut self, v: usize) {
        self.free.discard(v);
        self.pending.unite(self.graph.neighbours(v));
    }

    /// Removes `v` and counts its weight as won. Choosing a neighbour would lose that weight again, so each neighbour's
    /// weight falls by `deduction`, and one with nothing left is removed.
    fn fold(&mut self, v: usize, deduction: Weight) {
        self.offset += self.weights[v];
        self.deferred.push(v);
        self.remove(v);
        for &u in &self.around {
            self.weights[u] -= deduction;
            self.pending.unite(self.graph.neighbours(u));
            if self.weights[u] <= 0 {
                self.free.discard(u);
            }
        }
    }

    /// Whether `v` weighs at least as much as any independent set of its neighbours, by a greedy clique cover of them.
    /// If so, some optimum holds `v`.
    fn outweighs_neighbourhood(&self, v: usize, budget: &mut Budget) -> bool {
        let mut spare = self.weights[v];
        if self.around.iter().any(|&u| self.weights[u] > spare) {
            return false;
        }
        let mut uncovered = self.around_set.clone();
        let mut common = Vec::new();
        while spare >= 0 && uncovered.lowest().is_some() {
            common.clone_from(&uncovered);
            let mut heaviest = 0;
            while let Some(u) = common.lowest() {
                heaviest = heaviest.max(self.weights[u]);
                uncovered.discard(u);
                common.intersect(self.graph.neighbours(u));
                budget.spend(8 + common.len());
            }
            spare -= heaviest;
        }
        spare >= 0
    }

    /// Whether the neighbours form a clique.
    fn is_simplicial(&self, budget: &mut Budget) -> bool {
        self.around.iter().all(|&u| {
            budget.spend(4 + self.graph.words());
            self.non_neighbours_of(u).next().is_none()
        })
    }

    /// Removes each neighbour `u` that `v` dominates: `v` weighs at least as much as `u` and all the neighbours of `v`
    /// that could be chosen beside `u`. Swapping `v` in then never makes a set lighter.
    fn remove_dominated_by(&mut self, v: usize, budget: &mut Budget) {
        for i in 0..self.around.len() {
            let u = self.around[i];
            let gain = self.weights[v] - self.weights[u];
            if gain < 0 {
                continue;
            }
            let pay = |gain: Weight, x: usize| Some(gain - self.weights[x]).filter(|&g| g >= 0);
            let dominated = self.non_neighbours_of(u).try_fold(gain, pay).is_some();
            budget.spend(12 + self.graph.words() / 2);
            if dominated {
                self.around_set.discard(u);
                self.remove(u);
            }
        }
    }

    /// The other neighbours of the vertex under examination that are not adjacent to `u`.
    fn non_neighbours_of(&self, u: usize) -> impl Iterator<Item = usize> {
        let words = self.around_set.iter().zip(self.graph.neighbours(u));
        bits::ones(words.map(|(around, row)| around & !row)).filter(move |&x| x != u)
    }
}
