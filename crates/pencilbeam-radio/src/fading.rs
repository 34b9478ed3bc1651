//! Random channel gains: block fading and shadowing.

use pencilbeam_kernel::Stream;

use crate::Db;

/// The law of a power gain with a mean of 1, drawn afresh for each superframe.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fading {
    /// No dominant path: the power is exponential.
    Rayleigh,
    /// The power is gamma distributed with this shape `m`. A shape of 1 is Rayleigh.
    Nakagami(f64),
    /// A steady path that is stronger than all the scatter by this factor `K`.
    Rician(Db),
}

impl Fading {
    fn draw(self, random: &mut Stream) -> f64 {
        match self {
            Fading::Rayleigh => random.exponential(),
            Fading::Nakagami(shape) => random.gamma(shape) / shape,
            Fading::Rician(factor) => {
                let k = factor.linear();
                let (steady, spread) = ((k / (k + 1.0)).sqrt(), (0.5 / (k + 1.0)).sqrt());
                let (in_phase, quadrature) = (steady + spread * random.normal(), spread * random.normal());
                in_phase * in_phase + quadrature * quadrature
            }
        }
    }
}

/// The random part of the channel.
///
/// Each gain is a function of the seed, the two devices' keys and the superframe. So it is the same
/// in both directions, and does not depend on who asks or in what order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scatter {
    /// The run's seed.
    pub seed: u64,
    /// Block fading, if any.
    pub fading: Option<Fading>,
    /// The standard deviation of log-normal shadowing, which holds for the whole run.
    pub shadowing: Db,
}

impl Scatter {
    /// Takes the place of the superframe in the key of the shadowing, which is drawn once for the whole run.
    const WHOLE_RUN: u64 = u64::MAX;

    /// Fading and shadowing that are drawn from this seed.
    pub fn new(seed: u64, fading: Option<Fading>, shadowing: Db) -> Scatter {
        Scatter { seed, fading, shadowing }
    }

    pub(crate) fn fading_gain(&self, pair: [u64; 2], superframe: u64) -> Option<f64> {
        self.fading.map(|law| law.draw(&mut self.stream(pair, superframe)))
    }

    pub(crate) fn shadowing_gain(&self, pair: [u64; 2]) -> Option<f64> {
        (self.shadowing.0 > 0.0).then(|| Db(self.shadowing.0 * self.stream(pair, Self::WHOLE_RUN).normal()).linear())
    }

    /// A uniform and a standard normal draw for a pair, which hold for the whole run.
    pub(crate) fn lasting_draws(&self, pair: [u64; 2]) -> (f64, f64) {
        let mut random = self.stream(pair, Self::WHOLE_RUN - 1);
        (random.uniform(), random.normal())
    }

    fn stream(&self, [a, b]: [u64; 2], block: u64) -> Stream {
        Stream::keyed([self.seed, a.min(b), a.max(b), block])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DRAWS: u64 = 60_000;

    fn mean_and_variance(values: impl Iterator<Item = f64>) -> (f64, f64) {
        let (sum, squares) = values.fold((0.0, 0.0), |(sum, squares), x| (sum + x, squares + x * x));
        let mean = sum / DRAWS as f64;
        (mean, squares / DRAWS as f64 - mean * mean)
    }

    fn gains(law: Fading) -> impl Iterator<Item = f64> {
        (0..DRAWS).map(move |block| Scatter::new(1, Some(law), Db(0.0)).fading_gain([1, 2], block).unwrap())
    }

    #[test]
    fn each_law_has_a_mean_of_one_and_its_own_variance() {
        // 1/m for Nakagami, and (2K + 1)/(K + 1)² for Rician.
        let laws = [
            (Fading::Rayleigh, 1.0),
            (Fading::Nakagami(0.5), 2.0),
            (Fading::Nakagami(3.0), 1.0 / 3.0),
            (Fading::Rician(Db(10.0)), 21.0 / 121.0),
        ];
        for (law, expected) in laws {
            let (mean, variance) = mean_and_variance(gains(law));
            assert!(
                (mean - 1.0).abs() < 0.02 && (variance / expected - 1.0).abs() < 0.05,
                "{law:?}: {mean}, {variance}"
            );
        }
    }

    #[test]
    fn the_three_laws_meet_in_the_exponential() {
        for law in [Fading::Rayleigh, Fading::Nakagami(1.0), Fading::Rician(Db(-60.0))] {
            for level in [0.1, 1.0, 3.0] {
                let below = gains(law).filter(|&gain| gain < level).count() as f64 / DRAWS as f64;
                assert!((below - (1.0 - libm::exp(-level))).abs() < 0.007, "{law:?} under {level}: {below}");
            }
        }
    }

    #[test]
    fn shadowing_is_normal_in_decibels_and_the_same_both_ways() {
        let scatter = Scatter::new(1, None, Db(6.0));
        let levels = (0..DRAWS).map(|other| Db::from_linear(scatter.shadowing_gain([7, other]).unwrap()).0);
        let (mean, variance) = mean_and_variance(levels);
        assert!(mean.abs() < 0.1 && (variance.sqrt() - 6.0).abs() < 0.1, "{mean}, {variance}");
        assert_eq!(scatter.shadowing_gain([3, 9]), scatter.shadowing_gain([9, 3]));
    }
}
