//! Finding the main cause of each link's poor result, from the evidence and the summary.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use pencilbeam_mac::{HopKind, Rules};
use pencilbeam_radio::LinkId;
use pencilbeam_scenario::{Scenario, SchedulerName};
use pencilbeam_schedule::Objective;

use super::evidence::{Evidence, LinkEvidence};
use super::{Cause, Note};
use crate::{Summary, TrafficSummary};

/// A cause counts once it costs a link this share of the superframes, or of its subframes.
pub(super) const OFTEN: f64 = 0.2;
/// A finite load falls short when this share of it is not delivered.
const UNDELIVERED: f64 = 0.1;
/// A link has few slots below this fraction of an equal share, and a low rate below this fraction of its planned rate.
const FEW_SLOTS: f64 = 0.1;
const LOW_RATE: f64 = 0.25;
/// The shares of idle airtime and of control airtime that get a note.
const MUCH_IDLE: f64 = 0.25;
const MUCH_CONTROL: f64 = 0.4;

/// The share of the run before a cell's first beacon that gets a note.
const MUCH_LATE: f64 = 0.03;

/// What is known of a finished run, from which its notes are worked out.
pub(super) struct Diagnosis<'a> {
    pub scenario: &'a Scenario,
    pub rules: &'a Rules,
    pub summary: &'a Summary,
    pub evidence: &'a Evidence,
    // Cached, because each takes a pass over the network and is needed for every link.
    pub places_coordinator: bool,
    /// Whether the scheduler is a built-in that ranks these links by the objective.
    pub follows_objective: bool,
    has_room: bool,
}

/// A note for each cause that is some link's main one, and for each that concerns the whole network.
pub(crate) fn notes(scenario: &Scenario, rules: &Rules, summary: &Summary, evidence: &Evidence) -> Vec<Note> {
    // The evidence is by hop, so each hop stands for its whole connection.
    let mut by_hop = Cow::Borrowed(summary);
    if evidence.links.len() > summary.links.len() {
        let whole = |link| summary.links[scenario.hop(LinkId(link)).connection].clone();
        by_hop.to_mut().links = (0..evidence.links.len() as u32).map(whole).collect();
    }
    let (summary, connections) = (&*by_hop, 0..summary.links.len());
    let diagnosis = Diagnosis::new(scenario, rules, summary, evidence);
    let mut causes: BTreeMap<Cause, Vec<usize>> = diagnosis.network_causes().map(|cause| (cause, Vec::new())).collect();
    for link in connections.filter_map(|connection| diagnosis.main_hop(connection)) {
        let seen = &evidence.links[link];
        let late = || diagnosis.associates_slowly(seen).then_some(Cause::SlowAssociation);
        let in_slots = || if rules.has_periods() { diagnosis.period_cause(link) } else { diagnosis.data_cause(link) };
        if let Some(cause) =
            diagnosis.control_cause(seen).or_else(|| diagnosis.blame_neighbours(link, in_slots())).or_else(late)
        {
            causes.entry(cause).or_default().push(link);
        }
    }
    let note = |(cause, links): (Cause, Vec<usize>)| {
        let (message, mut remedy) = diagnosis.advise(cause, &links);
        remedy.dedup();
        Note { cause, links: links.iter().map(|&link| summary.links[link].name.clone()).collect(), message, remedy }
    };
    causes.into_iter().map(note).collect()
}

pub(super) fn mostly_expires(load: &TrafficSummary) -> bool {
    2 * load.dropped_by.deadline > load.dropped
}

