//! Power, ratio and angle.

use std::f64::consts::LN_2;
use std::fmt;

use serde::{Deserialize, Serialize};

/// A power.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Milliwatts(pub f64);

/// A ratio of powers in decibels. A ratio of zero is minus infinity.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Db(pub f64);

/// An angle.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Degrees(pub f64);

impl Milliwatts {
    /// The power at this level in dBm.
    pub fn from_dbm(dbm: f64) -> Milliwatts {
        Milliwatts(Db(dbm).linear())
    }

    /// Thermal noise of −174 dBm/Hz over a band, raised by a receiver's noise figure.
    pub fn noise(bandwidth_hz: f64, figure: Db) -> Milliwatts {
        Milliwatts(Db(figure.0 - 174.0).linear() * bandwidth_hz)
    }

    /// This power in dBm.
    pub fn dbm(self) -> f64 {
        Db::from_linear(self.0).0
    }
}

impl Db {
    /// A linear ratio in decibels.
    pub fn from_linear(ratio: f64) -> Db {
        Db(10.0 * libm::log10(ratio))
    }

    /// The linear ratio.
    pub fn linear(self) -> f64 {
        libm::exp10(self.0 / 10.0)
    }
}

impl Degrees {
    /// This angle in radians.
    pub fn radians(self) -> f64 {
        self.0.to_radians()
    }
}

/// `log2(1 + sinr)`, accurate for a tiny SINR too.
pub fn shannon_bps_hz(sinr: f64) -> f64 {
    libm::log1p(sinr) / LN_2
}

/// `2^rate − 1`, the least linear SINR that can carry this rate.
pub fn shannon_sinr(bps_hz: f64) -> f64 {
    libm::expm1(bps_hz * LN_2)
}

impl fmt::Display for Db {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.*} dB", f.precision().unwrap_or(1), self.0)
    }
}

impl fmt::Display for Degrees {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.*}°", f.precision().unwrap_or(1), self.0)
    }
}
