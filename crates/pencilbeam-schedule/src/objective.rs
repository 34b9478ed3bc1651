//! What a scheduler maximises: the sum over granted links of priority times rate.

use std::collections::BTreeMap;

use pencilbeam_radio::LinkId;
use serde::{Deserialize, Serialize};

use crate::{Candidate, Flow, Plan};

/// Proportional fairness averages over about this many slots.
const MEMORY_SLOTS: f64 = 100.0;
/// A link counts as having lately had at least this share of its rate, which keeps its priority finite.
const LEAST_SHARE: f64 = 1e-3;
/// Under max-weight, an empty queue has this part of its proportional-fair priority, so that spare slots go round.
const IDLE_SHARE: f64 = 1e-7;
/// Under max-weight, the first round of waiting multiplies a priority by 2 to this power. That is just enough for the
/// longest wait to win among full queues, which would otherwise tie. A round is one slot for each candidate.
const TIE_BREAK: f64 = 0.01;
/// Under max-weight, waiting doubles a priority at most so many times.
const MOST_DOUBLINGS: f64 = 30.0;

/// How links are ranked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// Every link's priority is 1.
    #[default]
    SumRate,
    /// A link's priority is 1 over the rate that it has lately been granted.
    ProportionalFair,
    /// A link's priority is its queue in megabits, raised by a long wait. A saturated link's is proportional-fair.
    MaxWeight,
    /// Finite loads come first, by their deadlines and in periods that fit them. The rest is proportional-fair.
    Demand,
}

/// What a transmitter says of its queue.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Backlog {
    /// The transmitter's link.
    pub link: LinkId,
    /// The payload waiting.
    pub bytes: u64,
    /// Whether its queue refills as fast as it is served.
    pub saturated: bool,
    /// Whether its packets have a deadline.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub delay_sensitive: bool,
    /// Where airtime goes by demand: its finite load.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flow: Option<Flow>,
    /// With that: the payload rate in Mb/s that it had while it sent in its latest service periods.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub service_mbps: Option<f64>,
    /// With that: whether it failed to align in a tenth or more of those periods.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unaligned: bool,
}

impl Backlog {
    /// A backlog whose packets have no deadline.
    pub fn new(link: LinkId, bytes: u64, saturated: bool) -> Backlog {
        Backlog { link, bytes, saturated, delay_sensitive: false, flow: None, service_mbps: None, unaligned: false }
    }
}

/// What the coordinator remembers of one link.
#[derive(Clone, Copy, Debug, Default)]
struct LinkHistory {
    /// The rate that it has lately been granted.
    mean_bps_hz: f64,
    /// The count of slots just after its last grant.
    served_at: u64,
    /// What it last said of its queue, less what has been granted since.
    bytes: u64,
    saturated: bool,
    delay_sensitive: bool,
    /// The slots since its last grant in which it had something to send.
    waited: u64,
}

impl LinkHistory {
    fn is_backlogged(&self) -> bool {
        self.saturated || self.bytes > 0
    }
}

/// The coordinator's record of each link's queue and recent service, from which it sets priorities.
#[derive(Clone, Debug)]
pub struct Priorities {
    objective: Objective,
    slot_s: f64,
    /// The bytes that one slot carries at 1 bit/s/Hz.
    slot_bytes: f64,
    /// The number of slots charged so far.
    slots: u64,
    histories: BTreeMap<LinkId, LinkHistory>,
}

impl Priorities {
    /// The number of slots that one grant's part of the mean rate takes to decay to the least share that is counted.
    /// Beyond that the mean cannot tell links apart, so a longer wait ranks higher.
    #[doc(hidden)]
    pub const FADING_SLOTS: f64 = 229.0;

    /// An empty record, for slots of this many seconds in a band this wide.
    pub fn new(objective: Objective, slot_s: f64, bandwidth_hz: f64) -> Priorities {
        Priorities { objective, slot_s, slot_bytes: slot_s * bandwidth_hz / 8.0, slots: 0, histories: BTreeMap::new() }
    }

    /// Replaces the running estimate of a queue with what its transmitter has reported.
    pub fn hear(&mut self, backlog: Backlog) {
        let history = self.histories.entry(backlog.link).or_default();
        (history.bytes, history.saturated) = (backlog.bytes, backlog.saturated);
        history.delay_sensitive = backlog.delay_sensitive;
    }

    /// Sets each candidate's priority for the next slot.
    pub fn rank(&self, candidates: &mut [Candidate]) {
        let round = candidates.len() as f64;
        let is_saturated = |candidate: &Candidate| self.histories.get(&candidate.link).is_some_and(|own| own.saturated);
        let any_saturated = self.objective == Objective::MaxWeight && candidates.iter().any(is_saturated);
        for candidate in candidates {
            let history = self.histories.get(&candidate.link).copied().unwrap_or_default();
            let fair = || self.proportional_fair(&history, candidate.best.planned_bps_hz);
            candidate.priority = match self.objective {
                Objective::SumRate => 1.0,
                Objective::ProportionalFair | Objective::Demand => fair(),
                Objective::MaxWeight if !history.is_backlogged() => IDLE_SHARE * fair(),
                Objective::MaxWeight => {
                    let megabits = match history.bytes as f64 * 8e-6 {
                        // A saturated source has no finite queue. It counts as 1 over its rate, as in utility-optimal
                        // flow control.
                        _ if history.saturated => fair(),
                        // A light flow's packets would expire before its queue outgrew a saturated link's.
                        queue if history.delay_sensitive && any_saturated => queue.max(fair()),
                        queue => queue,
                    };
                    // A deadline or a small buffer caps a queue, so its length alone might never win a slot.
                    let rounds = history.waited as f64 / round;
                    megabits * libm::exp2((rounds - 1.0).max(TIE_BREAK * rounds).min(MOST_DOUBLINGS))
                }
            };
        }
    }

    fn proportional_fair(&self, history: &LinkHistory, rate_bps_hz: f64) -> f64 {
        let least_share = LEAST_SHARE * (Self::FADING_SLOTS / (self.slots - history.served_at) as f64).min(1.0);
        (1.0 / history.mean_bps_hz.max(least_share * rate_bps_hz)).min(1e200)
    }

    /// Updates each link's mean rate, queue and wait, as if this plan delivered its planned rates.
    pub fn charge(&mut self, plan: &Plan) {
        let slots = plan.period.map_or(1.0, |period| (period.length.seconds() / self.slot_s).min(MEMORY_SLOTS));
        self.slots += 1;
        for history in self.histories.values_mut() {
            history.mean_bps_hz *= 1.0 - slots / MEMORY_SLOTS;
            history.waited += u64::from(history.is_backlogged());
        }
        for grant in plan.grants.iter() {
            let history = self.histories.entry(grant.link).or_default();
            history.mean_bps_hz += slots * grant.planned_bps_hz / MEMORY_SLOTS;
            history.bytes = history.bytes.saturating_sub((slots * grant.planned_bps_hz * self.slot_bytes) as u64);
            (history.served_at, history.waited) = (self.slots, 0);
        }
    }

    /// Forgets everything, as after a crash.
    pub fn reset(&mut self) {
        self.slots = 0;
        self.histories.clear();
    }
}
