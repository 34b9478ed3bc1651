//! What a scheduler maximises: the sum over granted links of priority times rate.

use std::collections::BTreeMap;

use pencilbeam_radio::LinkId;
use serde::{Deserialize, Serialize};

use crate::{Candidate, Plan};

/// Proportional fairness averages over about this many slots.
const MEMORY_SLOTS: f64 = 100.0;
/// A link never served counts as having had this share of its rate, which keeps its priority finite.
const LEAST_SHARE: f64 = 1e-3;
/// An empty queue counts as this many megabits, so that slots which nobody needs are still handed out.
const LEAST_BACKLOG_MBIT: f64 = 1e-5;

/// How links are ranked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// Every link's priority is 1.
    #[default]
    SumRate,
    /// A link's priority is 1 over the rate that it has lately been granted.
    ProportionalFair,
    /// A link's priority is its queue, in megabits.
    MaxWeight,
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
}

impl Backlog {
    /// These values. See the fields.
    pub fn new(link: LinkId, bytes: u64, saturated: bool) -> Backlog {
        Backlog { link, bytes, saturated }
    }
}

/// The coordinator's running account of who deserves the next slot.
#[derive(Clone, Debug)]
pub struct Priorities {
    objective: Objective,
    /// The bytes that one slot carries at 1 bit/s/Hz.
    slot_bytes: f64,
    mean_bps_hz: BTreeMap<LinkId, f64>,
    backlogs: BTreeMap<LinkId, Backlog>,
}

impl Priorities {
    /// An empty account for slots of this many seconds in a band this wide.
    pub fn new(objective: Objective, slot_s: f64, bandwidth_hz: f64) -> Priorities {
        let slot_bytes = slot_s * bandwidth_hz / 8.0;
        Priorities { objective, slot_bytes, mean_bps_hz: BTreeMap::new(), backlogs: BTreeMap::new() }
    }

    /// Takes a transmitter's word for its queue, in place of the running estimate.
    pub fn hear(&mut self, backlog: Backlog) {
        self.backlogs.insert(backlog.link, backlog);
    }

    /// Sets each candidate's priority for the next slot.
    pub fn rank(&self, candidates: &mut [Candidate]) {
        for candidate in candidates {
            candidate.priority = match self.objective {
                Objective::SumRate => 1.0,
                Objective::ProportionalFair => {
                    let mean = self.mean_bps_hz.get(&candidate.link).copied().unwrap_or(0.0);
                    (1.0 / mean.max(LEAST_SHARE * candidate.best.planned_bps_hz)).min(1e200)
                }
                Objective::MaxWeight => {
                    let bytes = self.backlogs.get(&candidate.link).map_or(0, |backlog| backlog.bytes);
                    (bytes as f64 * 8e-6).max(LEAST_BACKLOG_MBIT)
                }
            };
        }
    }

    /// Books a slot at its planned rates.
    pub fn charge(&mut self, plan: &Plan) {
        match self.objective {
            Objective::SumRate => {}
            Objective::ProportionalFair => {
                self.mean_bps_hz.values_mut().for_each(|mean| *mean *= 1.0 - 1.0 / MEMORY_SLOTS);
                for grant in plan.grants.iter() {
                    *self.mean_bps_hz.entry(grant.link).or_default() += grant.planned_bps_hz / MEMORY_SLOTS;
                }
            }
            Objective::MaxWeight => {
                for grant in plan.grants.iter() {
                    if let Some(backlog) = self.backlogs.get_mut(&grant.link).filter(|backlog| !backlog.saturated) {
                        backlog.bytes = backlog.bytes.saturating_sub((grant.planned_bps_hz * self.slot_bytes) as u64);
                    }
                }
            }
        }
    }

    /// Forgets everything, as after a crash.
    pub fn reset(&mut self) {
        self.mean_bps_hz.clear();
        self.backlogs.clear();
    }
}
