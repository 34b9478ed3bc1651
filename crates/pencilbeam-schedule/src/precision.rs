//! How far a measured SNR or INR can be trusted.

use pencilbeam_radio::Db;

/// Two amplitudes differ once they are this many standard deviations apart. Noise alone does that once in two million.
const SIGNIFICANT: f64 = 5.0;

/// A signal counts as heard from this many times the floor. Noise alone gets there once in three million.
const OVER_NOISE: f64 = 15.0;

/// The error in a receiver's reports. By default there is none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Precision {
    /// The linear SNR that noise alone gives on average: one over a probe's length times the bandwidth.
    pub floor: f64,
    /// The step to which reports are rounded, or 0.
    pub step: Db,
}

impl Precision {
    /// Noise with this floor, in reports that are rounded to this step.
    pub fn new(floor: f64, step: Db) -> Precision {
        Precision { floor, step }
    }

    /// Whether measurements have no noise.
    pub fn is_exact(self) -> bool {
        self.floor == 0.0
    }

    /// The linear SNR over which a probe stands out from the noise.
    pub fn least_heard(self) -> f64 {
        OVER_NOISE * self.floor
    }

    /// Whether two reported values are further apart than noise would put them.
    pub fn tells_apart(self, a: f64, b: f64) -> bool {
        if self.is_exact() {
            return a != b;
        }
        // The difference of two amplitudes has the floor as its variance, and noise may also tip a rounding.
        (a.max(b) / self.step.linear()).sqrt() - a.min(b).sqrt() > SIGNIFICANT * self.floor.sqrt()
    }
}
