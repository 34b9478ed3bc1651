//! The trade between antenna gain and alignment time, and the best beam for one link.

use std::sync::Arc;

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::{Antenna, Db, Degrees, Ends, Lobe, Milliwatts, Phy, Role, Snapshot, shannon_bps_hz};

use crate::{Alignment, Aperture, Search};

/// What the coordinator knows of one link's radios: enough to turn a sector-level SNR into a rate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BeamModel {
    /// The transmitter's beams.
    pub tx: Aperture,
    /// The receiver's beams.
    pub rx: Aperture,
    /// The power of probes, and the most that a grant may name.
    pub max_power: Milliwatts,
    /// `T_p / T`, the share of a slot that one pilot takes.
    pub pilot_share: f64,
    /// How the two ends align.
    pub search: Search,
    /// The best beam is chosen as if the SNR were this many times lower.
    margin: f64,
    /// In place of Shannon's rate: each scheme's least SINR and its payload rate in bit/s/Hz, slowest first.
    steps: Option<Arc<[(f64, f64)]>>,
}

impl BeamModel {
    /// The paper's model: exact alignment and Shannon's rate.
    pub fn new(tx: Aperture, rx: Aperture, max_power: Milliwatts, pilot_share: f64) -> BeamModel {
        let (tx, rx) = (tx.in_role(Role::Tx), rx.in_role(Role::Rx));
        BeamModel { tx, rx, max_power, pilot_share, search: Search::Exact, margin: 1.0, steps: None }
    }

    /// The same, with a best beam that keeps this much SNR in hand for interference.
    #[must_use]
    pub fn with_margin(self, margin: Db) -> BeamModel {
        BeamModel { margin: margin.linear(), ..self }
    }

    /// The same, at the payload rates of a packet PHY with this gap after each frame.
    #[must_use]
    pub fn with_phy(self, phy: &Phy, gap: Nanos, bandwidth_hz: f64) -> BeamModel {
        let steps =
            phy.ladder.iter().map(|&mcs| (mcs.threshold * phy.margin, phy.net_mbps(mcs, gap) * 1e6 / bandwidth_hz));
        BeamModel { steps: Some(steps.collect()), ..self }
    }

    /// The pilots that a sweep usually takes. In the paper's model, `k_t · k_r`.
    pub fn pilots(&self, tx: Degrees, rx: Degrees) -> f64 {
        self.priced_as().usual_pilots(self.tx.swept(Role::Tx, tx), self.rx.swept(Role::Rx, rx))
    }

    /// The most pilots that a sweep can take.
    pub fn most_pilots(&self, tx: Degrees, rx: Degrees) -> f64 {
        self.priced_as().most_pilots(self.tx.swept(Role::Tx, tx), self.rx.swept(Role::Rx, rx))
    }

    /// Whether either end has a fixed codebook.
    pub fn has_codebook(&self) -> bool {
        self.tx.antenna.codebook().is_some() || self.rx.antenna.codebook().is_some()
    }

    /// A fixed codebook covers every direction, not one sector, so all its pairs would rarely fit in a slot.
    fn priced_as(&self) -> Search {
        if self.search == Search::Exact && self.has_codebook() { Search::TwoStage } else { self.search }
    }

    /// `1 − τ/T`, the share of a slot that the sweep leaves for data. Zero if the sweep might not fit.
    pub fn data_share(&self, tx: Degrees, rx: Degrees) -> f64 {
        self.share_after(self.tx.swept(Role::Tx, tx), self.rx.swept(Role::Rx, rx))
    }

    /// The same, given the beams that each end sweeps.
    #[inline]
    pub(crate) fn share_after(&self, tx: f64, rx: f64) -> f64 {
        if self.search == Search::Local && self.search.most_pilots(tx, rx) * self.pilot_share >= 1.0 {
            return 0.0;
        }
        (1.0 - self.priced_as().usual_pilots(tx, rx) * self.pilot_share).max(0.0)
    }

    /// The SNR on these beams of a link that measured `sector_snr` on its sectors at full power.
    pub fn snr(&self, sector_snr: f64, tx: Degrees, rx: Degrees, power: Milliwatts) -> f64 {
        sector_snr * (self.tx.gain_over_sector(tx) * self.rx.gain_over_sector(rx)) * (power.0 / self.max_power.0)
    }

