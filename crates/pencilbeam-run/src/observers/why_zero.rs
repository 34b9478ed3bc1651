//! Why a link delivered nothing, judged by how far it ever got.

use std::fmt;

use pencilbeam_mac::{Actor, Decision, Event, Frame, FrameKind, Loss, Skip, TrafficAccount, What};
use serde::{Deserialize, Serialize};

use super::latest::Latest;

/// The step that a link never got past. The steps are in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WhyZero {
    /// The coordinator never planned a superframe with it registered.
    NotRegistered,
    /// No report with an SNR arrived.
    NoReport,
    /// No report arrived, and control frames were too weak between it and the coordinator.
    CoordinatorOutOfRange,
    /// Its SNR gives no rate on any beam.
    OutOfRange,
    /// It could have been granted, and never was.
    NotChosen,
    /// Its grants were lost, or an end was off.
    GrantsLost,
    /// It aligned its beams and sent no data.
    NothingSent,
    /// It sent data, and none arrived.
    DataLost,
    /// Data arrived, but no whole packet in time.
    TooSlow,
    /// Nothing was offered.
    NoTraffic,
    /// Data arrived, but its block acknowledgements did not.
    Unacknowledged,
}

impl fmt::Display for WhyZero {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotRegistered => "never registered with the coordinator",
            Self::NoReport => "no usable report reached the coordinator",
            Self::CoordinatorOutOfRange => "out of the coordinator's range: control frames arrive too weak",
            Self::OutOfRange => "out of range: its SNR gives no rate on any beam",
            Self::NotChosen => "it could have been granted, and never was",
            Self::GrantsLost => "its grants were lost, or one of its ends was off",
            Self::NothingSent => {
                "granted, but its beams were too weak, its queue empty, or the slot too short for a packet"
            }
            Self::DataLost => "all its data was lost, to a low SINR or to an end that was off",
            Self::TooSlow => "no packet arrived whole before its deadline or the end of the run",
            Self::Unacknowledged => "its data arrived, but the acknowledgements did not get back",
            Self::NoTraffic => "it had nothing to send",
        })
    }
}

/// The furthest step of each link.
pub(super) struct Progress {
    links: Vec<WhyZero>,

    /// The step from which a link that offered nothing had nothing to offer.
    source_runs_from: WhyZero,
}

impl Progress {
    pub fn new(links: usize, traffic_awaits_link: bool) -> Progress {
        let source_runs_from = if traffic_awaits_link { WhyZero::NothingSent } else { WhyZero::NotChosen };
        Progress { links: vec![WhyZero::NotRegistered; links], source_runs_from }
    }

    pub fn follow(&mut self, event: &Event, latest: &Latest) {
        let step = match &event.what {
            What::Decision(decision) => return self.follow_decision(decision, latest),
            What::Lost { frame: FrameKind::Data | FrameKind::Rts | FrameKind::DmgCts, .. } => WhyZero::DataLost,
            What::Lost { frame: FrameKind::BlockAck, control: Some(_), .. } => WhyZero::Unacknowledged,
            What::Lost { reason: Loss::Weak, .. } if is_between_ends(event) => WhyZero::OutOfRange,
            // A sweep in the A-BFT may hold only sectors that point the wrong way.
            What::Lost { frame: FrameKind::SectorSweep, .. } => return,
            What::Lost { reason: Loss::Weak, .. } => WhyZero::CoordinatorOutOfRange,
            What::Sent { content: Frame::Refinement(request), .. } if request.slot.is_some() => WhyZero::NothingSent,
            What::Delivered { frame: FrameKind::Data, .. } => WhyZero::TooSlow,
            What::Delivered { frame: FrameKind::Pilots, .. } if self.is_granted(event) => WhyZero::NothingSent,
            _ => return,
        };
        if let Some(link) = link_of(event) {
            self.reach(link, step);
        }
    }

    /// Tells a slot's pilots from a trial's, which a link may send without ever being granted.
    fn is_granted(&self, event: &Event) -> bool {
        link_of(event).is_some_and(|link| self.links[link] >= WhyZero::GrantsLost)
    }

    fn follow_decision(&mut self, decision: &Decision, latest: &Latest) {
        let Some(beacon) = &latest.beacon else { return };
        for link in beacon.links.iter() {
            let skipped = decision.skipped.binary_search_by_key(link, |&(link, _)| link);
            let step = match skipped.map(|place| decision.skipped[place].1) {
                Ok(Skip::OutOfRange) => WhyZero::OutOfRange,
                Ok(Skip::OtherRoute) | Err(_) => WhyZero::NotChosen,
                Ok(_) => WhyZero::NoReport,
            };
            self.reach(link.index(), step);
        }
        for grant in decision.slots.iter().flat_map(|plan| plan.grants.iter()) {
            self.reach(grant.link.index(), WhyZero::GrantsLost);
        }
    }

    fn reach(&mut self, link: usize, step: WhyZero) {
        self.links[link] = self.links[link].max(step);
    }

    /// `load` is the account of a link that is not saturated.
    pub fn why_zero(&self, link: usize, load: Option<&TrafficAccount>) -> WhyZero {
        let idle = load.is_some_and(|account| account.offered == 0) && self.links[link] >= self.source_runs_from;
        if idle { WhyZero::NoTraffic } else { self.links[link] }
    }
}

pub(super) fn is_between_ends(event: &Event) -> bool {
    [event.from, event.to].iter().all(|end| end.and_then(Actor::link).is_some())
}

fn link_of(event: &Event) -> Option<usize> {
    [event.from, event.to].into_iter().flatten().find_map(Actor::link).map(|link| link.index())
}
