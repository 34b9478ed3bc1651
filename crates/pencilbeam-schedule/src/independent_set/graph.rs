//! A weighted graph as a bit matrix: 12.5 MB for 10,000 vertices, however many edges.

use super::Weight;
use super::bits::{self, Bits, Word};

pub(super) struct Graph {
    pub weights: Vec<Weight>,
    words: usize,
    matrix: Vec<Word>,
}

impl Graph {
    pub fn without_edges(weights: Vec<Weight>) -> Self {
        let words = bits::words_for(weights.len());
        Self { matrix: vec![0; words * weights.len()], words, weights }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn neighbours(&self, v: usize) -> &[Word] {
        &self.matrix[v * self.words..][..self.words]
    }

    pub fn connect(&mut self, a: usize, b: usize) {
        self.matrix[a * self.words..].add(b);
        self.matrix[b * self.words..].add(a);
    }
}
