//! Points and directions in the room.

use crate::Degrees;

/// A point, in metres. `z` is the height.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Position {
    /// Along the first axis of the floor plan.
    pub x: f64,
    /// Along the second.
    pub y: f64,
    /// Above the floor.
    pub z: f64,
}

impl Position {
    /// The straight-line distance in metres.
    pub fn distance(self, other: Position) -> f64 {
        let (dx, dy, dz) = (other.x - self.x, other.y - self.y, other.z - self.z);
        (dx * dx + dy * dy + dz * dz).sqrt()
    }

    /// The point this share of the way to `other`.
    pub fn toward(self, other: Position, share: f64) -> Position {
        self.combine(other, |from, to| from + (to - from) * share)
    }

    pub(crate) fn combine(self, other: Position, each: impl Fn(f64, f64) -> f64) -> Position {
        Position { x: each(self.x, other.x), y: each(self.y, other.y), z: each(self.z, other.z) }
    }

    /// The direction in which `other` lies.
    pub fn heading(self, other: Position) -> Heading {
        Heading::of([other.x - self.x, other.y - self.y, other.z - self.z])
    }
}

impl From<[f64; 3]> for Position {
    fn from([x, y, z]: [f64; 3]) -> Position {
        Position { x, y, z }
    }
}

/// A direction: its azimuth as a unit vector, and its slope. Straight up or down has no azimuth, and is the zero
/// vector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Heading {
    x: f64,
    y: f64,
    /// The tangent of the elevation.
    slope: f64,
}

impl Heading {
    /// The direction of a level vector.
    pub fn along(x: f64, y: f64) -> Heading {
        Heading::of([x, y, 0.0])
    }

    /// The direction of a vector.
    pub fn of([x, y, z]: [f64; 3]) -> Heading {
        let run = (x * x + y * y).sqrt();
        let slope = if z == 0.0 { 0.0 } else { z / run };
        if run > 0.0 { Heading { x: x / run, y: y / run, slope } } else { Heading { x: 0.0, y: 0.0, slope } }
    }

    /// The level direction at this angle anticlockwise from the x axis.
    pub fn at(azimuth: Degrees) -> Heading {
        let (y, x) = libm::sincos(azimuth.radians());
        Heading { x, y, slope: 0.0 }
    }

    /// This direction as a vector of length 1.
    pub(crate) fn unit(self) -> [f64; 3] {
        if self.is_vertical() {
            return [0.0, 0.0, self.slope.signum()];
        }
        let run = 1.0 / libm::hypot(1.0, self.slope);
        [self.x * run, self.y * run, self.slope * run]
    }

    /// The angle in space to `other`, from 0 to 180.
    pub(crate) fn angle_in_space_to(self, other: Heading) -> Degrees {
        Degrees(2.0 * libm::asin((squared_distance(self.unit(), other.unit()).sqrt() / 2.0).min(1.0)).to_degrees())
    }

    /// The angle above the horizon, from −90 to 90.
    pub fn elevation(self) -> Degrees {
        Degrees(libm::atan(self.slope).to_degrees())
    }

    /// The angle anticlockwise from the x axis, from 0 to 360.
    pub fn azimuth(self) -> Degrees {
        let angle = libm::atan2(self.y, self.x).to_degrees();
        Degrees(if angle < 0.0 { angle + 360.0 } else { angle.abs() })
    }

    /// Of the azimuths `first + n · step` that go once round, the nearest to this one.
    pub(crate) fn nearest_step(self, first: Degrees, step: Degrees) -> Degrees {
        let turn = (self.azimuth().0 - first.0 + step.0 / 2.0).rem_euclid(360.0);
        Degrees(first.0 + (turn / step.0).floor() * step.0)
    }

    /// The cosine and the sine of the angle from `axis` to this direction.
    pub(crate) fn seen_from(self, axis: Heading) -> (f64, f64) {
        (axis.x * self.x + axis.y * self.y, axis.x * self.y - axis.y * self.x)
    }

    /// The opposite direction.
    pub fn reversed(self) -> Heading {
        Heading { x: -self.x, y: -self.y, slope: -self.slope }
    }

    /// The angle in azimuth to `other`, from 0 to 180. It is 0 when either has no azimuth.
    pub fn angle_to(self, other: Heading) -> Degrees {
        Degrees(2.0 * libm::asin((self.chord_squared(other).sqrt() / 2.0).min(1.0)).to_degrees())
    }

    /// `(2 sin(θ/2))²` for the angle θ between the two. Unlike a cosine, it stays exact for small θ.
    pub(crate) fn chord_squared(self, other: Heading) -> f64 {
        if self.is_vertical() || other.is_vertical() {
            return 0.0;
        }
        let (dx, dy) = (self.x - other.x, self.y - other.y);
        dx * dx + dy * dy
    }

    fn is_vertical(self) -> bool {
        self.x == 0.0 && self.y == 0.0
    }
}

/// How many sectors of this width go once round.
#[doc(hidden)]
pub fn sectors_round(sector: Degrees) -> usize {
    (360.0 / sector.0 - 1e-9).ceil() as usize
}

pub(crate) fn squared_distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]) * (a[axis] - b[axis])).sum()
}

/// An antenna's own axes: to its front, to its left, and to its top.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Axes([[f64; 3]; 3]);

impl Axes {
    /// The axes of an antenna that faces this azimuth, and leans so far above the horizon.
    pub fn new(azimuth: Degrees, tilt: Degrees) -> Axes {
        let [(y, x), (rise, run)] = [azimuth, tilt].map(|angle| libm::sincos(angle.radians()));
        Axes([[x * run, y * run, rise], [-y, x, 0.0], [-x * rise, -y * rise, run]])
    }

    /// A direction's parts along these axes.
    pub fn local(&self, heading: Heading) -> [f64; 3] {
        let [x, y, z] = heading.unit();
        self.0.map(|axis| axis[0] * x + axis[1] * y + axis[2] * z)
    }

    /// The direction that has these parts along them.
    pub fn heading(&self, [front, left, top]: [f64; 3]) -> Heading {
        Heading::of([0, 1, 2].map(|part| front * self.0[0][part] + left * self.0[1][part] + top * self.0[2][part]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn elevation_is_the_angle_above_the_horizon() {
        let elevation = |to: [f64; 3]| Position::default().heading(to.into()).elevation().0.round();
        let points = [[3.0, 4.0, 5.0], [3.0, 4.0, 0.0], [0.0, 0.0, -2.0], [0.0; 3]];
        assert_eq!(points.map(elevation), [45.0, 0.0, -90.0, 0.0]);
        assert_eq!(Heading::of([3.0, 4.0, 5.0]).reversed().elevation().0.round(), -45.0);
    }
}
