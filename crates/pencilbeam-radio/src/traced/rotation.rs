//! How a node or an array is turned in the room.

use crate::{Degrees, Heading};

/// A unit axis whose horizontal part is shorter than this is too near the vertical to give an azimuth.
const LEAST_HORIZONTAL: f64 = 0.1;

/// A rotation matrix. It takes a vector from a rotated frame to its parent frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rotation {
    /// The turned frame's x, y and z axes.
    axes: [[f64; 3]; 3],
}

impl Rotation {
    /// A turn about z, then about the new x, then about the newest y, each anticlockwise and in radians.
    pub fn zxy(angles: [f64; 3]) -> Rotation {
        let [(sz, cz), (sx, cx), (sy, cy)] = angles.map(libm::sincos);
        let about_z = Rotation { axes: [[cz, sz, 0.0], [-sz, cz, 0.0], [0.0, 0.0, 1.0]] };
        let about_x = Rotation { axes: [[1.0, 0.0, 0.0], [0.0, cx, sx], [0.0, -sx, cx]] };
        let about_y = Rotation { axes: [[cy, 0.0, -sy], [0.0, 1.0, 0.0], [sy, 0.0, cy]] };
        about_z.compose(about_x).compose(about_y)
    }

    /// The rotation of something that is turned by `inner` within this frame.
    pub fn compose(self, inner: Rotation) -> Rotation {
        Rotation { axes: inner.axes.map(|axis| self.apply(axis)) }
    }

    pub fn apply(self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|part| x * self.axes[0][part] + y * self.axes[1][part] + z * self.axes[2][part])
    }

    /// The azimuth of the x axis. If that is all but vertical, a right angle clockwise of the y axis.
    pub fn yaw(self) -> Degrees {
        let [[xx, xy, _], [yx, yy, _], _] = self.axes;
        if libm::hypot(xx, xy) >= LEAST_HORIZONTAL { Heading::along(xx, xy) } else { Heading::along(yy, -yx) }.azimuth()
    }
}
