//! A scheduler's answer for one slot.

use std::sync::Arc;

use pencilbeam_kernel::Nanos;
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
    /// The rate in a whole slot without interference. The coordinator works it out again from the other fields.
    pub planned_bps_hz: f64,
}

/// The length and the use of a slot, where airtime goes by demand. 802.11ad calls it an allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Period {
    /// How long it lasts.
    #[serde(rename = "length_ns")]
    pub length: Nanos,
    /// What it is for.
    pub kind: PeriodKind,
}

/// What a [`Period`] is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PeriodKind {
    /// A service period (SP): the granted links align their beams, and then send.
    Service,
    /// The granted link only aligns its beams, so that it can contend on them.
    Alignment,
    /// A contention-based access period (CBAP): the granted links send by CSMA/CA.
    Contention,
}

impl Period {
    /// A service period of this length.
    pub fn service(length: Nanos) -> Period {
        Period { length, kind: PeriodKind::Service }
    }

    /// A period of this length for aligning beams.
    pub fn alignment(length: Nanos) -> Period {
        Period { length, kind: PeriodKind::Alignment }
    }

    /// A period of contention of this length.
    pub fn contention(length: Nanos) -> Period {
        Period { length, kind: PeriodKind::Contention }
    }

    /// Whether it is a service period.
    pub fn is_service(self) -> bool {
        self.kind == PeriodKind::Service
    }

    /// Whether links contend in it.
    pub fn is_contention(self) -> bool {
        self.kind == PeriodKind::Contention
    }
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
    /// Where airtime goes by demand: how long the slot lasts, and what it is for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub period: Option<Period>,
}

impl Plan {
    /// The same grants, for a service period of this length. The last in a superframe ends when the time for data does.
    #[must_use]
    pub fn lasting(self, length: Nanos) -> Plan {
        Plan { period: Some(Period::service(length)), ..self }
    }

    /// A period of contention. The coordinator opens it to every candidate.
    pub fn contention(length: Nanos) -> Plan {
        Plan { period: Some(Period::contention(length)), ..Plan::default() }
    }

    /// Its period, or else a service period of one whole slot of this length.
    pub fn period_or(&self, slot: Nanos) -> Period {
        self.period.unwrap_or(Period::service(slot))
    }

    /// Whether its links contend.
    pub fn is_contention(&self) -> bool {
        self.period.is_some_and(Period::is_contention)
    }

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
    /// The plan's period cannot be held. The text says why.
    #[error("{0}")]
    BadPeriod(&'static str),
    /// The scheduler's own failure.
    #[error(transparent)]
    Other(#[from] Box<dyn std::error::Error + Send + Sync>),
}
