//! The fastest scheme that the sweep's SNR allows, less what interference cost the last burst.

use std::sync::Arc;

use pencilbeam_radio::{LinkId, Mcs};

use super::RateControl;
use crate::Rules;

/// After a burst without an answer, the SINR is taken to be 6 dB lower than was thought.
const SILENCE_PENALTY: f64 = 4.0;

/// In contention a silence is usually an overlap, which a slower and longer burst only makes more likely. So only one
/// try in this many is slower, by one more penalty each time.
const SLOW_TRY_EVERY: u32 = 4;

pub(crate) struct SinrFeedback {
    rules: Arc<Rules>,
    link: LinkId,
    slowest: Mcs,
    /// The SNR of the sweep over the SINR of the last burst: how much interference and drift have cost.
    shortfall: f64,
    /// In contention: the bursts in a row that got no answer.
    silences: Option<u32>,
}

impl SinrFeedback {
    pub fn new(rules: Arc<Rules>, link: LinkId, slowest: Mcs) -> SinrFeedback {
        SinrFeedback { rules, link, slowest, shortfall: 1.0, silences: None }
    }

    /// The receiver may listen quasi-omni, which no sweep of refined beams foretells. So the first burst is slow.
    pub fn for_contention(self) -> SinrFeedback {
        SinrFeedback { shortfall: f64::INFINITY, silences: Some(0), ..self }
    }
}

impl RateControl for SinrFeedback {
    fn choose(&self, snr: f64, fits: &dyn Fn(Mcs) -> bool) -> Mcs {
        let Some(phy) = self.rules.phy_of(self.link) else { return self.slowest };
        let slow_tries = self.silences.filter(|silences| silences % SLOW_TRY_EVERY == 0).unwrap_or(0) / SLOW_TRY_EVERY;
        let shortfall = self.shortfall * libm::pow(SILENCE_PENALTY, slow_tries.into());
        let chosen = phy.select(snr / shortfall).unwrap_or(self.slowest);
        // Only an acknowledgement can raise the rate again, so it never falls to where no packet fits a slot.
        let usable = phy.ladder.iter().copied().find(|&mcs| mcs.mbps >= chosen.mbps && fits(mcs));
        usable.filter(|&mcs| snr >= phy.needs(mcs)).unwrap_or(chosen)
    }

    fn learn(&mut self, snr: f64, sinr: Option<f64>) {
        if let Some(silences) = &mut self.silences {
            *silences = if sinr.is_some() { 0 } else { silences.saturating_add(1) };
            // No scheme would have survived an overlap that left so little.
            if sinr.is_none_or(|sinr| sinr < self.slowest.threshold) {
                return;
            }
        }
        let shortfall = sinr.map_or(self.shortfall * SILENCE_PENALTY, |sinr| snr / sinr);
        self.shortfall = shortfall.min(snr / self.slowest.threshold).max(1.0);
    }

    fn reset(&mut self) {
        self.silences = self.silences.and(Some(0));
        self.shortfall = if self.silences.is_some() { f64::INFINITY } else { 1.0 };
    }
}
