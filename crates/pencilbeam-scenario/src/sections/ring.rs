//! A uniform point in the part of a ring that lies in a room.
//!
//! Rejection sampling can take for ever on a thin ring or in a corridor. This inverts the
//! distribution instead: a quadrant by its area, then x by bisection, then y along that column.

/// Enough halvings to reach the precision of an `f64`.
const BISECTIONS: usize = 52;

/// The points between two distances from a centre.
#[derive(Clone, Copy)]
pub(crate) struct Ring {
    pub(crate) inner: f64,
    pub(crate) outer: f64,
}

impl Ring {
    /// Maps three uniform draws to a point of the ring about `centre`, between the origin and `room`.
    pub(crate) fn point_in_room(self, centre: [f64; 2], room: [f64; 2], [pick, along, across]: [f64; 3]) -> [f64; 2] {
        // Each quadrant reaches from the centre to one corner of the room.
        let corners = [[0.0, 0.0], [room[0], 0.0], [0.0, room[1]], room];
        let reaches = corners.map(|[x, y]| [x - centre[0], y - centre[1]]);
        let areas = reaches.map(|[x, y]| self.area(x.abs(), y.abs()));
        let mut remaining = pick * areas.iter().sum::<f64>();
        let mut reach = reaches[0];
        for (candidate, area) in reaches.into_iter().zip(areas) {
            if area > 0.0 && remaining >= 0.0 {
                reach = candidate;
                remaining -= area;
            }
        }
        let offset = self.point_in_quadrant(reach.map(f64::abs), along, across);
        [0, 1].map(|axis| (centre[axis] + offset[axis].copysign(reach[axis])).clamp(0.0, room[axis]))
    }

    fn point_in_quadrant(self, [width, depth]: [f64; 2], along: f64, across: f64) -> [f64; 2] {
        let target = along * self.area(width, depth);
        // Before `low`, the inner circle covers the quadrant's whole depth.
        let (mut low, mut high) = (height(self.inner, depth), width.min(self.outer));
        for _ in 0..BISECTIONS {
            let middle = low.midpoint(high);
            if self.area(middle, depth) > target {
                high = middle;
            } else {
                low = middle;
            }
        }
        let [bottom, top] = [self.inner, self.outer].map(|r| height(r, high).min(depth));
        [high, bottom + across * (top - bottom)]
    }

    /// The ring's area within a rectangle that has one corner at its centre.
    fn area(self, width: f64, depth: f64) -> f64 {
        if libm::hypot(width, depth) <= self.inner {
            return 0.0;
        }
        (disc_area(self.outer, width, depth) - disc_area(self.inner, width, depth)).max(0.0)
    }
}

/// A disc's area within a rectangle that has one corner at its centre.
fn disc_area(radius: f64, width: f64, depth: f64) -> f64 {
    let under_arc = |x: f64| {
        let y = height(radius, x);
        (x * y + radius * radius * libm::atan2(x, y)) / 2.0
    };
    let end = width.min(radius);
    let full_depth_until = height(radius, depth).min(end);
    depth * full_depth_until + (under_arc(end) - under_arc(full_depth_until))
}

/// The circle's y at `x`, or 0 beyond it.
fn height(radius: f64, x: f64) -> f64 {
    libm::sqrt(((radius - x) * (radius + x)).max(0.0))
}
