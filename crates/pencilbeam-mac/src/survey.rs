//! A timetable of probes and reports.

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Ends, LinkId};
use serde::{Deserialize, Serialize};

use crate::{Frame, Round, Rules, probing};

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
}

impl Survey {
    /// A survey of these links, which must be in link order. It begins at time zero until it is moved.
    pub(crate) fn plan(links: &[(LinkId, Ends)], detail: Detail, rules: &Rules) -> Survey {
        let values = match detail {
            Detail::Snr => 0,
            Detail::Sinr => 1,
            Detail::Inr => links.len().saturating_sub(1),
        };
        Survey {
            probes_at: Time::ZERO,
            round: rules.pilot + rules.gap(),
            rounds: probing::plan(links, rules.probe_channels, detail != Detail::Snr).into(),
            turn: rules.airtime(Frame::report_bytes(values)) + rules.gap(),
            reporters: links.iter().map(|&(link, _)| link).collect(),
            detail,
        }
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
