//! Exhaustive search: a pilot for every pair of beams.

use super::{BeamSearch, Found, Measure, strongest};

pub(super) struct Exhaustive;

impl BeamSearch for Exhaustive {
    /// `k_t · k_r`, the pilots in the paper's alignment time (1).
    fn usual_pilots(&self, tx: f64, rx: f64) -> f64 {
        tx * rx
    }

    fn finds_the_best(&self) -> bool {
        true
    }

    fn run(&self, [tx, rx]: [usize; 2], _: Option<Found>, measure: Measure<'_>) -> Found {
        let pairs = (0..tx).flat_map(|t| (0..rx).map(move |r| ([t, r], measure(t, Some(r)))));
        let (pair, power) = strongest(pairs).unwrap_or_default();
        Found { pair, power, pilots: tx * rx, wide_pilots: tx * rx }
    }
}
