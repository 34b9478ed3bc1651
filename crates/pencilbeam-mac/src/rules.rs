//! What every station is configured with. None of it says where anything is.

use std::sync::Arc;

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::{Degrees, LinkId, Milliwatts};
use pencilbeam_schedule::BeamModel;

use crate::Frame;

/// Gaps, backoff and the control PHY. The default is 802.11ad's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Timing {
    /// The short gap between frames.
    pub sifs: Nanos,
    /// The gap between a broadcast's copies in two sectors.
    pub sector_gap: Nanos,
    /// One step of the backoff counter.
    pub backoff_slot: Nanos,
    /// The first contention window: a backoff is drawn from 0 to this.
    pub window_min: u32,
    /// The window stops doubling here.
    pub window_max: u32,
    /// Retries of a request before its sender gives up until the next beacon.
    pub retries: u32,
    /// A control frame's preamble and PHY header.
    pub control_preamble: Nanos,
    /// The rate of a control frame's bytes, in Mb/s.
    pub control_mbps: f64,
    /// Allowance for propagation: at least the time that light takes to cross the cell.
    pub guard: Nanos,
}

impl Default for Timing {
    fn default() -> Timing {
        Timing {
            sifs: Nanos(3_000),
            sector_gap: Nanos(1_000),
            backoff_slot: Nanos(5_000),
            window_min: 15,
            window_max: 1023,
            retries: 7,
            control_preamble: Nanos(4_291 + 4_654),
            control_mbps: 27.5,
            guard: Nanos(1_000),
        }
    }
}

/// The protocol's settings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rules {
    /// The width of the coordinator's sectors.
    pub sector: Degrees,
    /// What each link's radios can do, indexed by [`LinkId`].
    pub radios: Vec<Arc<BeamModel>>,
    /// The noise in the full band.
    pub noise: Milliwatts,
    /// Time slots in a superframe.
    pub slots: u32,
    /// The length `T` of a time slot.
    pub slot: Nanos,
    /// The length `T_p` of a pilot, and of a probe.
    pub pilot: Nanos,
    /// Probes that can be on the air at once.
    pub probe_channels: u32,
    /// The length of the contention period.
    pub contention: Nanos,
    /// A link is dropped after this many superframes in a row without a usable report.
    pub timeout_superframes: u32,
    /// Gaps, backoff and the control PHY.
    pub timing: Timing,
}

impl Rules {
    /// The default rules for these radios and slots.
    pub fn new(sector: Degrees, radios: Vec<Arc<BeamModel>>, noise: Milliwatts, slot: Nanos, pilot: Nanos) -> Rules {
        Rules {
            sector,
            radios,
            noise,
            slots: 6,
            slot,
            pilot,
            probe_channels: 16,
            contention: Nanos(500_000),
            timeout_superframes: 4,
            timing: Timing::default(),
        }
    }

    /// What one link's radios can do.
    pub fn beams(&self, link: LinkId) -> &Arc<BeamModel> {
        &self.radios[link.index()]
    }

    /// The airtime of a control frame of this size.
    pub fn airtime(&self, bytes: u64) -> Nanos {
        self.timing.control_preamble + Nanos((bytes as f64 * 8e3 / self.timing.control_mbps).ceil() as u64)
    }

    /// The pause after a frame, in which it arrives everywhere and radios turn round.
    pub fn gap(&self) -> Nanos {
        self.timing.guard + self.timing.sifs
    }

    /// The sectors that a broadcast is repeated in.
    pub fn sectors(&self) -> u32 {
        (360.0 / self.sector.0 - 1e-9).ceil() as u32
    }

    /// From the start of a broadcast to the end of its first `copies` copies.
    pub(crate) fn copies_time(&self, bytes: u64, copies: u32) -> Nanos {
        (self.airtime(bytes) + self.timing.sector_gap) * u64::from(copies) - self.timing.sector_gap
    }

    /// A whole broadcast and the pause after it.
    pub(crate) fn broadcast_time(&self, bytes: u64) -> Nanos {
        self.copies_time(bytes, self.sectors()) + self.gap()
    }

    /// A request, its acknowledgement and the pause after each.
    pub(crate) fn exchange_time(&self) -> Nanos {
        self.airtime(Frame::REQUEST_BYTES) + self.airtime(Frame::ACK_BYTES) + self.gap() * 2
    }

    /// The shortest contention period in which a link can register: two idle steps, then one exchange.
    pub fn shortest_contention(&self) -> Nanos {
        self.backoff_slot() * 2 + self.exchange_time()
    }

    /// A backoff step must outlast the news that someone has begun to send.
    pub(crate) fn backoff_slot(&self) -> Nanos {
        self.timing.backoff_slot.max(self.timing.guard * 2)
    }

    /// The alignment time `τ = k_t · k_r · T_p`, always short of the whole slot.
    pub(crate) fn sweep_time(&self, pilots: f64) -> Nanos {
        Nanos((pilots * self.pilot.0 as f64).round() as u64).min(self.slot - Nanos(1))
    }
}
