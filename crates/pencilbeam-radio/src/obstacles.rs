//! Walls, the floor and the ceiling, people and scripted blockage.

use pencilbeam_kernel::Time;

use crate::{Db, DeviceId, Position, Track};

/// A point this near to a wall's line is on it, so that rounding does not put it behind.
const ON_THE_WALL_M: f64 = 1e-7;

/// A flat wall from floor to ceiling. It weakens what passes through it, and mirrors the rest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wall {
    /// Its two ends on the floor plan, in order of x and then y.
    pub ends: [Position; 2],
    /// The linear gain through it.
    pub through_gain: f64,
    /// The linear gain of a reflection off it.
    pub reflection_gain: f64,
}

impl Wall {
    /// A wall with these losses.
    pub fn new([a, b]: [Position; 2], loss: Db, reflection_loss: Db) -> Wall {
        let ends = if (a.x, a.y) <= (b.x, b.y) { [a, b] } else { [b, a] };
        Wall { ends, through_gain: Db(-loss.0).linear(), reflection_gain: Db(-reflection_loss.0).linear() }
    }

    /// How far along the wall a point lies, from 0 to 1 between its ends, and its distance to one side.
    fn locate(&self, point: Position) -> (f64, f64) {
        let [start, end] = self.ends;
        let (wx, wy, px, py) = (end.x - start.x, end.y - start.y, point.x - start.x, point.y - start.y);
        let square = wx * wx + wy * wy;
        let side = (wx * py - wy * px) / square.sqrt();
        ((wx * px + wy * py) / square, if side.abs() < ON_THE_WALL_M { 0.0 } else { side })
    }

    /// Where a straight path, folded at the wall if its ends are on one side, meets the wall's line.
    ///
    /// The far end of the wall is left out, so that two walls in a row count once at their joint.
    fn meets(&self, from: Position, to: Position, same_side: bool) -> Option<Position> {
        let ((along_from, side_from), (along_to, side_to)) = (self.locate(from), self.locate(to));
        let sides = side_from * side_to;
        let share = side_from.abs() / (side_from.abs() + side_to.abs());
        let along = along_from + (along_to - along_from) * share;
        let hit = (if same_side { sides > 0.0 } else { sides < 0.0 }) && (0.0..1.0).contains(&along);
        hit.then(|| Position { z: from.toward(to, share).z, ..self.ends[0].toward(self.ends[1], along) })
    }

    /// Whether a straight path goes through it. One that only starts or ends on it does not.
    pub(crate) fn is_crossed(&self, from: Position, to: Position) -> bool {
        self.meets(from, to, false).is_some()
    }

    /// The point at which it mirrors one place into the other, if it does.
    pub(crate) fn reflection_point(&self, from: Position, to: Position) -> Option<Position> {
        self.meets(from, to, true)
    }
}

/// The floor or the ceiling: a level plane without edges, which mirrors what is on its inner side.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Surface {
    /// Its height.
    pub height_m: f64,
    /// The linear gain of a reflection off it.
    pub reflection_gain: f64,
}

impl Surface {
    /// A surface at this height, with this loss.
    pub fn new(height_m: f64, reflection_loss: Db) -> Surface {
        Surface { height_m, reflection_gain: Db(-reflection_loss.0).linear() }
    }

    /// The point at which it mirrors one place into the other, if both are off it and on one side.
    pub(crate) fn reflection_point(&self, from: Position, to: Position) -> Option<Position> {
        let [near, far] = [from.z - self.height_m, to.z - self.height_m];
        let is_mirrored = near * far > 0.0 && near.abs().min(far.abs()) >= ON_THE_WALL_M;
        is_mirrored.then(|| Position { z: self.height_m, ..from.toward(to, near / (near + far)) })
    }
}

/// An upright cylinder that stands on the floor and weakens every path through it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Person {
    /// Where its axis is.
    pub track: Track,
    /// Its radius.
    pub radius_m: f64,
    /// Its height. Higher paths pass over it.
    pub height_m: f64,
    /// The linear gain through it.
    pub through_gain: f64,
    /// The height of the floor that it stands on.
    pub floor_m: f64,
}

impl Person {
    /// A person with this loss.
    pub fn new(track: Track, radius_m: f64, height_m: f64, loss: Db) -> Person {
        Person { track, radius_m, height_m, through_gain: Db(-loss.0).linear(), floor_m: 0.0 }
    }

    /// Whether a straight path passes through it when its axis is at `centre`.
    pub(crate) fn blocks(&self, centre: Position, from: Position, to: Position) -> bool {
        // The path is within the radius between the two roots of a quadratic in its own length.
        let (dx, dy, cx, cy) = (to.x - from.x, to.y - from.y, centre.x - from.x, centre.y - from.y);
        let (a, b, c) = (dx * dx + dy * dy, dx * cx + dy * cy, cx * cx + cy * cy - self.radius_m * self.radius_m);
        let (enter, leave) = match b * b - a * c {
            _ if a == 0.0 && c < 0.0 => (0.0, 1.0),
            square if square > 0.0 => (((b - square.sqrt()) / a).max(0.0), ((b + square.sqrt()) / a).min(1.0)),
            _ => return false,
        };
        enter < leave && from.toward(to, enter).z.min(from.toward(to, leave).z) <= self.floor_m + self.height_m
    }
}

/// A loss on the direct path between two devices, in both directions, for a time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Blockage {
    /// The two devices.
    pub devices: [DeviceId; 2],
    /// When it begins.
    pub from: Time,
    /// When it is over.
    pub until: Time,
    /// The linear gain through it.
    pub through_gain: f64,
}

impl Blockage {
    /// A blockage with this loss.
    pub fn new(devices: [DeviceId; 2], from: Time, until: Time, loss: Db) -> Blockage {
        Blockage { devices, from, until, through_gain: Db(-loss.0).linear() }
    }
}
