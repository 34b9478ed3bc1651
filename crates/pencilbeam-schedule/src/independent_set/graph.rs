//! A weighted graph as a bit matrix: 12.5 MB for 10,000 vertices, however many edges.

use std::cmp::Reverse;

use super::bits::{self, Bits, Word};
use super::{Budget, Weight};

pub(super) struct Graph {
    pub weights: Vec<Weight>,
    words: usize,
    matrix: Vec<Word>,
}

/// An independent set.
#[derive(Clone, Default)]
pub(super) struct Set {
    pub members: Vec<usize>,
    pub weight: Weight,
}

impl Set {
    pub fn keep_heavier(&mut self, other: Self) {
        if other.weight > self.weight {
            *self = other;
        }
    }
}

impl Graph {
    pub fn without_edges(weights: Vec<Weight>) -> Self {
        let words = bits::words_for(weights.len());
        Self { matrix: vec![0; words * weights.len()], words, weights }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    /// The length of a row of the matrix.
    pub fn words(&self) -> usize {
        self.words
    }

    pub fn mean_weight(&self) -> f64 {
        self.weights.iter().sum::<Weight>() as f64 / self.len() as f64
    }

    pub fn neighbours(&self, v: usize) -> &[Word] {
        &self.matrix[v * self.words..][..self.words]
    }

    pub fn connect(&mut self, a: usize, b: usize) {
        self.matrix[a * self.words..].add(b);
        self.matrix[b * self.words..].add(a);
    }

    pub fn set_of(&self, members: Vec<usize>) -> Set {
        let weight = members.iter().map(|&v| self.weights[v]).sum();
        Set { members, weight }
    }

    pub fn heaviest_first(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_by_key(|&v| Reverse(self.weights[v]));
        order
    }

    /// Takes each vertex of `order` that has no neighbour among those taken before it.
    pub fn greedy(&self, order: impl IntoIterator<Item = usize>) -> Set {
        let mut free = bits::full(self.len());
        let mut members = Vec::new();
        for v in order {
            if free.has(v) && self.weights[v] > 0 {
                free.discard(v);
                free.subtract(self.neighbours(v));
                members.push(v);
            }
        }
        self.set_of(members)
    }

    /// The connected components of the subgraph on `among`, smallest first, each ascending.
    pub fn components(&self, among: &[Word]) -> Vec<Vec<usize>> {
        let mut unseen = among.to_vec();
        let mut components = Vec::new();
        while let Some(start) = unseen.lowest() {
            unseen.discard(start);
            let mut component = vec![start];
            let mut visited = 0;
            while let Some(&v) = component.get(visited) {
                component.extend(self.neighbours(v).shared_with(&unseen));
                unseen.subtract(self.neighbours(v));
                visited += 1;
            }
            component.sort_unstable();
            components.push(component);
        }
        components.sort_by_key(Vec::len);
        components
    }

    /// The subgraph on `vertices`, in which `v` becomes `place[v]` and weighs `weights[v]`.
    pub fn induced(&self, vertices: &[usize], place: &[usize], weights: &[Weight], budget: &mut Budget) -> Self {
        let inside = bits::of(self.len(), vertices.iter().copied());
        let mut graph = Self::without_edges(vertices.iter().map(|&v| weights[v]).collect());
        for (row, &v) in graph.matrix.chunks_mut(graph.words).zip(vertices) {
            let neighbours = self.neighbours(v).shared_with(&inside);
            let degree = neighbours.map(|u| row.add(place[u])).count();
            budget.spend(40 + 3 * (self.words + degree));
        }
        graph
    }
}
