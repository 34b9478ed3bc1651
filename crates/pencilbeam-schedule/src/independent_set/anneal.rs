//! Local search: simulated annealing whose move adds a vertex and evicts its neighbours.

use super::bits::Bits;
use super::graph::{Graph, Set};
use super::{Budget, Weight};

/// The number of temperatures in one run.
const STAGES: usize = 24;
/// The first temperature, as a fraction of a member's mean weight.
const HOTTEST: f64 = 0.25;
const COOLING_RATIO: f64 = 0.955;
/// The number of quantiles that stand for the exponential distribution.
const QUANTILES: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Passes over the vertices at each temperature.
    pub sweeps: usize,
    /// The search ends after this many runs in a row without a gain.
    pub patience: usize,
}

/// A walk over independent sets that remembers the best one.
pub(super) struct Annealer<'a> {
    graph: &'a Graph,
    neighbours: Vec<Box<[u32]>>,
    chosen: Vec<bool>,
    /// What adding the vertex would gain; far below zero for a chosen one.
    gain: Vec<Weight>,
    best: Vec<bool>,
    exponential: Vec<f64>,
    random: u64,
}

/// Subtracted from a chosen vertex's gain, so that the sweep needs only one test.
const CHOSEN: Weight = 1 << 62;

impl<'a> Annealer<'a> {
    pub fn new(graph: &'a Graph, budget: &mut Budget) -> Self {
        let list = |v| graph.neighbours(v).members().map(|u| u as u32).collect();
        let neighbours: Vec<Box<[u32]>> = (0..graph.len()).map(list).collect();
        budget.spend(neighbours.iter().map(|n| graph.words() + 4 * n.len()).sum());
        let quantile = |i| -libm::log((i as f64 + 0.5) / QUANTILES as f64);
        Self {
            graph,
            neighbours,
            chosen: vec![false; graph.len()],
            gain: graph.weights.clone(),
            best: Vec::new(),
            exponential: (0..QUANTILES).map(quantile).collect(),
            random: 1,
        }
    }

    /// Heats and cools the walk again and again, and moves what it finds into `set`.
    pub fn improve(&mut self, set: &mut Set, effort: Effort, budget: &mut Budget) {
        self.best = vec![false; self.graph.len()];
        set.members.iter().for_each(|&v| self.best[v] = true);
        let unit = set.weight as f64 / set.members.len().max(1) as f64;
        let mut stalled = 0;
        while stalled < effort.patience && !budget.is_exhausted() {
            let mut temperature = HOTTEST * unit;
            let mut improved = false;
            for _ in 0..STAGES {
                self.walk(temperature, effort.sweeps, budget);
                improved |= self.merge_into_best(budget);
                temperature *= COOLING_RATIO;
                if budget.is_exhausted() {
                    break;
                }
            }
            stalled = if improved { 0 } else { stalled + 1 };
        }
        let members = (0..self.graph.len()).filter(|&v| self.best[v]);
        *set = self.graph.set_of(members.collect());
    }

    fn walk(&mut self, temperature: f64, sweeps: usize, budget: &mut Budget) {
        let tolerated: [Weight; QUANTILES] = std::array::from_fn(|i| -(temperature * self.exponential[i]) as Weight);
        budget.spend(QUANTILES);
        for _ in 0..sweeps {
            if budget.is_exhausted() {
                return;
            }
            budget.spend(2 * self.gain.len());
            for v in 0..self.gain.len() {
                if self.gain[v] > tolerated[usize::from(self.random_byte())] {
                    self.insert(v, budget);
                }
            }
        }
    }

    /// The top byte of a linear congruential generator. The stream is fixed, whatever the scenario's seed.
    fn random_byte(&mut self) -> u8 {
        self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.random >> 56) as u8
    }

    fn insert(&mut self, v: usize, budget: &mut Budget) {
        for i in 0..self.neighbours[v].len() {
            if self.gain[v] == self.graph.weights[v] {
                break;
            }
            let u = self.neighbours[v][i] as usize;
            if self.chosen[u] {
                self.flip(u, budget);
            }
        }
        self.flip(v, budget);
    }

    fn flip(&mut self, v: usize, budget: &mut Budget) {
        let sign = if self.chosen[v] { 1 } else { -1 };
        self.chosen[v] ^= true;
        self.gain[v] += sign * CHOSEN;
        let change = sign * self.graph.weights[v];
        for &u in &self.neighbours[v] {
            self.gain[u as usize] += change;
        }
        budget.spend(25 + 3 * self.neighbours[v].len() / 2);
    }

    /// Where the walk and the best set differ, each connected patch can be taken from either.
    /// Takes the walk's heavier patches, and says whether there were any.
    fn merge_into_best(&mut self, budget: &mut Budget) -> bool {
        let mut differs: Vec<bool> = self.best.iter().zip(&self.chosen).map(|(a, b)| a != b).collect();
        budget.spend(2 * differs.len());
        let mut improved = false;
        let mut patch = Vec::new();
        for start in 0..differs.len() {
            if !std::mem::take(&mut differs[start]) {
                continue;
            }
            patch.clear();
            patch.push(start);
            let (mut visited, mut gain) = (0, 0);
            while let Some(&v) = patch.get(visited) {
                gain += if self.chosen[v] { 1 } else { -1 } * self.graph.weights[v];
                let around = self.neighbours[v].iter().map(|&u| u as usize);
                patch.extend(around.filter(|&u| std::mem::take(&mut differs[u])));
                budget.spend(25 + self.neighbours[v].len());
                visited += 1;
            }
            if gain > 0 {
                patch.iter().for_each(|&v| self.best[v] = self.chosen[v]);
                improved = true;
            }
        }
        improved
    }
}
