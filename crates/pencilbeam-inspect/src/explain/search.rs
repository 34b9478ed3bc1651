//! What came of a link's sector sweeps and refinements, where its ends find their own beams.

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Frame, FrameKind, Loss, Sweeper};
use pencilbeam_radio::{Db, LinkId};
use pencilbeam_run::describe::counted;

use super::exchange::Exchange;
use super::explanation::level;
use super::reason::ReasonWithText;
use super::{Reason, Superframe, TrainingFrame};

impl Superframe {
    fn in_slot(&self, link: LinkId, slot: u32) -> &[Exchange] {
        self.uses.get(&(link, slot)).map_or(&[], |used| &used.exchanges)
    }

    /// The frames between a link's two ends in the training period.
    fn in_turn(&self, link: LinkId) -> impl Iterator<Item = &Exchange> + Clone {
        self.training.iter().filter(move |frame| [frame.from, frame.to].map(Actor::link) == [Some(link); 2])
    }

    /// The link's frames in a slot that it was granted. Otherwise, those of its devices before the probes.
    pub(super) fn training_frames(&self, link: LinkId, slot: u32, is_granted: bool) -> Vec<TrainingFrame> {
        let scenario = &self.context.scenario;
        let record = |frame: &Exchange| TrainingFrame {
            time: frame.time,
            frame: frame.frame.kind(),
            from: scenario.actor_name(frame.from),
            to: scenario.actor_name(frame.to),
            lost: frame.lost.map(|lost| lost.loss),
            sinr_db: frame.sinr.and_then(level),
        };
        if is_granted {
            return self
                .in_slot(link, slot)
                .iter()
                .filter(|frame| frame.frame.kind().is_beamforming())
                .map(record)
                .collect();
        }
        let sweepers = Actor::ends(link).map(|end| self.station_sweep(end).map(|sweep| sweep.from));
        let concerns = |frame: &&Exchange| {
            let (end, other) = (frame.from.max(frame.to), frame.from.min(frame.to));
            let is_for_device = other == Actor::Coordinator && frame.frame.kind().is_beamforming();
            end.link() == Some(link) || is_for_device && sweepers.contains(&Some(end))
        };
        self.training.iter().filter(concerns).map(record).collect()
    }

    /// Why the sector sweep that the beacon scheduled for a link did not give both ends a sector, if it did not.
    pub(super) fn failed_link_sweep(&self, link: LinkId) -> Option<String> {
        let frames = self.in_turn(link);
        self.sweep_failure(frames.clone()).filter(|_| frames.count() > 0)
    }

