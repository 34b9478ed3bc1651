//! A place in the room.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use super::limits::{MAX_COORDINATE_M, MIN_SEPARATION_M};

/// `[x, y, z]` in metres. A scenario may leave out `z`, which is then 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<f64>")]
pub(crate) struct Position(pub(crate) [f64; 3]);

impl Position {
    /// Whether a beam, which steers in azimuth, can point from here at `other`.
    pub(crate) fn has_bearing_to(self, other: Self) -> bool {
        libm::hypot(other.0[0] - self.0[0], other.0[1] - self.0[1]) >= MIN_SEPARATION_M
    }
}

impl From<Vec<f64>> for Position {
    fn from(coordinates: Vec<f64>) -> Self {
        Self([0, 1, 2].map(|axis| coordinates.get(axis).copied().unwrap_or(0.0)))
    }
}

impl JsonSchema for Position {
    fn schema_name() -> Cow<'static, str> {
        "Position".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "type": "array",
            "minItems": 2,
            "maxItems": 3,
            "items": {
                "description": "A coordinate, in metres.",
                "type": "number",
                "minimum": -MAX_COORDINATE_M,
                "maximum": MAX_COORDINATE_M,
            },
        })
    }
}

/// `[x, y]` on the floor plan, in metres.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub(crate) struct FloorPoint(
    #[schemars(inner(range(min = -MAX_COORDINATE_M, max = MAX_COORDINATE_M)))] pub(crate) [f64; 2],
);

impl From<FloorPoint> for pencilbeam_radio::Position {
    fn from(FloorPoint([x, y]): FloorPoint) -> Self {
        Self { x, y, z: 0.0 }
    }
}
