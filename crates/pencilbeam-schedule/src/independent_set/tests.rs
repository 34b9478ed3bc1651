//! The solver against exhaustive search and closed forms.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::{DEFAULT_BUDGET, IndependentSet, heaviest_independent_set};

const BAND: u32 = 12;

struct Case {
    weights: Vec<f64>,
    edges: Vec<(u32, u32)>,
}

fn pairs(n: usize) -> impl Iterator<Item = (u32, u32)> {
    (0..n as u32).flat_map(|a| (0..a).map(move |b| (a, b)))
}

impl Case {
    /// A random or a geometric graph. Weights are dyadic, so sums are exact, and often tied.
    fn random(seed: u64, n: usize) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (low, high) = [(1, 1), (1, 4), (1, 1 << 20), (700, 1000)][rng.random_range(0..4)];
        let weights = (0..n).map(|_| f64::from(rng.random_range(low..=high)) / 8.0);
        let weights = weights.collect();
        let density = rng.random_range(0.08..0.6);
        let edges = if rng.random() {
            pairs(n).filter(|_| rng.random_bool(density)).collect()
        } else {
            let points: Vec<(f64, f64)> = (0..n).map(|_| rng.random()).collect();
            let near = |&(a, b): &(u32, u32)| {
                let (a, b) = (points[a as usize], points[b as usize]);
                libm::hypot(a.0 - b.0, a.1 - b.1) < density
            };
            pairs(n).filter(near).collect()
        };
        Self { weights, edges }
    }

    /// Edges join only vertices at most `BAND` apart, so [`Self::band_optimum`] can solve it.
    fn banded(seed: u64, n: usize) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let high = [8, 12, 1000][seed as usize % 3];
        let weights = (0..n).map(|_| f64::from(rng.random_range(high * 2 / 3..=high))).collect();
        let density = rng.random_range(0.2..0.5);
        let edges = pairs(n).filter(|(a, b)| a - b <= BAND && rng.random_bool(density)).collect();
        Self { weights, edges }
    }

    /// Dynamic programming over which of the last `BAND` vertices are chosen.
    fn band_optimum(&self) -> f64 {
        let mut earlier = vec![0; self.weights.len()];
        self.edges.iter().for_each(|&(a, b)| earlier[a as usize] |= 1 << (a - b - 1));
        let states = 1 << BAND;
        let mut best = vec![0.0; states];
        for (weight, earlier) in self.weights.iter().zip(earlier) {
            let mut next = vec![0.0_f64; states];
            for (state, &so_far) in best.iter().enumerate() {
                let skipped = state * 2 % states;
                next[skipped] = next[skipped].max(so_far);
                if state & earlier == 0 {
                    next[skipped + 1] = next[skipped + 1].max(so_far + weight);
                }
            }
            best = next;
        }
        best.into_iter().fold(0.0, f64::max)
    }

    /// Walks every independent set, lower vertices first, and keeps the first of the heaviest.
    fn brute_force(&self) -> (f64, Vec<usize>) {
        fn best(free: u64, weights: &[f64], neighbours: &[u64]) -> (f64, u64) {
            if free == 0 {
                return (0.0, 0);
            }
            let v = free.trailing_zeros() as usize;
            let rest = free & (free - 1);
            let (weight, set) = best(rest & !neighbours[v], weights, neighbours);
            let with = (weight + weights[v], set | 1 << v);
            if rest & neighbours[v] == 0 {
                return with;
            }
            let without = best(rest, weights, neighbours);
            if without.0 > with.0 { without } else { with }
        }
        let n = self.weights.len();
        let mut neighbours = vec![0; n];
        for &(a, b) in &self.edges {
            neighbours[a as usize] |= 1 << b;
            neighbours[b as usize] |= 1 << a;
        }
        let (weight, set) = best((1 << n) - 1, &self.weights, &neighbours);
        (weight, (0..n).filter(|v| set >> v & 1 == 1).collect())
    }

    /// Solves, and checks what must hold under any budget.
    fn solve(&self, budget: u64) -> IndependentSet {
        let set = heaviest_independent_set(&self.weights, &self.edges, budget);
        assert!(set.members.is_sorted_by(|a, b| a < b));
        let mut chosen = vec![false; self.weights.len()];
        set.members.iter().for_each(|&v| chosen[v] = true);
        let mut covered = chosen.clone();
        for &(a, b) in &self.edges {
            let (a, b) = (a as usize, b as usize);
            assert!(!(chosen[a] && chosen[b]), "not independent");
            covered[a] |= chosen[b];
            covered[b] |= chosen[a];
        }
        assert!(covered.iter().all(|&c| c), "not maximal");
        let weight: f64 = set.members.iter().map(|&v| self.weights[v]).sum();
        assert_eq!(set.weight, weight);
        assert_eq!(set.optimal, set.upper_bound == weight);
        set
    }
}

