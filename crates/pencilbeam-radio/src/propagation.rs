//! Loss and delay along a path.

use std::f64::consts::PI;

use crate::Db;

/// In metres a second.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;

/// Nearer than this the far-field law would promise more power than was sent.
pub(crate) const NEAREST_M: f64 = 0.1;

/// Oxygen's absorption in dB/km at each whole GHz from 52 to 68: 3GPP TR 38.901, table 7.6.1-1.
const OXYGEN_DB_PER_KM: [f64; 17] =
    [0.0, 1.0, 2.2, 4.0, 6.6, 9.7, 12.6, 14.6, 15.0, 14.6, 14.3, 10.5, 6.8, 3.9, 1.9, 1.0, 0.0];

/// Oxygen's absorption at a carrier frequency, interpolated linearly. It is 0 outside 52 to 68 GHz.
pub fn oxygen_db_per_km(carrier_hz: f64) -> f64 {
    let place = (carrier_hz / 1e9 - 52.0).max(0.0);
    match OXYGEN_DB_PER_KM.get(place as usize..) {
        Some([below, above, ..]) => below + (above - below) * place.fract(),
        _ => 0.0,
    }
}

/// The linear gain through so many metres of a gas with this absorption.
pub(crate) fn absorption_gain(db_per_km: f64, metres: f64) -> f64 {
    if db_per_km > 0.0 { Db(-db_per_km * metres / 1e3).linear() } else { 1.0 }
}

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

    #[test]
    fn oxygen_follows_the_table_and_ends_with_it() {
        let absorption = [28.0, 52.5, 60.0, 62.5, 68.0, 140.0].map(|ghz| oxygen_db_per_km(ghz * 1e9));
        assert_eq!(absorption, [0.0, 0.5, 15.0, 12.4, 0.0, 0.0]);
    }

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
