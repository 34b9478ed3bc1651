//! Connections that have relays: which way each goes, and which of its two hops has the turn.
//!
//! Every hop is registered and probes, so the coordinator always knows what each way would give.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use pencilbeam_radio::LinkId;
use pencilbeam_schedule::{Backlog, Candidate, Plan};

use crate::{HopKind, Rules, Skip};

/// Another way must be this much faster than the present one to replace it.
const HYSTERESIS: f64 = 1.1;

/// A saturated connection's relay forwards once it holds this share of what a slot of its own carries.
const NEARLY_FULL: f64 = 0.9;

/// A connection's place, and the number of one of its relays.
type Relay = (usize, u32);

pub(super) struct Routes {
    rules: Arc<Rules>,
    /// The relay of each connection that goes through one.
    chosen: BTreeMap<usize, u32>,
    /// The bytes that each relay last reported, with what has been granted since.
    held: BTreeMap<Relay, f64>,
    saturated: BTreeSet<usize>,
}

impl Routes {
    pub fn new(rules: Arc<Rules>) -> Routes {
        Routes { rules, chosen: BTreeMap::new(), held: BTreeMap::new(), saturated: BTreeSet::new() }
    }

    pub fn hear(&mut self, backlog: Backlog) {
        let hop = self.rules.hop(backlog.link);
        if let HopKind::FromRelay(relay) = hop.kind {
            self.held.insert((hop.connection, relay), backlog.bytes as f64);
            self.saturated.extend(backlog.saturated.then_some(hop.connection));
        }
    }

    fn held(&self, relay: Relay) -> f64 {
        self.held.get(&relay).copied().unwrap_or(0.0)
    }

    /// The candidates of each connection that has relays. A connection's hops are neighbours in link order.
    fn connections<'a>(&self, candidates: &'a [Candidate]) -> impl Iterator<Item = (usize, &'a [Candidate])> {
        let hop = |own: &Candidate| self.rules.hop(own.link);
        let groups = candidates.chunk_by(move |a, b| hop(a).connection == hop(b).connection);
        groups.filter(move |hops| hop(&hops[0]).relays > 0).map(move |hops| (hop(&hops[0]).connection, hops))
    }

    fn find<'a>(&self, hops: &'a [Candidate], kind: HopKind) -> Option<&'a Candidate> {
        hops.iter().find(|own| self.rules.hop(own.link).kind == kind)
    }

    /// The planned rate through a relay, or else directly. A relay is half duplex, so the two hops' times add.
    fn rate(&self, hops: &[Candidate], relay: Option<u32>) -> f64 {
        let rate = |kind| self.find(hops, kind).map_or(0.0, |own| own.best.planned_bps_hz);
        match relay {
            Some(relay) => 1.0 / (1.0 / rate(HopKind::ToRelay(relay)) + 1.0 / rate(HopKind::FromRelay(relay))),
            None => rate(HopKind::Direct),
        }
    }

    /// Picks each connection's way, and moves the hops of its other ways among the skipped. A relay that still holds
    /// packets stays a candidate.
    pub fn choose(&mut self, candidates: &mut Vec<Candidate>, skipped: &mut Vec<(LinkId, Skip)>) {
        let choice = |(connection, hops): (usize, &[Candidate])| {
            let present = self.chosen.get(&connection).copied();
            let worth = |way| (way, self.rate(hops, way) * if way == present { HYSTERESIS } else { 1.0 });
            let relayed = (0..self.rules.hop(hops[0].link).relays).map(|relay| worth(Some(relay)));
            Some((connection, relayed.fold(worth(None), |best, next| if next.1 > best.1 { next } else { best }).0?))
        };
        self.chosen = self.connections(candidates).filter_map(choice).collect();
        let is_unused = |own: &mut Candidate| {
            let hop = self.rules.hop(own.link);
            let chosen = self.chosen.get(&hop.connection).copied();
            match hop.kind {
                HopKind::Direct => chosen.is_some(),
                HopKind::ToRelay(relay) => chosen != Some(relay),
                HopKind::FromRelay(relay) => chosen != Some(relay) && self.held((hop.connection, relay)) <= 0.0,
            }
        };
        skipped.extend(candidates.extract_if(.., is_unused).map(|own| (own.link, Skip::OtherRoute)));
        skipped.sort_unstable_by_key(|&(link, _)| link);
    }

    /// The hops that must wait in the next slot, each with the one whose turn it is.
    ///
    /// The hops of a flow with reserved time go by their deadlines instead.
    pub fn waiting(&self, candidates: &[Candidate]) -> BTreeMap<LinkId, LinkId> {
        let mut waiting = BTreeMap::new();
        for (connection, hops) in self.connections(candidates) {
            if hops.iter().all(|own| own.demand.is_some_and(|demand| demand.admitted)) {
                continue;
            }
            let has_enough = |own: &&Candidate| {
                let HopKind::FromRelay(relay) = self.rules.hop(own.link).kind else { return false };
                let is_filling = self.saturated.contains(&connection) && self.chosen.get(&connection) == Some(&relay);
                let slot_bytes = own.best.planned_bps_hz * self.rules.slot_bits(self.rules.slot) / 8.0;
                self.held((connection, relay)) > if is_filling { NEARLY_FULL * slot_bytes } else { 0.0 }
            };
            let turn = hops.iter().find(has_enough).unwrap_or(&hops[0]).link;
            waiting.extend(hops.iter().filter(|own| own.link != turn).map(|own| (own.link, turn)));
        }
        waiting
    }

    /// Counts what a slot should bring to each relay, or take from it.
    pub fn charge(&mut self, plan: &Plan) {
        let bytes_at_unit_rate = self.rules.slot_bits(plan.period_or(self.rules.slot).length) / 8.0;
        for grant in plan.grants.iter() {
            let (hop, bytes) = (self.rules.hop(grant.link), grant.planned_bps_hz * bytes_at_unit_rate);
            let (relay, change) = match hop.kind {
                HopKind::ToRelay(relay) => (relay, bytes),
                HopKind::FromRelay(relay) => (relay, -bytes),
                HopKind::Direct => continue,
            };
            let held = self.held.entry((hop.connection, relay)).or_default();
            *held = (*held + change).max(0.0);
        }
    }
}
