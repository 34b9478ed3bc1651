//! Two-stage search: a transmit sweep that the receiver hears on its sector, and then a receive sweep.

use super::{BeamSearch, Exhaustive, Found, Measure, strongest};

pub(super) struct TwoStage;

impl BeamSearch for TwoStage {
    fn usual_pilots(&self, tx: f64, rx: f64) -> f64 {
        (tx * rx).min(tx + rx)
    }

    fn run(&self, [tx, rx]: [usize; 2], _: Option<Found>, measure: Measure<'_>) -> Found {
        if tx * rx <= tx + rx {
            return Exhaustive.run([tx, rx], None, measure);
        }
        let (t, _) = strongest((0..tx).map(|t| (t, measure(t, None)))).unwrap_or_default();
        let (r, power) = strongest((0..rx).map(|r| (r, measure(t, Some(r))))).unwrap_or_default();
        Found { pair: [t, r], power, pilots: tx + rx, wide_pilots: tx }
    }
}
