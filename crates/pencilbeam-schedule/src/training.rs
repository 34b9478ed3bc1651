//! Beam training: what the coordinator keeps of one link's feedback, and which beams it would like to try.
//!
//! A sector-level SNR gives the SNR on narrow beams only for flat lobes and a single path. An array's peer may lie
//! between two beams, and a narrow beam leaves out reflections that the sector heard.

use pencilbeam_radio::{Db, Degrees};

use crate::beams::{GainEstimator, Unswept, WidthPairs};
use crate::{BeamEstimate, BeamModel, Feedback, SweepReport};

/// If two gains differ by more than this, the channel has changed between them.
const CHANGED: Db = Db(0.1);
/// The same where measurements have noise.
const CHANGED_IN_NOISE: Db = Db(0.5);

/// A change of this much calls for a trial.
const JUMPED: Db = Db(1.0);
/// A link that has not swept for this many superframes needs a trial too.
const STALE_SUPERFRAMES: u64 = 32;
/// How far the remembered shortfall falls with each report of a smaller one.
const SHORTFALL_DECAY: Db = Db(0.5);
/// The greatest shortfall that is remembered.
const MOST_SHORTFALL: Db = Db(20.0);
/// No further pair is tried once so many have been swept.
const MOST_SWEEPS: usize = 16;
/// Shares of extra gain that are assumed for unswept pairs, in turn. The pair that needs the least to reach a faster
/// MCS is tried first.
const GAIN_BONUSES: [f64; 6] = [0.0, 0.01, 0.03, 0.06, 0.12, 0.25];
/// A trial that may raise the rate by this factor is urgent: it may take airtime from the data slots.
const URGENT_RATE_RATIO: f64 = 1.04;

/// A pair of beamwidths that the coordinator would like a link to sweep.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SweepRequest {
    /// The transmitter's and the receiver's.
    pub widths: [Degrees; 2],
    /// Whether the trial may take airtime from the data slots. If not, it waits for idle time.
    pub is_urgent: bool,
}

/// The coordinator's record of one link's beams.
#[derive(Clone, Debug)]
pub struct Training {
    estimate: BeamEstimate,
    /// The superframe of the latest sweep, and the sector-level SNR then.
    measured: Option<(u64, f64)>,
    in_doubt: bool,
}

fn differ(a: f64, b: f64, by: Db) -> bool {
    a.max(b) > by.linear() * a.min(b)
}

impl Training {
    /// The record of a link that has sent no feedback yet. If `sweeps` is false, the link is planned with peak gains
    /// and never asks for a trial.
    pub fn new(sweeps: bool) -> Training {
        let estimate = BeamEstimate { sweeps: sweeps.then(Vec::new), ..BeamEstimate::default() };
        Training { estimate, measured: None, in_doubt: sweeps }
    }

    /// Whether its link's beams are trained by sweeps.
    pub fn takes_sweeps(&self) -> bool {
        self.estimate.sweeps.is_some()
    }

    /// Whether the sweeps may no longer hold.
    pub fn is_in_doubt(&self) -> bool {
        self.in_doubt
    }

    /// Puts the sweeps in doubt, so that the link asks for a trial.
    pub fn doubt(&mut self) {
        self.in_doubt = self.takes_sweeps();
    }

    /// The superframe of the latest sweep.
    pub fn measured_in(&self) -> Option<u64> {
        self.measured.map(|(superframe, _)| superframe)
    }

    /// Takes in a sector-level report. `last_snr` is that of the report before, which its feedback is relative to.
    pub fn hear(&mut self, beams: &BeamModel, superframe: u64, [last_snr, snr]: [f64; 2], feedback: Feedback) {
        if let Some(shortfall) = feedback.shortfall {
            let remembered = self.estimate.shortfall / SHORTFALL_DECAY.linear();
            let shortfall = shortfall.max(remembered).min(MOST_SHORTFALL.linear());
            self.estimate.shortfall = if shortfall > CHANGED.linear() { shortfall } else { 1.0 };
        }
        if let Some(sweep) = feedback.sweep {
            let expected = self.expected(beams, &sweep);
            let is_surprise = differ(expected, sweep.gain, JUMPED);
            // A path that changed between the probe and the sweep makes their ratio meaningless.
            if !(is_surprise && differ(last_snr, snr, JUMPED)) {
                self.keep(beams, expected, superframe, snr, sweep);
            }
            self.in_doubt = is_surprise;
        }
        let is_old = |(then, snr_then)| superframe - then > STALE_SUPERFRAMES || differ(snr_then, snr, JUMPED);
        self.in_doubt |= self.measured.is_some_and(is_old);
    }

