//! Finding the first cause of what became of a link in a slot.

use pencilbeam_mac::{Actor, FrameKind, Skip};
use pencilbeam_radio::{Db, LinkId};
use pencilbeam_run::describe::counted;
use pencilbeam_schedule::{Concurrency, Grounds, Plan};

use super::fault::Fault;
use super::{Conflict, Reason, Superframe};

pub(super) type ReasonWithText = (Reason, String);

impl Superframe {
    pub(super) fn reason(&self, link: LinkId, slot: u32, plan: &Plan) -> ReasonWithText {
        let kept_out = self.in_other_cell(link, slot, plan).or_else(|| self.kept_out(link, slot, plan));
        if let Some(outcome) = kept_out.or_else(|| self.unscheduled(link, slot, plan)) {
            return outcome;
        }
        let served = self.is_served(link, slot);
        match (plan.grant(link), self.candidate(link)) {
            (Some(_), _) if served && self.is_unacknowledged(link, slot) => {
                let remarks = self.slot_remarks(link, slot);
                (Reason::Unacknowledged, format!("Its data arrived, but its transmitter never learnt so.{remarks}"))
            }
            (Some(_), _) if served => {
                let why = self
                    .rationale(link, slot, plan)
                    .map(|rationale| format!(" {}", rationale.text))
                    .unwrap_or_default();
                (Reason::Served, format!("It was granted, and its data arrived.{why}{}", self.slot_remarks(link, slot)))
            }
            (Some(_), _) => self.unused_grant(link, slot),
            (None, Some(_)) => self.displaced(link, slot, plan).unwrap_or_else(|| self.not_chosen(link, slot, plan)),
            (None, None) if self.beacon.as_ref().is_some_and(|beacon| beacon.lists(link)) => self.skipped(link),
            (None, None) => self.unlisted(link),
        }
    }

    pub(super) fn searches_jointly(&self) -> bool {
        self.concurrency() == Concurrency::Joint
    }

    /// The conflicts that the scheduler obeys. A joint search may have INRs, but it obeys only shared devices.
    pub(super) fn binding_conflicts(&self, link: LinkId, plan: &Plan) -> Vec<Conflict> {
        let mut conflicts = self.conflicts(link, plan);
        conflicts.retain(|conflict| !self.searches_jointly() || conflict.shared_device.is_some());
        conflicts
    }

    fn unused_grant(&self, link: LinkId, slot: u32) -> ReasonWithText {
        let ends = Actor::ends(link);
        let missed = |fault: Fault| fault.is_loss_of(FrameKind::Grant);
        let (reason, cause) = (self.first_fault(&ends, missed).or_else(|| self.packet_failure(link, slot)))
            .or_else(|| self.first_fault(&ends, |fault| fault.is_off() && fault.is_by(self.first_loss(link, slot))))
            .or_else(|| self.failed_alignment(link, slot))
            .or_else(|| self.first_fault(&ends, Fault::is_off))
            .unwrap_or_else(|| (Reason::LostData, "no burst reached its receiver".into()));
        (reason, format!("It was granted but carried nothing: {cause}.{}", self.slot_remarks(link, slot)))
    }

    /// Why a link with a packet PHY got nothing through, if both ends took part in the slot's sweep.
    fn packet_failure(&self, link: LinkId, slot: u32) -> Option<ReasonWithText> {
        let (used, phy) = (self.uses.get(&(link, slot))?, self.context.rules.phy_of(link)?);
        let snr = used.snr.or_else(|| used.received.first()?.snr)?;
        let worst = used
            .received
            .iter()
            .filter_map(|burst| burst.got.decoded.as_ref())
            .map(|got| got.worst_sinr)
            .reduce(f64::min);
        if let Some(worst) = worst.map(Db::from_linear) {
            let bursts = counted(used.received.len(), "burst");
            return Some((
                Reason::LostData,
                format!("every subframe of its {bursts} failed, at an SINR down to {worst:.2}"),
            ));
        }
        let step = if self.context.rules.measures_beams { "refinement" } else { "sweep" };
        let (found, slowest) = (format!("its {step} found an SNR of {:.2}", Db::from_linear(snr)), phy.ladder.first()?);
        if phy.select(snr).is_none() {
            let needs = Db::from_linear(phy.least_sinr());
            return Some((
                Reason::TooWeak,
                format!("{found}, and the slowest scheme, MCS {}, needs {needs:.2}", slowest.index),
            ));
        }
        if used.sent > 0 || self.first_fault(&[Actor::Transmitter(link)], Fault::is_off).is_some() {
            return None;
        }
        Some(if self.context.is_saturated(link) {
            (Reason::TooWeak, format!("{found}, and no packet fitted the rest of the slot"))
        } else {
            (Reason::NothingToSend, "no packet was ready in time to fit the slot".into())
        })
    }

