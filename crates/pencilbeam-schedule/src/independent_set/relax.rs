//! Finds good cliques and prices by solving the linear relaxation approximately.
//!
//! The relaxation lets a vertex be chosen by a fraction, and limits each clique's fractions to a sum of one. A clique's
//! price is the dual variable of that constraint.
//!
//! Vertex `v` has the fraction `exp((weight − prices of its cliques) / temperature)`. Each clique in turn moves its
//! price until its fractions sum to one, or the price is zero. As the temperature falls, the fractions approach the
//! relaxation's optimum, and the prices approach the tightest bound.

use std::cmp::Reverse;

use super::Budget;
use super::bits::{self, Bits, Word};
use super::cover::{Clique, CliqueCover};
use super::graph::Graph;

/// Exponents are clamped to this, which keeps every product finite and normal.
const MAX_EXPONENT: f64 = 60.0;
/// Passes over the cliques between two searches for new ones.
const SWEEPS: usize = 8;
/// Only a vertex with at least this fraction starts a new clique.
const SEED_FRACTION: f64 = 0.05;
/// A new clique is added only if its fractions sum to more than this, so that its constraint is clearly violated.
const VIOLATED_LOAD: f64 = 1.03;

/// Improves `cover` at one temperature, and returns the vertices' fractions.
pub(super) fn relax(graph: &Graph, cover: &mut CliqueCover, temperature: f64, budget: &mut Budget) -> Vec<f64> {
    let mut fractions = fractions(graph, cover, temperature);
    balance(cover, &mut fractions, temperature, budget);
    add_violated_cliques(graph, cover, &mut fractions, temperature, budget);
    balance(cover, &mut fractions, temperature, budget);
    cover.tidy();
    budget.spend(20 * graph.len() + 2 * cover.size() + 60 * cover.cliques.len());
    fractions
}

fn bounded_exp(exponent: f64) -> f64 {
    libm::exp(exponent.clamp(-MAX_EXPONENT, MAX_EXPONENT))
}

fn fractions(graph: &Graph, cover: &CliqueCover, temperature: f64) -> Vec<f64> {
    let mut unpaid: Vec<f64> = graph.weights.iter().map(|&w| w as f64).collect();
    for clique in &cover.cliques {
        for &v in &clique.members {
            unpaid[v as usize] -= clique.price;
        }
    }
    let fraction = |unpaid| bounded_exp(unpaid / temperature);
    unpaid.into_iter().map(fraction).collect()
}

fn load(members: &[u32], fractions: &[f64]) -> f64 {
    members.iter().map(|&v| fractions[v as usize]).sum()
}

fn divide(members: &[u32], fractions: &mut [f64], divisor: f64) {
    let factor = 1.0 / divisor;
    members.iter().for_each(|&v| fractions[v as usize] *= factor);
}

/// Coordinate descent on the prices. Changes are gathered as factors, so that the sweeps need no logarithm.
fn balance(cover: &mut CliqueCover, fractions: &mut [f64], temperature: f64, budget: &mut Budget) {
    let at_zero_price = |clique: &Clique| bounded_exp(-clique.price / temperature);
    let least: Vec<f64> = cover.cliques.iter().map(at_zero_price).collect();
    let mut factors = vec![1.0; least.len()];
    for sweep in 0..SWEEPS {
        for ((clique, factor), &least) in cover.cliques.iter().zip(&mut factors).zip(&least) {
            let mut load = load(&clique.members, fractions);
            // Near the solution, overshooting converges faster.
            if sweep + 1 < SWEEPS && (0.5..2.0).contains(&load) {
                load *= load.sqrt();
            }
            let next = (*factor * load).max(least);
            if next != *factor {
                divide(&clique.members, fractions, next / *factor);
                *factor = next;
            }
        }
    }
    for ((clique, factor), least) in cover.cliques.iter_mut().zip(factors).zip(least) {
        let spent = factor == least && clique.price < MAX_EXPONENT * temperature;
        let price = clique.price + temperature * libm::log(factor);
        clique.price = if spent { 0.0 } else { price };
    }
    budget.spend(SWEEPS * (cover.size() + 15 * cover.cliques.len()) + 30 * cover.cliques.len());
}

/// Looks for violated constraints by growing a maximal clique from each seed vertex, largest fractions first.
fn add_violated_cliques(
    graph: &Graph,
    cover: &mut CliqueCover,
    fractions: &mut [f64],
    temperature: f64,
    budget: &mut Budget,
) {
    let support = (0..graph.len()).filter(|&v| fractions[v] > SEED_FRACTION / 10.0);
    let support = bits::of(graph.len(), support);
    let (mut members, mut common) = (Vec::new(), Vec::new());
    for seed in support.members() {
        if fractions[seed] < SEED_FRACTION || budget.is_exhausted() {
            continue;
        }
        members.clear();
        members.push(seed as u32);
        common.clear();
        common.extend_from_slice(graph.neighbours(seed));
        grow(graph, &mut members, &mut common, &support, fractions, budget);
        if load(&members, fractions) > VIOLATED_LOAD {
            let rest = common.clone();
            grow(graph, &mut members, &mut common, &rest, fractions, budget);
            let load = load(&members, fractions);
            divide(&members, fractions, load);
            members.sort_unstable();
            cover.cliques.push(Clique { members: members.clone(), price: temperature * libm::log(load) });
        }
    }
}

/// Adds vertices of `pool` to a clique, whose members' common neighbours are `common`.
fn grow(
    graph: &Graph,
    members: &mut Vec<u32>,
    common: &mut [Word],
    pool: &[Word],
    fractions: &[f64],
    budget: &mut Budget,
) {
    let mut order: Vec<usize> = common.shared_with(pool).collect();
    order.sort_unstable_by_key(|&v| (Reverse(fractions[v].to_bits()), v));
    budget.spend(40 + 2 * common.len() + 30 * order.len());
    for v in order {
        if common.has(v) {
            members.push(v as u32);
            common.intersect(graph.neighbours(v));
            budget.spend(common.len() / 2);
        }
    }
}
