//! Choosing a link's two beamwidths by enumeration. An MCS table or measured gains can give the rate several peaks, so
//! the paper's one-dimensional search does not apply.

use pencilbeam_radio::{Degrees, Role};

use super::BeamModel;
use super::estimate::GainEstimator;

/// An asymmetric pair, or one that has not been swept, must raise the rate by this factor to be chosen.
const CHANGE_PENALTY: f64 = 1.01;

/// The factor is this if one end has over twice the other's beams, since the wide end lets in more interference.
const WIDE_END_PENALTY: f64 = 1.025;

/// Asymmetric pairs are tried only up to this many beams at each end.
const MOST_ASYMMETRIC_BEAMS: usize = 128;

/// The most of a slot that further pilots may take, to make room for interference.
const MOST_MARGIN_COST: f64 = 0.05;

/// How to score a pair of widths that has not been swept.
#[derive(Clone, Copy)]
pub(crate) enum Unswept {
    /// Leave it out.
    Skip,
    /// At a little less than its estimate.
    Cautious,
    /// At the highest gain that the sweeps allow, raised by this share.
    Optimistic(f64),
}

/// A pair of beamwidths, and what it is worth.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WidthPair {
    /// Each end's number of beams, less one.
    places: [usize; 2],
    pub widths: [Degrees; 2],
    /// The rate in bit/s/Hz by which it was chosen.
    pub score: f64,
    pub is_measured: bool,
    data_share: f64,
}

/// One width at one end, with the number of beams that it sweeps and its estimated and best-case gain over the sector.
#[derive(Clone, Copy)]
struct EndBeam {
    width: Degrees,
    swept: f64,
    factor: f64,
    best_factor: f64,
}

/// The pairs that one link can use.
pub(crate) struct WidthPairs<'a> {
    beams: &'a BeamModel,
    pub gains: GainEstimator<'a>,
    ends: [Vec<EndBeam>; 2],
}

