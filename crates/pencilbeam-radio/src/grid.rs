//! A device's beams of one width: its sectors, each split evenly. They are numbered sector by sector.

use std::f64::consts::SQRT_2;

use crate::geometry::{Axes, sectors_round, squared_distance};
use crate::{Antenna, Degrees, Heading, Lobe, Role};

/// One of a device's beams, as the device itself knows it. It says nothing of where the beam points in the room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BeamId {
    /// The pattern for listening in every direction.
    QuasiOmni,
    /// A beam of a [`BeamGrid`].
    Directional {
        /// Whose entries it is among, in a fixed codebook.
        role: Role,
        /// The grid's [split](BeamGrid::split).
        split: usize,
        /// Its number in that grid.
        place: usize,
    },
}

/// The codebook of an antenna at one beamwidth. A fixed codebook has only one, which counts as a single sector.
#[derive(Clone, Copy, Debug)]
pub struct BeamGrid<'a> {
    antenna: &'a Antenna,
    sector: Degrees,
    role: Role,
    split: usize,
}

impl Antenna {
    /// Its beams when each sector of this width is split so many ways: into beams of `sector / split`.
    pub fn grid(&self, sector: Degrees, role: Role, split: usize) -> BeamGrid<'_> {
        match self {
            Antenna::Codebook(_) => BeamGrid { antenna: self, sector, role, split: 1 },
            // A beam that is steered is the same for sending and for listening.
            _ => BeamGrid { antenna: self, sector, role: Role::Tx, split: split.max(1) },
        }
    }

    /// The pattern of one of its beams, on a device whose front is at `facing`.
    pub fn lobe_of(&self, facing: Degrees, sector: Degrees, beam: BeamId) -> Lobe {
        match beam {
            BeamId::QuasiOmni => self.quasi_omni(facing),
            BeamId::Directional { role, split, place } => {
                self.grid(sector, role, split).lobe(facing, place).numbered(place)
            }
        }
    }
}