    /// The scheduler's own reason, or else the granted links that stood in the way.
    fn not_chosen(&self, link: LinkId, slot: u32, plan: &Plan) -> ReasonWithText {
        if let Some(rationale) = self.rationale(link, slot, plan) {
            let reason = match rationale.grounds {
                Grounds::NotItsTurn => Reason::NotItsTurn,
                Grounds::Refused => Reason::Refused,
                Grounds::NotTried => Reason::NotTried,
                _ => Reason::Outranked,
            };
            return (reason, rationale.text);
        }
        let granted: Vec<_> = self.binding_conflicts(link, plan).into_iter().filter(|other| other.granted).collect();
        let because = match granted.as_slice() {
            [] => "the scheduler left it out, although it conflicts with no granted link".into(),
            [only] => format!("it conflicts with {}, which was granted", only.link),
            [a, b] => format!("it conflicts with {} and {}, which were granted", a.link, b.link),
            [first, rest @ ..] => format!("it conflicts with {} and {} other granted links", first.link, rest.len()),
        };
        (Reason::Outranked, format!("It was outranked: {because}."))
    }

    /// Why a registered link was not a candidate. A missing SNR points to its transmitter, and a missing report to its
    /// receiver.
    fn skipped(&self, link: LinkId) -> ReasonWithText {
        let Some(decision) = &self.decision else {
            return (Reason::NoDecision, "The coordinator crashed before it planned this superframe.".into());
        };
        let (end, reason, gap) = match decision.skipped.iter().find(|&&(other, _)| other == link) {
            Some((_, Skip::OutOfRange)) => {
                let snr = self.reported.get(&link).map(|own| format!(" of {:.2}", Db::from_linear(own.snr)));
                let snr = snr.unwrap_or_default();
                let sweep = self.failed_link_sweep(link).map(|cause| format!(" Its sector sweep failed: {cause}."));
                let sweep = sweep.unwrap_or_default();
                return (
                    Reason::OutOfRange,
                    format!("It is out of range: its SNR{snr} gives no rate on any beam.{sweep}"),
                );
            }
            Some((_, Skip::NotPolled)) => {
                return (Reason::NotPolled, "It has not yet had a turn to report; see mac.probe_every.".into());
            }
            Some((_, Skip::OtherRoute)) => return self.other_route(link),
            Some((_, Skip::NoProbe)) => (Actor::Transmitter(link), Reason::LostProbe, "Its report held no SNR"),
            _ => (Actor::Receiver(link), Reason::LostReport, "The coordinator had no report from it"),
        };
        if self.beacon.as_ref().is_some_and(|beacon| beacon.survey.turn_at(link).is_none()) {
            return (reason, format!("{gap} at its last turn, in an earlier superframe."));
        }
        let unheard = || self.unheard_probe(link).filter(|_| reason == Reason::LostProbe);
        let fault_by = |limit| self.first_fault(&[end], |fault| !fault.is_retried() && fault.is_by(limit));
        let reports_end = self.beacon.as_ref().map(|beacon| beacon.end());
        match fault_by(reports_end).or_else(unheard).or_else(|| fault_by(None)) {
            Some((reason, cause)) => {
                let sweep = self.failed_station_sweep(end).filter(|_| reason == Reason::LostReport);
                let sweep = sweep.map(|cause| format!(" Before that, {cause}.")).unwrap_or_default();
                (reason, format!("{gap}: {cause}.{sweep}"))
            }
            None => (reason, format!("{gap}.")),
        }
    }

    fn unlisted(&self, link: LinkId) -> ReasonWithText {
        let (ends, in_band) = (Actor::ends(link), self.context.rules.in_band.is_some());
        // On the side channel, the transmitter asks for both ends.
        let asking = if in_band { &ends[..] } else { &ends[..1] };
        let cause = if self.newcomers.contains(&link) {
            "it registered in this superframe, and probes from the next beacon on".into()
        } else if let Some((_, cause)) = self.first_fault(asking, Fault::is_off) {
            return (Reason::Absent, format!("It was absent: {cause}."));
        } else if in_band {
            return self.associating(link);
        } else if let Some((_, cause)) = self.first_fault(asking, |_| true) {
            cause
        } else {
            "it had no chance to send a request in this contention period".into()
        };
        (Reason::Unregistered, format!("The beacon did not list it as registered: {cause}."))
    }

    /// The first fault of this sort, at the first of these actors that had one.
    pub(super) fn first_fault(&self, actors: &[Actor], wanted: impl Fn(Fault) -> bool) -> Option<ReasonWithText> {
        let of = |&actor: &Actor| Some((actor, *self.faults.get(&actor)?.iter().find(|&&fault| wanted(fault))?));
        let (actor, fault) = actors.iter().find_map(of)?;
        let scenario = &self.context.scenario;
        Some(match fault {
            Fault::OffSince(time) => (Reason::Absent, format!("{} went off at {time}", scenario.actor_name(actor))),
            Fault::Lost(lost) => {
                let reason = match lost.kind {
                    FrameKind::Beacon => Reason::MissedBeacon,
                    FrameKind::Request | FrameKind::Ack => Reason::Unregistered,
                    FrameKind::Grant => Reason::LostGrant,
                    FrameKind::Trial => Reason::Refused,
                    FrameKind::Probe => Reason::LostProbe,
                    FrameKind::Report => Reason::LostReport,
                    _ => Reason::LostData,
                };
                (reason, lost.words(scenario))
            }
        })
    }
}
