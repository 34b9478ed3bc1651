//! Choosing a link's pair of beamwidths where the paper's single peak does not hold.

use pencilbeam_radio::{Degrees, Role};

use crate::BeamModel;
use crate::estimate::Gains;

/// Two ends differ in their number of beams, or leave a measured pair, only for a rate this many times higher.
const WORTH_A_CHANGE: f64 = 1.01;

/// Unlike numbers of beams are tried up to this many.
const MOST_UNLIKE_BEAMS: usize = 128;

/// The most of a slot that further pilots may take, to make room for interference.
const MOST_MARGIN_COST: f64 = 0.05;

/// What a pair that has not been swept counts for.
#[derive(Clone, Copy)]
pub(crate) enum Outlook {
    /// Nothing.
    Measured,
    /// A little less than its estimate.
    Cautious,
    /// The best that the sweeps allow, with this share more gain.
    Hopeful(f64),
}

/// A pair of beamwidths, and what it is worth.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub widths: [Degrees; 2],
    /// The rate in bit/s/Hz by which it was chosen.
    pub score: f64,
    pub is_measured: bool,
    data_share: f64,
}

/// One end's beam.
#[derive(Clone, Copy)]
struct Rung {
    width: Degrees,
    swept: f64,
    factor: f64,
    best_factor: f64,
}

/// The pairs that one link can use.
pub(crate) struct Choices<'a> {
    beams: &'a BeamModel,
    pub gains: Gains<'a>,
    ends: [Vec<Rung>; 2],
}

impl<'a> Choices<'a> {
    pub fn of(beams: &'a BeamModel) -> Choices<'a> {
        let gains = Gains::of(beams);
        let ends = [Role::Tx, Role::Rx].map(|role| {
            let end = beams.end(role);
            let rung = |width| {
                let (factor, best_factor) = (gains.factor(role, width), gains.best_factor(role, width));
                Rung { width, swept: end.swept(role, width), factor, best_factor }
            };
            let counts = (1..=end.most_beams() as u32).map(f64::from);
            let fitting = counts.take_while(|&count| count == 1.0 || beams.share_after(count, 1.0) > 0.0);
            fitting.map(|count| rung(end.width(count))).collect()
        });
        Choices { beams, gains, ends }
    }

    /// The best pair at this sector-level SNR.
    pub fn best(&self, sector_snr: f64, outlook: Outlook) -> Choice {
        let rate = |snr| self.beams.rate_bps_hz(snr);
        let with_margin = self.best_by(sector_snr / self.beams.margin, outlook, 0.0, rate);
        let (snr, alone) = if with_margin.score > 0.0 || self.beams.margin == 1.0 {
            (sector_snr / self.beams.margin, with_margin)
        } else {
            (sector_snr, self.best_by(sector_snr, outlook, 0.0, rate))
        };
        let shortfall = self.beams.estimate().shortfall;
        if shortfall <= 1.0 {
            return alone;
        }
        // The cause of the shortfall may or may not be there next time.
        let hedged = |snr: f64| (rate(snr) + rate(snr / shortfall)) / 2.0;
        self.best_by(snr, outlook, alone.data_share - MOST_MARGIN_COST, hedged)
    }

    /// A tie goes to the wider beams.
    fn best_by(&self, sector_snr: f64, outlook: Outlook, least_share: f64, rate: impl Fn(f64) -> f64) -> Choice {
        let [tx, rx] = &self.ends;
        let ceiling = rate(f64::INFINITY);
        let mut best = Choice { widths: [tx[0].width, rx[0].width], score: 0.0, is_measured: false, data_share: 0.0 };
        // Says whether a narrower pair could still win.
        let mut consider = |tx: &Rung, rx: &Rung, handicap: f64| {
            let (widths, data_share) = ([tx.width, rx.width], self.beams.share_after(tx.swept, rx.swept));
            if data_share <= least_share.max(0.0) || data_share * ceiling <= best.score {
                return false;
            }
            let (gain, is_measured) = (|factors| self.gains.pair(widths, factors), self.gains.is_measured(widths));
            let (gain, handicap) = match outlook {
                _ if is_measured => (gain(1.0), 1.0),
                Outlook::Measured => (0.0, handicap),
                Outlook::Cautious => (gain(tx.factor * rx.factor), handicap * WORTH_A_CHANGE),
                Outlook::Hopeful(more) => (gain(tx.best_factor * rx.best_factor) * (1.0 + more), handicap),
            };
            let score = data_share * rate(sector_snr * gain) / handicap;
            if score > best.score {
                best = Choice { widths, score, is_measured, data_share };
            }
            true
        };
        let nearest = |end: &[Rung], place: usize| end[place.min(end.len() - 1)];
        _ = (0..tx.len().max(rx.len())).all(|place| consider(&nearest(tx, place), &nearest(rx, place), 1.0));
        // Shannon's rate has no steps, so a lopsided pair gains next to nothing there.
        if ceiling.is_finite() {
            for tx in tx.iter().take(MOST_UNLIKE_BEAMS) {
                _ = rx.iter().take(MOST_UNLIKE_BEAMS).all(|rx| consider(tx, rx, WORTH_A_CHANGE));
            }
        }
        best
    }
}
