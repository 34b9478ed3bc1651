//! The wire between the coordinators: the delay and the loss of their plans, and whether each one's port is up.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Stream, Time, WorldHandle};
use pencilbeam_radio::{CellId, Ends, LinkId};
use pencilbeam_schedule::Grant;

use super::PhyLayer;
use crate::{Actor, Address, Beacon, What};

/// What a coordinator tells its neighbours once it has planned a superframe.
pub(crate) struct CellPlan {
    pub cell: CellId,
    pub superframe: u64,
    /// Its registered links.
    pub members: Vec<(LinkId, Ends)>,
    /// The SNR of each whose receiver heard its probe, in link order.
    pub snrs: Vec<(LinkId, f64)>,
    /// The INR at each of its links from each link of another cell, in order of the two.
    pub inrs: Vec<([LinkId; 2], f64)>,
    /// The periods that it has granted, but for those of contention.
    pub periods: Vec<(Range<Time>, Arc<[Grant]>)>,
    /// Its next beacon, and the links of other cells for which the probes of that make room.
    pub next: Arc<Beacon>,
    pub guests: Vec<LinkId>,
    /// The times of its next superframe in which it asks its neighbours to be silent.
    pub quiet: Vec<Range<Time>>,
}

impl CellPlan {
    pub fn snr(&self, link: LinkId) -> Option<f64> {
        self.snrs.binary_search_by_key(&link, |&(link, _)| link).ok().map(|place| self.snrs[place].1)
    }

    pub fn inr(&self, pair: [LinkId; 2]) -> Option<f64> {
        self.inrs.binary_search_by_key(&pair, |&(pair, _)| pair).ok().map(|place| self.inrs[place].1)
    }
}

/// One coordinator's end of the wire.
#[derive(Default)]
pub(super) struct Port {
    /// The plans that have been sent to it, each with the time at which it arrives.
    inbox: Vec<(Time, Arc<CellPlan>)>,
    /// Every time at which it has gone down or come up. It starts up.
    switches: Vec<Time>,
    /// For the delays and losses of what it sends.
    random: Option<Stream>,
}

impl Port {
    pub fn switch(&mut self, now: Time) {
        self.switches.push(now);
    }

    fn is_up_throughout(&self, from: Time, until: Time) -> bool {
        let [before, by_then] = [from, until].map(|time| self.switches.partition_point(|&switch| switch <= time));
        before == by_then && before % 2 == 0
    }
}

/// A coordinator's handle on the backhaul.
pub(crate) struct BackhaulPort {
    pub coordinator: Address,
    pub world: WorldHandle<PhyLayer>,
}

impl BackhaulPort {
    pub fn send(&self, neighbour: CellId, plan: &Arc<CellPlan>) {
        self.world.act(|phy, queue| {
            let (now, own, config) = (queue.now(), self.coordinator, &phy.config);
            let stream = || Stream::new(config.seed, "backhaul", &config.cells[own.cell.index()].name);
            let random = phy.cells[own.cell.index()].port.random.get_or_insert_with(stream);
            let (is_lost, late) = (random.chance(config.backhaul.loss), random.below(config.backhaul.jitter.0));
            let arrives = (!is_lost).then(|| now + config.backhaul.delay + Nanos(late));
            let port = &mut phy.cells[neighbour.index()].port;
            // Nobody empties the inbox of a coordinator that is off.
            if !phy.air.is_on(config.address(Actor::Coordinator, neighbour).station) {
                port.inbox.retain(|&(time, _)| time > now);
            }
            port.inbox.extend(arrives.map(|time| (time, Arc::clone(plan))));
            let what = What::Backhaul { neighbour, superframe: plan.superframe, arrives };
            phy.log.record(now, phy.cause(own), Some(own), None, what);
        });
    }

    /// The plans that have arrived since it last asked, and since it was last switched on.
    pub fn receive(&self) -> Vec<Arc<CellPlan>> {
        self.world.act(|phy, queue| {
            let (now, port) = (queue.now(), &mut phy.cells[self.coordinator.cell.index()].port);
            let arrived: Vec<_> = port.inbox.extract_if(.., |(time, _)| *time <= now).collect();
            arrived.into_iter().filter(|&(time, _)| port.is_up_throughout(time, now)).map(|(_, plan)| plan).collect()
        })
    }

    /// Whether a coordinator's port was known to be up at a time that has passed. Word of that is never lost, and takes
    /// the backhaul's least delay.
    pub fn was_known_up(&self, cell: CellId, time: Time) -> bool {
        self.world.act(|phy, _| {
            let sent = time.0.checked_sub(phy.config.backhaul.delay.0).map(Time);
            sent.is_none_or(|sent| phy.cells[cell.index()].port.is_up_throughout(sent, sent))
        })
    }
}