    /// The beams of a probe: each end's sector, or the entry of its fixed codebook that does best.
    pub fn sectors(&self, channel: Snapshot<'_>, ends: Ends) -> [Lobe; 2] {
        let sector = |device, peer, end: &Aperture| match self.search {
            Search::Exact => channel.aim(device, peer, end.sector),
            _ => channel.sector(device, peer, end.sector),
        };
        channel.on_best_entries(ends, [sector(ends.tx, ends.rx, &self.tx), sector(ends.rx, ends.tx, &self.rx)])
    }

    /// The rate while data flows at this linear SINR.
    pub fn rate_bps_hz(&self, sinr: f64) -> f64 {
        match &self.steps {
            None => shannon_bps_hz(sinr),
            Some(steps) => steps.iter().rev().find(|(least, _)| sinr >= *least).map_or(0.0, |&(_, rate)| rate),
        }
    }

    /// The linear SINRs at which the rate steps up. Shannon's rate has none.
    pub(crate) fn thresholds(&self) -> impl Iterator<Item = f64> {
        self.steps.iter().flat_map(|steps| steps.iter()).map(|&(least, _)| least)
    }

    /// `(1 − τ/T) · log2(1 + SNR)`, the rate of a link that has the slot to itself.
    pub fn planned_bps_hz(&self, sector_snr: f64, tx: Degrees, rx: Degrees, power: Milliwatts) -> f64 {
        self.data_share(tx, rx) * self.rate_bps_hz(self.snr(sector_snr, tx, rx, power))
    }

    /// The two widths when each end splits its sector into `beams`, or into as many as it can.
    pub fn widths(&self, beams: f64) -> (Degrees, Degrees) {
        let width = |end: &Aperture| end.width(beams.min(end.most_beams()));
        (width(&self.tx), width(&self.rx))
    }

    /// The most beams into which either end may split its sector.
    pub fn most_beams(&self) -> f64 {
        self.tx.most_beams().max(self.rx.most_beams())
    }

    /// The number of beams `k`, the same at both ends, with the highest planned rate at full power.
    ///
    /// A tie goes to the smaller `k`. Continuous alignment needs [`is_papers`](Self::is_papers).
    /// The SNR is first lowered by any [margin](Self::with_margin), unless no beam would then have a rate.
    pub fn best_beams(&self, sector_snr: f64) -> f64 {
        if self.margin > 1.0 {
            let lowered = sector_snr / self.margin;
            let beams = self.peak_beams(lowered);
            let (tx, rx) = self.widths(beams);
            if self.planned_bps_hz(lowered, tx, rx, self.max_power) > 0.0 {
                return beams;
            }
        }
        self.peak_beams(sector_snr)
    }

    fn peak_beams(&self, sector_snr: f64) -> f64 {
        match self.tx.alignment {
            Alignment::WholePilots => self.best_whole_beams(sector_snr),
            Alignment::Continuous => self.best_real_beams(sector_snr),
        }
    }

    fn best_whole_beams(&self, sector_snr: f64) -> f64 {
        let rate = |beams| {
            let (tx, rx) = self.widths(beams);
            self.planned_bps_hz(sector_snr, tx, rx, self.max_power)
        };
        let (mut best, mut beams, most) = ((1.0, rate(1.0)), 2.0, self.most_beams());
        while beams <= most {
            let next = rate(beams);
            if next > best.1 {
                best = (beams, next);
            } else if self.is_papers() {
                break;
            }
            beams += 1.0;
        }
        best.0
    }

    /// Whether this is the paper's model: like sectored antennas, `k_t · k_r` pilots and Shannon's rate.
    ///
    /// Both factors of the rate are then log-concave in `k`, so it has a single peak.
    pub fn is_papers(&self) -> bool {
        let every_pair = matches!(self.search, Search::Exact | Search::Exhaustive);
        every_pair && self.steps.is_none() && matches!(self.tx.antenna, Antenna::Sectored(_)) && self.tx == self.rx
    }

    /// Bisects on the sign of the derivative, which finds a flat peak to full precision.
    fn best_real_beams(&self, sector_snr: f64) -> f64 {
        // A sectored antenna's gain is linear in k.
        let log_gain_slope =
            |end: &Aperture, width| (end.gain_over_sector(end.width(2.0)) - 1.0) / end.gain_over_sector(width);
        let rising = |beams: f64| {
            let (tx, rx) = self.widths(beams);
            let snr = self.snr(sector_snr, tx, rx, self.max_power);
            let log_snr_slope = log_gain_slope(&self.tx, tx) + log_gain_slope(&self.rx, rx);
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
