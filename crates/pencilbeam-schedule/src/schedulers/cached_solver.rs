//! The best set of links without a conflict, which both protocols need.

use crate::{Candidate, IndependentSet, Plan, View, heaviest_independent_set};

/// Finds the heaviest independent set, and reuses it while the graph and its weights stay the same.
#[derive(Clone, Debug)]
pub(super) struct CachedSolver {
    budget: u64,
    weights: Vec<f64>,
    edges: Vec<(u32, u32)>,
    solved: Option<IndependentSet>,
}

impl CachedSolver {
    pub fn new(budget: u64) -> CachedSolver {
        CachedSolver { budget, weights: Vec::new(), edges: Vec::new(), solved: None }
    }

    /// The set's links, each on its best beam.
    pub fn plan(&mut self, view: &View<'_>) -> Plan {
        let weights = || view.candidates.iter().map(Candidate::weight);
        if !(weights().eq(self.weights.iter().copied()) && view.conflicts.edges().eq(self.edges.iter().copied())) {
            self.weights = weights().collect();
            self.edges = view.conflicts.edges().collect();
            self.solved = None;
        }
        let set = self.solved.get_or_insert_with(|| heaviest_independent_set(&self.weights, &self.edges, self.budget));
        Plan {
            grants: set.members.iter().map(|&place| view.candidates[place].best).collect(),
            optimal: Some(set.optimal),
            upper_bound: (!set.optimal).then_some(set.upper_bound),
            period: None,
        }
    }
}
