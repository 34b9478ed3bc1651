//! The scanning receiver that a station which may choose its cell gets for free.
//!
//! It hears every beacon of the cells on offer, on any channel, on the quasi-omni pattern and without interference,
//! whatever the station's own radio is doing.

use std::collections::BTreeMap;

use pencilbeam_kernel::{ActorId, Mailbox, Time};
use pencilbeam_radio::{BeamId, CellId, Degrees, Era, LinkId, Moment, Role};

use super::{PhyLayer, Timer};
use crate::memo::Memo;
use crate::signal::{Heard, Scan};
use crate::{Actor, Address, Config, Handover, HopKind, Roamer, What};

/// What one roamer would have in one cell.
#[derive(Default)]
struct Offer {
    links: Vec<LinkId>,
    /// One actor on each of its devices, relays and the coordinator's left out.
    listeners: Vec<Address>,
    snr: Memo<Era, f64>,
}

pub(super) struct ScanState {
    offers: BTreeMap<CellId, Offer>,
    /// The cell that it is in.
    chosen: CellId,
}

impl ScanState {
    /// In the cell that it hears best at time zero. A tie goes to the first.
    pub fn new(roamer: &Roamer, config: &Config) -> ScanState {
        let mut offers = BTreeMap::<_, Offer>::new();
        for &link in &roamer.links {
            let hop = config.rules.hop(link);
            let (offer, hub) = (offers.entry(hop.cell).or_default(), config.address(Actor::Coordinator, hop.cell));
            offer.links.push(link);
            for end in config.ends(link).into_iter().filter(|_| hop.kind == HopKind::Direct) {
                if offer.listeners.iter().chain([&hub]).all(|&other| config.device_of(other) != config.device_of(end)) {
                    offer.listeners.push(end);
                }
            }
        }
        let snrs = offers.iter().map(|(&cell, offer)| (cell, config.beacon_snr(&offer.listeners, Moment::default())));
        let best = snrs.reduce(|best, next| if next.1 > best.1 { next } else { best });
        ScanState { chosen: best.map_or(CellId(0), |(cell, _)| cell), offers }
    }

    pub fn cells(&self) -> impl Iterator<Item = CellId> {
        self.offers.keys().copied()
    }
}

impl Config {
    /// The linear SNR of a beacon's best sector, at the one of these stations of its cell that hears it worst.
    fn beacon_snr(&self, listeners: &[Address], moment: Moment) -> f64 {
        let snr = |&end: &Address| {
            let rules = self.rules_of(end.cell);
            let Some(in_band) = &rules.in_band else { return self.control_snr(end.actor, true, moment) };
            let (hub, device) = (self.device_of(self.address(Actor::Coordinator, end.cell)), self.device_of(end));
            let (channel, grid) =
                (self.environment.at(moment), in_band.coordinator.sweep_grid(Role::Tx, rules.sweep_sectors));
            let (rays, quasi_omni) =
                (Vec::from_iter(channel.rays(hub, device)), channel.lobe(device, Degrees(360.0), BeamId::QuasiOmni));
            let gain = |place| {
                let sector = channel.lobe(hub, in_band.coordinator.sector, grid.beam(place));
                rays.iter().map(|ray| ray.through(&sector, &quasi_omni)).sum()
            };
            rules.power_at(hub).0 * (0..grid.count()).map(gain).fold(0.0, f64::max) / rules.noise_at(device).0
        };
        let unbonded = |end: &Address| snr(end) * f64::from(self.rules_of(end.cell).channel.bonding());
        listeners.iter().map(unbonded).fold(f64::INFINITY, f64::min)
    }
}

impl PhyLayer {
    /// The links of the cells that their stations have not chosen.
    pub fn links_on_standby(&self) -> impl Iterator<Item = LinkId> {
        self.scans.iter().flat_map(|scan| {
            let others = scan.offers.iter().filter(|(cell, _)| **cell != scan.chosen);
            others.flat_map(|(_, offer)| offer.links.iter().copied())
        })
    }

    pub(super) fn choose_first_cells(&mut self) {
        for scan in &self.scans {
            let Offer { links, listeners, .. } = &scan.offers[&scan.chosen];
            let what = What::CellChosen { links: links.clone() };
            self.log.record(Time::ZERO, None, listeners.first().copied(), None, what);
        }
        for end in self.links_on_standby().flat_map(|link| self.config.ends(link)).collect::<Vec<_>>() {
            self.faults(end).on_standby = true;
            self.switch(end, Time::ZERO);
        }
    }

    /// Tells a roamer of the beacon that began at `start`, if it was sent whole and the roamer's stations are on.
    pub(super) fn scan(&mut self, roamer: usize, cell: CellId, start: Time) -> Option<(ActorId, Heard)> {
        let (coordinator, scan) = (self.config.address(Actor::Coordinator, cell), &mut self.scans[roamer]);
        let is_on = scan.offers[&scan.chosen].links.iter().any(|&link| {
            let is_station = |end: &Address| {
                self.config.device_of(*end) != self.config.device_of(self.config.address(Actor::Coordinator, end.cell))
            };
            self.config.ends(link).iter().filter(|end| is_station(end)).all(|end| self.air.is_on(end.station))
        });
        if !is_on || !self.air.is_on_since(coordinator.station, start) {
            return None;
        }
        let (offer, channel) = (scan.offers.get_mut(&cell)?, self.air.channel(coordinator.station, start));
        let snr = offer.snr.get(channel.era(), || self.config.beacon_snr(&offer.listeners, channel.moment()));
        let rules = self.config.rules_of(cell);
        let least = rules.control_threshold.unwrap_or(0.0) * f64::from(rules.channel.bonding());
        let heard = Heard::Scan(Scan { cell, start, snr: Some(snr).filter(|&snr| snr > 0.0 && snr >= least) });
        Some((ActorId((self.stations.len() + roamer) as u32), heard))
    }
}

/// A roamer's handle on its scanning receiver, and on its links' power.
pub(crate) struct Scanner {
    pub roamer: usize,
    pub mailbox: Mailbox<PhyLayer>,
}

impl Scanner {
    /// The cell that its stations are in.
    pub fn cell(&self) -> CellId {
        self.mailbox.act(|phy, _| phy.scans[self.roamer].chosen)
    }

    pub async fn next_beacon(&mut self) -> Scan {
        loop {
            if let Heard::Scan(scan) = self.mailbox.recv().await {
                return scan;
            }
        }
    }

    /// Switches off their links in the old cell, and on those in this one. It fills in the handover's links.
    pub fn move_to(&self, cell: CellId, handover: Handover) {
        self.mailbox.act(|phy, queue| {
            let scan = &mut phy.scans[self.roamer];
            let (old, new) = (&scan.offers[&std::mem::replace(&mut scan.chosen, cell)], &scan.offers[&cell]);
            let switched = [(old.links.clone(), true), (new.links.clone(), false)];
            let what = What::Handover(Box::new(Handover { links: new.links.clone(), ..handover }));
            phy.log.record(queue.now(), None, new.listeners.first().copied(), None, what);
            for (links, on_standby) in switched {
                for end in links.into_iter().flat_map(|link| phy.config.ends(link)).collect::<Vec<_>>() {
                    phy.faults(end).on_standby = on_standby;
                    queue.schedule(queue.now(), Timer::Power(end));
                }
            }
        });
    }
}