    /// `frames` begin with the transmitter's sweep.
    fn sweep_failure<'a>(&self, frames: impl Iterator<Item = &'a Exchange>) -> Option<String> {
        for (place, frame) in frames.enumerate() {
            match frame.lost {
                _ if place > 0 && (frame.opens_sweep() || frame.is(FrameKind::Refinement)) => break,
                // Both ends have their sectors by then.
                _ if frame.is(FrameKind::SweepAck) => return None,
                Some(lost) => return Some(lost.words(&self.context.scenario)),
                None => {}
            }
        }
        Some("the other end did not answer".into())
    }

    /// Why a receiver that was listening reported no SNR, if that lies in the beams or in the measurement.
    pub(super) fn unheard_probe(&self, link: LinkId) -> Option<ReasonWithText> {
        let (rules, noise) = (&self.context.rules, self.context.noise(link));
        let not_found =
            |why: String| Some((Reason::NotFound, format!("its ends have not found each other, since {why}")));
        let Some(probe) = self.probes.get(&link) else {
            let period = self.beacon.as_ref()?.training.as_ref().filter(|_| rules.measures_beams)?;
            let has_turn = period.turn(Sweeper::Link(link)).is_some();
            let idle = if has_turn {
                "an end missed its turn to sweep"
            } else {
                "they had no turn to sweep in this superframe"
            };
            return not_found(self.failed_link_sweep(link).unwrap_or(idle.into()));
        };
        let (own, leaked) = (probe.power.0, probe.leakage());
        let precision = rules.precision();
        let [snr, leak] = [own, leaked].map(|power| Db::from_linear(power / noise));
        if own > precision.least_heard() * noise && leaked > precision.floor * noise {
            let how = format!("by leakage from {}, at an INR of {leak:.2}", self.leaking(probe).join(" and "));
            return Some((Reason::MaskedProbe, format!("its probe, at an SNR of {snr:.2}, was masked {how}")));
        }
        probe.estimate?;
        let weak = format!("its probe, at an SNR of {snr:.2}, was too weak to tell from the noise");
        if rules.measures_beams && self.in_turn(link).next().is_none() {
            return Some((Reason::LostBeam, format!("on the sectors that its ends had found earlier, {weak}")));
        }
        self.failed_link_sweep(link).map_or(Some((Reason::LostProbe, weak)), not_found)
    }

    /// When a link first lost a control frame in a slot, if it did.
    pub(super) fn first_loss(&self, link: LinkId, slot: u32) -> Option<Time> {
        self.in_slot(link, slot).iter().find_map(|frame| Some(frame.lost?.time))
    }

    /// Why a link that had its grant never came to send, if that is because it did not align.
    pub(super) fn failed_alignment(&self, link: LinkId, slot: u32) -> Option<ReasonWithText> {
        let frames = self.context.rules.measures_beams.then(|| self.in_slot(link, slot))?;
        if self.uses.get(&(link, slot)).is_some_and(|used| used.sent > 0) {
            return None;
        }
        if frames.is_empty() {
            let why = "its transmitter sent no refinement, for want of a sector toward its receiver or of time";
            return Some((Reason::NotFound, why.into()));
        }
        let Some(first) = frames.iter().find_map(|frame| frame.lost) else {
            let is_ignored = frames.last().is_some_and(|last| last.is(FrameKind::Refinement));
            let why = if is_ignored {
                "its receiver did not answer its refinement"
            } else {
                "the slot ended before it had aligned"
            };
            return Some((Reason::Unanswered, why.into()));
        };
        let words = first.words(&self.context.scenario);
        Some(match first.loss {
            Loss::Weak => (Reason::LostBeam, format!("it had lost its beam, and {words}")),
            Loss::Deaf => (Reason::Deaf, words),
            _ => (Reason::Unanswered, format!("its refinement went unanswered, since {words}")),
        })
    }

    /// Sentences on the block acknowledgements that a link lost in a slot, and on its searches for a lost beam there.
    pub(super) fn slot_remarks(&self, link: LinkId, slot: u32) -> String {
        let (frames, mut remarks) = (self.in_slot(link, slot), String::new());
        let acks = frames.iter().filter(|frame| frame.is(FrameKind::BlockAck));
        let lost: Vec<_> = acks.clone().filter_map(|ack| ack.lost).collect();
        if let Some(first) = lost.first() {
            let (all, cause) = (counted(acks.count(), "block acknowledgement"), first.cause(&self.context.scenario));
            remarks += &format!(" It lost {} of {all}, the first at {} ({cause}).", lost.len(), first.time);
        }
        let searches: Vec<_> = (0..frames.len()).filter(|&place| frames[place].opens_sweep()).collect();
        if let (Some(&first), Some(&last)) = (searches.first(), searches.last()) {
            let asks = |frame: &Exchange| {
                matches!(&frame.frame, Frame::RefinementFeedback(feedback) if feedback.asks_sweep)
                    && frame.lost.is_none()
            };
            let why = if frames[..first].last().is_some_and(asks) {
                "Its receiver found that the path had faded"
            } else {
                "Its refinements went unanswered"
            };
            let sweeps = counted(searches.len(), "sector sweep");
            let outcome = self.sweep_failure(frames[last..].iter());
            let is_refined = frames[last..].iter().any(|frame| frame.brought(FrameKind::RefinementFeedback));
            let found = if is_refined { "and found one" } else { "and found a sector but no refined beam" };
            let outcome = outcome.map_or(found.into(), |cause| format!("in vain: {cause}"));
            remarks +=
                &format!(" {why}, so it searched for a beam with {sweeps} from {}, {outcome}.", frames[first].time);
        }
        remarks
    }

    /// Whether a link's receiver answered its bursts in a slot, and no answer arrived.
    pub(super) fn is_unacknowledged(&self, link: LinkId, slot: u32) -> bool {
        let mut acks = self.in_slot(link, slot).iter().filter(|frame| frame.is(FrameKind::BlockAck)).peekable();
        acks.peek().is_some() && acks.all(|ack| ack.lost.is_some())
    }
}
