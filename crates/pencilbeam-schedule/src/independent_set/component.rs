//! A connected piece of the problem, and what can be learnt about it without branching.

use super::bits::Bits;
use super::cover::CliqueCover;
use super::graph::{Graph, Set};
use super::reduce::ReducedGraph;
use super::relax::relax;
use super::{Budget, Weight, small};

/// A connected component of a reduced graph, with its vertices renumbered from 0.
pub(super) struct Component {
    /// Each vertex's number in the parent graph.
    pub vertices: Vec<usize>,
    pub graph: Graph,
    pub cover: CliqueCover,
    /// The linear relaxation's solution: the fraction by which each vertex is chosen. [`Component::tighten`] fills it.
    pub fractions: Vec<f64>,
}

/// A valid set, and a weight that no set exceeds.
pub(super) struct BestAndBound {
    pub best: Set,
    pub bound: Weight,
}

/// The relaxation's temperatures.
pub(super) struct Cooling {
    /// As a fraction of the mean weight.
    pub start: f64,
    pub ratio: f64,
    pub rounds: usize,
}

impl BestAndBound {
    /// Whether no set can beat both `best` and `incumbent`.
    pub fn is_settled(&self, incumbent: Weight) -> bool {
        self.bound <= self.best.weight.max(incumbent)
    }
}

impl Component {
    /// The components of a reduced graph, smallest first, each with its piece of `cover`.
    pub fn all(graph: &Graph, reduced: &ReducedGraph, cover: &CliqueCover, budget: &mut Budget) -> Vec<Self> {
        let vertex_lists = graph.components(&reduced.free);
        let (mut component, mut place) = (vec![None; graph.len()], vec![0; graph.len()]);
        for (number, vertices) in vertex_lists.iter().enumerate() {
            for (i, &v) in vertices.iter().enumerate() {
                (component[v], place[v]) = (Some(number), i);
            }
        }
        let covers = cover.split(vertex_lists.len(), &component, &place);
        budget.spend(3 * cover.size() + 50 * cover.cliques.len() + 10 * graph.len());
        let build = |(vertices, cover): (Vec<usize>, CliqueCover)| Self {
            graph: graph.induced(&vertices, &place, &reduced.weights, budget),
            vertices,
            cover,
            fractions: Vec::new(),
        };
        vertex_lists.into_iter().zip(covers).map(build).collect()
    }

    pub fn solve_if_small(&self, budget: &mut Budget) -> Option<BestAndBound> {
        let graph = &self.graph;
        (graph.len() <= small::MAX_VERTICES).then(|| {
            let edges_of = |a| graph.neighbours(a).members().map(move |b| (a, b));
            let answer = small::solve(&graph.weights, (0..graph.len()).flat_map(edges_of), budget);
            let best = graph.set_of(answer.members);
            let bound = best.weight + answer.gap;
            BestAndBound { best, bound }
        })
    }

    /// Improves the cover until its bound is down to `incumbent` or the rounds end, and rounds the fractions to a set.
    pub fn tighten(&mut self, cooling: &Cooling, incumbent: Weight, budget: &mut Budget) -> BestAndBound {
        let Self { graph, cover, fractions, .. } = self;
        let mut bound = cover.bound(graph, budget).value;
        // Without a round of the relaxation, rounding is the greedy choice.
        *fractions = graph.weights.iter().map(|&w| w as f64).collect();
        let mut temperature = cooling.start * graph.mean_weight();
        for _ in 0..cooling.rounds {
            if bound <= incumbent || budget.is_exhausted() {
                break;
            }
            *fractions = relax(graph, cover, temperature, budget);
            bound = bound.min(cover.bound(graph, budget).value);
            temperature *= cooling.ratio;
        }
        let mut order: Vec<usize> = (0..graph.len()).collect();
        order.sort_by(|&a, &b| fractions[b].total_cmp(&fractions[a]));
        budget.spend(graph.len() * (50 + graph.words() / 4));
        let best = graph.greedy(order);
        BestAndBound { best, bound }
    }
}
