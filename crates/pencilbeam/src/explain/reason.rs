//! Tracing a link's fate back to the first thing that sealed it.

use pencilbeam_mac::{Loss, Skip};
use pencilbeam_radio::Db;
use pencilbeam_schedule::{Candidate, Plan};

use super::superframe::Mishap;
use super::{Reason, Superframe};
use crate::{Actor, FrameKind, LinkId, SchedulerName};

type Verdict = (Reason, String);

impl Superframe {
    pub(crate) fn reason(&self, link: LinkId, plan: &Plan, served: bool) -> Verdict {
        match (plan.grant(link), self.candidate(link)) {
            (Some(_), _) if served && self.is_oracle() => (
                Reason::Served,
                "It was granted, and its data arrived. Its beams and power were chosen for all links' sake.".into(),
            ),
            (Some(_), _) if served => (Reason::Served, "It was granted, and its data arrived.".into()),
            (Some(_), _) => self.unused_grant(link),
            (None, Some(candidate)) => self.passed_over(candidate, plan),
            (None, None) if self.beacon.as_ref().is_some_and(|beacon| beacon.lists(link)) => self.skipped(link),
            (None, None) => self.unlisted(link),
        }
    }

    pub(super) fn is_oracle(&self) -> bool {
        self.setting.builtin_scheduler() == Some(SchedulerName::Oracle)
    }

    fn unused_grant(&self, link: LinkId) -> Verdict {
        let ends = Actor::ends(link);
        let missed = |mishap| matches!(mishap, Mishap::Lost(FrameKind::Grant, loss, _) if loss != Loss::RecipientOff);
        let (reason, cause) = (self.first(&ends, missed).or_else(|| self.first(&ends, is_off)))
            .unwrap_or_else(|| (Reason::LostData, "no burst reached its receiver".into()));
        (reason, format!("It was granted but carried nothing: {cause}."))
    }

    fn passed_over(&self, own: &Candidate, plan: &Plan) -> Verdict {
        let winner = plan.grants.first().and_then(|grant| self.candidate(grant.link));
        let because = match (self.setting.builtin_scheduler(), winner) {
            (Some(SchedulerName::RoundRobin), Some(winner)) => {
                return (Reason::NotItsTurn, format!("It was the turn of {}.", self.name(winner.link)));
            }
            (Some(SchedulerName::SingleLink), Some(winner)) if winner.snr == own.snr => {
                format!("{} reported the same SNR, and a tie goes to the earlier link", self.name(winner.link))
            }
            (Some(SchedulerName::SingleLink), Some(winner)) => {
                let (theirs, ours) = (Db::from_linear(winner.snr), Db::from_linear(own.snr));
                format!("{} reported an SNR of {theirs:.2} against its {ours:.2}", self.name(winner.link))
            }
            _ => {
                match self.conflicts(own.link, plan).into_iter().filter(|c| c.granted).collect::<Vec<_>>().as_slice() {
                    [] if self.is_oracle() => {
                        "the search found no beams or power at which it adds more than its interference takes away"
                            .into()
                    }
                    [] => "the scheduler left it out, although it conflicts with no granted link".into(),
                    [only] => format!("it conflicts with {}, which was granted", only.link),
                    [a, b] => format!("it conflicts with {} and {}, which were granted", a.link, b.link),
                    [first, rest @ ..] => {
                        format!("it conflicts with {} and {} other granted links", first.link, rest.len())
                    }
                }
            }
        };
        (Reason::Outranked, format!("It was outranked: {because}."))
    }

    /// A registered link that was no candidate. Only one end can be to blame for each kind of gap.
    fn skipped(&self, link: LinkId) -> Verdict {
        let Some(decision) = &self.decision else {
            return (Reason::NoDecision, "The coordinator crashed before it planned this superframe.".into());
        };
        let (end, reason, gap) = match decision.skipped.iter().find(|&&(other, _)| other == link) {
            Some((_, Skip::OutOfRange)) => {
                return (Reason::OutOfRange, "It is out of range: its SNR gives no rate on any beam.".into());
            }
            Some((_, Skip::NoProbe)) => (Actor::Transmitter(link), Reason::LostProbe, "Its report held no SNR"),
            _ => (Actor::Receiver(link), Reason::LostReport, "The coordinator had no report from it"),
        };
        match self.first(&[end], |_| true) {
            Some((reason, cause)) => (reason, format!("{gap}: {cause}.")),
            None => (reason, format!("{gap}.")),
        }
    }

    fn unlisted(&self, link: LinkId) -> Verdict {
        let transmitter = [Actor::Transmitter(link)];
        let cause = if self.newcomers.contains(&link) {
            "it registered in this superframe, and probes from the next beacon on".into()
        } else if let Some((_, cause)) = self.first(&transmitter, is_off) {
            return (Reason::Absent, format!("It was absent: {cause}."));
        } else if let Some((_, cause)) = self.first(&transmitter, |_| true) {
            cause
        } else {
            "it had no chance to send a request in this contention period".into()
        };
        (Reason::Unregistered, format!("The beacon did not list it as registered: {cause}."))
    }

    /// The first mishap of this sort, at the first of these actors that had one.
    fn first(&self, actors: &[Actor], wanted: impl Fn(Mishap) -> bool) -> Option<Verdict> {
        let of = |&actor: &Actor| Some((actor, *self.mishaps.get(&actor)?.iter().find(|&&mishap| wanted(mishap))?));
        let (actor, mishap) = actors.iter().find_map(of)?;
        let name = self.setting.scenario.actor_name(actor);
        Some(match mishap {
            Mishap::OffSince(time) => (Reason::Absent, format!("{name} went off at {time}")),
            Mishap::Lost(frame, loss, time) => {
                let (reason, way) = match frame {
                    FrameKind::Beacon => (Reason::MissedBeacon, "to"),
                    FrameKind::Ack => (Reason::Unregistered, "to"),
                    FrameKind::Grant => (Reason::LostGrant, "to"),
                    FrameKind::Request => (Reason::Unregistered, "from"),
                    FrameKind::Probe => (Reason::LostProbe, "from"),
                    FrameKind::Report => (Reason::LostReport, "from"),
                    _ => (Reason::LostData, "from"),
                };
                (reason, format!("the {} {way} {name} was lost at {time} ({})", frame.name(), loss.name()))
            }
        })
    }
}

fn is_off(mishap: Mishap) -> bool {
    matches!(mishap, Mishap::OffSince(_))
}
