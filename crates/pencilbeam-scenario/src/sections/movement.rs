//! The `movement` section: random waypoints, for devices and for people.

use pencilbeam_formats::input::{KeyPath, Problem};
use pencilbeam_kernel::Nanos;
use pencilbeam_radio::{Track, Waypoints};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::limits::{MAX_DEVICES, MAX_RUN_MS, MAX_SPEED_M_S, MIN_SPEED_M_S};
use super::position::{FloorPoint, Position};

pub(crate) const WALKING_M_S: f64 = 1.0;

/// Random waypoints: walk straight to a random point of an area, pause, and again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MovementEntry {
    /// At the top level only: the devices that move. By default, all that have no "move" event.
    #[schemars(length(min = 1, max = MAX_DEVICES))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) devices: Option<Vec<String>>,
    /// The area's [width, depth], in metres. By default, that of "topology".
    #[schemars(inner(range(min = 0, max = 10_000)))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) area_m: Option<[f64; 2]>,
    /// The area's corner with the least x and y.
    corner: FloorPoint,
    /// The speed, in metres a second.
    #[schemars(range(min = MIN_SPEED_M_S, max = MAX_SPEED_M_S))]
    speed_m_s: f64,
    /// The pause at each waypoint, in milliseconds.
    #[schemars(range(min = 0, max = MAX_RUN_MS))]
    pause_ms: f64,
}

impl Default for MovementEntry {
    fn default() -> Self {
        Self { devices: None, area_m: None, corner: FloorPoint([0.0; 2]), speed_m_s: WALKING_M_S, pause_ms: 0.0 }
    }
}

impl MovementEntry {
    /// `room` is the area of the scenario's `topology`, if it has one.
    pub(crate) fn check(&self, room: Option<[f64; 2]>, path: &KeyPath) -> Result<(), Problem> {
        if self.area_m.or(room).is_none() {
            let message = r#"this key is missing; without "topology", give the area's [width, depth] in metres"#;
            return Err(Problem::new(path.key("area_m"), message));
        }
        Ok(())
    }

    /// The same for the movement of one device or person, which cannot name others.
    pub(crate) fn check_own(&self, room: Option<[f64; 2]>, path: &KeyPath) -> Result<(), Problem> {
        if self.devices.is_some() {
            return Err(Problem::new(path.key("devices"), r#"this key belongs to the top-level "movement" only"#));
        }
        self.check(room, path)
    }

    /// This entry with its area spelt out.
    pub(crate) fn within(&self, room: Option<[f64; 2]>) -> Self {
        Self { area_m: self.area_m.or(room), ..self.clone() }
    }

    /// The track of the device or person with this name.
    pub(crate) fn track(&self, start: Position, room: Option<[f64; 2]>, seed: u64, name: &str) -> Track {
        let ([x, y], [width, depth]) = (self.corner.0, self.area_m.or(room).unwrap_or_default());
        let corners = [self.corner.into(), FloorPoint([x + width, y + depth]).into()];
        let model = Waypoints::new(corners, self.speed_m_s, Nanos::from_millis(self.pause_ms));
        Track::wandering(start.0.into(), model, seed, name)
    }
}
