//! The paths between two devices at one moment, ready for any pair of beams.

use std::ops::Range;

use super::{Ray, Snapshot};
use crate::ofdm::{Band, DATA_SUBCARRIERS, mean};
use crate::{DeviceId, Lobe};

/// The paths from one device to another, and how they add.
#[derive(Clone, Debug)]
pub struct Multipath {
    rays: Vec<Ray>,
    band: Option<Band>,
}

impl Snapshot<'_> {
    /// Whether there may be several paths that add by their delays and phases, so that the band is not flat.
    #[inline]
    pub fn is_coherent(&self) -> bool {
        self.environment.band.is_some() && self.environment.most_paths() > 1
    }

    /// The paths from one device to another.
    pub fn multipath(&self, from: DeviceId, to: DeviceId) -> Multipath {
        Multipath { rays: self.rays(from, to).collect(), band: self.environment.band }
    }
}

impl Multipath {
    /// The power gain between two beams on each of these subcarriers, or one gain if it is the same on all.
    pub fn response(&self, tx: &Lobe, rx: &Lobe, subcarriers: Range<u32>) -> Vec<f64> {
        match &self.band {
            Some(band) => band.response(&self.rays, tx, rx, subcarriers),
            None => vec![self.rays.iter().map(|ray| ray.through(tx, rx)).sum()],
        }
    }

    /// The mean of that gain over the whole band.
    pub fn coupling(&self, tx: &Lobe, rx: &Lobe) -> f64 {
        mean(&self.response(tx, rx, 0..DATA_SUBCARRIERS))
    }
}
