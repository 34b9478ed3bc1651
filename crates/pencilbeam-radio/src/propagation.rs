//! Loss and delay along a path.

use std::f64::consts::PI;

/// In metres a second.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;

/// Nearer than this the far-field law would promise more power than was sent.
const NEAREST_M: f64 = 0.1;

/// The log-distance law `(λ/4π)² · max(d, 0.1 m)^−α`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PathLoss {
    gain_at_one_metre: f64,
    exponent: f64,
}

impl PathLoss {
    /// The law for a carrier frequency and an exponent α. Free space has α = 2.
    pub fn new(carrier_hz: f64, exponent: f64) -> PathLoss {
        let root = SPEED_OF_LIGHT / carrier_hz / (4.0 * PI);
        PathLoss { gain_at_one_metre: root * root, exponent }
    }

    /// The linear gain over a path of this length.
    pub fn gain(self, metres: f64) -> f64 {
        let d = metres.max(NEAREST_M);
        self.gain_at_one_metre / if self.exponent == 2.0 { d * d } else { libm::pow(d, self.exponent) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Db;

    #[test]
    fn free_space_at_60_ghz_loses_68_db_in_the_first_metre() {
        assert!((Db::from_linear(PathLoss::new(60e9, 2.0).gain(1.0)).0 + 68.011).abs() < 1e-3);
    }

    #[test]
    fn a_decade_costs_ten_times_the_exponent_and_the_near_field_is_flat() {
        let law = PathLoss::new(60e9, 3.0);
        assert!((Db::from_linear(law.gain(2.0) / law.gain(20.0)).0 - 30.0).abs() < 1e-9);
        assert_eq!(law.gain(0.0), law.gain(0.1));
    }
}