impl BeamGrid<'_> {
    /// How many beamwidths make one sector's width.
    pub fn split(&self) -> usize {
        self.split
    }

    /// The beams in one sector.
    pub fn beams_in_sector(&self) -> usize {
        match self.antenna {
            Antenna::Codebook(codebook) => codebook.entries(self.role).len(),
            Antenna::Conical(_) => self.split * self.split,
            Antenna::Planar(array) => array.beam_rows(self.split).map(|(_, beams)| beams).sum(),
            _ => self.split,
        }
    }

    /// The sectors that cover every direction.
    pub fn sectors(&self) -> usize {
        match self.antenna {
            Antenna::Codebook(_) => 1,
            Antenna::Planar(array) => array.panels(),
            Antenna::Conical(_) => rings(self.sector).map(|(_, sectors)| sectors).sum(),
            _ => sectors_round(self.sector),
        }
    }

    /// The beams in all sectors.
    pub fn count(&self) -> usize {
        self.sectors() * self.beams_in_sector()
    }

    /// The beam with this number.
    pub fn beam(&self, place: usize) -> BeamId {
        BeamId::Directional { role: self.role, split: self.split, place }
    }

    /// The azimuth from the device's front, and the elevation, of a sector's centre.
    fn centre(&self, mut sector: usize) -> [Degrees; 2] {
        match self.antenna {
            Antenna::Conical(_) => {
                for (elevation, sectors) in rings(self.sector) {
                    if sector < sectors {
                        return [Degrees(360.0 * sector as f64 / sectors as f64), elevation];
                    }
                    sector -= sectors;
                }
                [Degrees(0.0); 2]
            }
            Antenna::Planar(array) => array.normal(sector),
            _ => [Degrees(sector as f64 * self.sector.0), Degrees(0.0)],
        }
    }

    pub(crate) fn axes(&self, facing: Degrees, sector: usize) -> Axes {
        let [azimuth, elevation] = self.centre(sector);
        Axes::new(Degrees(facing.0 + azimuth.0), elevation)
    }

    /// The sector whose centre is nearest to a direction.
    pub(crate) fn sector_holding(&self, facing: Degrees, toward: Heading) -> usize {
        let nearness = |&sector: &usize| self.axes(facing, sector).local(toward)[0];
        (0..self.sectors()).min_by(|a, b| nearness(b).total_cmp(&nearness(a))).unwrap_or(0)
    }

    /// The pattern of the beam with this number.
    pub(crate) fn lobe(&self, facing: Degrees, place: usize) -> Lobe {
        let (beams, width) = (self.beams_in_sector(), Degrees(self.sector.0 / self.split as f64));
        let (sector, beam) = (place / beams, place % beams);
        match self.antenna {
            Antenna::Codebook(codebook) => {
                Lobe::of_codebook(codebook.entry(self.role, beam, facing), codebook.width(self.role))
            }
            Antenna::Planar(array) => Lobe::of_plane(
                array.steer_panel(self.axes(facing, sector), array.boresight(self.split, beam), width),
                width,
            ),
            Antenna::Conical(antenna) => {
                // From −1 to 1 over the sector.
                let [up, across] =
                    [beam / self.split, beam % self.split].map(|step| (2 * step + 1) as f64 / self.split as f64 - 1.0);
                let steps = libm::hypot(across, up);
                let (sine, cosine) = libm::sincos(steps * self.sector.radians() / 2.0);
                let scale = if steps > 0.0 { sine / steps } else { 0.0 };
                // Cones leave gaps between them unless each takes in the corners of its square.
                let opening = Degrees((width.0 * SQRT_2).min(360.0));
                antenna.cone(self.axes(facing, sector).heading([cosine, across * scale, up * scale]), width, opening)
            }
            _ => {
                let edge = facing.0 + sector as f64 * self.sector.0 - self.sector.0 / 2.0;
                self.antenna.lobe(facing, Heading::at(Degrees(edge + (beam as f64 + 0.5) * width.0)), width)
            }
        }
    }

    /// The numbers of the `count` beams that point nearest to another of the device's beams, the nearest first.
    ///
    /// If that is a whole sector, its own beams come before any other.
    pub fn nearest(&self, to: BeamId, count: usize) -> Vec<usize> {
        let (squeeze, is_lone_panel) = match self.antenna {
            Antenna::Planar(array) => (array.aspect(self.split), array.is_lone()),
            _ => (1.0, false),
        };
        // Rows may lie further apart than columns. Their axis counts for less then, so that neighbours are on all sides.
        let direction = |beam: BeamId| {
            let [x, y, z] = self.antenna.lobe_of(Degrees(0.0), self.sector, beam).boresight().unit();
            if is_lone_panel { [x * squeeze, y, z] } else { [x, y, z * squeeze] }
        };
        let target = direction(to);
        let is_sector = |place| matches!(to, BeamId::Directional { split: 1, place: sector, .. } if sector == place);
        let in_sector = self.beams_in_sector();
        let is_outside = |place| self.split > 1 && !is_sector(place / in_sector);
        let distance = |place| {
            (is_outside(place), squared_distance(target, direction(self.beam(place))), self.beam(place) != to, place)
        };
        let mut places: Vec<_> = (0..self.count()).map(distance).collect();
        places.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
        places.into_iter().take(count).map(|(.., place)| place).collect()
    }
}

/// Rings of square sectors that cover the sphere, the level one first. Each is its elevation and its number of sectors.
///
/// Sectors of 90° are the faces of a cube.
fn rings(sector: Degrees) -> impl Iterator<Item = (Degrees, usize)> {
    // One sector on each pole, and an odd number of rings that share what those leave. Half spheres need no poles.
    let left = (180.0 - sector.0).max(0.0);
    let rings = (left / sector.0 - 1e-9).ceil() as i32 | 1;
    let step = left / f64::from(rings);
    let ring = move |ring: i32| {
        let level = f64::from((ring + 1) / 2);
        let widest = libm::cos(((level - 0.5).max(0.0) * step).to_radians());
        (Degrees(if ring % 2 == 1 { -level } else { level } * step), sectors_round(Degrees(sector.0 / widest)))
    };
    let poles = [-90.0, 90.0].into_iter().filter(move |_| left > 0.0);
    (0..rings).map(ring).chain(poles.map(|elevation| (Degrees(elevation), 1)))
}
