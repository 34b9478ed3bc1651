//! The times for which a link that had been working could not carry data.

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Actor, Decision, Event, Frame, FrameKind, HopKind, Loss, Rules, What};
use pencilbeam_radio::{CellId, LinkId};
use pencilbeam_scenario::Scenario;
use serde::{Deserialize, Serialize};

use super::latest::Latest;

/// A shorter break is a burst that was sent again, and no outage.
const SHORTEST: Nanos = Nanos(1_000_000);

/// A link's outages. One lasts from its first failure until it works again, and at least 1 ms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OutageSummary {
    /// How many there were, with one that the run ended in.
    pub count: u64,
    /// Their lengths together, in milliseconds.
    pub total_ms: f64,
    /// The longest, in milliseconds.
    pub longest_ms: f64,
    /// The mean time to recover, in milliseconds, over those that ended.
    pub mean_recovery_ms: Option<f64>,
    /// Whether the run ended in one.
    pub ongoing: bool,
    /// When the link first worked, in milliseconds from the start. The time before that is not an outage.
    pub first_up_ms: Option<f64>,
    /// The sector sweeps that its transmitter began within a slot, to find a beam that was lost.
    pub searches: u64,
}

#[derive(Clone, Default)]
struct LinkOutages {
    /// The cell that it is in. What becomes of its hops in the others does not count.
    cell: CellId,
    first_up: Option<Time>,
    down_since: Option<Time>,
    /// Its ends that are off. Their absence is the scenario's doing, and is not counted.
    ends_off: u32,
    /// Whether the coordinator has gone off since its last beacon. The slots already granted are then the link's last.
    is_orphaned: bool,
    is_saturated: bool,
    /// The linear SNR under which it sends nothing.
    least_snr: f64,
    /// Whether its latest refinement was in a slot, and whether that found an SNR which carries data.
    refines_in_slot: bool,
    is_strong_enough: bool,
    /// Whether its latest burst went by contention.
    contends: bool,
    outages: u64,
    total: Nanos,
    longest: Nanos,
    /// Those of them that ended with the link working.
    recoveries: u64,
    recovering: Nanos,
    searches: u64,
}

pub(super) struct Outages {
    scenario: Scenario,
    /// Indexed by connection.
    links: Vec<LinkOutages>,
    has_acknowledgements: bool,
}

impl Outages {
    pub fn new(scenario: &Scenario, rules: &Rules) -> Outages {
        let link = |first: LinkId| LinkOutages {
            cell: scenario.hop(first).cell,
            is_saturated: scenario.traffic()[first.index()].is_saturated(),
            least_snr: rules.phy_of(first).map_or(0.0, |phy| phy.least_sinr()),
            ..LinkOutages::default()
        };
        let links =
            (0..scenario.connection_names().len()).filter_map(|own| scenario.hops_of(own).next()).map(link).collect();
        Outages { scenario: scenario.clone(), links, has_acknowledgements: rules.phy.is_some() }
    }

    fn in_cell(&mut self, cell: CellId) -> impl Iterator<Item = &mut LinkOutages> {
        self.links.iter_mut().filter(move |link| link.cell == cell)
    }

    fn enter(&mut self, links: &[LinkId], event: &Event) {
        for &link in links {
            let link = &mut self.links[self.scenario.hop(link).connection];
            (link.cell, link.ends_off, link.is_orphaned) = (event.cell_id(), 0, false);
            link.fail(event.time);
        }
    }

