//! The fastest scheme that the sweep's SNR allows, less what interference cost the last burst.

use std::sync::Arc;

use pencilbeam_radio::{LinkId, Mcs};

use super::RateControl;
use crate::Rules;

/// After a burst without an answer, the SINR is taken to be 6 dB lower than was thought.
const SILENCE_PENALTY: f64 = 4.0;

pub(crate) struct SinrFeedback {
    rules: Arc<Rules>,
    link: LinkId,
    slowest: Mcs,
    /// The SNR of the sweep over the SINR of the last burst: how much interference and drift have cost.
    shortfall: f64,
}

impl SinrFeedback {
    pub fn new(rules: Arc<Rules>, link: LinkId, slowest: Mcs) -> SinrFeedback {
        SinrFeedback { rules, link, slowest, shortfall: 1.0 }
    }
}

impl RateControl for SinrFeedback {
    fn choose(&self, snr: f64, fits: &dyn Fn(Mcs) -> bool) -> Mcs {
        let Some(phy) = self.rules.phy_of(self.link) else { return self.slowest };
        let chosen = phy.select(snr / self.shortfall).unwrap_or(self.slowest);
        // Only an acknowledgement can raise the rate again, so it never falls to where no packet fits a slot.
        let usable = phy.ladder.iter().copied().find(|&mcs| mcs.mbps >= chosen.mbps && fits(mcs));
        usable.filter(|&mcs| snr >= phy.needs(mcs)).unwrap_or(chosen)
    }

    fn learn(&mut self, snr: f64, sinr: Option<f64>) {
        let shortfall = sinr.map_or(self.shortfall * SILENCE_PENALTY, |sinr| snr / sinr);
        self.shortfall = shortfall.min(snr / self.slowest.threshold).max(1.0);
    }

    fn reset(&mut self) {
        self.shortfall = 1.0;
    }
}
