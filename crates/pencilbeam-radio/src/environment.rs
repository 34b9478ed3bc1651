//! The ground truth of a run.

use crate::{Degrees, DeviceId, Lobe, PathLoss, Position, Sectored, Terms};

/// Where the devices are, and what gets from one antenna to another.
#[derive(Clone, Debug)]
pub struct Environment {
    positions: Vec<Position>,
    path_loss: PathLoss,
    antenna: Sectored,
}

impl Environment {
    /// Devices at these positions, indexed by [`DeviceId`], each with this antenna.
    pub fn new(positions: Vec<Position>, path_loss: PathLoss, antenna: Sectored) -> Environment {
        Environment { positions, path_loss, antenna }
    }

    /// Where a device is.
    pub fn position(&self, device: DeviceId) -> Position {
        self.positions[device.index()]
    }

    /// The diagonal, in metres, of the box that holds every device and this further point.
    pub fn extent(&self, with: Position) -> f64 {
        let corner = |pick: fn(f64, f64) -> f64| {
            let widen =
                |a: Position, b: &Position| Position { x: pick(a.x, b.x), y: pick(a.y, b.y), z: pick(a.z, b.z) };
            self.positions.iter().fold(with, widen)
        };
        corner(f64::min).distance(corner(f64::max))
    }

    /// The beam of this width that `device` points at `peer`.
    pub fn aim(&self, device: DeviceId, peer: DeviceId, width: Degrees) -> Lobe {
        self.antenna.lobe(self.position(device).heading(self.position(peer)), width)
    }

    /// The share of the power sent through one beam that is received through the other.
    pub fn coupling(&self, from: DeviceId, tx: &Lobe, to: DeviceId, rx: &Lobe) -> f64 {
        let (source, sink) = (self.position(from), self.position(to));
        let heading = source.heading(sink);
        tx.gain(heading) * self.path_loss.gain(source.distance(sink)) * rx.gain(heading.reversed())
    }

    /// The factors of [`coupling`](Self::coupling).
    pub fn terms(&self, from: DeviceId, tx: &Lobe, to: DeviceId, rx: &Lobe) -> Terms {
        let (source, sink) = (self.position(from), self.position(to));
        let (heading, distance_m) = (source.heading(sink), source.distance(sink));
        Terms {
            tx_gain: tx.gain(heading),
            tx_offset: tx.offset(heading),
            distance_m,
            path_gain: self.path_loss.gain(distance_m),
            others: Vec::new(),
            rx_gain: rx.gain(heading.reversed()),
            rx_offset: rx.offset(heading.reversed()),
        }
    }
}