#[test]
fn small_graphs_match_brute_force_ties_included() {
    for seed in 0..3000 {
        let case = Case::random(seed, seed as usize % 25);
        let set = case.solve(DEFAULT_BUDGET);
        assert!(set.optimal, "seed {seed}");
        assert_eq!((set.weight, set.members), case.brute_force(), "seed {seed}");
    }
}

#[test]
fn larger_graphs_match_brute_force() {
    for seed in 0..600 {
        let case = Case::random(seed, 25 + seed as usize % 28);
        let set = case.solve(DEFAULT_BUDGET);
        assert!(set.optimal, "seed {seed}");
        assert_eq!(set.weight, case.brute_force().0, "seed {seed}");
    }
}

#[test]
fn the_bound_holds_wherever_the_budget_ends() {
    let mut short_of_optimum = 0;
    for seed in 0..400 {
        let case = Case::random(seed, 5 + seed as usize % 40);
        let (optimum, _) = case.brute_force();
        let needed = case.solve(DEFAULT_BUDGET).work;
        for budget in [0, 1, needed / 20, needed / 4, needed / 2, needed] {
            let set = case.solve(budget);
            assert!(set.upper_bound >= optimum, "seed {seed}, budget {budget}");
            short_of_optimum += usize::from(set.weight < optimum);
        }
    }
    assert!(short_of_optimum > 100, "the budgets cut too little");
}

#[test]
fn unusable_weights_and_edges_are_ignored() {
    for n in [8, 100] {
        let mut weights = vec![f64::NAN, f64::INFINITY, -1.0, 0.0, 2.0, 3.0, 2.0, 5e-324];
        weights.resize(n, f64::NEG_INFINITY);
        let edges = [(4, 5), (5, 4), (5, 6), (4, 4), (1, 4), (6, 100), (!0, !0)];
        let set = heaviest_independent_set(&weights, &edges, DEFAULT_BUDGET);
        assert_eq!((set.members, set.weight), (vec![4, 6, 7], 4.0));
        assert!(set.optimal);
    }
}

#[test]
fn the_unit_of_weight_does_not_matter() {
    for exponent in [-1060, -500, 990] {
        let mut case = Case::random(7, 30);
        let expected = case.solve(DEFAULT_BUDGET).members;
        for weight in &mut case.weights {
            *weight = libm::scalbn(*weight, exponent);
        }
        assert_eq!(case.solve(DEFAULT_BUDGET).members, expected);
    }
}

#[test]
fn long_graphs_match_dynamic_programming() {
    for seed in 0..40 {
        let case = Case::banded(seed, 100 + 3 * seed as usize);
        let optimum = case.band_optimum();
        let set = case.solve(DEFAULT_BUDGET);
        assert_eq!((set.weight, set.optimal), (optimum, true), "seed {seed}");
        for budget in [set.work / 30, set.work / 3, set.work / 10 * 9] {
            assert!(case.solve(budget).upper_bound >= optimum, "seed {seed}");
        }
    }
}

#[test]
fn local_search_comes_close_where_the_proof_is_out_of_reach() {
    let case = Case::banded(2, 2000);
    let optimum = case.band_optimum();
    assert!(case.solve(0).weight < 0.95 * optimum);
    let set = case.solve(DEFAULT_BUDGET / 5);
    assert!(set.weight >= 0.995 * optimum, "{} of {optimum}", set.weight);
    assert!(set.upper_bound >= optimum);
    assert!(set.work < DEFAULT_BUDGET / 5 * 101 / 100);
}

