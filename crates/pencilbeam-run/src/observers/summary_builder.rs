//! Counting events into a summary.

use std::collections::BTreeMap;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Access, Actor, Config, Coordination, Event, FrameKind, Rules, TrafficAccount, What};
use pencilbeam_radio::{CellId, LinkId};
use pencilbeam_scenario::Scenario;

use super::cell_totals::{CellTotals, airtime};
use super::contention::Attempts;
use super::fingerprint::Fingerprint;
use super::handovers::Handovers;
use super::notes::{Evidence, notes};
use super::outages::Outages;
use super::packets::{TrafficSummary, mbps};
use super::why_zero::Progress;
use super::{CellSummary, HopSummary};
use crate::{LinkSummary, MessageCounts, NotAdmitted, Summary, Throughput};

/// One hop's figures.
#[derive(Clone, Default)]
struct LinkTotals {
    slots: u64,
    /// Rates, summed over slots by their weights.
    planned: f64,
    achieved: f64,
    /// What its connection's accounts have counted as delivered while this hop gave them.
    delivered_bytes: u64,
}

#[derive(Clone, Default)]
struct ConnectionTotals {
    /// `None` for one without packets.
    account: Option<TrafficAccount>,
    not_admitted: Option<NotAdmitted>,
    /// The superframe of its latest refusal, which may come for each of two hops.
    refused_in: Option<u64>,
}

pub(crate) struct SummaryBuilder {
    scenario: Scenario,
    scheduler: String,
    /// `None` when only the summary's figures are wanted.
    fingerprint: Option<Fingerprint>,
    /// The latest time reached or announced.
    end: Time,
    slot_length: Nanos,
    unproved_slots: u64,
    /// Indexed by [`FrameKind`].
    messages: [MessageCounts; FrameKind::ALL.len()],
    cells: Vec<CellTotals>,
    links: Vec<LinkTotals>,
    connections: Vec<ConnectionTotals>,
    /// How far each link got. `None` in the paper's model, where zero goodput only means that a link was not granted.
    progress: Option<Progress>,
    /// What the notes are made from. `None` when only the summary's figures are wanted.
    evidence: Option<Evidence>,
    /// Only where actors find their own beams.
    outages: Option<Outages>,
    attempts: Option<Attempts>,
    /// Only where there are several cells.
    handovers: Option<Handovers>,
    is_over: bool,
}

impl SummaryBuilder {
    pub fn new(scenario: &Scenario, config: &Config, scheduler: &str) -> SummaryBuilder {
        let (rules, links) = (&config.rules, config.links.len());
        let connection = |place| {
            let has_queue =
                scenario.hops_of(place).any(|link| rules.has_queue(link, &scenario.traffic()[link.index()]));
            ConnectionTotals { account: has_queue.then(TrafficAccount::default), ..ConnectionTotals::default() }
        };
        let connections: Vec<_> = (0..scenario.connection_names().len()).map(connection).collect();
        let explains = rules.control_threshold.is_some()
            || rules.has_sweeps()
            || connections.iter().any(|own| own.account.is_some());
        SummaryBuilder {
            scenario: scenario.clone(),
            scheduler: scheduler.to_owned(),
            fingerprint: Some(Fingerprint::new()),
            end: Time::ZERO,
            slot_length: rules.slot,
            unproved_slots: 0,
            messages: Default::default(),
            cells: scenario
                .cells()
                .map(|cell| CellTotals::new(config.cells.get(cell.index()).map_or(Nanos::ZERO, |own| own.offset)))
                .collect(),
            links: vec![LinkTotals::default(); links],
            connections,
            progress: explains.then(|| Progress::new(links, rules.traffic_awaits_link)),
            evidence: Some(Evidence::new(scenario, rules)),
            outages: rules.has_sweeps().then(|| Outages::new(scenario, rules)),
            attempts: (rules.access != Access::Scheduled).then(|| Attempts::new(links, rules.csma.rts)),
            handovers: (scenario.cells().len() > 1).then(|| Handovers::new(scenario)),
            is_over: false,
        }
    }

    pub fn keep_figures_only(&mut self) {
        (self.evidence, self.fingerprint) = (None, None);
    }

