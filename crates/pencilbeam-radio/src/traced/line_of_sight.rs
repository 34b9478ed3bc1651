//! Finding the line-of-sight ray among a step's traced rays. The files do not mark it.
//!
//! It need not be the earliest, since diffuse rays may come before it, and a step may have none. No single test is
//! proof either: positions may be absent or wrong, a partition may weaken the ray, and a ray that reflects off two
//! parallel walls arrives in the direction in which it left.

use std::collections::BTreeMap;

use super::{Port, TracedRay};
use crate::{Db, PathLoss, Position};

/// A ray counts as straight if it arrives within 2° of the direction in which it left. This is the cosine.
const ALIGNED: f64 = 0.999_39;
/// By how much a length may miss the distance. Positions are rounded, and tracers round the speed of light.
const SLACK_M: f64 = 0.05;
const SLACK_SHARE: f64 = 0.002;
/// The most that a direct ray may lose beyond free space. A reflection loses more.
const MOST_LOSS: Db = Db(3.0);

/// What is known of a trace besides its rays.
#[derive(Debug)]
pub(super) struct Geometry {
    /// Each node's position at each step. The last one holds for later steps.
    pub positions: BTreeMap<u32, Vec<[f64; 3]>>,
    pub free_space: PathLoss,
}

impl Geometry {
    pub fn distance(&self, ports: [Port; 2], step: usize) -> Option<f64> {
        let [from, to] = ports.map(|port| {
            let steps = self.positions.get(&port.node)?;
            Some(Position::from(*steps.get(step).or(steps.last())?))
        });
        Some(from?.distance(to?))
    }

    /// How many of three tests for the line of sight this ray passes, or `None` if fewer than two. The tests are of its
    /// length, its direction and its gain.
    ///
    /// `leaving` and `arriving` are its directions as unit vectors in the room's frame.
    pub fn line_of_sight_score(
        &self,
        ray: &TracedRay,
        [leaving, arriving]: [[f64; 3]; 2],
        distance: Option<f64>,
    ) -> Option<usize> {
        let spans_the_distance = distance.is_some_and(|m| (ray.length_m - m).abs() <= SLACK_M + SLACK_SHARE * m);
        let is_straight = leaving.iter().zip(arriving).map(|(out, back)| -out * back).sum::<f64>() >= ALIGNED;
        let is_unhindered = ray.gain * MOST_LOSS.linear() >= self.free_space.gain(ray.length_m);
        let score = [spans_the_distance, is_straight, is_unhindered].into_iter().filter(|&sign| sign).count();
        (score >= 2).then_some(score)
    }
}
