//! How data gets the air, and the times that follow from that.

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::{Milliwatts, Phy};
use pencilbeam_schedule::{Objective, PeriodRules};

use crate::{Rules, sizes};

/// The most slots in a superframe.
pub const MAX_SLOTS: u32 = 1024;

/// The ways in which data may get the air.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// Only in slots that the scheduler grants.
    #[default]
    Scheduled,
    /// Only by CSMA/CA.
    Contention,
    /// In service periods that fit the declared flows, and by CSMA/CA in time that is set aside or left over.
    Hybrid,
}

/// The settings of data that goes by contention.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Csma {
    /// Whether an RTS and a DMG CTS come before each burst.
    pub rts: bool,
    /// A frame that arrives with this power makes the channel busy: the threshold of clear channel assessment (CCA).
    pub cca: Milliwatts,
    /// Under [`Access::Hybrid`]: the share of the time for data that is set aside for contention.
    pub cbap_share: f64,
}

impl Default for Csma {
    /// The threshold is the sensitivity of 802.11ad's MCS 1.
    fn default() -> Csma {
        Csma { rts: false, cca: Milliwatts::from_dbm(-68.0), cbap_share: 0.0 }
    }
}

impl Rules {
    /// Whether slots are periods of any length, and not all of [`slot`](Self::slot).
    pub fn has_periods(&self) -> bool {
        self.access != Access::Scheduled || self.objective == Objective::Demand
    }

    /// Whether transmitters declare their flows, and have time reserved for them.
    pub fn reserves(&self) -> bool {
        self.has_periods() && self.access != Access::Contention
    }

    /// The size of a transmitter's word on its queue, if the coordinator asks for that.
    pub(crate) fn backlog_bytes(&self) -> Option<u64> {
        match self.access {
            Access::Contention => None,
            _ if self.reserves() => Some(sizes::BACKLOG + sizes::FLOW),
            _ => (self.objective == Objective::MaxWeight).then_some(sizes::BACKLOG),
        }
    }

    /// An RTS or a DMG CTS, and the gap after it.
    pub(crate) fn rts_time(&self) -> Nanos {
        self.control_phy_airtime(sizes::RTS) + self.gap()
    }

    /// From winning the channel to the start of the burst.
    pub(crate) fn handshake_time(&self) -> Nanos {
        self.rts_time() * if self.csma.rts { 2 } else { 0 }
    }

    pub(crate) fn period_rules(&self, is_tdma: bool) -> PeriodRules {
        PeriodRules {
            slot: self.slot,
            bandwidth_hz: self.bandwidth_hz,
            burst_overhead: self.phy.as_ref().map_or(Nanos(1), |phy| phy.preamble + self.turnaround()),
            cbap_share: (self.access != Access::Scheduled).then_some(self.csma.cbap_share),
            is_tdma,
        }
    }
}

/// The linear SINR that a PHY header or a block acknowledgement needs: that of the most robust data scheme.
pub(crate) fn header_threshold(phy: &Phy) -> Option<f64> {
    phy.schemes().iter().map(|mcs| mcs.threshold.max(mcs.shannon_limit)).reduce(f64::min)
}
