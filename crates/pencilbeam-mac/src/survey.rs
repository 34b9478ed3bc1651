//! A timetable of probes and reports.

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Ends, LinkId};
use serde::{Deserialize, Serialize};

use crate::{Round, Rules, probing};

/// What a report holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Detail {
    /// The SNR alone.
    Snr,
    /// The SNR, and the INR from each other probe.
    Inr,
    /// The SNR, and the SINR that all the other probes together leave.
    Sinr,
}

/// Rounds of probes, then a turn for each receiver to report them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Survey {
    /// When the first round begins.
    #[serde(rename = "probes_at_ns")]
    pub probes_at: Time,
    /// From one probe round to the next.
    #[serde(rename = "round_ns")]
    pub round: Nanos,
    /// Who probes in each round, and on which channel.
    pub rounds: Arc<[Round]>,
    /// From one report turn to the next.
    #[serde(rename = "turn_ns")]
    pub turn: Nanos,
    /// The links whose receivers report, in link order, which is also the order of their turns.
    pub reporters: Arc<[LinkId]>,
    /// What they report.
    pub detail: Detail,
    /// With an INR floor: the entries that a report has room for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub room: Option<u32>,
}

impl Survey {
    /// A survey in which `sources` probe and `reporters` listen. It begins at time zero until it is moved.
    ///
    /// Both are in link order, and the reporters are among the sources.
    pub(crate) fn plan(
        sources: &[(LinkId, Ends)],
        reporters: &[(LinkId, Ends)],
        detail: Detail,
        room: Option<u32>,
        rules: &Rules,
    ) -> Survey {
        let entries = match detail {
            Detail::Snr => 0,
            Detail::Sinr => 1,
            Detail::Inr => room.map_or(sources.len().saturating_sub(1), |room| room as usize),
        };
        Survey {
            probes_at: Time::ZERO,
            round: rules.pilot + rules.gap(),
            rounds: probing::plan(sources, reporters, rules.probe_channels, detail != Detail::Snr).into(),
            turn: rules.airtime(rules.report_bytes(entries, room.is_some())) + rules.gap(),
            reporters: reporters.iter().map(|&(link, _)| link).collect(),
            detail,
            room,
        }
    }

    /// Whether a link's receiver listens to one of the rounds.
    pub fn listens(&self, link: LinkId, round: &Round) -> bool {
        round.listens(link, self.detail != Detail::Snr) && self.reporters.binary_search(&link).is_ok()
    }

    /// Timing fields, and two bytes for each entry of a round. The reporters follow from the list of links.
    pub(crate) fn bytes(&self) -> u64 {
        let entries: usize = self.rounds.iter().map(|round| 1 + round.probes.len() + round.deaf.len()).sum();
        12 + 2 * entries as u64
    }

    /// When a probe round begins.
    pub fn round_at(&self, round: usize) -> Time {
        self.probes_at + self.round * round as u64
    }

    /// When the first report turn begins.
    pub fn reports_at(&self) -> Time {
        self.round_at(self.rounds.len())
    }

    /// When a link's report turn begins, if it has one.
    pub fn turn_at(&self, link: LinkId) -> Option<Time> {
        self.reporters.binary_search(&link).ok().map(|place| self.reports_at() + self.turn * place as u64)
    }

    /// When the last report turn ends.
    pub fn end(&self) -> Time {
        self.reports_at() + self.turn * self.reporters.len() as u64
    }
}
