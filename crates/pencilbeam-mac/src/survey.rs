//! A timetable of probes and reports.

use std::collections::BTreeSet;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::LinkId;
use serde::{Deserialize, Serialize};

use crate::probing::{self, Member};
use crate::sizes::{LinkSet, ReportSize};
use crate::{FrameFormat, Round, Rules};

/// What a report holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Detail {
    /// The SNR alone. A trial that asks for no more is beam training.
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
    /// From one report turn to the next, or the longest turn where they differ.
    #[serde(rename = "turn_ns")]
    pub turn: Nanos,
    /// The links whose receivers report, in link order, which is also the order of their turns.
    pub reporters: Arc<[LinkId]>,
    /// What they report.
    pub detail: Detail,
    /// With an INR floor: the entries that a report has room for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub room: Option<u32>,
    /// For each device that several links use, those links in link order. Left out where no receiver needs to know.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sharing: Vec<Vec<LinkId>>,
    /// Where sharing makes some reports shorter than others: how long after the first turn's start each turn ends.
    #[serde(rename = "turn_ends_ns", default, skip_serializing_if = "Vec::is_empty")]
    pub turn_ends: Vec<Nanos>,
}

impl Survey {
    /// A survey in which `sources` probe and `reporters` listen. It begins at time zero until it is moved.
    ///
    /// Both are in link order, and the reporters are among the sources. Each turn also has room for what is in `spare`.
    /// The `masked` sources probe alone. The `guests` listen from other cells, and report there.
    pub(crate) fn plan(
        sources: &[Member],
        [reporters, guests]: [&[Member]; 2],
        masked: &[LinkId],
        detail: Detail,
        room: Option<u32>,
        spare: ReportSize,
        rules: &Rules,
    ) -> Survey {
        let rounds = probing::plan(sources, reporters, guests, rules.probe_channels, detail != Detail::Snr);
        let rounds = probing::set_apart(rounds, masked);
        let mut survey = Survey {
            probes_at: Time::ZERO,
            round: rules.probe_time() + rules.gap(),
            rounds: rounds.into(),
            turn: Nanos::ZERO,
            reporters: reporters.iter().map(|&(link, _)| link).collect(),
            detail,
            room,
            sharing: if detail == Detail::Inr { probing::sharing(sources) } else { Vec::new() },
            turn_ends: Vec::new(),
        };
        let all = LinkSet::of(sources, |&(link, _)| link);
        let turn = |others: usize| {
            let longest = match (detail, room) {
                (Detail::Snr, _) => spare,
                (Detail::Sinr, _) => ReportSize { has_sinr: true, ..spare },
                (Detail::Inr, None) => ReportSize { inrs: LinkSet { count: others as u64, ..all }, ..spare },
                (Detail::Inr, Some(room)) => spare.cut_off(others.min(room as usize)),
            };
            rules.airtime(rules.report_bytes(longest)) + rules.gap()
        };
        if survey.sharing.is_empty() {
            survey.turn = turn(sources.len().saturating_sub(1));
            return survey;
        }
        let others =
            |&listener: &Member| sources.iter().filter(|&&source| probing::needs(listener, source)).count() - 1;
        let turns: Vec<Nanos> = reporters.iter().map(others).map(turn).collect();
        survey.turn = turns.iter().copied().max().unwrap_or_default();
        if turns.iter().any(|&turn| turn < survey.turn) {
            let ends = turns.iter().scan(Nanos::ZERO, |end, &turn| {
                *end += turn;
                Some(*end)
            });
            survey.turn_ends = ends.collect();
        } else if masked.is_empty() && survey.rounds.iter().all(|round| round.probes.len() == 1) {
            // Whoever listens to a lone probe needs it, so nobody has to be told what to leave out. That is not so of a
            // masked probe, which keeps the listeners of the round that it left.
            survey.sharing.clear();
        }
        survey
    }

    /// The same rounds, as these links of another cell need to know them.
    pub(crate) fn for_guests(&self, guests: Arc<[LinkId]>) -> Survey {
        let among = |links: &Vec<LinkId>| links.iter().copied().filter(|link| guests.contains(link)).collect();
        let round = |all: &Round| Round {
            probes: all.probes.clone(),
            deaf: among(&all.deaf),
            listeners: all.listeners.as_ref().map(among),
        };
        let (rounds, (turn, room, sharing, turn_ends)) = (self.rounds.iter().map(round).collect(), Default::default());
        Survey { rounds, reporters: guests, turn, room, sharing, turn_ends, ..*self }
    }

    /// Whether the survey says that two links use one device, so that neither reports the other's INR.
    pub fn share_a_device(&self, a: LinkId, b: LinkId) -> bool {
        self.sharing.iter().any(|users| users.binary_search(&a).is_ok() && users.binary_search(&b).is_ok())
    }

    /// Whether a link's receiver listens to one of the rounds.
    pub fn listens(&self, link: LinkId, round: &Round) -> bool {
        round.listens(link, self.detail != Detail::Snr) && self.reporters.binary_search(&link).is_ok()
    }

