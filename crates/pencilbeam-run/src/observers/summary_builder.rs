//! Counting events into a summary.

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Access, Actor, Event, FrameKind, Phase, Rules, TrafficAccount, What};
use pencilbeam_scenario::Scenario;

use super::contention::Attempts;
use super::fingerprint::Fingerprint;
use super::notes::{Evidence, notes};
use super::outages::Outages;
use super::packets::{TrafficSummary, mbps};
use super::why_zero::Progress;
use crate::{Airtime, LinkSummary, MessageCounts, NotAdmitted, Summary, Throughput};

#[derive(Clone, Default)]
struct LinkTotals {
    slots: u64,
    /// Rates, summed over slots by their weights.
    planned: f64,
    achieved: f64,
    /// `None` for a link without packets.
    account: Option<TrafficAccount>,
    not_admitted: Option<NotAdmitted>,
}

pub(crate) struct SummaryBuilder {
    scheduler: String,
    /// `None` when only the summary's figures are wanted.
    fingerprint: Option<Fingerprint>,
    /// The latest time reached or announced.
    end: Time,
    superframes: u64,
    /// The time in slots, counted in whole ones.
    slots: f64,
    slot_length: Nanos,
    /// The same for each slot of the latest decision.
    weights: Vec<f64>,
    unproved_slots: u64,
    /// Indexed by [`Phase`].
    phases: [Nanos; Phase::Training as usize + 1],
    /// Indexed by [`FrameKind`].
    messages: [MessageCounts; FrameKind::ALL.len()],
    links: Vec<LinkTotals>,
    /// How far each link got. `None` in the paper's model, where zero goodput only means that a link was not granted.
    progress: Option<Progress>,
    /// What the notes are made from. `None` when only the summary's figures are wanted.
    evidence: Option<Evidence>,
    /// Only where actors find their own beams.
    outages: Option<Outages>,
    attempts: Option<Attempts>,
    is_over: bool,
}

impl SummaryBuilder {
    pub fn new(scenario: &Scenario, rules: &Rules, scheduler: &str) -> SummaryBuilder {
        let link = |traffic| LinkTotals {
            account: rules.counts_packets(traffic).then(TrafficAccount::default),
            ..LinkTotals::default()
        };
        let links: Vec<_> = scenario.traffic().iter().map(link).collect();
        let explains =
            rules.control_threshold.is_some() || rules.has_sweeps() || links.iter().any(|link| link.account.is_some());
        SummaryBuilder {
            scheduler: scheduler.to_owned(),
            fingerprint: Some(Fingerprint::new()),
            end: Time::ZERO,
            superframes: 0,
            slots: 0.0,
            slot_length: rules.slot,
            weights: Vec::new(),
            unproved_slots: 0,
            phases: Default::default(),
            messages: Default::default(),
            progress: explains.then(|| Progress::new(links.len(), rules.traffic_awaits_link)),
            evidence: Some(Evidence::new(rules)),
            outages: rules.has_sweeps().then(|| Outages::new(scenario, rules)),
            attempts: (rules.access != Access::Scheduled).then(|| Attempts::new(links.len(), rules.csma.rts)),
            is_over: false,
            links,
        }
    }

    pub fn keep_figures_only(&mut self) {
        (self.evidence, self.fingerprint) = (None, None);
    }

    pub fn count(&mut self, event: &Event) {
        self.fingerprint.iter_mut().for_each(|fingerprint| fingerprint.add(event));
        self.end = self.end.max(event.time);
        self.progress.iter_mut().for_each(|progress| progress.follow(event));
        self.evidence.iter_mut().for_each(|evidence| evidence.follow(event));
        self.outages.iter_mut().for_each(|outages| outages.follow(event));
        self.attempts.iter_mut().for_each(|attempts| attempts.follow(event));
        match &event.what {
            What::End => self.is_over = true,
            What::Phase { phase, until, .. } => {
                self.superframes += u64::from(*phase == Phase::Beacon);
                self.phases[*phase as usize] += *until - event.time;
                self.end = self.end.max(*until);
            }
            What::Sent { frame, .. } => self.messages[*frame as usize].sent += 1,
            What::Lost { frame, .. } => self.messages[*frame as usize].lost += 1,
            What::Delivered { frame, reception, .. } => {
                self.messages[*frame as usize].delivered += 1;
                if let (Some(reception), Some(Actor::Receiver(link))) = (reception, event.to) {
                    let weight = self.weights.get(reception.slot.slot as usize).unwrap_or(&1.0);
                    self.links[link.index()].achieved += weight * reception.achieved_bps_hz;
                }
            }
            What::Traffic(latest) => {
                let link = event.from.and_then(Actor::link);
                if let Some(account) = link.and_then(|link| self.links[link.index()].account.as_mut()) {
                    account.extend(latest);
                }
            }
            What::Decision(decision) => {
                self.weights.clear();
                for &(link, refusal) in &decision.refused {
                    let latest = &mut self.links[link.index()].not_admitted;
                    *latest = Some(NotAdmitted { superframes: latest.map_or(1, |own| own.superframes + 1), refusal });
                }
                for plan in &decision.slots {
                    let weight = plan.period_or(self.slot_length).length.0 as f64 / self.slot_length.0 as f64;
                    self.weights.push(weight);
                    self.slots += weight;
                    self.unproved_slots += u64::from(plan.optimal == Some(false));
                    for grant in plan.grants.iter() {
                        self.links[grant.link.index()].slots += 1;
                        self.links[grant.link.index()].planned += weight * grant.planned_bps_hz;
                    }
                }
            }
            _ => {}
        }
    }

