//! A phased array: one uniform linear panel for each sector, its elements half a wavelength apart.

use std::f64::consts::FRAC_PI_2;

use crate::{Degrees, Heading};

/// The half-power width of a broadside beam, times the number of elements: `0.886 λ/d` radians.
pub(crate) const WIDTH_TIMES_ELEMENTS: Degrees = Degrees(101.5);
/// An element radiates evenly into the half space in front of its panel.
const ELEMENT_GAIN: f64 = 2.0;

/// A ring of linear panels. A wider beam uses fewer of a panel's elements.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PhasedArray {
    /// The elements of each panel.
    pub elements: u32,
    /// The angle from one panel to the next, at most 180°.
    pub sector: Degrees,
    /// The linear gain behind the panel in use.
    pub back_gain: f64,
    /// Whether its pattern is that of a level line of elements in space. If not, it is the same at every elevation.
    pub is_spatial: bool,
}

impl PhasedArray {
    /// An array with this many elements in each panel, this angle between panels, and this gain behind a panel.
    pub fn new(elements: u32, sector: Degrees, back_gain: f64) -> PhasedArray {
        PhasedArray { elements, sector, back_gain, is_spatial: false }
    }

    /// The width of a beam on all the elements.
    pub fn narrowest(self) -> Degrees {
        Degrees(WIDTH_TIMES_ELEMENTS.0 / f64::from(self.elements))
    }

    /// The elements whose beam comes nearest to this width.
    pub fn elements_in_use(self, width: Degrees) -> f64 {
        (WIDTH_TIMES_ELEMENTS.0 / width.0).round().min(self.elements.into()).max(1.0)
    }

    pub(crate) fn peak_gain(self, width: Degrees) -> f64 {
        ELEMENT_GAIN * self.elements_in_use(width)
    }

    /// A beam from the panel that faces `boresight` most nearly. The first panel faces `facing`.
    pub(crate) fn steer(self, facing: Degrees, boresight: Heading, width: Degrees) -> SteeredPanel {
        let broadside = Heading::at(boresight.nearest_step(facing, self.sector));
        let (elements, is_spatial) = (self.elements_in_use(width), self.is_spatial);
        let sine = boresight.seen_from(broadside).1 * foreshortening(is_spatial, boresight);
        SteeredPanel { broadside, sine, elements, back_gain: self.back_gain, is_spatial }
    }
}

/// One panel with its phases set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SteeredPanel {
    broadside: Heading,
    /// The sine of the angle from broadside to boresight.
    sine: f64,
    elements: f64,
    back_gain: f64,
    is_spatial: bool,
}

impl SteeredPanel {
    /// The element's gain times the array factor.
    pub fn gain(&self, toward: Heading) -> f64 {
        let (cosine, sine) = toward.seen_from(self.broadside);
        // The margin keeps the panel's own plane in front, whatever the rounding.
        if cosine < -1e-9 {
            return self.back_gain;
        }
        ELEMENT_GAIN * array_factor(self.elements, sine * foreshortening(self.is_spatial, toward) - self.sine)
    }
}

/// `sin²(nu) / (n sin²u)` for `n` elements in a line, with `u = π/2 · (sin θ − sin θ₀)`.
pub(crate) fn array_factor(elements: f64, sine_offset: f64) -> f64 {
    let phase = FRAC_PI_2 * sine_offset;
    let (whole, one) = (libm::sin(elements * phase), libm::sin(phase));
    if one.abs() < 1e-7 { elements } else { whole * whole / (elements * one * one) }
}

/// Seen from above or below, a level line of elements is shorter by the cosine of the elevation.
fn foreshortening(is_spatial: bool, toward: Heading) -> f64 {
    if is_spatial { libm::cos(toward.elevation().radians()) } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    const ARRAY: PhasedArray = PhasedArray { elements: 16, sector: Degrees(90.0), back_gain: 0.05, is_spatial: false };

    #[test]
    fn the_gain_is_that_of_the_elements_added_one_by_one() {
        let beam = ARRAY.steer(Degrees(10.0), Heading::at(Degrees(125.0)), Degrees(101.5 / 8.0));
        for angle in (-89..90).map(|angle| f64::from(angle).to_radians()) {
            let step = PI * (libm::sin(angle) - libm::sin(25.0_f64.to_radians()));
            let sum = |part: fn(f64) -> f64| (0..8).map(|element| part(step * f64::from(element))).sum::<f64>();
            let expected = 2.0 * (sum(libm::cos) * sum(libm::cos) + sum(libm::sin) * sum(libm::sin)) / 8.0;
            assert!((beam.gain(Heading::at(Degrees(100.0 + angle.to_degrees()))) - expected).abs() < 1e-9);
        }
        assert_eq!(beam.gain(Heading::at(Degrees(280.0))), 0.05);
    }

    #[test]
    fn the_narrowest_beam_is_at_half_power_at_its_edges() {
        let beam = ARRAY.steer(Degrees(0.0), Heading::at(Degrees(0.0)), ARRAY.narrowest());
        assert_eq!(beam.gain(Heading::at(Degrees(0.0))), 32.0);
        assert!((beam.gain(Heading::at(Degrees(ARRAY.narrowest().0 / 2.0))) / 16.0 - 1.0).abs() < 0.01);
    }
}