    pub fn count(&mut self, event: &Event) {
        self.fingerprint.iter_mut().for_each(|fingerprint| fingerprint.add(event));
        self.end = self.end.max(event.time);
        let cell = &mut self.cells[event.cell_id().index()];
        cell.follow(event, self.slot_length);
        self.progress.iter_mut().for_each(|progress| progress.follow(event, &cell.latest));
        self.evidence.iter_mut().for_each(|evidence| evidence.follow(event, &cell.latest));
        self.outages.iter_mut().for_each(|outages| outages.follow(event, &cell.latest));
        self.attempts.iter_mut().for_each(|attempts| attempts.follow(event, &cell.latest));
        self.handovers.iter_mut().for_each(|handovers| handovers.follow(event));
        match &event.what {
            What::End => self.is_over = true,
            What::Phase { until, .. } => self.end = self.end.max(*until),
            What::Sent { frame, .. } => self.messages[*frame as usize].sent += 1,
            What::Lost { frame, .. } => self.messages[*frame as usize].lost += 1,
            What::Delivered { frame, reception, .. } => {
                self.messages[*frame as usize].delivered += 1;
                if let (Some(reception), Some(Actor::Receiver(link))) = (reception, event.to) {
                    self.links[link.index()].achieved +=
                        cell.weight(reception.slot.slot as usize) * reception.achieved_bps_hz;
                }
            }
            What::Traffic(latest) => {
                let Some(link) = event.from.and_then(Actor::link) else { return };
                self.links[link.index()].delivered_bytes += latest.delivered_bytes;
                self.connections[self.scenario.hop(link).connection]
                    .account
                    .iter_mut()
                    .for_each(|own| own.extend(latest));
            }
            What::Decision(decision) => {
                for &(link, refusal) in &decision.refused {
                    let own = &mut self.connections[self.scenario.hop(link).connection];
                    let is_new = own.refused_in.replace(decision.superframe) != Some(decision.superframe);
                    let superframes = own.not_admitted.map_or(0, |before| before.superframes) + u64::from(is_new);
                    own.not_admitted = Some(NotAdmitted { superframes, refusal });
                }
                for (slot, plan) in decision.slots.iter().enumerate() {
                    self.unproved_slots += u64::from(plan.optimal == Some(false));
                    for grant in plan.grants.iter() {
                        self.links[grant.link.index()].slots += 1;
                        self.links[grant.link.index()].planned += cell.weight(slot) * grant.planned_bps_hz;
                    }
                }
            }
            _ => {}
        }
    }

    fn elapsed(&self) -> Nanos {
        self.end - Time::ZERO
    }

    /// A sum of rates over slots, as a rate over all simulated time.
    fn net(&self, sum: f64) -> f64 {
        sum * ratio(self.slot_length.0 as f64, self.elapsed().0 as f64)
    }

    fn carried_mbps(&self, link: LinkId) -> f64 {
        self.net(self.links[link.index()].achieved) * self.scenario.bandwidth_mhz(self.scenario.hop(link).cell)
    }

    /// A figure summed over those of these hops that end at a far end, for each cell that has any.
    fn by_cell(&self, hops: impl Iterator<Item = LinkId>, figure: fn(&LinkTotals) -> f64) -> BTreeMap<CellId, f64> {
        let mut sums = BTreeMap::new();
        for link in hops.filter(|&link| self.scenario.hop(link).is_last()) {
            *sums.entry(self.scenario.hop(link).cell).or_insert(0.0) += figure(&self.links[link.index()]);
        }
        sums
    }

    /// Its mean over each cell's slots, summed over the cells.
    fn per_slot(&self, hops: impl Iterator<Item = LinkId>, figure: fn(&LinkTotals) -> f64) -> f64 {
        self.by_cell(hops, figure).into_iter().map(|(cell, sum)| ratio(sum, self.cells[cell.index()].slots)).sum()
    }

    fn is_saturated(&self, connection: usize) -> bool {
        self.scenario.hops_of(connection).all(|link| self.scenario.traffic()[link.index()].is_saturated())
    }

    fn link_summary(&self, place: usize) -> LinkSummary {
        let (scenario, own, elapsed) = (&self.scenario, &self.connections[place], self.elapsed());
        let (hops, account) = (scenario.hops_of(place), own.account.as_ref());
        let goodput_mbps = match account {
            Some(account) => mbps(account.delivered_bytes, elapsed),
            None => hops.clone().map(|link| self.carried_mbps(link)).sum(),
        };
        let load = account.filter(|_| !self.is_saturated(place));
        let progress = self.progress.as_ref().filter(|_| goodput_mbps == 0.0);
        let hop = |link: LinkId| HopSummary {
            name: scenario.link_name(link).into_owned(),
            slots: self.links[link.index()].slots,
            carried_mbps: self.carried_mbps(link),
        };
        LinkSummary {
            name: scenario.connection_names()[place].clone(),
            slots: hops.clone().map(|link| self.links[link.index()].slots).sum(),
            slot_bps_hz: self.per_slot(hops.clone(), |link| link.achieved),
            goodput_mbps,
            planned_bps_hz: self.per_slot(hops.clone(), |link| link.planned),
            traffic: TrafficSummary::of(account, elapsed),
            outages: self.outages.as_ref().map(|outages| outages.summary(place, self.end)),
            why_zero: progress
                .and_then(|progress| hops.clone().map(|link| progress.why_zero(link.index(), load)).max()),
            contention: self.attempts.as_ref().map(|attempts| attempts.of_links(hops.clone(), elapsed)),
            not_admitted: own.not_admitted,
            cell: self.handovers.as_ref().map(|handovers| scenario.cell_names()[handovers.cell(place).index()].clone()),
            hops: hops.clone().filter(|link| hops.len() > 1 && self.links[link.index()].slots > 0).map(hop).collect(),
        }
    }

