//! A device's beams of one width: its sectors, each split evenly. They are numbered sector by sector.

use std::f64::consts::SQRT_2;

use crate::geometry::{Axes, squared_distance};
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

    /// The rows and the columns of the beams in one sector.
    fn shape(&self) -> [usize; 2] {
        match self.antenna {
            Antenna::Codebook(codebook) => [1, codebook.entries(self.role).len()],
            Antenna::Conical(_) => [self.split; 2],
            Antenna::Planar(array) => array.grid(self.split),
            _ => [1, self.split],
        }
    }

    /// The beams in one sector.
    pub fn beams_in_sector(&self) -> usize {
        self.shape().iter().product()
    }

    /// The sectors that cover every direction.
    pub fn sectors(&self) -> usize {
        match self.antenna {
            Antenna::Codebook(_) => 1,
            Antenna::Planar(array) if array.is_lone() => 1,
            Antenna::Conical(_) => rings(self.sector).map(|(_, sectors)| sectors).sum(),
            _ => (360.0 / self.sector.0 - 1e-9).ceil() as usize,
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
            Antenna::Planar(array) => [Degrees(sector as f64 * self.sector.0), array.tilt],
            _ => [Degrees(sector as f64 * self.sector.0), Degrees(0.0)],
        }
    }

    fn axes(&self, facing: Degrees, sector: usize) -> Axes {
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
        let ([rows, columns], width) = (self.shape(), Degrees(self.sector.0 / self.split as f64));
        let (sector, row, column) = (place / (rows * columns), place / columns % rows, place % columns);
        // From −1 to 1 over the sector.
        let [up, across] = [(row, rows), (column, columns)].map(|(step, of)| (2 * step + 1) as f64 / of as f64 - 1.0);
        match self.antenna {
            Antenna::Codebook(codebook) => {
                Lobe::of_codebook(codebook.entry(self.role, column, facing), codebook.width(self.role))
            }
            Antenna::Planar(array) => {
                Lobe::of_plane(array.steer_panel(self.axes(facing, sector), array.boresight(across, up), width), width)
            }
            Antenna::Conical(antenna) => {
                let steps = libm::hypot(across, up);
                let (sine, cosine) = libm::sincos(steps * self.sector.radians() / 2.0);
                let scale = if steps > 0.0 { sine / steps } else { 0.0 };
                // Cones leave gaps between them unless each takes in the corners of its square.
                let opening = Degrees(if self.split > 1 { width.0 * SQRT_2 } else { width.0 });
                antenna.cone(self.axes(facing, sector).heading([cosine, across * scale, up * scale]), width, opening)
            }
            _ => {
                let edge = facing.0 + sector as f64 * self.sector.0 - self.sector.0 / 2.0;
                self.antenna.lobe(facing, Heading::at(Degrees(edge + (column as f64 + 0.5) * width.0)), width)
            }
        }
    }

    /// The numbers of the `count` beams that point nearest to another of the device's beams, the nearest first.
    pub fn nearest(&self, to: BeamId, count: usize) -> Vec<usize> {
        let [rows, columns] = self.shape();
        let squeeze = if rows > 1 { rows as f64 / columns as f64 } else { 1.0 };
        let is_lone_panel = matches!(self.antenna, Antenna::Planar(array) if array.is_lone());
        // Rows may lie further apart than columns. Their axis counts for less then, so that neighbours are on all sides.
        let direction = |beam: BeamId| {
            let [x, y, z] = self.antenna.lobe_of(Degrees(0.0), self.sector, beam).boresight().unit();
            if is_lone_panel { [x * squeeze, y, z] } else { [x, y, z * squeeze] }
        };
        let target = direction(to);
        let distance = |place| (squared_distance(target, direction(self.beam(place))), self.beam(place) != to, place);
        let mut places: Vec<_> = (0..self.count()).map(distance).collect();
        places.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        places.into_iter().take(count).map(|(.., place)| place).collect()
    }
}

/// Rings of cones that cover the sphere, the level one first. Each is its elevation and its number of sectors.
///
/// Their centres are at most `ψ/√2` apart in both directions, so every direction is within `ψ/2` of one.
fn rings(sector: Degrees) -> impl Iterator<Item = (Degrees, usize)> {
    let spacing = sector.0 / SQRT_2;
    let above = if sector.0 >= 360.0 { 0 } else { (90.0 / spacing - 0.5).ceil() as i32 };
    let step = 180.0 / f64::from(2 * above + 1);
    (0..=2 * above).map(move |ring| {
        let level = (ring + 1) / 2;
        let widest = libm::cos((f64::from(level) - 0.5).max(0.0) * step.to_radians());
        let sectors = if sector.0 >= 360.0 { 1 } else { (360.0 * widest / spacing).ceil() as usize };
        (Degrees(f64::from(if ring % 2 == 1 { -level } else { level }) * step), sectors)
    })
}
