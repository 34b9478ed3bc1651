//! A radiation pattern given as a table.

use crate::Degrees;

/// Angles this close are one direction.
const SAME_ANGLE_DEG: f64 = 1e-9;

/// Linear gains round a circle, interpolated linearly.
#[derive(Clone, Debug, PartialEq)]
pub struct Cut {
    /// Angles from 0 to 360, ascending, with their gains. Never empty.
    samples: Vec<(f64, f64)>,
}

impl Cut {
    /// A cut from samples in any order. Of two in one direction, the first counts. `None` if there is no sample, or one
    /// is not finite.
    pub fn new(samples: impl IntoIterator<Item = (Degrees, f64)>) -> Option<Cut> {
        let mut samples: Vec<_> = samples.into_iter().map(|(angle, gain)| (wrapped(angle.0), gain)).collect();
        if samples.is_empty() || samples.iter().any(|(angle, gain)| !angle.is_finite() || !gain.is_finite()) {
            return None;
        }
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        samples.dedup_by(|next, kept| next.0 == kept.0);
        Some(Cut { samples })
    }

    /// The gain at any angle.
    pub fn gain(&self, angle: Degrees) -> f64 {
        let (angle, count) = (wrapped(angle.0), self.samples.len());
        let after = self.samples.partition_point(|sample| sample.0 <= angle);
        let (from, to) = (self.samples[(after + count - 1) % count], self.samples[after % count]);
        let span = (to.0 - from.0).rem_euclid(360.0);
        if span == 0.0 { from.1 } else { from.1 + (to.1 - from.1) * (angle - from.0).rem_euclid(360.0) / span }
    }

    /// The first of the highest samples.
    fn peak(&self) -> (f64, f64) {
        self.samples.iter().fold(self.samples[0], |best, &next| if next.1 > best.1 { next } else { best })
    }
}

fn wrapped(angle: f64) -> f64 {
    let angle = angle.rem_euclid(360.0);
    if angle > 360.0 - SAME_ANGLE_DEG { 0.0 } else { angle.abs() }
}

/// One beam's gain in every direction. Azimuth runs anticlockwise from the antenna's front, and elevation upwards.
#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    name: String,
    /// Cuts in azimuth by their elevations, ascending. Never empty.
    rings: Vec<(f64, Cut)>,
    /// A further factor, by elevation.
    vertical: Option<Cut>,
    /// No gain is higher.
    ceiling: f64,
    /// The azimuth and the gain of the rings' highest sample.
    peak: (f64, f64),
}

// No value is NaN, so `Eq` holds. It lets `Arc` compare addresses first, and skip comparing the tables.
impl Eq for Pattern {}

impl Pattern {
    /// A pattern with the same cut at every elevation. Explanations show its name.
    pub fn flat(name: impl Into<String>, cut: Cut) -> Pattern {
        Pattern { name: name.into(), peak: cut.peak(), rings: vec![(0.0, cut)], vertical: None, ceiling: f64::INFINITY }
    }

    /// A pattern from azimuth cuts at several elevations. Above the highest and below the lowest, the nearest cut
    /// applies. `None` if there is no cut.
    pub fn of_rings(name: impl Into<String>, rings: impl IntoIterator<Item = (Degrees, Cut)>) -> Option<Pattern> {
        let finite = rings.into_iter().filter(|(elevation, _)| elevation.0.is_finite());
        let mut rings: Vec<_> = finite.map(|(elevation, cut)| (elevation.0, cut)).collect();
        rings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let peak = rings.iter().map(|(_, cut)| cut.peak()).reduce(|a, b| if b.1 > a.1 { b } else { a })?;
        Some(Pattern { name: name.into(), rings, vertical: None, ceiling: f64::INFINITY, peak })
    }

    /// The same, times a factor that depends on elevation alone.
    #[must_use]
    pub fn with_vertical(self, vertical: Cut) -> Pattern {
        Pattern { vertical: Some(vertical), ..self }
    }

    /// The same, but nowhere above this linear gain.
    #[must_use]
    pub fn with_ceiling(self, ceiling: f64) -> Pattern {
        Pattern { ceiling: self.ceiling.min(ceiling), ..self }
    }

    /// What its file calls it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The linear gain in a direction.
    pub fn gain(&self, azimuth: Degrees, elevation: Degrees) -> f64 {
        let above = self.rings.partition_point(|ring| ring.0 <= elevation.0);
        let (low, high) = (&self.rings[above.saturating_sub(1)], &self.rings[above.min(self.rings.len() - 1)]);
        let mut gain = low.1.gain(azimuth);
        if high.0 > low.0 {
            gain += (high.1.gain(azimuth) - gain) * (elevation.0 - low.0) / (high.0 - low.0);
        }
        (gain * self.vertical.as_ref().map_or(1.0, |cut| cut.gain(elevation))).min(self.ceiling)
    }

    /// The highest linear gain of its cuts in azimuth.
    pub(crate) fn peak_gain(&self) -> f64 {
        self.peak.1.min(self.ceiling)
    }

    /// The azimuth of that gain.
    pub(crate) fn peak_azimuth(&self) -> Degrees {
        Degrees(self.peak.0)
    }

    /// How many whole degrees of the horizon are within 3 dB of the highest of them.
    pub(crate) fn half_power_width(&self) -> Degrees {
        let gains: Vec<f64> = (0..360).map(|angle| self.gain(Degrees(angle.into()), Degrees(0.0))).collect();
        let half = gains.iter().copied().fold(0.0, f64::max) / 2.0;
        Degrees(gains.iter().filter(|&&gain| gain >= half).count().max(1) as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(samples: &[(f64, f64)]) -> Cut {
        Cut::new(samples.iter().map(|&(angle, gain)| (Degrees(angle), gain))).unwrap()
    }

    #[test]
    fn a_cut_interpolates_power_and_closes_the_circle() {
        let cut = cut(&[(10.0, 4.0), (-30.0, 8.0), (90.0, 2.0), (370.0, 99.0)]);
        let gains = [10.0, 50.0, 0.0, -10.0, 210.0].map(|angle| cut.gain(Degrees(angle)));
        assert_eq!(gains, [4.0, 3.0, 5.0, 6.0, 5.0]);
    }

    #[test]
    fn rings_are_interpolated_and_the_outermost_hold() {
        let rings = [(Degrees(10.0), cut(&[(0.0, 6.0)])), (Degrees(-10.0), cut(&[(0.0, 2.0)]))];
        let pattern = Pattern::of_rings("", rings).unwrap();
        assert_eq!([-50.0, 0.0, 5.0, 50.0].map(|up| pattern.gain(Degrees(7.0), Degrees(up))), [2.0, 4.0, 5.0, 6.0]);
    }
}
