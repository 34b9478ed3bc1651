//! The trade between antenna gain and alignment time, and the best beam for one link.

mod estimate;
mod width_pairs;

use std::sync::Arc;

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::{Antenna, Db, Degrees, Ends, Lobe, Milliwatts, Phy, Role, Snapshot, shannon_bps_hz};

pub use estimate::BeamEstimate;
pub(crate) use estimate::GainEstimator;
pub(crate) use width_pairs::{Unswept, WidthPairs};

use crate::{Alignment, Aperture, Grant, Precision, Search};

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
    /// The shares of a slot that the frames of an alignment take beside its pilots: usually, and at most.
    pub frame_shares: [f64; 2],
    /// How the two ends align.
    pub search: Search,
    /// The error in its receiver's reports.
    pub precision: Precision,
    /// The best beam is chosen as if the SNR were this many times lower.
    margin: f64,
    /// With an MCS table: the linear SNR that the best beam must reach if any beam can.
    least_snr: f64,
    estimate: BeamEstimate,
    /// In place of Shannon's rate: each scheme's least SINR and its payload rate in bit/s/Hz, slowest first.
    rate_table: Option<Arc<[(f64, f64)]>>,
}

impl BeamModel {
    /// The paper's model: exact alignment and Shannon's rate.
    pub fn new(tx: Aperture, rx: Aperture, max_power: Milliwatts, pilot_share: f64) -> BeamModel {
        let (tx, rx) = (tx.in_role(Role::Tx), rx.in_role(Role::Rx));
        let estimate = BeamEstimate::default();
        BeamModel {
            tx,
            rx,
            max_power,
            pilot_share,
            frame_shares: [0.0; 2],
            search: Search::Exact,
            precision: Precision::default(),
            margin: 1.0,
            least_snr: 0.0,
            estimate,
            rate_table: None,
        }
    }

    /// This model with what has been learnt of the link's beams.
    #[must_use]
    pub fn with_estimate(&self, estimate: BeamEstimate) -> BeamModel {
        BeamModel { estimate, ..self.clone() }
    }

    /// This model for other radios.
    #[must_use]
    pub fn with_ends(&self, tx: Aperture, rx: Aperture, max_power: Milliwatts) -> BeamModel {
        BeamModel { tx, rx, max_power, ..self.clone() }
    }

    /// What has been learnt of this link's beams.
    pub fn estimate(&self) -> &BeamEstimate {
        &self.estimate
    }

    /// One end's beams.
    pub fn end(&self, role: Role) -> &Aperture {
        if role == Role::Tx { &self.tx } else { &self.rx }
    }

    /// Whether a path can fall between two of this end's beams, and so lose gain.
    pub fn straddles(&self, role: Role) -> bool {
        self.search != Search::Exact && matches!(self.end(role).antenna, Antenna::Array(_))
    }

    /// Whether either end picks its beams from a grid in space, so that only a sweep can tell what they gain.
    #[doc(hidden)]
    pub fn searches_a_grid(&self) -> bool {
        self.search != Search::Exact && (self.tx.antenna.has_grid() || self.rx.antenna.has_grid())
    }

    /// This model with a link margin: the best beam is chosen as if the SNR were this much lower, to leave room for
    /// interference.
    #[must_use]
    pub fn with_margin(self, margin: Db) -> BeamModel {
        BeamModel { margin: margin.linear(), ..self }
    }

    /// This model for a scheduler that admits no link under this SNR. Without it, the best beam for a slow MCS might
    /// stay under that threshold.
    #[must_use]
    pub fn with_least_snr(self, snr: Db) -> BeamModel {
        BeamModel { least_snr: snr.linear(), ..self }
    }

    /// This model with a packet PHY's payload rates in place of Shannon's, given the gap after each frame.
    #[must_use]
    pub fn with_phy(self, phy: &Phy, gap: Nanos, bandwidth_hz: f64) -> BeamModel {
        let rate = |mcs| phy.net_mbps(mcs, gap) * 1e6 / bandwidth_hz;
        // The slowest scheme may also be used without its margin, where it loses some of its full subframes.
        let marginal = phy.ladder.first().into_iter().flat_map(|&mcs| {
            let mut steps = vec![phy.least_sinr(), mcs.threshold.max(phy.least_sinr())];
            steps.dedup();
            let carried = move |sinr| (sinr, (1.0 - mcs.error_rate(sinr, Phy::MAX_SUBFRAME_BYTES)) * rate(mcs));
            steps.into_iter().filter(move |&sinr| sinr < phy.needs(mcs)).map(carried)
        });
        let rate_table = marginal.chain(phy.ladder.iter().map(|&mcs| (phy.needs(mcs), rate(mcs))));
        BeamModel { rate_table: Some(rate_table.collect()), ..self }
    }

    /// The pilots that a sweep usually takes. In the paper's model this is `k_t · k_r`, from equation (1).
    pub fn pilots(&self, tx: Degrees, rx: Degrees) -> f64 {
        self.pilots_for(self.tx.swept(Role::Tx, tx), self.rx.swept(Role::Rx, rx))[0]
    }

    /// The most pilots that a sweep can take.
    pub fn most_pilots(&self, tx: Degrees, rx: Degrees) -> f64 {
        self.pilots_for(self.tx.swept(Role::Tx, tx), self.rx.swept(Role::Rx, rx))[1]
    }

    /// The usual and the most pilots, given the number of beams in each end's sector.
    #[inline]
    fn pilots_for(&self, tx: f64, rx: f64) -> [f64; 2] {
        if self.aligns_by_frames() {
            return self.training_fields(tx, rx);
        }
        let search = self.search_for_cost();
        [search.usual_pilots(tx, rx), search.most_pilots(tx, rx)]
    }