    /// Its timing fields, its rounds and the links that share devices. The reporters and their turns follow from these.
    pub(crate) fn bytes(&self, format: FrameFormat) -> u64 {
        match format {
            FrameFormat::Nominal => self.nominal_bytes(),
            FrameFormat::Dmg => {
                let sharing: u64 = self.sharing.iter().map(|users| LinkSet::listing(users).bytes()).sum();
                17 + self.room.map_or(0, |_| 2) + self.listed_rounds().map(|round| round.bytes()).sum::<u64>() + sharing
            }
        }
    }

    /// The size of one that is [for guests](Self::for_guests).
    pub(crate) fn bytes_for_guests(&self, format: FrameFormat) -> u64 {
        match format {
            FrameFormat::Nominal => self.nominal_bytes_for_guests(),
            FrameFormat::Dmg => {
                let rounds: u64 = self.listed_rounds().map(|round| round.bytes()).sum();
                12 + LinkSet::listing(&self.reporters).bytes() + rounds
            }
        }
    }

    /// Its rounds, as an encoded frame lists them. Listeners from other cells have theirs from their own coordinator.
    pub(crate) fn listed_rounds(&self) -> impl Iterator<Item = ListedRound<'_>> {
        let earlier = std::iter::once(None).chain(self.rounds.iter().map(Some));
        self.rounds.iter().zip(earlier).map(|(round, before)| ListedRound {
            probes: before.is_none_or(|before| before.probes != round.probes).then_some(&round.probes),
            audience: self.audience(round),
        })
    }

    fn audience(&self, round: &Round) -> Audience {
        let mut named = round.listeners.as_ref().unwrap_or(&round.deaf).clone();
        named.retain(|link| self.reporters.binary_search(link).is_ok());
        let mut are_listeners = round.listeners.is_some();
        if 2 * named.len() > self.reporters.len() && !(are_listeners && named == round.probes) {
            named = self.reporters.iter().copied().filter(|link| named.binary_search(link).is_err()).collect();
            are_listeners = !are_listeners;
        }
        match (are_listeners, named.is_empty()) {
            (false, true) => Audience::All,
            (false, false) => Audience::AllBut(named),
            (true, true) => Audience::Nobody,
            (true, false) if named == round.probes => Audience::Own,
            (true, false) => Audience::Only(named),
        }
    }

    /// Two bytes for each list, and for each link in one.
    fn nominal_bytes(&self) -> u64 {
        let is_guest = |link| self.reporters.binary_search(link).is_err();
        let has_guests =
            self.rounds.iter().flat_map(|own| own.deaf.iter().chain(own.listeners.iter().flatten())).any(is_guest);
        let round =
            |round: &Round| if has_guests { self.bytes_without_guests(round) } else { list_bytes(round.entries()) };
        12 + self.rounds.iter().map(round).chain(self.sharing.iter().map(|users| list_bytes(users.len()))).sum::<u64>()
    }

    /// Guests have their timetable from their own coordinator, and a round for them alone just repeats an earlier one.
    fn bytes_without_guests(&self, round: &Round) -> u64 {
        let hearing: Vec<_> = self.reporters.iter().copied().filter(|&link| round.listens(link, true)).collect();
        match hearing.len() {
            0 => 1,
            _ if hearing == round.probes => list_bytes(round.probes.len()),
            count => list_bytes(round.probes.len() + count.min(self.reporters.len() - count)),
        }
    }

    /// It lists each group of probes once, and a byte names the group of each round. Each guest is told which of a
    /// group's repeats is its own.
    fn nominal_bytes_for_guests(&self) -> u64 {
        let groups: BTreeSet<_> = self.rounds.iter().map(|round| &round.probes).collect();
        let lists: u64 = groups.into_iter().map(|group| list_bytes(group.len())).sum();
        12 + lists + self.rounds.len() as u64 + 3 * self.reporters.len() as u64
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
        self.reporters.binary_search(&link).ok().map(|place| self.after_turns(place))
    }

    /// When the last report turn ends.
    pub fn end(&self) -> Time {
        self.after_turns(self.reporters.len())
    }

    fn after_turns(&self, count: usize) -> Time {
        let listed = count.checked_sub(1).and_then(|last| self.turn_ends.get(last));
        self.reports_at() + listed.copied().unwrap_or(self.turn * count as u64)
    }
}

/// One round in an encoded frame.
pub(crate) struct ListedRound<'a> {
    /// `None` if they are those of the round before.
    pub probes: Option<&'a [LinkId]>,
    pub audience: Audience,
}

/// The reporters that listen to a round.
pub(crate) enum Audience {
    All,
    Nobody,
    /// Those of the links that probe.
    Own,
    Only(Vec<LinkId>),
    AllBut(Vec<LinkId>),
}

impl ListedRound<'_> {
    /// The sets of links that follow its first byte.
    pub fn sets(&self) -> impl Iterator<Item = &[LinkId]> {
        let named = match &self.audience {
            Audience::Only(links) | Audience::AllBut(links) => Some(&links[..]),
            Audience::All | Audience::Nobody | Audience::Own => None,
        };
        self.probes.into_iter().chain(named)
    }

    fn bytes(&self) -> u64 {
        1 + self.sets().map(|links| LinkSet::listing(links).bytes()).sum::<u64>()
    }
}

fn list_bytes(links: usize) -> u64 {
    2 + 2 * links as u64
}
