//! Antennas, and the patterns of their beams.

use serde::{Deserialize, Serialize};

use crate::array::SteeredPanel;
use crate::codebook::MountedPattern;
use crate::geometry::squared_distance;
use crate::planar::SteeredPlane;
use crate::{Codebook, Degrees, Heading, PhasedArray, PlanarArray, Role};

/// The edge belongs to the main lobe, as in the paper's equations (2) and (3). This margin keeps rounding from moving
/// it out when a room is turned or moved.
const EDGE_MARGIN_RAD: f64 = 1e-9;

/// Where a beam points and how wide it is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Beam {
    /// Boresight, anticlockwise from the x axis.
    #[serde(rename = "azimuth_deg")]
    pub azimuth: Degrees,
    /// The full width of the main lobe.
    #[serde(rename = "width_deg")]
    pub width: Degrees,
    /// Its place in its device's codebook: in a fixed one, or among the beams of this width if an actor chose it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub entry: Option<usize>,
    /// Boresight, above the horizon. It is 0 for a beam that steers only in azimuth.
    #[serde(rename = "elevation_deg", default, skip_serializing_if = "is_level")]
    pub elevation: Degrees,
}

fn is_level(elevation: &Degrees) -> bool {
    elevation.0 == 0.0
}

impl Beam {
    /// Whether it is a device's quasi-omni pattern.
    pub fn is_quasi_omni(&self) -> bool {
        self.width.0 >= 360.0 && self.entry.is_none()
    }
}

/// A device's antenna.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Antenna {
    /// The paper's model.
    Sectored(Sectored),
    /// Linear panels with a true array factor.
    Array(PhasedArray),
    /// Given patterns, such as measured ones.
    Codebook(Codebook),
    /// The paper's model in space: the main lobe is a cone.
    Conical(Sectored),
    /// Rectangular panels of 3GPP's elements.
    Planar(PlanarArray),
}

impl Antenna {
    /// The linear gain on the boresight of a beam of this width.
    pub fn peak_gain(&self, width: Degrees) -> f64 {
        match self {
            Antenna::Sectored(antenna) => antenna.main_lobe_gain(width),
            Antenna::Array(array) => array.peak_gain(width),
            Antenna::Codebook(codebook) => codebook.peak_gain(),
            Antenna::Conical(antenna) => antenna.cone_gain(width),
            Antenna::Planar(array) => array.peak_gain(width),
        }
    }

    /// The narrowest beam that it can form.
    pub fn narrowest(&self) -> Degrees {
        match self {
            Antenna::Sectored(_) | Antenna::Conical(_) => Degrees(0.0),
            Antenna::Planar(array) => array.narrowest(),
            Antenna::Array(array) => array.narrowest(),
            Antenna::Codebook(codebook) => codebook.width(Role::Tx),
        }
    }

    /// Its fixed codebook, if it has one.
    pub fn codebook(&self) -> Option<&Codebook> {
        if let Antenna::Codebook(codebook) = self { Some(codebook) } else { None }
    }

    /// The pattern of a beam of this width, on a device whose front is at `facing`.
    ///
    /// A fixed codebook gives the mean of its entries. [`Snapshot::on_best_entries`](crate::Snapshot::on_best_entries)
    /// picks one.
    pub fn lobe(&self, facing: Degrees, boresight: Heading, width: Degrees) -> Lobe {
        match self {
            Antenna::Sectored(antenna) => antenna.lobe(boresight, width),
            Antenna::Codebook(codebook) => {
                let front = if codebook.turns() { boresight.azimuth() } else { facing };
                Lobe::of_codebook(codebook.wide_pattern(Role::Tx, front), codebook.width(Role::Tx))
            }
            Antenna::Array(array) => Lobe::new(boresight, width, Shape::Array(array.steer(facing, boresight, width))),
            Antenna::Conical(antenna) => antenna.cone(boresight, width, width),
            Antenna::Planar(array) => {
                let panels = self.grid(array.sector, Role::Tx, 1);
                let axes = panels.axes(facing, panels.sector_holding(facing, boresight));
                Lobe::of_plane(array.steer_panel(axes, axes.local(boresight), width), width)
            }
        }
    }

