//! What the frames of sector sweeps, beam refinement and association say.

use pencilbeam_radio::{Degrees, DeviceId, Milliwatts, Role};
use pencilbeam_schedule::Aperture;
use serde::{Deserialize, Serialize};

use crate::SlotId;

/// One sector of a sweep, as a listener heard it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeardSector {
    /// Its number among the sender's sectors.
    pub sector: usize,
    /// The linear SNR that the listener measured.
    pub snr: f64,
}

/// What a device's radio can do. A trace holds the main figures of its antenna, and not the whole of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Capabilities {
    /// The sectors in one of its sweeps.
    pub sectors: usize,
    /// Its narrowest beam.
    #[serde(rename = "narrowest_deg")]
    pub narrowest: Degrees,
    /// The linear gain of that beam.
    pub peak_gain: f64,
    /// Its greatest power.
    #[serde(rename = "max_power_mw")]
    pub max_power: Milliwatts,
    #[serde(skip)]
    pub(crate) aperture: Option<Aperture>,
}

impl Capabilities {
    pub(crate) fn new(aperture: &Aperture, max_power: Milliwatts, most_sectors: u32) -> Capabilities {
        let narrowest = aperture.width(aperture.most_beams());
        Capabilities {
            sectors: aperture.sweep_grid(Role::Tx, most_sectors).count(),
            narrowest,
            peak_gain: aperture.antenna.peak_gain(narrowest),
            max_power,
            aperture: Some(aperture.clone()),
        }
    }
}

/// By what a trace holds, so that a frame equals its own record.
impl PartialEq for Capabilities {
    fn eq(&self, other: &Capabilities) -> bool {
        let figures = |of: &Capabilities| (of.sectors, of.narrowest, of.peak_gain, of.max_power);
        figures(self) == figures(other)
    }
}

/// What a request adds where control frames go in the band. Each end of a link then sends its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AssociationRequest {
    /// The end that asks.
    pub end: Role,
    /// What its radio can do.
    pub capabilities: Capabilities,
    /// The coordinator's sector in which it heard the beacon best, unless it is on the coordinator's device.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub best: Option<HeardSector>,
}

/// A sector sweep: one SSW frame in each of some sectors.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SectorSweep {
    /// The sender's device.
    pub device: DeviceId,
    /// The sectors that it has. An A-BFT slot may hold only some of them.
    pub sectors: usize,
    /// The slot that it is in, if a link has lost its beam there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slot: Option<SlotId>,
    /// From a responder: the initiator's sector that it heard best.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub best: Option<HeardSector>,
    /// From a link's receiver: what its radio can do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub capabilities: Option<Capabilities>,
}

/// A beam refinement (BRP) frame. Its training fields each try one pair of beams.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Refinement {
    /// The slot that it is in. `None` in a trial.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slot: Option<SlotId>,
    /// The beams that the transmitter tries.
    pub tx_beams: usize,
    /// The beams that the receiver is to try. With 0 it stays on the one that it listens on.
    pub rx_beams: usize,
    /// Whether it only tracks: each end tries its beams against the other's first, and not against all of them.
    pub is_tracking: bool,
    /// Its transmit power. A search uses the greatest, since it opens on a wider beam than the granted power allows for.
    #[serde(rename = "power_mw")]
    pub power: Milliwatts,
    /// That power times the peak gain of its beams, so that SNRs on other widths can be compared.
    #[serde(rename = "eirp_mw")]
    pub eirp: Milliwatts,
}

impl Refinement {
    /// What an SNR that was measured in it would be at another power.
    pub fn scale(&self, snr: f64, power: Milliwatts) -> f64 {
        snr * (power.0 / self.power.0)
    }

    /// For each training field, the place of its beam among the transmitter's and among the receiver's.
    pub(crate) fn fields(&self) -> Vec<[usize; 2]> {
        let (tx, rx) = (0..self.tx_beams, 0..self.rx_beams.max(1));
        if self.is_tracking {
            tx.map(|t| [t, 0]).chain(rx.skip(1).map(|r| [0, r])).collect()
        } else {
            tx.flat_map(|t| rx.clone().map(move |r| [t, r])).collect()
        }
    }
}

/// The answer to a [`Refinement`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RefinementFeedback {
    /// The slot that it is in. `None` in a trial.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slot: Option<SlotId>,
    /// The training field that the receiver picked, from 0.
    pub field: usize,
    /// The linear SNR measured in it.
    pub snr: f64,
    /// Whether the path has faded so far that the receiver asks for a sector sweep, and listens quasi-omni for it.
    pub asks_sweep: bool,
}
