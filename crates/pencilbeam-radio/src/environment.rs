//! The ground truth of a run.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Stream, Time};

use crate::ofdm::Band;
use crate::{
    Antenna, Blockage, Degrees, DeviceId, IndoorOffice, PathLoss, Person, Port, Position, RayTrace, SPEED_OF_LIGHT,
    Scatter, Surface, Track, Wall,
};

/// One radio.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Device {
    /// Where it is.
    pub track: Track,
    /// What it sends and listens with.
    pub antenna: Antenna,
    /// The centre of its first fixed sector, anticlockwise from the x axis.
    pub facing: Degrees,
    /// Its place in the environment's ray trace, if it has one.
    pub port: Option<Port>,
    /// A hash of its name, which keys its fading and shadowing.
    pub(crate) key: u64,
}

impl Device {
    /// A device that stays at this place. Its name decides its fading, whichever other devices there are.
    pub fn new(name: &str, position: Position, antenna: Antenna) -> Device {
        Device { track: Track::still(position), antenna, facing: Degrees(0.0), port: None, key: Stream::key_of(name) }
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

/// The devices, and what gets from one antenna to another at any moment.
#[derive(Clone, Debug)]
pub struct Environment {
    devices: Vec<Device>,
    pub(crate) path_loss: PathLoss,
    pub(crate) oxygen_db_per_km: f64,
    pub(crate) scatter: Scatter,
    /// The ray trace, and the length of one of its time steps.
    pub(crate) trace: Option<(Arc<RayTrace>, Nanos)>,
    walls: Vec<Wall>,
    surfaces: Vec<Surface>,
    people: Vec<Person>,
    /// The wavelength in metres, if waves bend round people.
    pub(crate) knife_edge: Option<f64>,
    /// The subcarriers, if paths add with their phases.
    pub(crate) band: Option<Band>,
    /// In place of `path_loss`.
    pub(crate) office: Option<IndoorOffice>,
    /// The scripted blockages, keyed by their two devices, the lower first.
    pub(crate) blockages: BTreeMap<[DeviceId; 2], Vec<Blockage>>,
    /// Every time at which a blockage begins or ends, in order.
    pub(crate) blockage_times: Vec<Time>,
    /// From this time on, no device or person moves.
    pub(crate) still_from: Time,
}

impl Environment {
    /// These devices, indexed by [`DeviceId`], in open space.
    pub fn new(devices: Vec<Device>, path_loss: PathLoss) -> Environment {
        let (scatter, walls, people, blockages, blockage_times) = Default::default();
        let still_from = devices.iter().map(|device| device.track.still_from()).fold(Time::ZERO, Time::max);
        let (oxygen_db_per_km, trace) = (0.0, None);
        Environment {
            devices,
            path_loss,
            oxygen_db_per_km,
            scatter,
            trace,
            walls,
            surfaces: Vec::new(),
            people,
            knife_edge: None,
            band: None,
            office: None,
            blockages,
            blockage_times,
            still_from,
        }
    }

    /// The same, with this absorption along every path.
    #[must_use]
    pub fn with_oxygen(self, db_per_km: f64) -> Environment {
        Environment { oxygen_db_per_km: db_per_km, ..self }
    }

    /// The same, with fading and shadowing.
    #[must_use]
    pub fn with_scatter(self, scatter: Scatter) -> Environment {
        Environment { scatter, ..self }
    }

    /// The same, with these walls and people.
    #[must_use]
    pub fn with_obstacles(self, walls: Vec<Wall>, people: Vec<Person>) -> Environment {
        let still_from = people.iter().map(|person| person.track.still_from()).fold(self.still_from, Time::max);
        Environment { walls, people, still_from, ..self }
    }

    /// The same, with a floor, a ceiling or both.
    #[must_use]
    pub fn with_surfaces(self, surfaces: Vec<Surface>) -> Environment {
        Environment { surfaces, ..self }
    }

    /// The same, with people as screens round which waves of this frequency bend.
    #[must_use]
    pub fn with_knife_edges(self, carrier_hz: f64) -> Environment {
        Environment { knife_edge: Some(SPEED_OF_LIGHT / carrier_hz), ..self }
    }

    /// The same, with paths that add by their delays and phases on each subcarrier of this band.
    #[must_use]
    pub fn with_coherent_paths(self, band: Band) -> Environment {
        Environment { band: Some(band), ..self }
    }

    /// The same, with 3GPP's indoor-office model in place of the law of path loss.
    #[must_use]
    pub fn with_indoor_office(self, office: IndoorOffice) -> Environment {
        Environment { office: Some(office), ..self }
    }

    /// The same, with a trace's rays for the paths between any two devices that have a [`port`](Device::port).
    #[must_use]
    pub fn with_trace(self, trace: Arc<RayTrace>, step: Nanos) -> Environment {
        Environment { trace: Some((trace, step.max(Nanos(1)))), ..self }
    }

    /// Whether distance alone decides every gain.
    #[inline]
    pub(crate) fn is_open_space(&self) -> bool {
        let even = self.scatter.fading.is_none() && self.scatter.shadowing.0 == 0.0 && self.oxygen_db_per_km == 0.0;
        even && self.trace.is_none()
            && self.office.is_none()
            && self.surfaces.is_empty()
            && self.walls.is_empty()
            && self.people.is_empty()
            && self.blockage_times.is_empty()
    }

    /// The most paths that there can be between two devices.
    pub fn most_paths(&self) -> usize {
        self.trace.as_ref().map_or(0, |(trace, _)| trace.most_rays()).max(self.walls.len() + self.surfaces.len() + 1)
    }

    /// The same, with these blockages too.
    #[must_use]
    pub fn with_blockages(mut self, blockages: impl IntoIterator<Item = Blockage>) -> Environment {
        for blockage in blockages {
            let [a, b] = blockage.devices;
            self.blockage_times.extend([blockage.from, blockage.until]);
            self.blockages.entry([a.min(b), a.max(b)]).or_default().push(blockage);
        }
        self.blockage_times.sort_unstable();
        self
    }

    /// One device.
    pub fn device(&self, device: DeviceId) -> &Device {
        &self.devices[device.index()]
    }

    /// The walls.
    pub fn walls(&self) -> &[Wall] {
        &self.walls
    }

    /// The floor and the ceiling, where they reflect.
    pub fn surfaces(&self) -> &[Surface] {
        &self.surfaces
    }

    /// The people.
    pub fn people(&self) -> &[Person] {
        &self.people
    }

    /// The scripted blockages.
    pub fn blockages(&self) -> impl Iterator<Item = &Blockage> {
        self.blockages.values().flatten()
    }

    /// The diagonal, in metres, of the box that holds every device at all times.
    pub fn extent(&self) -> f64 {
        let mut corners: Option<[Position; 2]> = None;
        for device in &self.devices {
            device.track.outline(|point| {
                let [low, high] = corners.unwrap_or([point; 2]);
                corners = Some([low.combine(point, f64::min), high.combine(point, f64::max)]);
            });
        }
        corners.map_or(0.0, |[low, high]| low.distance(high))
    }
}
