//! Graphs of any size.

use std::cmp::Reverse;

use super::graph::Graph;
use super::{Answer, Budget, Weight, search};

pub(super) fn solve(weights: &[Weight], edges: impl Iterator<Item = (usize, usize)>, budget: &mut Budget) -> Answer {
    let mut order: Vec<usize> = (0..weights.len()).filter(|&v| weights[v] > 0).collect();
    order.sort_by_key(|&v| Reverse(weights[v]));
    let mut place = vec![0; weights.len()];
    order.iter().enumerate().for_each(|(i, &v)| place[v] = i);
    let mut graph = Graph::without_edges(order.iter().map(|&v| weights[v]).collect());
    edges.for_each(|(a, b)| graph.connect(place[a], place[b]));
    let mut answer = search::solve(&graph, budget);
    answer.members.iter_mut().for_each(|v| *v = order[*v]);
    answer.members.sort_unstable();
    answer
}