    /// The same for refinement frames, which also try the beams round a wide one although they lie in other sectors.
    #[inline(never)]
    fn training_fields(&self, tx: f64, rx: f64) -> [f64; 2] {
        let [tracked_tx, tracked_rx] = [self.tx.tracked_among(tx as usize), self.rx.tracked_among(rx as usize)];
        let [tx, rx] = [tx.max(tracked_tx as f64), rx.max(tracked_rx as f64)];
        let most = if self.search == Search::Exhaustive { tx * rx } else { (tx * rx).min(tx + rx) };
        [if self.search == Search::Local { (tracked_tx + tracked_rx - 1) as f64 } else { most }, most]
    }

    /// Whether its pilots are the training fields of refinement frames.
    fn aligns_by_frames(&self) -> bool {
        self.frame_shares[0] > 0.0
    }

    /// Whether either end has a fixed codebook.
    pub fn has_codebook(&self) -> bool {
        self.tx.antenna.codebook().is_some() || self.rx.antenna.codebook().is_some()
    }

    /// The search whose pilots are charged. A fixed codebook covers every direction, so trying all its pairs would
    /// rarely fit in a slot, and it is charged for two stages.
    fn search_for_cost(&self) -> Search {
        if self.search == Search::Exact && self.has_codebook() { Search::TwoStage } else { self.search }
    }

    /// `1 − τ/T`, the share of a slot that the sweep leaves for data. Zero if the sweep might not fit.
    pub fn data_share(&self, tx: Degrees, rx: Degrees) -> f64 {
        self.data_share_after(self.tx.swept(Role::Tx, tx), self.rx.swept(Role::Rx, rx))
    }

    /// Like [`data_share`](Self::data_share), given the number of beams that each end sweeps.
    #[inline]
    pub(crate) fn data_share_after(&self, tx: f64, rx: f64) -> f64 {
        let [usual, most] = self.pilots_for(tx, rx);
        if most * self.pilot_share + self.frame_shares[1] >= 1.0 {
            return 0.0;
        }
        (1.0 - usual * self.pilot_share - self.frame_shares[0]).max(0.0)
    }

    /// The time to allow for aligning on a grant's beams, given the length of a slot: to track them, and to search.
    ///
    /// With the genie, either may turn into the longest sweep.
    pub(crate) fn alignment_times(&self, grant: &Grant, slot: Nanos) -> [Nanos; 2] {
        let pilots = self.pilots_for(self.tx.swept(Role::Tx, grant.tx_beam), self.rx.swept(Role::Rx, grant.rx_beam));
        let time = |kind: usize| {
            Nanos(((pilots[kind] * self.pilot_share + self.frame_shares[kind]) * slot.0 as f64).ceil() as u64)
        };
        [time(usize::from(!self.aligns_by_frames())), time(1)]
    }

    /// The SNR on these beams of a link that measured `sector_snr` on its sectors at full power.
    ///
    /// In the paper's model this is equation (6), written relative to the sector-level measurement.
    pub fn snr(&self, sector_snr: f64, tx: Degrees, rx: Degrees, power: Milliwatts) -> f64 {
        let gain = match self.estimate.sweeps {
            Some(_) => GainEstimator::of(self).at([tx, rx]),
            None => self.tx.gain_over_sector(tx) * self.rx.gain_over_sector(rx),
        };
        sector_snr * gain * (power.0 / self.max_power.0)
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
        match &self.rate_table {
            None => shannon_bps_hz(sinr),
            Some(rate_table) => {
                rate_table.iter().rev().find(|(least, _)| sinr >= *least).map_or(0.0, |&(_, rate)| rate)
            }
        }
    }

    /// Whether its rates come from an MCS table, and not from Shannon's formula.
    pub(crate) fn has_mcs_table(&self) -> bool {
        self.thresholds().next().is_some()
    }

    /// The linear SINRs at which the rate steps up. Shannon's rate has none.
    pub(crate) fn thresholds(&self) -> impl Iterator<Item = f64> {
        self.rate_table.iter().flat_map(|rate_table| rate_table.iter()).map(|&(least, _)| least)
    }

    /// `(1 − τ/T) · log2(1 + SNR)`, the rate of a link that has the slot to itself: one term of the paper's objective
    /// (8a).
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

    /// The transmitter's and the receiver's width on which a link does best at full power.
    ///
    /// In the paper's model these are the widths of [`best_beams`](Self::best_beams). With an MCS table the two ends
    /// may differ, and the beams may be narrower to make up for a [shortfall](BeamEstimate::shortfall).
    pub fn best_widths(&self, sector_snr: f64) -> (Degrees, Degrees) {
        if self.rate_table.is_none() && self.estimate.sweeps.is_none() || self.tx.alignment == Alignment::Continuous {
            return self.widths(self.best_beams(sector_snr));
        }
        WidthPairs::of(self).best(sector_snr, Unswept::Cautious).widths.into()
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

    /// Whether this is the paper's model: identical sectored antennas, `k_t · k_r` pilots and Shannon's rate.
    ///
    /// Both factors of the rate are then log-concave in `k`, so it has a single peak.
    pub fn is_papers(&self) -> bool {
        let every_pair = matches!(self.search, Search::Exact | Search::Exhaustive);
        let alike = matches!(self.tx.antenna, Antenna::Sectored(_)) && self.tx == self.rx;
        every_pair && alike && !self.aligns_by_frames() && self.rate_table.is_none() && self.estimate.sweeps.is_none()
    }

    /// Solves `∂R/∂k = 0`, as in the paper's Proposition II, but with the exact gain and not approximation (9).
    /// Bisecting on the sign of the derivative finds even a flat peak to full precision.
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
