//! The times for which a link that had been working could not carry data.

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Actor, Decision, Event, Frame, FrameKind, Loss, Rules, Traffic, What};
use pencilbeam_radio::LinkId;
use pencilbeam_scenario::Scenario;
use serde::{Deserialize, Serialize};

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
    links: Vec<LinkOutages>,
    has_acknowledgements: bool,
    /// The links that the latest beacon listed.
    listed: Vec<LinkId>,
    decision: Option<Arc<Decision>>,
}

impl Outages {
    pub fn new(scenario: &Scenario, rules: &Rules) -> Outages {
        let link = |(link, traffic): (u32, &Traffic)| LinkOutages {
            is_saturated: traffic.is_saturated(),
            least_snr: rules.phy_of(LinkId(link)).map_or(0.0, |phy| phy.least_sinr()),
            ..LinkOutages::default()
        };
        let links = (0..).zip(scenario.traffic()).map(link).collect();
        Outages { links, has_acknowledgements: rules.phy.is_some(), listed: Vec::new(), decision: None }
    }

    pub fn follow(&mut self, event: &Event) {
        let Some(link) = event.from.and_then(Actor::link).or(event.to.and_then(Actor::link)) else {
            match &event.what {
                What::Sent { content: Frame::Beacon(beacon), .. } => {
                    self.listed = beacon.links.to_vec();
                    self.links.iter_mut().for_each(|link| link.is_orphaned = false);
                }
                What::PowerOff => {
                    for link in &mut self.links {
                        link.fail(event.time);
                        link.is_orphaned = true;
                    }
                }
                What::Decision(decision) => self.follow_decision(decision, event.time),
                _ => {}
            }
            return;
        };
        let (link, now) = (&mut self.links[link.index()], event.time);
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
                link.contends = self.decision.as_ref().is_some_and(|decision| decision.contends_in(*slot));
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
    fn follow_decision(&mut self, decision: &Arc<Decision>, now: Time) {
        self.decision = Some(Arc::clone(decision));
        for (id, link) in (0..).map(LinkId).zip(&mut self.links) {
            let is_skipped = decision.skipped.binary_search_by_key(&id, |&(link, _)| link).is_ok();
            if is_skipped || self.listed.binary_search(&id).is_err() {
                link.fail(now);
            } else if link.first_up.is_some() && decision.slots.iter().all(|plan| plan.grant(id).is_none()) {
                link.recover(now, true);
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