    pub fn summary(&self, scenario: &Scenario, rules: &Rules) -> Summary {
        let elapsed = self.end - Time::ZERO;
        let share = |time: Nanos| ratio(time.0 as f64, elapsed.0 as f64);
        let phase = |phase: Phase| share(self.phases[phase as usize]);
        let per_slot = |sum: f64| ratio(sum, self.slots);
        let net = |sum: f64| sum * share(Nanos::from_micros(scenario.mac().slot_us));
        let link = |(index, link): (usize, &LinkTotals)| {
            let account = link.account.as_ref();
            let goodput_mbps = match account {
                Some(account) => mbps(account.delivered_bytes, elapsed),
                None => net(link.achieved) * scenario.radio().bandwidth_mhz,
            };
            let load = account.filter(|_| !scenario.traffic()[index].is_saturated());
            let progress = self.progress.as_ref().filter(|_| goodput_mbps == 0.0);
            LinkSummary {
                name: scenario.link_names()[index].clone(),
                slots: link.slots,
                slot_bps_hz: per_slot(link.achieved),
                goodput_mbps,
                planned_bps_hz: per_slot(link.planned),
                traffic: TrafficSummary::of(account, elapsed),
                outages: self.outages.as_ref().map(|outages| outages.summary(index, self.end)),
                why_zero: progress.map(|progress| progress.why_zero(index, load)),
                contention: self.attempts.as_ref().map(|attempts| attempts.summary(Some(index), elapsed)),
                not_admitted: link.not_admitted,
            }
        };
        let links: Vec<_> = self.links.iter().enumerate().map(link).collect();
        let achieved = self.links.iter().map(|link| link.achieved).sum();
        let loads = self.links.iter().zip(scenario.traffic()).filter(|(_, traffic)| !traffic.is_saturated());
        let accounts = loads.filter_map(|(link, _)| link.account.as_ref()).filter(|account| account.offered_bytes > 0);
        let served: Vec<f64> =
            accounts.map(|account| account.delivered_bytes as f64 / account.offered_bytes as f64).collect();
        let kinds = FrameKind::ALL.iter().copied().zip(self.messages);
        let mut summary = Summary {
            version: 1,
            scheduler: self.scheduler.clone(),
            seed: scenario.seed(),
            superframes: self.superframes,
            simulated_s: elapsed.seconds(),
            fingerprint: self.fingerprint.as_ref().map(Fingerprint::hex).unwrap_or_default(),
            throughput: Throughput {
                slot_bps_hz: per_slot(achieved),
                net_bps_hz: net(achieved),
                goodput_mbps: links.iter().map(|link| link.goodput_mbps).sum(),
                planned_bps_hz: per_slot(self.links.iter().map(|link| link.planned).sum()),
            },
            fairness: jain_index(links.iter().map(|link| link.goodput_mbps)),
            demand_fairness: (!served.is_empty()).then(|| jain_index(served.iter().copied())),
            airtime: Airtime {
                beacon: phase(Phase::Beacon),
                training: rules.has_sweeps().then(|| phase(Phase::Training)),
                contention: phase(Phase::Contention),
                probe: phase(Phase::Probe) + phase(Phase::Trial),
                report: phase(Phase::Report),
                grant: phase(Phase::Grant),
                slots: phase(Phase::Slots),
                idle: share(self.phases.iter().fold(elapsed, |left, &used| left - used)),
            },
            messages: kinds.filter(|&(kind, _)| is_listed(kind, rules)).collect(),
            links,
            unproved_slots: self.unproved_slots,
            traffic: TrafficSummary::of(self.links.iter().filter_map(|link| link.account.as_ref()), elapsed),
            contention: self.attempts.as_ref().map(|attempts| attempts.summary(None, elapsed)),
            notes: Vec::new(),
        };
        if let Some(evidence) = self.evidence.as_ref().filter(|_| self.is_over) {
            summary.notes = notes(scenario, rules, &summary, evidence);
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
fn ratio(amount: f64, over: f64) -> f64 {
    if over > 0.0 { amount / over } else { 0.0 }
}