impl<'a> WidthPairs<'a> {
    pub fn of(beams: &'a BeamModel) -> WidthPairs<'a> {
        let gains = GainEstimator::of(beams);
        let ends = [Role::Tx, Role::Rx].map(|role| {
            let end = beams.end(role);
            let beam = |width| {
                let (factor, best_factor) = (gains.factor(role, width), gains.best_factor(role, width));
                EndBeam { width, swept: end.swept(role, width), factor, best_factor }
            };
            let counts = (1..=end.most_beams() as u32).map(f64::from);
            let fitting = counts.take_while(|&count| count == 1.0 || beams.data_share_after(count, 1.0) > 0.0);
            fitting.map(|count| beam(end.width(count))).collect()
        });
        WidthPairs { beams, gains, ends }
    }

    /// The best pair at this sector-level SNR.
    pub fn best(&self, sector_snr: f64, unswept: Unswept) -> WidthPair {
        let least_snr = if self.beams.has_mcs_table() { self.beams.least_snr } else { 0.0 };
        match self.best_above(least_snr, sector_snr, unswept) {
            none if none.score == 0.0 && least_snr > 0.0 => self.best_above(0.0, sector_snr, unswept),
            best => best,
        }
    }

    /// The best pair, if an SNR under `least_snr` counts as no rate.
    fn best_above(&self, least_snr: f64, sector_snr: f64, unswept: Unswept) -> WidthPair {
        let rate = |snr| if snr < least_snr { 0.0 } else { self.beams.rate_bps_hz(snr) };
        // Where frames and not pilots are most of an alignment's cost, narrow beams are cheap. The margin then need not
        // come out of the SNR: it is worth having, and so is the rate without it.
        let (margin, is_cheap) = (self.beams.margin, self.beams.aligns_by_frames());
        let rate = |snr| if is_cheap { (rate(snr) + rate(snr / margin)) / 2.0 } else { rate(snr) };
        let alone_at = |snr| (snr, self.best_among(self.symmetric().chain(self.asymmetric()), snr, unswept, 0.0, rate));
        let (snr, alone) = match alone_at(if is_cheap { sector_snr } else { sector_snr / margin }) {
            (_, none) if none.score == 0.0 && margin > 1.0 => alone_at(sector_snr),
            with_margin => with_margin,
        };
        let shortfall = self.beams.estimate().shortfall;
        if shortfall <= 1.0 {
            return alone;
        }
        // The interference behind the shortfall may or may not return, so the rates with and without it are averaged.
        // Both ends narrow, since it may enter at either.
        let hedged = |snr: f64| (rate(snr) + rate(snr / shortfall)) / 2.0;
        let pairs = std::iter::once(alone.places).chain(self.symmetric());
        self.best_among(pairs, snr, unswept, alone.data_share - MOST_MARGIN_COST, hedged)
    }

    /// The pairs with one number of beams at both ends, or as many as an end can have, widest first.
    fn symmetric(&self) -> impl Iterator<Item = [usize; 2]> {
        let sizes = self.ends.each_ref().map(Vec::len);
        (0..sizes[0].max(sizes[1])).map(move |place| sizes.map(|size| place.min(size - 1)))
    }

    /// The pairs whose ends differ. One of them may just reach an MCS threshold, so they are tried only with an MCS
    /// table.
    fn asymmetric(&self) -> impl Iterator<Item = [usize; 2]> {
        let has_table = self.beams.has_mcs_table();
        let [tx, rx] = self.ends.each_ref().map(|end| if has_table { end.len().min(MOST_ASYMMETRIC_BEAMS) } else { 0 });
        (0..tx).flat_map(move |t| (0..rx).map(move |r| [t, r])).filter(|[t, r]| t != r)
    }

    /// The factor by which a pair must beat the symmetric ones. There is no penalty if the wider end cannot narrow any
    /// further.
    fn penalty(&self, places: [usize; 2]) -> f64 {
        let wider = usize::from(places[1] < places[0]);
        let [fewer, more] = [places[wider] + 1, places[1 - wider] + 1];
        match more {
            _ if more == fewer || fewer == self.ends[wider].len() => 1.0,
            _ if more <= 2 * fewer => CHANGE_PENALTY,
            _ => WIDE_END_PENALTY,
        }
    }

    /// The pair with the best score among those that leave more than `least_share` of the slot for data. A tie goes to
    /// the earlier pair.
    fn best_among(
        &self,
        pairs: impl Iterator<Item = [usize; 2]>,
        sector_snr: f64,
        unswept: Unswept,
        least_share: f64,
        rate: impl Fn(f64) -> f64,
    ) -> WidthPair {
        let ([tx, rx], ceiling) = (&self.ends, rate(f64::INFINITY));
        let widths = [tx[0].width, rx[0].width];
        let mut best = WidthPair { places: [0; 2], widths, score: 0.0, is_measured: false, data_share: 0.0 };
        for places @ [t, r] in pairs {
            let (tx, rx) = (&tx[t], &rx[r]);
            let (widths, data_share) = ([tx.width, rx.width], self.beams.data_share_after(tx.swept, rx.swept));
            if data_share <= least_share.max(0.0) || data_share * ceiling <= best.score {
                continue;
            }
            let (gain, is_measured) = (|factors| self.gains.pair(widths, factors), self.gains.is_measured(widths));
            let penalty = self.penalty(places);
            let (gain, penalty) = match unswept {
                _ if is_measured => (gain(1.0), 1.0),
                Unswept::Skip => continue,
                Unswept::Cautious => (gain(tx.factor * rx.factor), penalty * CHANGE_PENALTY),
                Unswept::Optimistic(more) => (gain(tx.best_factor * rx.best_factor) * (1.0 + more), penalty),
            };
            let score = data_share * rate(sector_snr * gain) / penalty;
            if score > best.score {
                best = WidthPair { places, widths, score, is_measured, data_share };
            }
        }
        best
    }
}
