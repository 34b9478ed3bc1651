//! A channel that a ray tracer has worked out: lists of rays, step by step.

mod line_of_sight;
mod rotation;

use std::collections::BTreeMap;

use crate::{Db, Degrees, Heading, PathLoss, SPEED_OF_LIGHT};
use line_of_sight::Geometry;
use rotation::Rotation;

/// A ray that is nearer than this to vertical, in radians, has an azimuth only through rounding.
const VERTICAL_RAD: f64 = 1e-12;

/// One array of one node of a trace. Both count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Port {
    /// The node.
    pub node: u32,
    /// Which of its arrays.
    pub array: u32,
}

/// A ray as a tracer gives it. Each direction is a zenith angle and an azimuth, in its own array's frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LocalRay {
    /// The propagation delay in seconds.
    pub delay_s: f64,
    /// The power gain, without the antennas.
    pub gain: Db,
    /// The direction in which it leaves.
    pub departure: [Degrees; 2],
    /// The direction from which it comes.
    pub arrival: [Degrees; 2],
}

/// A ray in the room's frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TracedRay {
    /// The linear power gain.
    pub gain: f64,
    /// Its delay, as a distance.
    pub length_m: f64,
    /// The direction in which it leaves.
    pub departure: Heading,
    /// The direction from which it comes.
    pub arrival: Heading,
    /// Whether it is the line of sight. A step has at most one such ray.
    pub is_direct: bool,
}

/// How the nodes and their arrays are turned, as Z, X and Y Euler angles in radians. What is not listed is not turned.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Orientations {
    /// Each node in the room, step by step. The last step holds.
    pub nodes: BTreeMap<u32, Vec<[f64; 3]>>,
    /// Each array on its node.
    pub arrays: BTreeMap<Port, [f64; 3]>,
    /// Whether an antenna leans with its array. If not, it stays level and only turns about the vertical.
    pub tilt_antennas: bool,
}

impl Orientations {
    fn of(&self, port: Port, step: usize) -> Option<Rotation> {
        let node = self.nodes.get(&port.node).and_then(|steps| steps.get(step).or(steps.last()));
        let turns = [node, self.arrays.get(&port)].into_iter().flatten().filter(|angles| **angles != [0.0; 3]);
        turns.map(|&angles| Rotation::zxy(angles)).reduce(Rotation::compose)
    }

    /// From the array's frame to the one in which its antenna is level, with azimuths counted from the room's x axis.
    fn levelling(&self, port: Port, step: usize) -> Option<Rotation> {
        let whole = self.of(port, step)?;
        Some(if self.tilt_antennas { Rotation::zxy([whole.yaw().radians(), 0.0, 0.0]) } else { whole })
    }
}

/// The rays between the arrays of some nodes, step by step.
#[derive(Debug)]
pub struct RayTrace {
    orientations: Orientations,
    geometry: Geometry,
    pairs: BTreeMap<[Port; 2], Steps>,
    steps: usize,
    most_rays: usize,
}

#[derive(Debug, Default)]
struct Steps {
    rays: Vec<TracedRay>,
    /// Where each step's rays end.
    ends: Vec<usize>,
}

impl Steps {
    fn at(&self, step: usize) -> &[TracedRay] {
        match self.ends[..self.ends.len().min(step.saturating_add(1))] {
            [] => &[],
            [end] => &self.rays[..end],
            [.., start, end] => &self.rays[start..end],
        }
    }
}

impl RayTrace {
    /// A trace with no rays yet, made at 60 GHz between nodes whose positions are not known.
    pub fn new(orientations: Orientations) -> RayTrace {
        RayTrace::with_geometry(orientations, BTreeMap::new(), 60e9)
    }

    /// A trace with no rays yet. Each node's positions, step by step, and the carrier help to tell the direct rays.
    pub fn with_geometry(
        orientations: Orientations,
        positions: BTreeMap<u32, Vec<[f64; 3]>>,
        carrier_hz: f64,
    ) -> RayTrace {
        let geometry = Geometry { positions, free_space: PathLoss::new(carrier_hz, 2.0) };
        RayTrace { orientations, geometry, pairs: BTreeMap::new(), steps: 1, most_rays: 0 }
    }

    /// Adds the next step from one array to another.
    pub fn push_step(&mut self, ports: [Port; 2], rays: &[LocalRay]) {
        let steps = self.pairs.entry(ports).or_default();
        let (step, start) = (steps.ends.len(), steps.rays.len());
        let [leaving, arriving] = ports.map(|port| self.orientations.levelling(port, step));
        let [sender, recipient] = ports.map(|port| self.orientations.of(port, step));
        let distance = self.geometry.distance(ports, step);
        // The ray with the highest line-of-sight score, and of those the strongest.
        let mut direct = None;
        for local in rays {
            let [out, back] = [local.departure, local.arrival].map(unit_vector);
            let ray = TracedRay {
                gain: local.gain.linear(),
                length_m: local.delay_s * SPEED_OF_LIGHT,
                departure: heading(turned(out, leaving)),
                arrival: heading(turned(back, arriving)),
                is_direct: false,
            };
            let score =
                self.geometry.line_of_sight_score(&ray, [turned(out, sender), turned(back, recipient)], distance);
            if let Some(merit) = score.map(|score| (score, ray.gain))
                && direct.is_none_or(|(_, best)| merit > best)
            {
                direct = Some((steps.rays.len(), merit));
            }
            steps.rays.push(ray);
        }
        if let Some((place, _)) = direct {
            steps.rays[place].is_direct = true;
        }
        steps.rays[start..].sort_by(|a, b| a.length_m.total_cmp(&b.length_m).then(b.gain.total_cmp(&a.gain)));
        steps.ends.push(steps.rays.len());
        (self.steps, self.most_rays) = (self.steps.max(steps.ends.len()), self.most_rays.max(rays.len()));
    }

    /// The number of steps of the pair that has most.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Each pair that was given, sender first, with its number of steps.
    pub fn pairs(&self) -> impl Iterator<Item = ([Port; 2], usize)> {
        self.pairs.iter().map(|(ports, steps)| (*ports, steps.ends.len()))
    }

    /// The rays of one step, the earliest first. The last step holds, and a direction that was not given is the
    /// other one backwards.
    pub fn rays(&self, [from, to]: [Port; 2], step: usize) -> impl Iterator<Item = TracedRay> {
        let given = self.pairs.get(&[from, to]);
        let rays = given.or_else(|| self.pairs.get(&[to, from])).map_or(&[][..], |steps| steps.at(step));
        let backwards = |ray: &TracedRay| TracedRay { departure: ray.arrival, arrival: ray.departure, ..*ray };
        rays.iter().map(move |ray| if given.is_some() { *ray } else { backwards(ray) })
    }

    pub(crate) fn most_rays(&self) -> usize {
        self.most_rays
    }

    /// How far an array has turned about the vertical.
    pub(crate) fn yaw(&self, port: Port, step: usize) -> Degrees {
        self.orientations.of(port, step).map_or(Degrees(0.0), Rotation::yaw)
    }
}

fn unit_vector(angles: [Degrees; 2]) -> [f64; 3] {
    let [(run, z), (y, x)] = angles.map(|angle| libm::sincos(angle.radians()));
    [run * x, run * y, z]
}

fn turned(vector: [f64; 3], rotation: Option<Rotation>) -> [f64; 3] {
    rotation.map_or(vector, |rotation| rotation.apply(vector))
}

fn heading([x, y, z]: [f64; 3]) -> Heading {
    Heading::of(if libm::hypot(x, y) < VERTICAL_RAD { [0.0, 0.0, z] } else { [x, y, z] })
}
