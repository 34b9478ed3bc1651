//! The `walls`, `floor`, `ceiling` and `people` sections.

use pencilbeam_formats::input::{KeyPath, Problem};
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Db, Person, Surface, Track, Wall};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::limits::{MAX_COORDINATE_M, MAX_LOSS_DB, MAX_PATH_POINTS, MAX_RUN_MS, MAX_SPEED_M_S, MIN_SPEED_M_S};
use super::movement::{MovementEntry, WALKING_M_S};
use super::position::{FloorPoint, Position};

const SHORTEST_WALL_M: f64 = 0.001;

/// A wall from floor to ceiling, such as { "from": [0, 0], "to": [5, 0] }.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct WallEntry {
    /// One end: [x, y], in metres.
    from: FloorPoint,
    /// The other end: [x, y], in metres.
    to: FloorPoint,
    /// The loss of a path through it, in dB.
    #[schemars(range(min = 0, max = MAX_LOSS_DB))]
    #[serde(default = "default_loss_db")]
    loss_db: f64,
    /// The loss of a reflection off it, in dB.
    #[schemars(range(min = 0, max = MAX_LOSS_DB))]
    #[serde(default = "default_reflection_loss_db")]
    reflection_loss_db: f64,
}

/// A level plane that reflects, such as { "height_m": 3 }.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SurfaceEntry {
    /// Its height, in metres.
    #[schemars(range(min = -MAX_COORDINATE_M, max = MAX_COORDINATE_M))]
    pub(crate) height_m: f64,
    /// The loss of a reflection off it, in dB.
    #[schemars(range(min = 0, max = MAX_LOSS_DB))]
    #[serde(default = "default_reflection_loss_db")]
    reflection_loss_db: f64,
}

/// Someone who blocks the paths through them, such as { "position": [2, 0], "path": [[2, 5]] }.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PersonEntry {
    /// Where they stand at first: [x, y], in metres.
    position: FloorPoint,
    /// The points that they walk to, in order.
    #[schemars(length(min = 1, max = MAX_PATH_POINTS))]
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<Vec<FloorPoint>>,
    /// With "path": the speed, in metres a second. By default, 1.
    #[schemars(range(min = MIN_SPEED_M_S, max = MAX_SPEED_M_S))]
    #[serde(skip_serializing_if = "Option::is_none")]
    speed_m_s: Option<f64>,
    /// With "path": when they set out, in milliseconds. By default, 0.
    #[schemars(range(min = 0, max = MAX_RUN_MS))]
    #[serde(skip_serializing_if = "Option::is_none")]
    start_ms: Option<f64>,
    /// With "path": whether they walk it back and forth for ever. By default, they stop at its end.
    #[serde(skip_serializing_if = "Option::is_none")]
    repeat: Option<bool>,
    /// Random waypoints, in place of "path".
    #[serde(skip_serializing_if = "Option::is_none")]
    movement: Option<MovementEntry>,
    /// The radius of their body, in metres.
    #[schemars(range(min = 0.01, max = 100))]
    #[serde(default = "default_radius_m")]
    radius_m: f64,
    /// Their height, in metres. Higher paths pass over them.
    #[schemars(range(min = 0.01, max = 100))]
    #[serde(default = "default_height_m")]
    height_m: f64,
    /// The loss of a path through them, in dB. With "knife-edge" blockage, the most.
    #[schemars(range(min = 0, max = MAX_LOSS_DB))]
    #[serde(default = "default_loss_db")]
    loss_db: f64,
}

/// For a wall, a person and a "block" event alike.
pub(crate) fn default_loss_db() -> f64 {
    30.0
}

fn default_reflection_loss_db() -> f64 {
    10.0
}

fn default_radius_m() -> f64 {
    0.25
}

fn default_height_m() -> f64 {
    1.8
}

impl WallEntry {
    pub(crate) fn check(&self, path: &KeyPath) -> Result<(), Problem> {
        let [from, to] = self.build().ends;
        if from.distance(to) < SHORTEST_WALL_M {
            let message = format!("a wall must be at least 1 mm long; move this end away from {:?}", self.from.0);
            return Err(Problem::new(path.key("to"), message).with_related(path.key("from")));
        }
        Ok(())
    }

    pub(crate) fn build(&self) -> Wall {
        Wall::new([self.from.into(), self.to.into()], Db(self.loss_db), Db(self.reflection_loss_db))
    }
}

impl SurfaceEntry {
    pub(crate) fn build(&self) -> Surface {
        Surface::new(self.height_m, Db(self.reflection_loss_db))
    }
}

impl PersonEntry {
    /// `room` is the area of the scenario's `topology`, if it has one.
    pub(crate) fn check(&self, room: Option<[f64; 2]>, path: &KeyPath) -> Result<(), Problem> {
        let details = [
            ("speed_m_s", self.speed_m_s.is_some()),
            ("start_ms", self.start_ms.is_some()),
            ("repeat", self.repeat.is_some()),
        ];
        let stray = details.into_iter().find(|&(_, present)| present && self.path.is_none());
        let refuse = |key, message| Err(Problem::new(path.key(key), message).with_related(path.key("path")));
        match (&self.movement, stray) {
            (Some(_), Some(("speed_m_s", _))) => refuse("speed_m_s", r#"this key belongs inside "movement""#),
            (_, Some((key, _))) => refuse(key, r#"this key needs a "path" to walk"#),
            (Some(_), None) if self.path.is_some() => refuse("movement", r#"give "path" or "movement", not both"#),
            (Some(movement), None) => movement.check_own(room, &path.key("movement")),
            (None, None) => Ok(()),
        }
    }

    /// This entry with the area of its movement spelt out.
    pub(crate) fn within(&self, room: Option<[f64; 2]>) -> Self {
        Self { movement: self.movement.as_ref().map(|movement| movement.within(room)), ..self.clone() }
    }

    /// The person at this place in the list.
    pub(crate) fn build(&self, place: usize, room: Option<[f64; 2]>, seed: u64) -> Person {
        let [x, y] = self.position.0;
        let track = match (&self.path, &self.movement) {
            (Some(path), _) => {
                let points: Vec<_> = path.iter().map(|&point| point.into()).collect();
                let start = Time::ZERO + Nanos::from_millis(self.start_ms.unwrap_or(0.0));
                let (speed, repeat) = (self.speed_m_s.unwrap_or(WALKING_M_S), self.repeat.unwrap_or(false));
                Track::walk(self.position.into(), &points, speed, start, repeat)
            }
            (None, Some(movement)) => movement.track(Position([x, y, 0.0]), room, seed, &format!("people[{place}]")),
            (None, None) => Track::still(self.position.into()),
        };
        Person::new(track, self.radius_m, self.height_m, Db(self.loss_db))
    }
}