impl<'a> Diagnosis<'a> {
    fn new(scenario: &'a Scenario, rules: &'a Rules, summary: &'a Summary, evidence: &'a Evidence) -> Diagnosis<'a> {
        let places_coordinator = scenario.places_coordinator();
        let diagnosis = Diagnosis {
            scenario,
            rules,
            summary,
            evidence,
            places_coordinator,
            follows_objective: false,
            has_room: false,
        };
        Diagnosis {
            follows_objective: diagnosis.scheduler().is_some() && scenario.ranks_links(),
            has_room: diagnosis.loads_fit(),
            ..diagnosis
        }
    }

    /// The built-in scheduler that ran, or `None` for a user's own.
    pub fn scheduler(&self) -> Option<SchedulerName> {
        Some(self.scenario.scheduler()).filter(|name| name.as_str() == self.summary.scheduler)
    }

    /// The hop of a connection that got the furthest. The direct hop is to blame, unless a relay has stepped in.
    fn main_hop(&self, connection: usize) -> Option<usize> {
        let progress = |link: &usize| {
            let seen = &self.evidence.links[*link];
            let other_hop = match self.scenario.hop(LinkId(*link as u32)).kind {
                HopKind::ToRelay(_) => self.evidence.links.get(link + 1),
                HopKind::FromRelay(_) => self.evidence.links.get(link - 1),
                _ => None,
            };
            (
                other_hop.map_or(1, |other| if other.candidacies.min(seen.candidacies) > 0 { 2 } else { 0 }),
                seen.candidacies,
                seen.was_listed,
                seen.heard_a_beacon,
                seen.weak_control.superframes,
                Reverse(*link),
            )
        };
        self.scenario.hops_of(connection).map(LinkId::index).max_by_key(progress)
    }

    pub fn superframe_s(&self) -> f64 {
        self.summary.simulated_s / self.summary.superframes as f64
    }

    pub fn control_share(&self) -> f64 {
        1.0 - self.summary.airtime.slots - self.summary.airtime.idle
    }

    /// The packets of a link that is not saturated.
    pub fn load(&self, link: usize) -> Option<&TrafficSummary> {
        self.summary.links[link].traffic.as_ref().filter(|_| !self.scenario.traffic()[link].is_saturated())
    }

    fn network_causes(&self) -> impl Iterator<Item = Cause> {
        let is_whole = !self.evidence.coordinator_crashed;
        let causes = [
            (Cause::ReportsClipped, self.evidence.clipped_reports > 0),
            (Cause::IdleAirtime, is_whole && self.rules.superframe.is_some() && self.summary.airtime.idle >= MUCH_IDLE),
            (Cause::ControlAirtime, is_whole && self.control_share() >= MUCH_CONTROL),
            (Cause::LateStart, self.late_share() >= MUCH_LATE),
        ];
        causes.into_iter().filter(|&(_, holds)| holds).map(|(cause, _)| cause)
    }

    /// What kept a link from being a candidate.
    fn control_cause(&self, link: &LinkEvidence) -> Option<Cause> {
        let often = |superframes: u64| superframes as f64 >= OFTEN * self.summary.superframes as f64;
        // The user did not choose the coordinator's default position, so report even one frame lost to it.
        let is_in_band = self.rules.in_band.is_some();
        let is_misplaced = link.weak_control.superframes > 0 && !self.places_coordinator && !is_in_band;
        let is_unheard = !link.was_listed && 2 * link.unheard_sweeps.0 > link.unlisted;
        let causes = [
            (Cause::WeakControl, is_misplaced || is_unheard || often(link.weak_control.superframes)),
            (Cause::OutOfRange, link.weak_sweeps > 0 && 2 * link.candidacies < self.evidence.slots),
            (Cause::OutOfRange, often(link.out_of_range)),
            (Cause::ControlLoss, often(link.control_loss.superframes) && 2 * link.candidacies < self.evidence.slots),
            (Cause::SlowAssociation, !link.was_listed && self.associates_slowly(link)),
            (Cause::NoContention, link.heard_a_beacon && !link.was_listed),
        ];
        causes.into_iter().find(|&(_, holds)| holds).map(|(cause, _)| cause)
    }

    /// Whether a link spent much of the run unlisted. One superframe is the least that associating takes.
    fn associates_slowly(&self, link: &LinkEvidence) -> bool {
        let can_register = self.rules.in_band.is_some() && self.rules.contention >= self.rules.shortest_contention();
        let is_long = link.unlisted > u64::from(link.was_listed)
            && link.unlisted as f64 >= OFTEN * self.summary.superframes as f64;
        can_register && is_long
    }

    /// Why a link that was a candidate delivered little data.
    fn data_cause(&self, link: usize) -> Option<Cause> {
        let (seen, result, load) = (&self.evidence.links[link], &self.summary.links[link], self.load(link));
        if seen.candidacies == 0 || load.is_some_and(|load| !self.falls_short(load, UNDELIVERED)) {
            return None;
        }
        let links = self.summary.links.len() as f64;
        let has_few_slots = (result.slots as f64) < FEW_SLOTS * seen.candidacies as f64 / links;
        if seen.usable_sweeps > 0 && seen.bursts == 0 && self.slot_needed_us(link) > self.scenario.mac().slot_us {
            Some(Cause::ShortSlot)
        } else if self.is_jammed(link) {
            Some(Cause::Interference)
        } else if seen.error_rate() > OFTEN && self.rules.phy.as_ref().is_some_and(|phy| phy.margin < 1.0) {
            Some(Cause::NoMargin)
        } else if has_few_slots {
            let takes_turns = self.scheduler() == Some(SchedulerName::RoundRobin)
                || self.follows_objective && self.rules.objective != Objective::SumRate;
            // FlashLinQ gives each link the first place once in so many superframes.
            let was_never_first = self.scheduler() == Some(SchedulerName::FlashLinq) && self.turns() <= link as f64;
            Some(if was_never_first || takes_turns && self.turns() < 2.0 * links {
                Cause::ShortRun
            } else {
                self.queue_cause(link).unwrap_or(Cause::Outranked)
            })
        } else {
            self.queue_cause(link)
        }
    }

    /// Whether other links in its slots took most of a link's rate.
    pub fn is_jammed(&self, link: usize) -> bool {
        let (seen, result) = (&self.evidence.links[link], &self.summary.links[link]);
        let is_slow = self.load(link).is_some() || result.slot_bps_hz < LOW_RATE * result.planned_bps_hz;
        is_slow && 2 * (seen.jammed + seen.collided) > seen.bursts && self.is_interference_limited(link)
    }

    /// How many times the scheduler chose its links.
    pub fn turns(&self) -> f64 {
        (if self.chooses_once_a_superframe() { self.summary.superframes } else { self.evidence.slots }) as f64
    }

    pub fn chooses_once_a_superframe(&self) -> bool {
        matches!(self.scheduler(), Some(SchedulerName::Stdma | SchedulerName::FlashLinq))
    }

    /// What a link's plan would carry if it had every slot.
    pub fn alone_mbps(&self, link: usize) -> f64 {
        self.granted_mbps(link) * self.evidence.slots as f64 / self.summary.links[link].slots as f64
    }

    fn granted_mbps(&self, link: usize) -> f64 {
        self.summary.links[link].planned_bps_hz * self.rules.bandwidth_hz / 1e6 * self.summary.airtime.slots
    }

    /// Whether this share of a load went undelivered. The last two superframes' arrivals may still be waiting for a slot,
    /// so they do not count.
    pub fn falls_short(&self, load: &TrafficSummary, share: f64) -> bool {
        let (offered, lost) = (load.offered as f64, (load.dropped - load.dropped_by.power_off) as f64);
        let overdue = (load.queued as f64 - 2.0 * offered / self.summary.superframes as f64).max(0.0);
        load.offered > 0 && (load.delivered == 0 || lost + overdue > share * offered)
    }

    /// A load whose packets expire leaves its slots partly unused, so its low rate is no sign of interference. Only its
    /// error rate counts then.
    fn is_interference_limited(&self, link: usize) -> bool {
        let (result, seen) = (&self.summary.links[link], &self.evidence.links[link]);
        let fills_its_slots = self.rules.phy.is_none() || !self.load(link).is_some_and(mostly_expires);
        seen.error_rate() > 0.5 || fills_its_slots && result.slot_bps_hz < LOW_RATE * result.planned_bps_hz
    }

    /// Why a finite load that falls short does so. `None` for a saturated link.
    fn queue_cause(&self, link: usize) -> Option<Cause> {
        let (load, result, traffic) = (self.load(link)?, &self.summary.links[link], &self.scenario.traffic()[link]);
        let (granted_mbps, alone_mbps) = (self.granted_mbps(link), self.alone_mbps(link));
        let per_superframe = load.offered as f64 / self.summary.superframes as f64;
        let follows_queues = self.rules.objective == Objective::MaxWeight && self.follows_objective;
        let has_every_slot = result.slots >= self.evidence.links[link].candidacies;
        Some(if load.offered_mbps > alone_mbps {
            Cause::Overload
        } else if load.offered_mbps > granted_mbps && !has_every_slot && !follows_queues {
            Cause::Outranked
        } else if !self.has_room {
            Cause::Overload
        } else if mostly_expires(load) {
            Cause::Deadline
        } else if 2 * load.dropped_by.overflow > load.dropped && (traffic.queue_packets as f64) < 2.0 * per_superframe {
            Cause::SmallQueue
        } else {
            Cause::Overload
        })
    }

    /// Whether the finite loads that need any one device, or all of them under TDMA, would fit the air.
    fn loads_fit(&self) -> bool {
        let is_tdma = matches!(self.scheduler(), Some(SchedulerName::SingleLink | SchedulerName::RoundRobin));
        let mut shares = BTreeMap::<_, f64>::new();
        for (link, (result, ends)) in self.summary.links.iter().zip(self.scenario.link_ends()).enumerate() {
            let Some(load) = self.load(link).filter(|_| result.slots > 0) else { continue };
            let rate_bps_hz = result.planned_bps_hz * self.evidence.slots as f64 / result.slots as f64;
            let share = load.offered_mbps * 1e6 / (rate_bps_hz * self.rules.bandwidth_hz);
            for device in [Some(ends.tx), Some(ends.rx)].into_iter().chain(is_tdma.then_some(None)) {
                *shares.entry(device).or_default() += share;
            }
        }
        shares.values().all(|&share| share < 1.0)
    }

    /// The length of a slot that holds ten pilots, one packet on the slowest scheme, and its acknowledgement.
    pub fn slot_needed_us(&self, link: usize) -> f64 {
        let Some(phy) = self.rules.phy_of(pencilbeam_radio::LinkId(link as u32)) else { return 0.0 };
        let bytes = u64::from(self.scenario.traffic()[link].packet_bytes) + 50;
        let packet = phy.ladder.first().map(|mcs| mcs.airtime(bytes)).unwrap_or_default();
        (self.rules.pilot * 10 + phy.preamble + packet + phy.ack + self.rules.gap() * 2).seconds() * 1e6
    }
}
