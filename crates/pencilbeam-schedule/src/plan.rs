//! A scheduler's answer for one slot.

use std::sync::Arc;

use pencilbeam_radio::{Degrees, LinkId, Milliwatts};
use serde::{Deserialize, Serialize};

/// One link's permission to use a slot.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Grant {
    /// The link.
    pub link: LinkId,
    /// The transmitter's beamwidth.
    #[serde(rename = "tx_beam_deg")]
    pub tx_beam: Degrees,
    /// The receiver's beamwidth.
    #[serde(rename = "rx_beam_deg")]
    pub rx_beam: Degrees,
    /// The transmit power.
    #[serde(rename = "power_mw")]
    pub power: Milliwatts,
    /// The rate without interference. The coordinator works it out again from the other fields.
    pub planned_bps_hz: f64,
}

/// The grants of one slot.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// In link order, once the coordinator has checked them.
    pub grants: Arc<[Grant]>,
    /// Whether the plan was proved best, for a scheduler that searches.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub optimal: Option<bool>,
    /// A value of the scheduler's objective that no plan can exceed, where the search gives one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upper_bound: Option<f64>,
}

impl Plan {
    /// The grant of one link, if it has one.
    pub fn grant(&self, link: LinkId) -> Option<&Grant> {
        self.grants.binary_search_by_key(&link, |grant| grant.link).ok().map(|place| &self.grants[place])
    }
}

impl FromIterator<Grant> for Plan {
    fn from_iter<I: IntoIterator<Item = Grant>>(grants: I) -> Plan {
        Plan { grants: grants.into_iter().collect(), ..Plan::default() }
    }
}

/// Why a scheduler gave no plan that the radios could follow.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ScheduleError {
    /// A grant breaks a rule.
    #[error("the grant to link {} {problem}", link.0)]
    BadGrant {
        /// The link that was granted.
        link: LinkId,
        /// The rest of a sentence that begins "the grant to this link".
        problem: String,
    },
    /// The scheduler's own failure.
    #[error(transparent)]
    Other(#[from] Box<dyn std::error::Error + Send + Sync>),
}
