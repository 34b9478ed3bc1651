//! Why a link has not registered, where each of its ends must first find the coordinator and then ask.

use pencilbeam_mac::{Actor, Frame, FrameKind, Loss, Sweeper};
use pencilbeam_radio::{Db, LinkId};

use super::exchange::Exchange;
use super::fault::{Fault, LostFrame};
use super::reason::ReasonWithText;
use super::{Reason, Superframe};

impl Superframe {
    /// An end that has been acknowledged keeps silent, so only the other may show what holds the link up.
    pub(super) fn associating(&self, link: LinkId) -> ReasonWithText {
        let name = |end| self.context.scenario.actor_name(end);
        let is_acknowledged = |end| self.training.iter().any(|ack| ack.to == end && ack.brought(FrameKind::Ack));
        let (done, asking): (Vec<_>, Vec<_>) = Actor::ends(link).into_iter().partition(|&end| is_acknowledged(end));
        let mut causes: Vec<_> = asking.iter().filter_map(|&end| self.setback(end)).collect();
        causes.dedup();
        let causes = causes.join("; ");
        let cause = match (&done[..], &asking[..]) {
            (&[done], &[other]) => {
                let why = if causes.is_empty() { ", which sent no request".into() } else { format!("; {causes}") };
                format!("{} has been acknowledged, and waits for {}{why}", name(done), name(other))
            }
            (_, []) => "both ends were acknowledged, but the coordinator does not hold both requests".into(),
            _ if causes.is_empty() => "neither end sent a request in this superframe. An end is silent while it sits \
                                       out the A-BFT, waits for its other end, or finds no time to contend"
                .into(),
            _ => causes,
        };
        (Reason::Associating, format!("It is still associating: {cause}."))
    }

    /// What kept one end from being acknowledged in this superframe, if anything shows.
    fn setback(&self, end: Actor) -> Option<String> {
        let lost = |kinds: &[FrameKind]| {
            let wanted = |fault: Fault| kinds.iter().any(|&kind| fault.is_loss_of(kind));
            self.first_fault(&[end], wanted).map(|(_, cause)| cause)
        };
        let has_swept = self.station_sweep(end).is_some() && self.failed_station_sweep(end).is_none();
        let no_time = || format!("{} found its sector, but had no time to ask", self.context.scenario.actor_name(end));
        (lost(&[FrameKind::Beacon]).or_else(|| self.failed_station_sweep(end)))
            .or_else(|| lost(&[FrameKind::Request, FrameKind::Ack]))
            .or_else(|| has_swept.then(no_time))
    }

    /// The sweep toward the coordinator from an actor's device. One actor sweeps for all that share it.
    pub(super) fn station_sweep(&self, end: Actor) -> Option<&Exchange> {
        let device = self.context.device(end);
        self.sweeps_to_coordinator().find(|sweep| self.context.device(sweep.from) == device)
    }

    fn sweeps_to_coordinator(&self) -> impl Iterator<Item = &Exchange> {
        self.training.iter().filter(|sweep| sweep.to == Actor::Coordinator && sweep.is(FrameKind::SectorSweep))
    }

    /// Why that sweep brought no feedback, if there was one and it brought none.
    pub(super) fn failed_station_sweep(&self, end: Actor) -> Option<String> {
        let (sweep, scenario) = (self.station_sweep(end)?, &self.context.scenario);
        let is_feedback = |answer: &&Exchange| {
            (answer.from, answer.to) == (Actor::Coordinator, sweep.from)
                && matches!(answer.frame, Frame::SweepFeedback { .. })
        };
        if let Some(feedback) = self.training.iter().find(is_feedback) {
            return feedback.lost.map(|lost| lost.words(scenario));
        }
        let period = self.beacon.as_ref().and_then(|beacon| beacon.training.as_ref());
        let has_turn = period.is_some_and(|period| period.turn(Sweeper::Station(self.context.device(end))).is_some());
        let whose = format!(
            "the sweep of {} in {} at {}",
            scenario.actor_name(sweep.from),
            if has_turn { "its own turn" } else { "the A-BFT" },
            sweep.time
        );
        let rivals = self.sweeps_to_coordinator().filter(|other| other.time == sweep.time && other.from != sweep.from);
        let rivals: Vec<_> = rivals.map(|other| scenario.actor_name(other.from)).collect();
        Some(match (sweep.lost, &rivals[..]) {
            (Some(LostFrame { loss: Loss::Weak, listening: Some(heard), .. }), _) => {
                format!("{whose} was too weak, at an SNR of {:.2} in its best sector", Db::from_linear(heard.snr))
            }
            (Some(lost), _) if lost.loss != Loss::Collision || rivals.is_empty() => lost.words(scenario),
            (_, []) => format!("{whose} went unanswered"),
            (_, [only]) => format!("{whose} collided with that of {only}"),
            (_, [first, rest @ ..]) => format!("{whose} collided with those of {first} and {} more", rest.len()),
        })
    }
}