    /// The pattern on which it listens when it does not know where to: a fixed codebook's own, and otherwise 0 dBi in
    /// every direction.
    pub fn quasi_omni(&self, facing: Degrees) -> Lobe {
        match self.codebook() {
            Some(codebook) => Lobe::of_codebook(codebook.wide_pattern(Role::Rx, facing), Degrees(360.0)),
            None => Sectored { side_lobe_gain: 0.0 }.lobe(Heading::at(facing), Degrees(360.0)),
        }
    }

    /// Whether its beams lie on a grid in space, and not only round the horizon.
    pub fn has_grid(&self) -> bool {
        matches!(self, Antenna::Conical(_) | Antenna::Planar(_))
    }

    /// Whether its beams have an elevation, so that those of one sector form a grid and not a row.
    pub fn steers_elevation(&self) -> bool {
        matches!(self, Antenna::Conical(_) | Antenna::Planar(PlanarArray { steers_elevation: true, .. }))
    }
}

/// The paper's antenna model, equations (2) and (3): one gain inside the main lobe, another outside it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sectored {
    /// The linear gain `z` outside the main lobe.
    pub side_lobe_gain: f64,
}

impl Sectored {
    /// `(2π − (2π − φ)z) / φ`, the gain that keeps the radiated power the same at every width.
    pub fn main_lobe_gain(self, width: Degrees) -> f64 {
        (360.0 - (360.0 - width.0) * self.side_lobe_gain) / width.0
    }

    /// The pattern of a beam of this width.
    pub fn lobe(self, boresight: Heading, width: Degrees) -> Lobe {
        let shape = Shape::Flat {
            edge_chord_squared: edge_chord_squared(width),
            main: self.main_lobe_gain(width),
            side: self.side_lobe_gain,
        };
        Lobe::new(boresight, width, shape)
    }

    /// The same gain for a cone with this full angle, which covers `sin²(φ/4)` of the sphere.
    pub fn cone_gain(self, angle: Degrees) -> f64 {
        let sine = libm::sin(angle.radians() / 4.0);
        (1.0 - (1.0 - sine * sine) * self.side_lobe_gain) / (sine * sine)
    }

    /// A cone with the full angle `opening`, which goes by the name of `width`.
    pub(crate) fn cone(self, boresight: Heading, width: Degrees, opening: Degrees) -> Lobe {
        let (edge_chord_squared, main) = (edge_chord_squared(opening), self.cone_gain(opening));
        let shape = Shape::Cone { axis: boresight.unit(), edge_chord_squared, main, side: self.side_lobe_gain };
        Lobe::new(boresight, width, shape)
    }
}

/// The squared distance between two unit vectors: one on a beam's boresight, and one on its edge.
fn edge_chord_squared(width: Degrees) -> f64 {
    let edge = width.radians() / 2.0 + EDGE_MARGIN_RAD;
    let chord = if width.0 >= 360.0 { f64::INFINITY } else { 2.0 * libm::sin(edge / 2.0) };
    chord * chord
}

/// A beam's pattern, ready to give its gain in any direction.
#[derive(Clone, Debug, PartialEq)]
pub struct Lobe {
    boresight: Heading,
    width: Degrees,
    shape: Shape,
    /// Its place among its device's beams of this width, if an actor chose it by that.
    place: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Flat { edge_chord_squared: f64, main: f64, side: f64 },
    Array(SteeredPanel),
    Codebook(MountedPattern),
    Cone { axis: [f64; 3], edge_chord_squared: f64, main: f64, side: f64 },
    Plane(Box<SteeredPlane>),
}

impl Lobe {
    fn new(boresight: Heading, width: Degrees, shape: Shape) -> Lobe {
        Lobe { boresight, width, shape, place: None }
    }

