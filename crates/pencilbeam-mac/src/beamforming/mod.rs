//! How each end of a link comes by its beams. A method is a file here, and a line in `parts.rs`.
//!
//! The order in which a [`CodebookSweep`] tries its beams is a separate choice: see `search/` in the schedule crate.

mod genie_aid;
mod perfect;
mod sweep;

use std::sync::Arc;

pub(crate) use genie_aid::GenieAid;
use pencilbeam_air::SteeredBeam;
use pencilbeam_kernel::Time;
use pencilbeam_radio::Beam;
use pencilbeam_schedule::Grant;
pub(crate) use perfect::PerfectAlignment;
pub(crate) use sweep::{CodebookSweep, SharedResult};

use crate::signal::Neighbours;

/// One end's beamforming.
pub(crate) trait Beamforming: Send {
    /// This end's sector at this time.
    fn sector(&mut self, time: Time) -> SteeredBeam;

    /// This end's beam at this time for the widths of a grant, as the last alignment left it.
    fn refined(&mut self, grant: &Grant, time: Time) -> SteeredBeam;

    /// At the transmitter: aligns both ends for a grant, beginning now. The caller sends the pilots that this takes.
    fn align(&mut self, grant: &Grant) -> Alignment;
}

/// What came of aligning.
pub(crate) struct Alignment {
    /// The transmitter's beam.
    pub tx: SteeredBeam,
    /// The receiver's, for the record.
    pub rx: Beam,
    /// What the transmitter radiates on average while its pilots cover the whole sector.
    pub wide: SteeredBeam,
    pub pilots: f64,
    /// How many of the pilots covered the whole sector.
    pub wide_pilots: f64,
    /// The linear SNR on the two beams, if the receiver measured it.
    pub snr: Option<f64>,
    /// With an array's codebook: the pilots beside those beams.
    pub neighbours: Option<Arc<Neighbours>>,
    /// Whether the beams were picked from codebooks, so that a trace must record them.
    pub is_from_codebooks: bool,
}
