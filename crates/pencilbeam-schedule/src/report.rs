//! What a receiver tells the coordinator.

use pencilbeam_radio::LinkId;
use serde::{Deserialize, Serialize};

/// One receiver's measurements, as linear ratios to the noise in the full band.
///
/// They are made on sector beams at full power, or in a trial on the beams and powers that it names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The receiver's link.
    pub link: LinkId,
    /// From its own transmitter, or `None` if that probe did not come.
    pub snr: Option<f64>,
    /// From each other transmitter that it measured, in link order.
    pub inr: Vec<(LinkId, f64)>,
    /// In a trial that asks for it: the SINR under all the others, if every probe came.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sinr: Option<f64>,
}

impl Report {
    /// A report of these measurements, which may come in any order.
    pub fn new(link: LinkId, snr: Option<f64>, mut inr: Vec<(LinkId, f64)>) -> Report {
        inr.sort_by_key(|&(link, _)| link);
        inr.dedup_by_key(|&mut (link, _)| link);
        Report { link, snr, inr, sinr: None }
    }

    /// The same measurements added up into one SINR, which needs an INR from each of `others` links.
    #[must_use]
    pub fn summed(self, others: usize) -> Report {
        let interference = self.inr.iter().fold(0.0, |sum, (_, inr)| sum + inr);
        let sinr = self.snr.filter(|_| self.inr.len() == others).map(|snr| snr / (1.0 + interference));
        Report { sinr, inr: Vec::new(), ..self }
    }

    /// The INR from another link's transmitter, or `None` if it was not measured.
    pub fn inr_from(&self, link: LinkId) -> Option<f64> {
        self.inr.binary_search_by_key(&link, |&(link, _)| link).ok().map(|place| self.inr[place].1)
    }
}
