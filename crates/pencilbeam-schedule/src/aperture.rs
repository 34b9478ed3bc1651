//! The beams that one end of a link can form.

use pencilbeam_radio::{Antenna, Degrees, Role};

/// Slack for widths that were computed as `ψ/k` and so carry a rounding error.
const ROUNDING: f64 = 1e-9;

/// How the pilots of a sweep are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alignment {
    /// A sector holds a whole number of beams.
    WholePilots,
    /// A sector holds any real number of beams, as in the paper's analysis.
    Continuous,
}

/// One end's antenna and the ways in which it may split its sector.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Aperture {
    /// The kind of antenna.
    pub antenna: Antenna,
    /// The sector's width ψ.
    pub sector: Degrees,
    /// The narrowest beam.
    pub min_beam: Degrees,
    /// How beams are counted.
    pub alignment: Alignment,
}

impl Aperture {
    /// An end with these values. See the fields.
    pub fn new(antenna: Antenna, sector: Degrees, min_beam: Degrees, alignment: Alignment) -> Aperture {
        Aperture { min_beam: Degrees(min_beam.0.max(antenna.narrowest().0)), antenna, sector, alignment }
    }

    /// The same as one end of a link. A fixed codebook has one width, which stands for its sector too.
    pub(crate) fn in_role(self, role: Role) -> Aperture {
        match self.antenna.codebook().map(|codebook| codebook.width(role)) {
            Some(width) => Aperture { sector: width, min_beam: width, ..self },
            None => self,
        }
    }

    /// How many beams it sweeps to align at this width: those of its sector, or all of a fixed codebook.
    pub(crate) fn swept(&self, role: Role, width: Degrees) -> f64 {
        self.antenna.codebook().map_or_else(|| self.beams(width), |codebook| codebook.entries(role).len() as f64)
    }

    /// The width of a beam when the sector is split into `beams`.
    pub fn width(&self, beams: f64) -> Degrees {
        Degrees(self.sector.0 / beams)
    }

    /// How many beams of this width cover the sector.
    pub fn beams(&self, width: Degrees) -> f64 {
        let beams = self.sector.0 / width.0;
        match self.alignment {
            Alignment::WholePilots => (beams - ROUNDING).ceil(),
            Alignment::Continuous => beams,
        }
    }

    /// The most beams into which the sector may be split.
    pub fn most_beams(&self) -> f64 {
        let beams = (self.sector.0 / self.min_beam.0).max(1.0);
        match self.alignment {
            Alignment::WholePilots => (beams + ROUNDING).floor(),
            Alignment::Continuous => beams,
        }
    }

    /// Whether it can form a beam of this width.
    pub fn allows(&self, width: Degrees) -> bool {
        let beams = self.beams(width);
        (1.0 - ROUNDING..=self.most_beams() + ROUNDING).contains(&beams)
            && (self.width(beams).0 / width.0 - 1.0).abs() <= ROUNDING
    }

    /// What a beam of this width gains over the sector beam, as a linear factor.
    pub fn gain_over_sector(&self, width: Degrees) -> f64 {
        self.antenna.peak_gain(width) / self.antenna.peak_gain(self.sector)
    }
}
