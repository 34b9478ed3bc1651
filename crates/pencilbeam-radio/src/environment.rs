//! The ground truth of a run.

use pencilbeam_kernel::{Stream, Time};

use crate::{Antenna, Degrees, DeviceId, Heading, Lobe, PathLoss, Position, Scatter, Terms};

/// One radio.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Device {
    /// Where it is.
    pub position: Position,
    /// What it sends and listens with.
    pub antenna: Antenna,
    /// Names its random draws.
    key: u64,
}

impl Device {
    /// A device at this place. Its name decides its fading, whichever other devices there are.
    pub fn new(name: &str, position: Position, antenna: Antenna) -> Device {
        Device { position, antenna, key: Stream::key_of(name) }
    }
}

/// A point in a run, at which the channel can be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Moment {
    /// The time.
    pub time: Time,
    /// The superframe under way.
    pub superframe: u64,
}

/// One path between two devices, antennas left out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ray {
    /// The linear power gain.
    pub gain: f64,
    /// The direction in which it leaves the sender.
    pub departure: Heading,
    /// The direction in which the recipient must look to see it.
    pub arrival: Heading,
}

impl Ray {
    /// Its gain with both antennas' gains along it.
    pub fn through(&self, tx: &Lobe, rx: &Lobe) -> f64 {
        tx.gain(self.departure) * self.gain * rx.gain(self.arrival)
    }
}

/// The devices, and what gets from one antenna to another at any moment.
#[derive(Clone, Debug)]
pub struct Environment {
    devices: Vec<Device>,
    path_loss: PathLoss,
    scatter: Scatter,
}

impl Environment {
    /// These devices, indexed by [`DeviceId`], in open space.
    pub fn new(devices: Vec<Device>, path_loss: PathLoss) -> Environment {
        Environment { devices, path_loss, scatter: Scatter::default() }
    }

    /// The same, with fading and shadowing.
    #[must_use]
    pub fn with_scatter(self, scatter: Scatter) -> Environment {
        Environment { scatter, ..self }
    }

    /// One device.
    pub fn device(&self, device: DeviceId) -> &Device {
        &self.devices[device.index()]
    }

    /// The diagonal, in metres, of the box that holds every device.
    pub fn extent(&self) -> f64 {
        let corner = |pick: fn(f64, f64) -> f64| {
            let widen = |a: Position, b: Position| Position { x: pick(a.x, b.x), y: pick(a.y, b.y), z: pick(a.z, b.z) };
            self.devices.iter().map(|device| device.position).reduce(widen).unwrap_or_default()
        };
        corner(f64::min).distance(corner(f64::max))
    }

    /// The channel at one moment.
    pub fn at(&self, moment: Moment) -> Snapshot<'_> {
        Snapshot { environment: self, moment }
    }
}

/// An [`Environment`] at one [`Moment`].
#[derive(Clone, Copy, Debug)]
pub struct Snapshot<'a> {
    environment: &'a Environment,
    moment: Moment,
}

impl Snapshot<'_> {
    /// When this is.
    pub fn moment(&self) -> Moment {
        self.moment
    }

    /// Where a device is.
    pub fn position(&self, device: DeviceId) -> Position {
        self.environment.device(device).position
    }

    /// Every path from one device to another.
    pub fn rays(&self, from: DeviceId, to: DeviceId) -> impl Iterator<Item = Ray> + use<> {
        let (source, sink) = (self.position(from), self.position(to));
        let departure = source.heading(sink);
        let gain = self.environment.path_loss.gain(source.distance(sink));
        let gain = self.scatter(from, to).fold(gain, |gain, (_, factor)| gain * factor);
        std::iter::once(Ray { gain, departure, arrival: departure.reversed() })
    }

    /// The random factors on every path between two devices, with their names.
    fn scatter(&self, from: DeviceId, to: DeviceId) -> impl Iterator<Item = (&'static str, f64)> {
        let (scatter, pair) = (&self.environment.scatter, [from, to].map(|device| self.environment.device(device).key));
        let factors = [
            ("shadowing", scatter.shadowing_gain(pair)),
            ("fading", scatter.fading_gain(pair, self.moment.superframe)),
        ];
        factors.into_iter().filter_map(|(name, gain)| Some((name, gain?)))
    }

    /// The direction in which `device` has its strongest path to `peer`.
    fn bearing(&self, device: DeviceId, peer: DeviceId) -> Heading {
        self.position(device).heading(self.position(peer))
    }

    /// The beam of this width that `device` points along its strongest path to `peer`.
    pub fn aim(&self, device: DeviceId, peer: DeviceId, width: Degrees) -> Lobe {
        self.environment.device(device).antenna.lobe(self.bearing(device, peer), width)
    }

    /// Of the device's fixed sectors of this width, the one that holds its strongest path to `peer`.
    pub fn sector(&self, device: DeviceId, peer: DeviceId, width: Degrees) -> Lobe {
        self.environment.device(device).antenna.lobe(Heading::at(self.sector_centre(device, peer, width)), width)
    }

    /// That sector, split evenly into at least one beam, in order of azimuth.
    pub fn codebook(&self, device: DeviceId, peer: DeviceId, sector: Degrees, beams: usize) -> Vec<Lobe> {
        let (antenna, beams) = (&self.environment.device(device).antenna, beams.max(1));
        let (edge, width) = (self.sector_centre(device, peer, sector).0 - sector.0 / 2.0, sector.0 / beams as f64);
        (0..beams)
            .map(|beam| antenna.lobe(Heading::at(Degrees(edge + (beam as f64 + 0.5) * width)), Degrees(width)))
            .collect()
    }

    /// Sectors are centred on whole multiples of their width.
    fn sector_centre(&self, device: DeviceId, peer: DeviceId, width: Degrees) -> Degrees {
        Degrees((self.bearing(device, peer).azimuth().0 / width.0).round() * width.0)
    }

    /// The share of the power sent through one beam that is received through the other.
    pub fn coupling(&self, from: DeviceId, tx: &Lobe, to: DeviceId, rx: &Lobe) -> f64 {
        self.rays(from, to).fold(0.0, |sum, ray| sum + ray.through(tx, rx))
    }

    /// The factors of [`coupling`](Self::coupling).
    pub fn terms(&self, from: DeviceId, tx: &Lobe, to: DeviceId, rx: &Lobe) -> Terms {
        let (source, sink) = (self.position(from), self.position(to));
        let (heading, distance_m) = (source.heading(sink), source.distance(sink));
        Terms {
            tx_gain: tx.gain(heading),
            tx_offset: tx.offset(heading),
            distance_m,
            path_gain: self.environment.path_loss.gain(distance_m),
            others: self.scatter(from, to).collect(),
            rx_gain: rx.gain(heading.reversed()),
            rx_offset: rx.offset(heading.reversed()),
        }
    }
}
