//! Means and ratios with 95% confidence intervals.

use std::f64::consts::{FRAC_PI_2, PI};

/// The standard normal distribution's 97.5% point.
const NORMAL_975: f64 = 1.959_963_984_540_054;

/// From this many degrees of freedom, the expansion is good to ten digits.
const MANY_DEGREES: usize = 200;

/// A value estimated from samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate itself.
    pub value: f64,
    /// Half the width of its 95% confidence interval, by Student's t. One sample gives none.
    pub ci95: Option<f64>,
}

impl Estimate {
    /// The mean of independent samples, if there are any.
    pub fn mean(samples: &[f64]) -> Option<Estimate> {
        let degrees = samples.len().checked_sub(1)?;
        // Welford's method, which gives equal samples a spread of exactly zero.
        let (mut mean, mut squares, mut count) = (0.0, 0.0, 0.0);
        for sample in samples {
            count += 1.0;
            let step = sample - mean;
            mean += step / count;
            squares += step * (sample - mean);
        }
        let ci95 = (degrees > 0).then(|| student_975(degrees) * (squares / (count - 1.0) / count).sqrt());
        Some(Estimate { value: mean, ci95 })
    }

    /// The ratio of the means of paired samples, with its interval by the delta method.
    ///
    /// There is none if the lists differ in length or the baseline's mean is zero.
    pub fn ratio(samples: &[f64], baseline: &[f64]) -> Option<Estimate> {
        let below = Self::mean(baseline).filter(|mean| mean.value != 0.0 && samples.len() == baseline.len())?.value;
        let ratio = Self::mean(samples)?.value / below;
        let residuals: Vec<f64> = samples.iter().zip(baseline).map(|(a, b)| (a - ratio * b) / below).collect();
        Some(Estimate { value: ratio, ci95: Self::mean(&residuals)?.ci95 })
    }
}

/// The 97.5% point of Student's t. It is computed here because libraries use the platform's maths, whose last
/// digit varies.
fn student_975(degrees: usize) -> f64 {
    if degrees >= MANY_DEGREES {
        return expansion(degrees as f64);
    }
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..55 {
        let middle = (low + high) / 2.0;
        if central_probability(middle, degrees) < 0.95 { low = middle } else { high = middle }
    }
    (degrees as f64).sqrt() * libm::tan(low)
}

/// `P(|t| < √degrees · tan(angle))`, as a finite series in the angle's cosine.
fn central_probability(angle: f64, degrees: usize) -> f64 {
    let (sin, cos) = libm::sincos(angle);
    let odd = degrees % 2;
    let (mut term, mut sum) = (if odd == 1 { cos } else { 1.0 }, 0.0);
    for power in (odd..degrees - 1).step_by(2) {
        sum += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    if odd == 1 { 2.0 / PI * (angle + sin * sum) } else { sin * sum }
}

/// Cornish and Fisher's series in `1/degrees`.
fn expansion(degrees: f64) -> f64 {
    let s = NORMAL_975 * NORMAL_975;
    let terms = [
        1.0,
        (s + 1.0) / 4.0,
        ((5.0 * s + 16.0) * s + 3.0) / 96.0,
        (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0,
        ((((79.0 * s + 776.0) * s + 1482.0) * s - 1920.0) * s - 945.0) / 92160.0,
    ];
    NORMAL_975 * terms.iter().rev().fold(0.0, |sum, term| sum / degrees + term)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_tables() {
        let table = [(1, 12.706205), (2, 4.302653), (3, 3.182446), (4, 2.776445), (9, 2.262157), (1000, 1.962339)];
        for (degrees, t) in table {
            assert!((student_975(degrees) - t).abs() < 1e-6, "{degrees}");
        }
        assert!((student_975(199) - expansion(199.0)).abs() < 1e-10);
    }

    #[test]
    fn few_or_equal_samples() {
        assert_eq!(Estimate::mean(&[]), None);
        assert_eq!(Estimate::mean(&[3.0]), Some(Estimate { value: 3.0, ci95: None }));
        assert_eq!(Estimate::mean(&[0.1; 7]), Some(Estimate { value: 0.1, ci95: Some(0.0) }));
    }

    #[test]
    fn a_ratio_is_paired() {
        assert_eq!(Estimate::ratio(&[2.0, 18.0], &[1.0, 9.0]), Some(Estimate { value: 2.0, ci95: Some(0.0) }));
        // The residuals are ±0.5, so their mean has a standard error of 0.5.
        let ratio = Estimate::ratio(&[3.0, 5.0], &[1.0, 3.0]).unwrap();
        assert!(ratio.value == 2.0 && (ratio.ci95.unwrap() - 12.706205 / 2.0).abs() < 1e-6);
        assert_eq!(Estimate::ratio(&[1.0], &[0.0]), None);
    }
}
