//! No packet appears or vanishes.

use std::collections::BTreeMap;

use pencilbeam_mac::{Actor, Drops, Event, TrafficAccount, What};
use pencilbeam_radio::LinkId;
use pencilbeam_scenario::Invariant;

use super::failure::{FailedCheck, Require};
use super::state::ProtocolState;

#[derive(Debug, Default)]
struct PacketBalance {
    /// The packets queued at the last `Traffic` event.
    queued: u64,
    /// The payload that the receiver has decoded, less what `Traffic` events have counted as delivered.
    unclaimed_bytes: u64,
}

#[derive(Debug, Default)]
pub(super) struct PacketBalances(
    /// By connection, since a packet keeps its identity from hop to hop and from cell to cell.
    BTreeMap<usize, PacketBalance>,
);

impl PacketBalances {
    pub fn check(&mut self, state: &ProtocolState, event: &Event) -> Result<(), FailedCheck> {
        match (&event.what, event.from.and_then(Actor::link).and_then(|link| Some((link, state.hop(link)?)))) {
            (What::Delivered { reception: Some(reception), .. }, Some((_, hop))) if hop.is_last() => {
                if let Some(decoded) = &reception.decoded {
                    let balance = self.0.entry(hop.connection).or_default();
                    balance.unclaimed_bytes = balance.unclaimed_bytes.saturating_add(decoded.payload_bytes);
                }
                Ok(())
            }
            (What::Traffic(account), Some((link, hop))) => {
                self.0.entry(hop.connection).or_default().check_account(state, link, account)
            }
            _ => Ok(()),
        }
    }
}

impl PacketBalance {
    fn check_account(
        &mut self,
        state: &ProtocolState,
        link: LinkId,
        account: &TrafficAccount,
    ) -> Result<(), FailedCheck> {
        let &TrafficAccount { offered, delivered, delivered_bytes, queued, .. } = account;
        let Drops { overflow, deadline, retries, power_off, .. } = account.dropped;
        let sum = |counts: &[u64]| counts.iter().copied().map(u128::from).sum::<u128>();
        let dropped = sum(&[overflow, deadline, retries, power_off]);
        let (before, arrived) = (std::mem::replace(&mut self.queued, queued), self.unclaimed_bytes);
        self.unclaimed_bytes = arrived.saturating_sub(delivered_bytes);
        Invariant::Packets.require(sum(&[before, offered]) == sum(&[delivered, queued]) + dropped, || {
            format!(
                "{} had {before} packets queued and was offered {offered}, \
                 but delivered {delivered}, dropped {dropped} and has {queued} queued",
                state.link_name(link)
            )
        })?;
        // At Shannon's rate, data arrives as bits and not as packets.
        Invariant::Packets.require(!state.sends_packets || delivered_bytes <= arrived, || {
            format!("{} counts {delivered_bytes} B as delivered, but {arrived} B arrived", state.link_name(link))
        })
    }
}