    pub fn follow(&mut self, event: &Event, latest: &Latest) {
        let Some(link) = event.from.and_then(Actor::link).or(event.to.and_then(Actor::link)) else {
            match &event.what {
                What::Sent { content: Frame::Beacon(_), .. } => {
                    self.in_cell(event.cell_id()).for_each(|link| link.is_orphaned = false)
                }
                What::PowerOff => {
                    for link in self.in_cell(event.cell_id()) {
                        link.fail(event.time);
                        link.is_orphaned = true;
                    }
                }
                What::Decision(decision) => self.follow_decision(decision, latest, event),
                _ => {}
            }
            return;
        };
        let hop = self.scenario.hop(link);
        match &event.what {
            What::CellChosen { links, .. } => return self.enter(links, event),
            What::Handover(handover) => return self.enter(&handover.links, event),
            // Through a relay, it works when the second hop does. The direct hop has the same two ends as the whole.
            What::PowerOff | What::PowerOn if hop.kind != HopKind::Direct => return,
            _ if !hop.is_last() || hop.cell != self.links[hop.connection].cell => return,
            _ => {}
        }
        let (link, now) = (&mut self.links[hop.connection], event.time);
        match &event.what {
            What::PowerOff => {
                link.recover(now, false);
                link.ends_off += 1;
            }
            What::PowerOn => {
                link.ends_off = link.ends_off.saturating_sub(1);
                link.fail(now);
            }
            What::Sent { content: Frame::SectorSweep(sweep), .. } => {
                link.searches += u64::from(sweep.slot.is_some() && sweep.best.is_none());
            }
            What::Sent { content: Frame::RefinementFeedback(feedback), .. } => {
                link.is_strong_enough = feedback.snr >= link.least_snr;
                if link.refines_in_slot && !link.is_strong_enough {
                    link.fail(now);
                }
            }
            What::Sent { content: Frame::Refinement(request), .. } => link.refines_in_slot = request.slot.is_some(),
            What::Sent { content: Frame::Pilots { found: Some(found), .. }, .. }
                if self.has_acknowledgements && found.snr.is_none_or(|snr| snr < link.least_snr) =>
            {
                link.fail(now);
            }
            // A link that may have nothing to send works once its beams do.
            What::Delivered { frame: FrameKind::RefinementFeedback, .. }
                if !link.is_saturated && link.refines_in_slot && link.is_strong_enough =>
            {
                link.recover(now, true);
            }
            What::Delivered { frame: FrameKind::BlockAck, .. } => link.recover(now, true),
            What::Delivered { frame: FrameKind::Data, .. } if !self.has_acknowledgements => link.recover(now, true),
            What::Sent { content: Frame::Data { slot, .. }, .. } => {
                link.contends = latest.contends_in(*slot);
            }
            // To lose a burst to another sender is part of contending.
            What::Lost { frame: FrameKind::Data | FrameKind::BlockAck, reason, .. }
                if link.contends && *reason != Loss::Weak => {}
            What::Lost { frame: FrameKind::Rts, reason: Loss::Weak, .. } => link.fail(now),
            What::Lost { frame: FrameKind::Data | FrameKind::BlockAck | FrameKind::Grant, .. } => link.fail(now),
            What::Lost { frame: FrameKind::Refinement | FrameKind::RefinementFeedback, .. } if link.refines_in_slot => {
                link.fail(now);
            }
            _ => {}
        }
    }

    /// A link that is no candidate is down. One that the scheduler passes over is only waiting.
    fn follow_decision(&mut self, decision: &Decision, latest: &Latest, event: &Event) {
        let is_candidate = |link: &LinkId| {
            latest.beacon.as_ref().is_some_and(|beacon| beacon.lists(*link))
                && decision.skipped.binary_search_by_key(link, |&(link, _)| link).is_err()
        };
        for (place, link) in self.links.iter_mut().enumerate().filter(|(_, link)| link.cell == event.cell_id()) {
            let mut hops = self.scenario.hops_of(place);
            if !hops.clone().filter(is_candidate).any(|own| self.scenario.hop(own).is_last()) {
                link.fail(event.time);
            } else if link.first_up.is_some()
                && hops.all(|own| decision.slots.iter().all(|plan| plan.grant(own).is_none()))
            {
                link.recover(event.time, true);
            }
        }
    }

    pub fn summary(&self, link: usize, end: Time) -> OutageSummary {
        let (link, millis) = (&self.links[link], |time: Nanos| time.0 as f64 / 1e6);
        let open = link.down_since.map(|since| end - since).filter(|&length| length >= SHORTEST);
        OutageSummary {
            count: link.outages + u64::from(open.is_some()),
            total_ms: millis(link.total + open.unwrap_or_default()),
            longest_ms: millis(link.longest.max(open.unwrap_or_default())),
            mean_recovery_ms: (link.recoveries > 0).then(|| millis(link.recovering) / link.recoveries as f64),
            ongoing: open.is_some(),
            first_up_ms: link.first_up.map(|time| millis(time - Time::ZERO)),
            searches: link.searches,
        }
    }
}

impl LinkOutages {
    fn fail(&mut self, now: Time) {
        if self.first_up.is_some() && self.ends_off == 0 {
            self.down_since.get_or_insert(now);
        }
    }

    /// Ends any outage: because the link `works`, or else because an end has gone off.
    fn recover(&mut self, now: Time, works: bool) {
        self.first_up = self.first_up.or(works.then_some(now));
        if works && self.is_orphaned {
            return self.down_since = Some(now);
        }
        if let Some(length) = self.down_since.take().map(|since| now - since).filter(|&length| length >= SHORTEST) {
            (self.outages, self.total, self.longest) =
                (self.outages + 1, self.total + length, self.longest.max(length));
            if works {
                (self.recoveries, self.recovering) = (self.recoveries + 1, self.recovering + length);
            }
        }
    }
}
