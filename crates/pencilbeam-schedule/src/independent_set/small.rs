//! Branch and bound for small graphs. A vertex set fits in one word, so there is nothing to set up.

use super::{Answer, Budget, Weight, bits::ones_of_word};

pub(super) const MAX_VERTICES: usize = 24;

type Mask = u64;

/// A weight in the high bits, and one low bit for each vertex, with vertex 0 the most significant. No two sets have the
/// same sum of keys, and a tie in weight goes to the set with the lower vertices.
type Key = u128;

struct Search<'a> {
    keys: [Key; MAX_VERTICES],
    neighbours: [Mask; MAX_VERTICES],
    best: (Key, Mask),
    /// The highest bound among the branches that the budget cut off.
    unexplored: Key,
    budget: &'a mut Budget,
}

pub(super) fn solve(weights: &[Weight], edges: impl Iterator<Item = (usize, usize)>, budget: &mut Budget) -> Answer {
    let mut search =
        Search { keys: [0; MAX_VERTICES], neighbours: [0; MAX_VERTICES], best: (0, 0), unexplored: 0, budget };
    let mut usable = 0;
    for (v, &weight) in weights.iter().enumerate().filter(|&(_, &w)| w > 0) {
        search.keys[v] = (weight as Key) << MAX_VERTICES | 1 << (MAX_VERTICES - 1 - v);
        usable |= 1 << v;
    }
    for (a, b) in edges {
        search.neighbours[a] |= 1 << b;
        search.neighbours[b] |= 1 << a;
    }
    search.branch(usable, 0, 0);
    let (key, members) = search.best;
    Answer {
        members: ones_of_word(members).collect(),
        gap: ((search.unexplored.max(key) >> MAX_VERTICES) - (key >> MAX_VERTICES)) as Weight,
    }
}

impl Search<'_> {
    /// The first descent is the greedy choice, and is made whatever the budget.
    fn branch(&mut self, mut free: Mask, chosen: Mask, key: Key) {
        if free == 0 {
            self.best = self.best.max((key, chosen));
        }
        while let Some(v) = self.heaviest(free) {
            if self.best.1 != 0 {
                let bound = key + self.clique_cover(free);
                if bound <= self.best.0 {
                    return;
                }
                if self.budget.is_exhausted() {
                    self.unexplored = self.unexplored.max(bound);
                    return;
                }
            }
            self.budget.spend(8 * free.count_ones() as usize);
            free &= !(1 << v);
            let adjacent = free & self.neighbours[v];
            self.branch(free & !adjacent, chosen | 1 << v, key + self.keys[v]);
            // If `v` outweighs its free neighbours together, no set without it can be better.
            if ones_of_word(adjacent).map(|u| self.keys[u]).sum::<Key>() < self.keys[v] {
                return;
            }
        }
    }

    fn heaviest(&self, among: Mask) -> Option<usize> {
        ones_of_word(among).max_by_key(|&v| self.keys[v])
    }

    /// An upper bound from a greedy split into cliques. A set holds at most one vertex of each, at best the heaviest.
    fn clique_cover(&self, mut uncovered: Mask) -> Key {
        let mut bound = 0;
        while let Some(first) = self.heaviest(uncovered) {
            bound += self.keys[first];
            uncovered &= !(1 << first);
            let mut common = uncovered & self.neighbours[first];
            while let Some(v) = self.heaviest(common) {
                uncovered &= !(1 << v);
                common &= self.neighbours[v];
            }
        }
        bound
    }
}
