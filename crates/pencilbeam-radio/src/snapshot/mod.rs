//! The channel at one moment, as the antennas see it.

mod entries;
mod era;
mod multipath;
mod paths;

pub use era::Era;
pub use multipath::Multipath;
pub use paths::Ray;

use crate::{BeamId, Degrees, DeviceId, Environment, Heading, Lobe, Moment, Port, Position, RayTrace, Role, Terms};
use paths::Path;

/// An [`Environment`] at one [`Moment`].
#[derive(Clone, Copy, Debug)]
pub struct Snapshot<'a> {
    environment: &'a Environment,
    moment: Moment,
}

impl Environment {
    /// The channel at one moment.
    pub fn at(&self, moment: Moment) -> Snapshot<'_> {
        Snapshot { environment: self, moment }
    }
}

impl Snapshot<'_> {
    /// When this is.
    pub fn moment(&self) -> Moment {
        self.moment
    }

    /// Where a device is.
    pub fn position(&self, device: DeviceId) -> Position {
        self.environment.device(device).track.at(self.moment.time)
    }

    /// Where a device's front points. A traced device turns with its array.
    pub fn facing(&self, device: DeviceId) -> Degrees {
        let device = self.environment.device(device);
        match (&self.environment.trace, device.port) {
            (Some((trace, _)), Some(port)) => Degrees(device.facing.0 + trace.yaw(port, self.trace_step()).0),
            _ => device.facing,
        }
    }

    /// The step of the ray trace that holds now. It is 0 without a trace.
    pub fn trace_step(&self) -> usize {
        let trace = self.environment.trace.as_ref();
        trace.map_or(0, |(trace, step)| (self.moment.time.0 / step.0).min(trace.steps() as u64 - 1) as usize)
    }

    /// Whether the paths between two devices come from a ray trace.
    pub fn is_traced(&self, from: DeviceId, to: DeviceId) -> bool {
        self.traced(from, to).is_some()
    }

    fn traced(&self, from: DeviceId, to: DeviceId) -> Option<(&RayTrace, [Port; 2])> {
        let (trace, _) = self.environment.trace.as_ref()?;
        let ports = [self.environment.device(from).port?, self.environment.device(to).port?];
        Some((trace, ports))
    }

    /// Every path from one device to another.
    pub fn rays(&self, from: DeviceId, to: DeviceId) -> impl Iterator<Item = Ray> + use<> {
        let mut rays = Vec::new();
        self.each_path(from, to, |path| rays.push(path.ray()));
        rays.into_iter()
    }

    /// The path with the highest score. A tie goes to the earlier path.
    fn best_path(&self, from: DeviceId, to: DeviceId, score: impl Fn(Ray) -> f64) -> Option<Path> {
        let mut best: Option<(Path, f64)> = None;
        self.each_path(from, to, |path| {
            let score = score(path.ray());
            if best.is_none_or(|(_, highest)| score > highest) {
                best = Some((path, score));
            }
        });
        best.map(|(path, _)| path)
    }

    /// The direction in which `device` has its strongest path to `peer`.
    fn bearing(&self, device: DeviceId, peer: DeviceId) -> Heading {
        let straight = || self.position(device).heading(self.position(peer));
        if self.environment.walls().is_empty()
            && self.environment.surfaces().is_empty()
            && !self.is_traced(device, peer)
        {
            return straight();
        }
        // Both ends look at the paths in the same direction, so that they break a tie alike.
        let strongest = |from, to| {
            let path = self.best_path(from, to, |ray| ray.gain)?;
            Some(if device == from { path.departure } else { path.arrival })
        };
        let (low, high) = (device.min(peer), device.max(peer));
        strongest(low, high).or_else(|| strongest(high, low)).unwrap_or_else(straight)
    }

    fn steer(&self, device: DeviceId, boresight: Heading, width: Degrees) -> Lobe {
        self.environment.device(device).antenna.lobe(self.facing(device), boresight, width)
    }

    /// The beam of this width that `device` points along its strongest path to `peer`.
    pub fn aim(&self, device: DeviceId, peer: DeviceId, width: Degrees) -> Lobe {
        self.steer(device, self.bearing(device, peer), width)
    }

    /// The pattern of one of a device's own beams, given the width of its sectors.
    pub fn lobe(&self, device: DeviceId, sector: Degrees, beam: BeamId) -> Lobe {
        self.environment.device(device).antenna.lobe_of(self.facing(device), sector, beam)
    }

    /// Of the device's fixed sectors of this width, the one that holds its strongest path to `peer`.
    pub fn sector(&self, device: DeviceId, peer: DeviceId, width: Degrees) -> Lobe {
        if self.environment.device(device).antenna.has_grid() {
            return self.codebook(device, peer, width, 1).swap_remove(0);
        }
        self.steer(device, Heading::at(self.sector_centre(device, peer, width)), width)
    }

    /// The [`sector`](Self::sector) toward `peer`, split evenly into `beams` beams (at least one), in order of azimuth.
    ///
    /// Where beams have an elevation, there are several such rows, the lowest first.
    pub fn codebook(&self, device: DeviceId, peer: DeviceId, sector: Degrees, beams: usize) -> Vec<Lobe> {
        if self.environment.device(device).antenna.has_grid() {
            let (grid, facing) =
                (self.environment.device(device).antenna.grid(sector, Role::Tx, beams), self.facing(device));
            let first = grid.sector_holding(facing, self.bearing(device, peer)) * grid.beams_in_sector();
            return (first..first + grid.beams_in_sector()).map(|place| grid.lobe(facing, place)).collect();
        }
        let beams = beams.max(1);
        let (edge, width) = (self.sector_centre(device, peer, sector).0 - sector.0 / 2.0, sector.0 / beams as f64);
        let centre = |beam: usize| Heading::at(Degrees(edge + (beam as f64 + 0.5) * width));
        (0..beams).map(|beam| self.steer(device, centre(beam), Degrees(width))).collect()
    }

    fn sector_centre(&self, device: DeviceId, peer: DeviceId, width: Degrees) -> Degrees {
        self.bearing(device, peer).nearest_step(self.facing(device), width)
    }

    /// The share of the power sent through one beam that is received through the other.
    ///
    /// Along one path this is `g_t · g_c · g_r` in the paper's equation (4). The powers of several paths add, unless they
    /// are [coherent](Self::is_coherent). It is then the mean over the band.
    pub fn coupling(&self, from: DeviceId, tx: &Lobe, to: DeviceId, rx: &Lobe) -> f64 {
        if self.environment.is_open_space() {
            return self.open_space_ray(from, to).through(tx, rx);
        }
        if self.is_coherent() {
            return self.multipath(from, to).coupling(tx, rx);
        }
        let mut sum = 0.0;
        self.each_path(from, to, |path| sum += path.ray().through(tx, rx));
        sum
    }

    /// The factors of [`coupling`](Self::coupling): those of the path that adds most, and one for the others.
    pub fn terms(&self, from: DeviceId, tx: &Lobe, to: DeviceId, rx: &Lobe) -> Terms {
        let Some(path) = self.best_path(from, to, |ray| ray.through(tx, rx)) else { return Terms::default() };
        let rest = ("other paths", self.coupling(from, tx, to, rx) / path.ray().through(tx, rx));
        let others = Path::FACTORS.into_iter().zip(path.factors).chain([rest]);
        Terms {
            tx_gain: tx.gain(path.departure),
            tx_offset: tx.offset(path.departure),
            distance_m: path.length_m,
            path_gain: path.distance_gain,
            others: others.filter(|&(_, factor)| factor != 1.0 && factor.is_finite()).collect(),
            rx_gain: rx.gain(path.arrival),
            rx_offset: rx.offset(path.arrival),
            via: path.via,
            entries: [tx, rx].map(|lobe| lobe.entry().map(str::to_owned)),
        }
    }
}