    /// Takes in a sweep that was made while the sector-level SNR was `snr`.
    pub fn record(&mut self, beams: &BeamModel, superframe: u64, snr: f64, sweep: SweepReport) {
        self.keep(beams, self.expected(beams, &sweep), superframe, snr, sweep);
    }

    /// Stores a sweep. The older ones are dropped if it shows that the channel has changed.
    fn keep(&mut self, beams: &BeamModel, expected: f64, superframe: u64, snr: f64, sweep: SweepReport) {
        let is_unexpected =
            differ(expected, sweep.gain, if beams.precision.is_exact() { CHANGED } else { CHANGED_IN_NOISE });
        let Some(sweeps) = &mut self.estimate.sweeps else { return };
        let is_repeat = sweeps.iter().any(|old| old.widths == sweep.widths);
        if is_unexpected && (is_repeat || self.in_doubt) {
            sweeps.clear();
        }
        sweeps.retain(|old| old.widths != sweep.widths);
        sweeps.push(sweep);
        sweeps.drain(..sweeps.len().saturating_sub(2 * MOST_SWEEPS));
        (self.measured, self.in_doubt) = (Some((superframe, snr)), false);
    }

    fn expected(&self, beams: &BeamModel, sweep: &SweepReport) -> f64 {
        GainEstimator::of(&beams.with_estimate(self.estimate.clone())).at(sweep.widths)
    }

    /// The estimate to plan with. If the cautious guess for a link with no sweeps would give it no rate, peak gains are
    /// used, since a link that is never granted would never be measured.
    pub fn estimate(&self, beams: &BeamModel, snr: f64) -> BeamEstimate {
        let is_blank = self.estimate.sweeps.as_ref().is_some_and(Vec::is_empty);
        if is_blank
            && WidthPairs::of(&beams.with_estimate(self.estimate.clone())).best(snr, Unswept::Cautious).score == 0.0
        {
            return BeamEstimate { sweeps: None, ..self.estimate };
        }
        self.estimate.clone()
    }

    /// The pair that is most worth a trial, if any is. `beams` has the link's [estimate](Self::estimate).
    pub fn sweep_request(&self, beams: &BeamModel, snr: f64) -> Option<SweepRequest> {
        let (swept, pairs) = (self.estimate.sweeps.as_ref()?.len(), WidthPairs::of(beams));
        if self.in_doubt {
            let best = Some(pairs.best(snr, Unswept::Cautious)).filter(|best| best.score > 0.0).or_else(|| {
                let at_peak = beams.with_estimate(BeamEstimate::default());
                Some(WidthPairs::of(&at_peak).best(snr, Unswept::Cautious)).filter(|best| best.score > 0.0)
            });
            return best.map(|best| SweepRequest { widths: best.widths, is_urgent: true });
        }
        let (known, uncertainty) = (pairs.best(snr, Unswept::Skip).score, pairs.gains.uncertainty());
        // A little extra gain matters only if it reaches the next MCS, and Shannon's rate has no such steps.
        let bonuses = if beams.has_mcs_table() { &GAIN_BONUSES[..] } else { &GAIN_BONUSES[..1] };
        let bonuses =
            bonuses.iter().filter(|_| swept < MOST_SWEEPS).map(|bonus| Unswept::Optimistic(bonus.min(uncertainty)));
        let better =
            bonuses.map(|bonus| pairs.best(snr, bonus)).find(|best| !best.is_measured && best.score > known)?;
        Some(SweepRequest { widths: better.widths, is_urgent: better.score > known * URGENT_RATE_RATIO })
    }
}