    pub(crate) fn of_codebook(mounted: MountedPattern, width: Degrees) -> Lobe {
        Lobe::new(mounted.boresight(), width, Shape::Codebook(mounted))
    }

    pub(crate) fn of_plane(plane: SteeredPlane, width: Degrees) -> Lobe {
        Lobe::new(plane.boresight(), width, Shape::Plane(Box::new(plane)))
    }

    pub(crate) fn numbered(self, place: usize) -> Lobe {
        Lobe { place: Some(place), ..self }
    }

    pub(crate) fn boresight(&self) -> Heading {
        self.boresight
    }

    fn has_elevation(&self) -> bool {
        matches!(self.shape, Shape::Cone { .. } | Shape::Plane(_))
    }

    /// Its name in a fixed codebook, if it comes from one.
    pub fn entry(&self) -> Option<&str> {
        if let Shape::Codebook(mounted) = &self.shape { Some(mounted.name()) } else { None }
    }

    /// The linear gain in a direction. Straight up or down counts as a sectored antenna's main lobe, the worse case.
    pub fn gain(&self, toward: Heading) -> f64 {
        match &self.shape {
            Shape::Flat { edge_chord_squared, main, .. }
                if self.boresight.chord_squared(toward) <= *edge_chord_squared =>
            {
                *main
            }
            Shape::Flat { side, .. } => *side,
            Shape::Array(panel) => panel.gain(toward),
            Shape::Codebook(mounted) => mounted.gain(toward),
            Shape::Cone { axis, edge_chord_squared, main, side } => {
                *if squared_distance(*axis, toward.unit()) <= *edge_chord_squared { main } else { side }
            }
            Shape::Plane(plane) => plane.gain(toward),
        }
    }

    /// The angle between boresight and a direction: in space for a beam with an elevation, and otherwise in azimuth.
    pub fn offset(&self, toward: Heading) -> Degrees {
        if self.has_elevation() { self.boresight.angle_in_space_to(toward) } else { self.boresight.angle_to(toward) }
    }

    /// The narrowest sectored beam on this boresight whose main lobe holds a direction. Zero if all do.
    pub fn least_width_holding(&self, toward: Heading) -> Degrees {
        Degrees(2.0 * (self.offset(toward).0 - EDGE_MARGIN_RAD.to_degrees()).max(0.0))
    }

    /// Its direction and width.
    pub fn beam(&self) -> Beam {
        let entry = if let Shape::Codebook(mounted) = &self.shape { mounted.place } else { self.place };
        let elevation = if self.has_elevation() { self.boresight.elevation() } else { Degrees(0.0) };
        Beam { azimuth: self.boresight.azimuth(), width: self.width, entry, elevation }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANTENNA: Sectored = Sectored { side_lobe_gain: 0.05 };

    #[test]
    fn every_beam_radiates_the_same_power() {
        for width in [1.0, 12.5, 90.0, 250.0, 360.0] {
            let lobe = ANTENNA.lobe(Heading::at(Degrees(33.0)), Degrees(width));
            let toward = |step: u32| Heading::at(Degrees((f64::from(step) + 0.5) / 100.0));
            let mean = (0..36_000).map(|step| lobe.gain(toward(step))).sum::<f64>() / 36_000.0;
            assert!((mean - 1.0).abs() < 1e-9, "{width}°: {mean}");
        }
    }

    #[test]
    fn the_edge_is_in_the_main_lobe_whichever_way_the_beam_points() {
        for boresight in (0..360).map(f64::from) {
            let lobe = ANTENNA.lobe(Heading::at(Degrees(boresight)), Degrees(90.0));
            assert_eq!(lobe.gain(Heading::at(Degrees(boresight + 45.0))), 3.85);
            assert_eq!(lobe.gain(Heading::at(Degrees(boresight - 45.0))), 3.85);
            assert_eq!(lobe.gain(Heading::at(Degrees(boresight + 45.000_001))), 0.05);
        }
    }
}