#[test]
fn the_order_of_the_edges_does_not_matter() {
    let mut case = Case::banded(0, 300);
    let expected = case.solve(2_000_000);
    case.edges = case.edges.iter().rev().map(|&(a, b)| (b, a)).collect();
    assert_eq!(case.solve(2_000_000), expected);
}

#[test]
fn huge_regular_graphs_have_their_known_optima() {
    let path = |n: u32| (1..n).map(|v| (v - 1, v));
    let dense = pairs(2000).filter(|(a, b)| a % 4 != b % 4);
    let cases: [(usize, Vec<_>, f64); 5] = [
        (10_000, Vec::new(), 10_000.0),
        (10_000, path(10_000).collect(), 5000.0),
        (9999, path(9999).chain([(0, 9998)]).collect(), 4999.0),
        (2000, dense.collect(), 500.0),
        (100_001, path(100_001).collect(), 50_001.0),
    ];
    for (n, edges, optimum) in cases {
        let weights = vec![1.0; n];
        let set = Case { weights, edges }.solve(DEFAULT_BUDGET / 5);
        assert_eq!(set.weight, optimum);
    }
}

/// The worked example in `docs/independent-set.md`. Change the two together.
mod worked_example {
    use super::super::bits::{self, Bits};
    use super::super::cover::{Clique, CliqueCover};
    use super::super::graph::Graph;
    use super::super::reduce::ReducedGraph;
    use super::super::{Budget, Weight};
    use super::{DEFAULT_BUDGET, heaviest_independent_set};

    const A: usize = 0;
    const B: usize = 1;
    const C: usize = 2;
    const D: usize = 3;
    const E: usize = 4;
    const F: usize = 5;
    const WEIGHTS: [Weight; 6] = [9, 7, 6, 5, 4, 2];
    const EDGES: [(usize, usize); 7] = [(A, B), (A, C), (B, D), (C, E), (D, E), (D, F), (E, F)];

    /// The example's edges among the first `weights.len()` vertices.
    fn graph(weights: &[Weight]) -> Graph {
        let mut graph = Graph::without_edges(weights.to_vec());
        EDGES.into_iter().filter(|&(_, b)| b < weights.len()).for_each(|(a, b)| graph.connect(a, b));
        graph
    }

    #[test]
    fn the_search_beats_the_greedy_choice() {
        let solve = |budget| {
            let (weights, edges) = (WEIGHTS.map(|w| w as f64), EDGES.map(|(a, b)| (a as u32, b as u32)));
            heaviest_independent_set(&weights, &edges, budget)
        };
        let greedy = solve(0);
        assert_eq!((greedy.members, greedy.weight, greedy.optimal), (vec![A, D], 14.0, false));
        assert!((greedy.upper_bound - 15.0).abs() < 1e-12);
        let best = solve(DEFAULT_BUDGET);
        assert_eq!((best.members, best.weight, best.upper_bound, best.optimal), (vec![B, C, F], 15.0, 15.0, true));
    }

    #[test]
    fn folding_leaves_a_ring_of_five() {
        let graph = graph(&WEIGHTS);
        let reduced = ReducedGraph::of(&graph, bits::full(6), &mut Budget::new(DEFAULT_BUDGET));
        let left: Vec<_> = reduced.free.members().map(|v| (v, reduced.weights[v])).collect();
        assert_eq!((left, reduced.offset), (vec![(A, 9), (B, 7), (C, 6), (D, 3), (E, 2)], 2));
        assert_eq!(reduced.unfold(vec![B, C]), [B, C, F]);
    }

    #[test]
    fn prices_prove_the_best_set_of_the_ring() {
        // Prices are summed as integers, so the page's figures are doubled here.
        let ring = graph(&[18, 14, 12, 6, 4]);
        let prices = [([A, B], 9.0), ([A, C], 9.0), ([B, D], 5.0), ([C, E], 3.0), ([D, E], 1.0)];
        let cliques = prices.map(|(members, price)| Clique { members: members.map(|v| v as u32).into(), price });
        let bound = CliqueCover { cliques: cliques.into() }.bound(&ring, &mut Budget::new(0));
        assert_eq!((bound.value, ring.set_of(vec![B, C]).weight), (26, 26));
    }
}
