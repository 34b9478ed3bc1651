//! The trade between antenna gain and alignment time, and the best beam for one link.

use pencilbeam_radio::{Degrees, Milliwatts, Sectored, shannon_bps_hz};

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

/// What the coordinator knows of the radios: enough to turn a sector-level SNR into a rate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BeamModel {
    /// The sector's width ψ.
    pub sector: Degrees,
    /// The narrowest beam.
    pub min_beam: Degrees,
    /// The antenna at both ends.
    pub antenna: Sectored,
    /// The power of probes, and the most that a grant may name.
    pub max_power: Milliwatts,
    /// `T_p / T`, the share of a slot that one pilot takes.
    pub pilot_share: f64,
    /// How pilots are counted.
    pub alignment: Alignment,
}

impl BeamModel {
    /// A model with these values. See the fields.
    pub fn new(
        sector: Degrees,
        min_beam: Degrees,
        antenna: Sectored,
        max_power: Milliwatts,
        pilot_share: f64,
        alignment: Alignment,
    ) -> BeamModel {
        BeamModel { sector, min_beam, antenna, max_power, pilot_share, alignment }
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

    /// The most beams into which one end may split its sector.
    pub fn most_beams(&self) -> f64 {
        let beams = (self.sector.0 / self.min_beam.0).max(1.0);
        match self.alignment {
            Alignment::WholePilots => (beams + ROUNDING).floor(),
            Alignment::Continuous => beams,
        }
    }

    /// Whether a radio can form a beam of this width.
    pub fn allows(&self, width: Degrees) -> bool {
        let beams = self.beams(width);
        (1.0 - ROUNDING..=self.most_beams() + ROUNDING).contains(&beams)
            && (self.width(beams).0 / width.0 - 1.0).abs() <= ROUNDING
    }

    /// The pilots in a sweep, `k_t · k_r`.
    pub fn pilots(&self, tx: Degrees, rx: Degrees) -> f64 {
        self.beams(tx) * self.beams(rx)
    }

    /// `1 − τ/T`, the share of a slot that the sweep leaves for data. Never below zero.
    pub fn data_share(&self, tx: Degrees, rx: Degrees) -> f64 {
        (1.0 - self.pilots(tx, rx) * self.pilot_share).max(0.0)
    }

    /// The SNR on these beams of a link that measured `sector_snr` on its sectors at full power.
    pub fn snr(&self, sector_snr: f64, tx: Degrees, rx: Degrees, power: Milliwatts) -> f64 {
        let sector_gain = self.antenna.main_lobe_gain(self.sector);
        let gain = self.antenna.main_lobe_gain(tx) * self.antenna.main_lobe_gain(rx) / (sector_gain * sector_gain);
        sector_snr * gain * (power.0 / self.max_power.0)
    }

    /// `(1 − τ/T) · log2(1 + SNR)`, the rate of a link that has the slot to itself.
    pub fn planned_bps_hz(&self, sector_snr: f64, tx: Degrees, rx: Degrees, power: Milliwatts) -> f64 {
        self.data_share(tx, rx) * shannon_bps_hz(self.snr(sector_snr, tx, rx, power))
    }

    /// The width, the same at both ends, with the highest planned rate at full power.
    ///
    /// Both factors of the rate are log-concave in `k`, so it has a single peak.
    pub fn best_width(&self, sector_snr: f64) -> Degrees {
        self.width(match self.alignment {
            Alignment::WholePilots => self.best_whole_beams(sector_snr),
            Alignment::Continuous => self.best_real_beams(sector_snr),
        })
    }

    fn best_whole_beams(&self, sector_snr: f64) -> f64 {
        let rate = |beams| self.planned_bps_hz(sector_snr, self.width(beams), self.width(beams), self.max_power);
        let (mut beams, mut best) = (1.0, rate(1.0));
        while beams < self.most_beams() {
            let next = rate(beams + 1.0);
            if next <= best {
                break;
            }
            (beams, best) = (beams + 1.0, next);
        }
        beams
    }

    /// Bisects on the sign of the derivative, which finds a flat peak to full precision.
    fn best_real_beams(&self, sector_snr: f64) -> f64 {
        let gain_per_beam = 360.0 * (1.0 - self.antenna.side_lobe_gain) / self.sector.0;
        let rising = |beams: f64| {
            let width = self.width(beams);
            let snr = self.snr(sector_snr, width, width, self.max_power);
            let log_snr_slope = 2.0 * gain_per_beam / self.antenna.main_lobe_gain(width);
            let gained = (1.0 - beams * beams * self.pilot_share) * log_snr_slope * snr / (1.0 + snr);
            gained > 2.0 * beams * self.pilot_share * libm::log1p(snr)
        };
        let (mut low, mut high) = (1.0, self.most_beams());
        if rising(high) {
            return high;
        }
        while high - low > 1e-13 * low {
            let middle = (low + high) / 2.0;
            if rising(middle) { low = middle } else { high = middle }
        }
        low
    }
}
