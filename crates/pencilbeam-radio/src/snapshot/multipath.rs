//! The paths between two devices at one moment, ready for any pair of beams.

use std::f64::consts::TAU;
use std::ops::Range;

use super::{Ray, Snapshot};
use crate::ofdm::{Band, DATA_SUBCARRIERS, mean};
use crate::{DeviceId, Lobe, SPEED_OF_LIGHT};

/// A path with less than this share of the strongest one's power ripples the band by under 0.03 dB, and only adds its
/// power.
const NEGLIGIBLE: f64 = 1e-5;

/// The paths from one device to another, and how they add.
#[derive(Clone, Debug)]
pub struct Multipath {
    rays: Vec<Ray>,
    band: Option<Band>,
}

impl Snapshot<'_> {
    /// Whether there may be several paths that add by their delays and phases, so that the band is not flat.
    #[inline]
    pub fn is_coherent(&self) -> bool {
        self.environment.band.is_some() && self.environment.most_paths() > 1
    }

    /// The paths from one device to another.
    pub fn multipath(&self, from: DeviceId, to: DeviceId) -> Multipath {
        Multipath { rays: self.rays(from, to).collect(), band: self.environment.band }
    }
}

impl Multipath {
    /// Its paths.
    pub fn rays(&self) -> &[Ray] {
        &self.rays
    }

    /// The power gain between two beams on each of these subcarriers, or one gain if it is the same on all.
    pub fn response(&self, tx: &Lobe, rx: &Lobe, subcarriers: Range<u32>) -> Vec<f64> {
        match &self.band {
            Some(band) => band.response(&self.rays, tx, rx, subcarriers),
            None => vec![self.rays.iter().map(|ray| ray.through(tx, rx)).sum()],
        }
    }

    /// The mean of that gain over the whole band.
    pub fn coupling(&self, tx: &Lobe, rx: &Lobe) -> f64 {
        mean(&self.response(tx, rx, 0..DATA_SUBCARRIERS))
    }
}

impl Band {
    /// The power gain of these rays between two beams on each of some subcarriers: `|Σ a·exp(j(θ − 2πfτ))|²`.
    ///
    /// Where one path outweighs all the others, the answer is a single gain that holds for them all.
    fn response(&self, rays: &[Ray], tx: &Lobe, rx: &Lobe, subcarriers: Range<u32>) -> Vec<f64> {
        let powers: Vec<f64> = rays.iter().map(|ray| ray.through(tx, rx)).collect();
        let least = NEGLIGIBLE * powers.iter().copied().fold(0.0, f64::max);
        if powers.iter().filter(|&&power| power > least).count() <= 1 {
            return vec![powers.iter().sum()];
        }
        let (mut sums, mut rest) = (vec![[0.0; 2]; subcarriers.len()], 0.0);
        for (ray, power) in rays.iter().zip(powers) {
            if power <= least {
                rest += power;
                continue;
            }
            let turn = |hz: f64| -TAU * (hz * ray.length_m / SPEED_OF_LIGHT).fract();
            let (sine, cosine) = libm::sincos(turn(self.frequency_hz(subcarriers.start)) + ray.phase_rad);
            let (step_sine, step_cosine) = libm::sincos(turn(self.spacing_hz));
            let (mut real, mut imaginary) = (power.sqrt() * cosine, power.sqrt() * sine);
            for sum in &mut sums {
                *sum = [sum[0] + real, sum[1] + imaginary];
                (real, imaginary) =
                    (real * step_cosine - imaginary * step_sine, real * step_sine + imaginary * step_cosine);
            }
        }
        sums.into_iter().map(|[real, imaginary]| real * real + imaginary * imaginary + rest).collect()
    }
}
