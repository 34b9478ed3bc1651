//! Knife-edge diffraction round a person: blockage model B of 3GPP TR 38.901.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::{Person, Position};

/// One straight stretch of a path, with the lengths on the floor plan of the stretches before and after it.
#[derive(Clone, Copy)]
pub(crate) struct Leg {
    pub from: Position,
    pub to: Position,
    pub before_m: f64,
    pub after_m: f64,
}

impl Person {
    /// The linear gain past a screen of this person's width and height, which stands at `centre` and faces the leg.
    ///
    /// A reflected path is unfolded into a straight one, so the gain is the same in both directions. It is never less
    /// than the gain through the body.
    pub(crate) fn knife_edge_gain(&self, centre: Position, leg: Leg, wavelength_m: f64) -> f64 {
        let Leg { from, to, before_m, after_m } = leg;
        let (dx, dy, cx, cy) = (to.x - from.x, to.y - from.y, centre.x - from.x, centre.y - from.y);
        let run = libm::hypot(dx, dy);
        let along = (dx * cx + dy * cy) / run;
        // Only a screen between the ends counts, and a vertical leg has no room for one.
        if !(along > 0.0 && along < run) {
            return 1.0;
        }
        let (aside, slope) = ((dx * cy - dy * cx) / run, (to.z - from.z) / run);
        let (near, far, height) = (before_m + along, after_m + run - along, from.z - self.floor_m + slope * along);

        // The share of the field that an edge cuts off. `offset` is from the path to the edge, and `side` is the sign
        // that it has when the edge's half plane covers the path.
        let edge = |offset: f64, side: f64, slope: f64| {
            let detour = libm::hypot(near, offset + slope * near) + libm::hypot(far, offset - slope * far)
                - (near + far) * libm::hypot(1.0, slope);
            libm::atan((side * offset).signum() * FRAC_PI_2 * (PI * detour.max(0.0) / wavelength_m).sqrt()) / PI
        };
        let sides = edge(aside + self.radius_m, 1.0, 0.0) + edge(aside - self.radius_m, -1.0, 0.0);
        // Nothing passes under the feet, so a path near the floor is shadowed as deeply as one at the waist.
        let below = height.max(self.height_m / 2.0);
        let ends = edge(self.height_m - height, 1.0, slope) + edge(-below, -1.0, slope);
        let field = 1.0 - sides * ends;
        (field * field).clamp(self.through_gain.min(1.0), 1.0)
    }
}
