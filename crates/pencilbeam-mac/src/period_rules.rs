//! What follows from the way in which data gets the air: who declares what, and how long a handshake takes.

use pencilbeam_kernel::Nanos;
use pencilbeam_schedule::{Objective, PeriodRules};

use crate::{Access, Coordination, Rules, sizes};

impl Rules {
    /// Whether slots are periods of any length, and not all of [`slot`](Self::slot).
    pub fn has_periods(&self) -> bool {
        self.access != Access::Scheduled
            || self.objective == Objective::Demand
            || self.coordination != Coordination::Uncoordinated
    }

    /// Whether transmitters declare their flows, and have time reserved for them.
    pub fn reserves(&self) -> bool {
        self.has_periods() && self.access != Access::Contention
    }

    /// The size of a transmitter's word on its queue, if the coordinator asks for that.
    pub(crate) fn backlog_bytes(&self) -> Option<u64> {
        match self.access {
            Access::Contention => None,
            _ if self.reserves() => Some(self.sizes().backlog + self.sizes().flow),
            _ => (self.objective == Objective::MaxWeight || self.has_relays).then_some(self.sizes().backlog),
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
