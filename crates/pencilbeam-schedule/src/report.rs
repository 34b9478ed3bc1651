//! What a receiver tells the coordinator.

use pencilbeam_radio::LinkId;
use serde::{Deserialize, Serialize};

/// One receiver's measurements on sector beams, as linear ratios to the noise in the full band.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The receiver's link.
    pub link: LinkId,
    /// From its own transmitter, or `None` if that probe did not come.
    pub snr: Option<f64>,
    /// From each other transmitter that it measured, in link order.
    pub inr: Vec<(LinkId, f64)>,
}

impl Report {
    /// A report of these measurements, which may come in any order.
    pub fn new(link: LinkId, snr: Option<f64>, mut inr: Vec<(LinkId, f64)>) -> Report {
        inr.sort_by_key(|&(link, _)| link);
        inr.dedup_by_key(|&mut (link, _)| link);
        Report { link, snr, inr }
    }

    /// The INR from another link's transmitter, or `None` if it was not measured.
    pub fn inr_from(&self, link: LinkId) -> Option<f64> {
        self.inr.binary_search_by_key(&link, |&(link, _)| link).ok().map(|place| self.inr[place].1)
    }
}
