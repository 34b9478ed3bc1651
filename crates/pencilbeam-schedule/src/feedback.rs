//! What a receiver tells the coordinator of the beams that its link has used.

use pencilbeam_radio::Degrees;
use serde::{Deserialize, Serialize};

/// The outcome of one pilot sweep.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepReport {
    /// The transmitter's and the receiver's beamwidth.
    #[serde(rename = "beams_deg")]
    pub widths: [Degrees; 2],
    /// The power on the pair found over that of the sector-level probe, both at full power.
    pub gain: f64,
    /// For each end that swept an array, the angle from the centre of its sector to the path.
    #[serde(rename = "angles_deg")]
    pub angles: [Option<Degrees>; 2],
}

impl SweepReport {
    /// The report of a sweep on these widths that found this gain and these angles.
    pub fn new(widths: [Degrees; 2], gain: f64, angles: [Option<Degrees>; 2]) -> SweepReport {
        SweepReport { widths, gain, angles }
    }
}

/// The part of a report that looks back on the link's last slots, or on a trial of its beams.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Feedback {
    /// With beam training: the latest sweep.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<SweepReport>,
    /// With a packet PHY: the first sweep's SNR over the SINR that three quarters of the bursts reached.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shortfall: Option<f64>,
}

impl Feedback {
    /// Feedback with a sweep, a shortfall, both or neither.
    pub fn new(sweep: Option<SweepReport>, shortfall: Option<f64>) -> Feedback {
        Feedback { sweep, shortfall }
    }
}
