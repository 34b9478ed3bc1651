//! The control frames that a relay repeats for free, between the coordinator and an end of its connection that is out of
//! the coordinator's range.
//!
//! The relay receives such a frame as any station would. It then passes it on at once and perfectly aimed, so that the
//! second leg takes no airtime and meets no interference, and only its range counts.

use pencilbeam_radio::LinkId;

use super::{Flight, PhyLayer};
use crate::{Actor, Address, HopKind};

impl PhyLayer {
    /// An actor on each relay that is on and could pass this frame on to its recipient, if it heard it.
    pub(super) fn repeaters(&self, flight: Flight) -> Vec<Address> {
        let Flight { from, to, start, .. } = flight;
        let end = if from.is_coordinator() { to } else { from };
        let Some(link) = end.link().filter(|_| from.is_coordinator() || to.is_coordinator()) else { return Vec::new() };
        // A connection's hops in one cell are its direct one, and then a pair for each relay.
        let hop = self.config.rules.hop(link);
        let direct = match (hop.kind, end.actor) {
            (HopKind::Direct, _) => link.0,
            (HopKind::ToRelay(relay), Actor::Transmitter(_)) => link.0 - 2 * relay - 1,
            (HopKind::FromRelay(relay), Actor::Receiver(_)) => link.0 - 2 * relay - 2,
            _ => return Vec::new(),
        };
        let hub = self.config.device_of(if from.is_coordinator() { from } else { to });
        let relays = (0..hop.relays).map(|relay| self.config.ends(LinkId(direct + 2 * relay + 1))[1]);
        relays
            .filter(|&relay| self.config.device_of(relay) != hub && self.air.is_on_since(relay.station, start))
            .filter(|&relay| self.is_in_range(relay, to, start))
            .collect()
    }
}
