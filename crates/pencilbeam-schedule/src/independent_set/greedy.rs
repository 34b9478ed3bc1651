//! Graphs too large for a bit matrix get the greedy choice, in memory linear in their size.

use std::cmp::Reverse;

use super::{Answer, Weight};

pub(super) fn solve(weights: &[Weight], edges: impl Iterator<Item = (usize, usize)>) -> Answer {
    let rank = |v: usize| (Reverse(weights[v]), v);
    let mut edges: Vec<_> = edges.map(|(a, b)| if rank(a) < rank(b) { (a, b) } else { (b, a) }).collect();
    edges.sort_unstable_by_key(|&(heavier, _)| rank(heavier));
    let mut chosen: Vec<bool> = weights.iter().map(|&w| w > 0).collect();
    let mut gap = 0;
    for (heavier, lighter) in edges {
        if chosen[heavier] && chosen[lighter] {
            chosen[lighter] = false;
            gap += weights[lighter];
        }
    }
    let members = (0..weights.len()).filter(|&v| chosen[v]).collect();
    Answer { members, gap }
}