    fn cell_summaries(&self, handovers: &Handovers, rules: &Rules) -> Vec<CellSummary> {
        let summary = |(cell, totals): (CellId, &CellTotals)| CellSummary {
            name: self.scenario.cell_names()[cell.index()].clone(),
            channel: self.scenario.channel_of(cell).number(),
            offset_ms: totals.offset.0 as f64 / 1e6,
            links: 0,
            superframes: totals.superframes,
            goodput_mbps: 0.0,
            airtime: airtime(std::slice::from_ref(totals), self.elapsed(), rules.has_sweeps()),
            bursts: totals.bursts,
            plans: (rules.coordination == Coordination::Coordinated).then_some(totals.plans),
        };
        let mut cells: Vec<_> = self.scenario.cells().zip(&self.cells).map(summary).collect();
        for (place, connection) in self.connections.iter().enumerate() {
            cells[handovers.cell(place).index()].links += 1;
            for link in self.scenario.hops_of(place) {
                cells[self.scenario.hop(link).cell.index()].goodput_mbps += match connection.account {
                    Some(_) => mbps(self.links[link.index()].delivered_bytes, self.elapsed()),
                    None => self.carried_mbps(link),
                };
            }
        }
        cells
    }

    pub fn summary(&self, rules: &Rules) -> Summary {
        let (elapsed, hops) = (self.elapsed(), (0..self.links.len() as u32).map(LinkId));
        let links: Vec<_> = (0..self.connections.len()).map(|place| self.link_summary(place)).collect();
        let loads = self.connections.iter().enumerate().filter(|&(place, _)| !self.is_saturated(place));
        let accounts = loads.filter_map(|(_, own)| own.account.as_ref()).filter(|account| account.offered_bytes > 0);
        let served: Vec<f64> =
            accounts.map(|account| account.delivered_bytes as f64 / account.offered_bytes as f64).collect();
        let kinds = FrameKind::ALL.iter().copied().zip(self.messages);
        let mut summary = Summary {
            version: 1,
            scheduler: self.scheduler.clone(),
            seed: self.scenario.seed(),
            superframes: self.cells.iter().map(|cell| cell.superframes).max().unwrap_or(0),
            simulated_s: elapsed.seconds(),
            fingerprint: self.fingerprint.as_ref().map(Fingerprint::hex).unwrap_or_default(),
            throughput: Throughput {
                slot_bps_hz: self.per_slot(hops.clone(), |link| link.achieved),
                net_bps_hz: self.net(self.by_cell(hops.clone(), |link| link.achieved).into_values().sum()),
                goodput_mbps: links.iter().map(|link| link.goodput_mbps).sum(),
                planned_bps_hz: self.per_slot(hops, |link| link.planned),
            },
            fairness: jain_index(links.iter().map(|link| link.goodput_mbps)),
            demand_fairness: (!served.is_empty()).then(|| jain_index(served.iter().copied())),
            airtime: airtime(&self.cells, elapsed, rules.has_sweeps()),
            messages: kinds.filter(|&(kind, _)| is_listed(kind, rules)).collect(),
            links,
            unproved_slots: self.unproved_slots,
            traffic: TrafficSummary::of(self.connections.iter().filter_map(|own| own.account.as_ref()), elapsed),
            contention: self.attempts.as_ref().map(|attempts| attempts.of_all(self.cells.len(), elapsed)),
            cells: self.handovers.as_ref().map(|handovers| self.cell_summaries(handovers, rules)).unwrap_or_default(),
            handovers: self.handovers.as_ref().map(|handovers| handovers.all.clone()).unwrap_or_default(),
            notes: Vec::new(),
        };
        if let Some(evidence) = self.evidence.as_ref().filter(|_| self.is_over) {
            summary.notes = notes(&self.scenario, rules, &summary, evidence);
        }
        summary
    }
}

/// Whether a summary counts this kind of frame. It leaves out those that need a setting which is off.
fn is_listed(kind: FrameKind, rules: &Rules) -> bool {
    match kind {
        FrameKind::Rts | FrameKind::DmgCts => rules.access != Access::Scheduled,
        _ => rules.has_sweeps() || kind <= FrameKind::BlockAck,
    }
}

/// `(Σx)² / (n · Σx²)`.
fn jain_index(values: impl ExactSizeIterator<Item = f64> + Clone) -> f64 {
    let (count, sum) = (values.len() as f64, values.clone().sum::<f64>());
    let squares: f64 = values.map(|value| value * value).sum();
    ratio(sum * sum, count * squares).min(1.0)
}

/// Zero when there is nothing to divide by, as before the first slot.
pub(super) fn ratio(amount: f64, over: f64) -> f64 {
    if over > 0.0 { amount / over } else { 0.0 }
}
