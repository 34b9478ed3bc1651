//! The schedulers that a scenario can name.

use std::fmt;
use std::str::FromStr;

use pencilbeam_formats::input::{InputError, KeyPath, Problem, same_name, unknown_name};
use pencilbeam_schedule::Adaptive;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::limits::MAX_LINKS;

/// A built-in scheduler. It parses from any usual spelling: `protocol-1`, `Protocol I`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub enum SchedulerName {
    /// Only the link with the highest SNR.
    #[serde(rename = "single-link")]
    SingleLink,
    /// One link a slot, in turn.
    #[serde(rename = "round-robin")]
    RoundRobin,
    /// The best set of links of which no two conflict.
    #[default]
    #[serde(rename = "protocol-1")]
    Protocol1,
    /// Every link at once, whatever the interference.
    #[serde(rename = "protocol-2")]
    Protocol2,
    /// Links join while trials show the total rate rising.
    #[serde(rename = "stdma")]
    Stdma,
    /// Links join in a rotating order while trials show every SINR above a threshold.
    #[serde(rename = "flashlinq")]
    FlashLinq,
    /// A search over every power and beamwidth, with the true channel in hand.
    #[serde(rename = "oracle")]
    Oracle,
    /// The Oracle's search on a model that it learns from trials. Not from the paper.
    #[serde(rename = "adaptive")]
    Adaptive,
}

impl SchedulerName {
    /// Every built-in scheduler, baselines first.
    pub const ALL: &'static [Self] = &[
        Self::SingleLink,
        Self::RoundRobin,
        Self::Protocol1,
        Self::Protocol2,
        Self::Stdma,
        Self::FlashLinq,
        Self::Oracle,
        Self::Adaptive,
    ];

    /// The most links that it can schedule.
    pub fn most_links(self) -> usize {
        if self == Self::Adaptive { Adaptive::MOST_LINKS } else { MAX_LINKS }
    }

    /// The name as a scenario writes it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::SingleLink => "single-link",
            Self::RoundRobin => "round-robin",
            Self::Protocol1 => "protocol-1",
            Self::Protocol2 => "protocol-2",
            Self::Stdma => "stdma",
            Self::FlashLinq => "flashlinq",
            Self::Oracle => "oracle",
            Self::Adaptive => "adaptive",
        }
    }
}

impl fmt::Display for SchedulerName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for SchedulerName {
    type Err = InputError;

    fn from_str(typed: &str) -> Result<Self, InputError> {
        let all = || Self::ALL.iter().copied();
        let found = all().find(|name| same_name(typed, name.as_str()));
        found.ok_or_else(|| {
            let known: Vec<&str> = all().map(Self::as_str).collect();
            InputError::new("scheduler", unknown_name("name", typed, &known))
        })
    }
}

pub(crate) fn check_size(scheduler: SchedulerName, links: usize) -> Result<(), Problem> {
    let most = scheduler.most_links();
    let message = || format!("{scheduler} schedules at most {most} links, and the scenario has {links}");
    if links <= most { Ok(()) } else { Err(Problem::new(KeyPath::of("scheduler"), message())) }
}
