//! What the coordinator expects of a link's narrow beams, given the sweeps that it has been told of.

use pencilbeam_radio::{Degrees, Role};
use serde::{Deserialize, Serialize};

use super::BeamModel;
use crate::SweepReport;

/// Before any sweep, a narrow beam is taken to keep this share of the power that the sectors gather over all paths.
const UNMEASURED_SHARE: f64 = 0.5;

/// What has been learnt of one link's beams.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BeamEstimate {
    /// The sweeps that still hold, oldest first. An empty list makes the estimate cautious. `None` means that the link
    /// is not trained, and is planned with peak gains.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweeps: Option<Vec<SweepReport>>,
    /// The linear factor by which the SINR has lately been under the SNR. At least 1.
    pub shortfall: f64,
}

impl Default for BeamEstimate {
    fn default() -> BeamEstimate {
        BeamEstimate { sweeps: None, shortfall: 1.0 }
    }
}

/// Estimates the gain of any pair of beams over that of the sectors. It is one factor for each end, times the share of
/// the sectors' power that arrives along the one path that narrow beams keep.
pub(crate) struct GainEstimator<'a> {
    beams: &'a BeamModel,
    /// For each end, the angle that its narrowest sweep found.
    angles: [Option<Degrees>; 2],
    /// Each sweep, with the share that it implies: its measured gain divided by the two ends' factors.
    shares: Vec<(&'a SweepReport, f64)>,
}

impl<'a> GainEstimator<'a> {
    pub fn of(beams: &'a BeamModel) -> GainEstimator<'a> {
        let sweeps = beams.estimate().sweeps.as_deref().unwrap_or_default();
        let angles = [0, 1].map(|end| {
            let located = sweeps.iter().rev().filter(|sweep| sweep.angles[end].is_some());
            located.min_by(|a, b| a.widths[end].0.total_cmp(&b.widths[end].0))?.angles[end]
        });
        let mut gains = GainEstimator { beams, angles, shares: Vec::new() };
        let factors = |[tx, rx]: [Degrees; 2]| gains.factor(Role::Tx, tx) * gains.factor(Role::Rx, rx);
        gains.shares = sweeps.iter().map(|sweep| (sweep, sweep.gain / factors(sweep.widths))).collect();
        gains
    }

    /// What one end gains over its sector at this width.
    pub fn factor(&self, role: Role, width: Degrees) -> f64 {
        let end = self.beams.end(role);
        if self.beams.estimate().sweeps.is_some() && self.beams.straddles(role) {
            end.swept_gain(width, self.angles[role as usize])
        } else {
            end.gain_over_sector(width)
        }
    }

    /// The most that one end could gain at this width. It exceeds [`factor`](Self::factor) only while no sweep has
    /// found the path's angle.
    pub fn best_factor(&self, role: Role, width: Degrees) -> f64 {
        let end = self.beams.end(role);
        if self.angles[role as usize].is_some() || !self.beams.straddles(role) {
            return self.factor(role, width);
        }
        // The sector beam itself is weakest at the sector's edge.
        end.gain_over_sector(width).max(end.swept_gain(width, Some(Degrees((end.sector.0 - width.0) / 2.0))))
    }

    pub fn is_measured(&self, widths: [Degrees; 2]) -> bool {
        self.shares.iter().any(|(sweep, _)| sweep.widths == widths)
    }

    /// The gain of a pair whose ends' factors multiply to `factors`. Its share is that of the most similar sweep.
    pub fn pair(&self, widths: [Degrees; 2], factors: f64) -> f64 {
        let ratio = |a: Degrees, b: Degrees| (a.0 / b.0).max(b.0 / a.0);
        let distance = |sweep: &SweepReport| ratio(sweep.widths[0], widths[0]) * ratio(sweep.widths[1], widths[1]);
        match self.shares.iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0))) {
            Some((sweep, _)) if sweep.widths == widths => sweep.gain,
            Some((_, share)) => factors * share,
            None if self.beams.estimate().sweeps.is_some() => (factors * UNMEASURED_SHARE).max(factors.min(1.0)),
            None => factors,
        }
    }

    /// The estimated gain of this pair of widths.
    pub fn at(&self, [tx, rx]: [Degrees; 2]) -> f64 {
        self.pair([tx, rx], self.factor(Role::Tx, tx) * self.factor(Role::Rx, rx))
    }

    /// How far, as a share, a pair that has not been swept may beat its estimate. With a single path, not at all.
    pub fn uncertainty(&self) -> f64 {
        self.shares.iter().map(|(_, share)| (1.0 / share - 1.0).abs()).fold(0.0, f64::max)
    }
}
