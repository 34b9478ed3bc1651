//! The beams that one end of a link can form.

use pencilbeam_radio::{Antenna, BeamGrid, Degrees, Heading, Lobe, Role};

/// Slack for widths that were computed as `ψ/k` and so carry a rounding error.
const ROUNDING: f64 = 1e-9;

/// The most cones of one width, in all sectors. Their number grows with the square of the split.
const MOST_CONES: usize = 1 << 16;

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
    /// An end with this antenna and sector. `min_beam` is raised to the narrowest beam that the antenna can form.
    pub fn new(antenna: Antenna, sector: Degrees, min_beam: Degrees, alignment: Alignment) -> Aperture {
        let mut narrowest = antenna.narrowest().0;
        if let Antenna::Conical(_) = antenna {
            narrowest = sector.0 / (MOST_CONES / antenna.grid(sector, Role::Tx, 1).sectors()).isqrt().max(1) as f64;
        }
        Aperture { min_beam: Degrees(min_beam.0.max(narrowest)), antenna, sector, alignment }
    }

    /// This aperture as a transmitter or a receiver. A fixed codebook has one width in each role, which is used as its
    /// sector too.
    pub(crate) fn in_role(self, role: Role) -> Aperture {
        match self.antenna.codebook().map(|codebook| codebook.width(role)) {
            Some(width) => Aperture { sector: width, min_beam: width, ..self },
            None => self,
        }
    }

    /// How many beams it sweeps to align at this width: those of its sector, or all of a fixed codebook.
    pub(crate) fn swept(&self, role: Role, width: Degrees) -> f64 {
        match self.antenna {
            Antenna::Sectored(_) | Antenna::Array(_) => self.beams(width),
            _ => self.grid(role, width).beams_in_sector() as f64,
        }
    }

    /// Its beams of this width, in all its sectors.
    pub fn grid(&self, role: Role, width: Degrees) -> BeamGrid<'_> {
        self.antenna.grid(self.sector, role, self.beams(width) as usize)
    }

    /// How many beams of this width it tries when it tracks: one, and those all round it.
    pub fn tracked_beams(&self, role: Role, width: Degrees) -> usize {
        self.tracked_among(self.grid(role, width).beams_in_sector())
    }

    /// The same, given the number of beams in a sector.
    pub(crate) fn tracked_among(&self, in_sector: usize) -> usize {
        let sectors = self.antenna.grid(self.sector, Role::Tx, 1).sectors();
        (sectors * in_sector).min(if self.antenna.steers_elevation() { 9 } else { 3 })
    }

    /// How many it tries when it searches: a sector's worth, and at least those that it would track.
    pub fn searched_beams(&self, role: Role, width: Degrees) -> usize {
        self.grid(role, width).beams_in_sector().max(self.tracked_beams(role, width))
    }

    /// The beams of its sector sweeps: the narrowest of which at most `most` cover every direction, or else its sectors.
    ///
    /// Cones overlap, so the one that a sweep finds may not be the one that holds the path. Their sectors are therefore
    /// split at least two ways, which keeps the path within the reach of a search.
    pub fn sweep_grid(&self, role: Role, most: u32) -> BeamGrid<'_> {
        let grid = |split| self.antenna.grid(self.sector, role, split);
        let splits = 2..=(self.most_beams() as usize).min(most as usize);
        let least = if matches!(self.antenna, Antenna::Conical(_)) && self.most_beams() >= 2.0 { 2 } else { 1 };
        splits.map(grid).take_while(|grid| grid.count() <= most as usize).last().unwrap_or_else(|| grid(least))
    }

    /// The width of a beam when the sector is split into `beams`.
    pub fn width(&self, beams: f64) -> Degrees {
        Degrees(self.sector.0 / beams)
    }

    /// How many beams of this width cover the sector: `⌈ψ/φ⌉` in the paper's equation (1), or `ψ/φ` under continuous
    /// alignment.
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

    /// The beam of this width whose middle is so many widths from the sector's edge. The sector is centred on 0°.
    fn lobe(&self, width: Degrees, middle: f64) -> Lobe {
        self.antenna.lobe(Degrees(0.0), Heading::at(Degrees(middle * width.0 - self.sector.0 / 2.0)), width)
    }

    /// What the best beam of a sweep gains over the sector beam, along a path at this angle from the sector's centre.
    ///
    /// Without an angle, the path lies half way between two beams.
    pub(crate) fn swept_gain(&self, width: Degrees, angle: Option<Degrees>) -> f64 {
        let beams = self.beams(width);
        if beams <= 1.0 {
            return 1.0;
        }
        let angle = angle.map_or((beams % 2.0) * width.0 / 2.0, |angle| angle.0);
        let (toward, place) = (Heading::at(Degrees(angle)), ((angle + self.sector.0 / 2.0) / width.0).floor());
        let gain = |step: f64| self.lobe(width, (place + step).clamp(0.0, beams - 1.0) + 0.5).gain(toward);
        gain(-1.0).max(gain(0.0)).max(gain(1.0)) / self.lobe(self.sector, 0.5).gain(toward)
    }

    /// The angle from the sector's centre at which one path would best explain the powers heard on these beams.
    ///
    /// This is amplitude comparison, as in a monopulse radar. The strongest beam comes first, then its neighbours.
    #[doc(hidden)]
    pub fn locate(&self, width: Degrees, heard: &[(usize, f64)]) -> Option<Degrees> {
        let &[(best, strongest), _, ..] = heard else { return None };
        let lobes: Vec<_> = heard.iter().map(|&(beam, _)| self.lobe(width, beam as f64 + 0.5)).collect();
        let misfit = |angle: f64| {
            let toward = Heading::at(Degrees(angle));
            let top = lobes[0].gain(toward);
            let errors = lobes.iter().zip(heard).map(|(lobe, (_, power))| lobe.gain(toward) / top - power / strongest);
            errors.map(|error| error * error).sum::<f64>()
        };
        // A grid search, in which each pass zooms in on the best point of the last. Near a null the misfit has two
        // local minima, so the search runs from several starts.
        let (edge, half) = (self.sector.0 / 2.0, width.0 / 2.0);
        let look = |centre: f64, reach: f64, steps: i32| {
            let angles = (-steps..=steps).map(|step| centre + reach * f64::from(step) / f64::from(steps));
            let angles = angles.map(|angle| angle.clamp(-edge, edge));
            angles.map(|angle| (angle, misfit(angle))).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((centre, 0.0))
        };
        let middle = (best as f64 + 0.5) * width.0 - edge;
        let refined = [-0.9, -0.3, 0.3, 0.9].map(|start| {
            let first = look(middle + start * half, 0.3 * half, 3);
            (0..5).fold(first, |(angle, _), pass| look(angle, 0.1 * half / f64::from(3_u32.pow(pass)), 3))
        });
        refined.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| strongest > 0.0).map(|fit| Degrees(fit.0))
    }
}
