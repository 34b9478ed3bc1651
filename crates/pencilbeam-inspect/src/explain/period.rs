//! Why a period went as it did, where airtime goes by demand or by contention.

use std::collections::BTreeMap;

use pencilbeam_mac::{Actor, FrameKind, Loss};
use pencilbeam_radio::LinkId;
use pencilbeam_run::describe::{counted, refusal};
use pencilbeam_schedule::{Concurrency, PeriodKind, Plan};

use super::reason::ReasonWithText;
use super::superframe::Burst;
use super::{Reason, Superframe};

impl Superframe {
    /// The outcome for a candidate in a period that is no service period.
    pub(super) fn unscheduled(&self, link: LinkId, slot: u32, plan: &Plan) -> Option<ReasonWithText> {
        self.candidate(link)?;
        let (kind, is_granted) = (plan.period?.kind, plan.grant(link).is_some());
        let missed = self.first_fault(&Actor::ends(link), |fault| fault.is_loss_of(FrameKind::Grant));
        Some(match (kind, missed) {
            (PeriodKind::Service, _) => return None,
            (_, Some((reason, cause))) if is_granted => (reason, format!("It could not use the period: {cause}.")),
            (PeriodKind::Contention, _) => self.contention(link, slot),
            _ if is_granted => match self.failed_alignment(link, slot).filter(|_| !self.has_aligned(link, slot)) {
                Some((reason, cause)) => (reason, format!("It failed to align its beams for contention: {cause}.")),
                None => (Reason::Aligning, "The period was for aligning its beams, on which it then contends.".into()),
            },
            _ => (Reason::NotItsTurn, "The period was for another link to align its beams before contention.".into()),
        })
    }

    fn has_aligned(&self, link: LinkId, slot: u32) -> bool {
        self.uses.get(&(link, slot)).is_some_and(|used| used.snr.is_some())
    }

    fn contention(&self, link: LinkId, slot: u32) -> ReasonWithText {
        let Some(used) = self.uses.get(&(link, slot)) else { return self.no_attempt(link, slot) };
        let mut causes: BTreeMap<Loss, usize> = BTreeMap::new();
        used.contended_losses.iter().for_each(|&loss| *causes.entry(loss).or_default() += 1);
        let listed: Vec<_> = causes.iter().map(|(loss, count)| format!("{} {count}", loss.name())).collect();
        let losses =
            if listed.is_empty() { String::new() } else { format!(" Its losses were: {}.", listed.join(", ")) };
        let (sent, arrived) =
            (counted(used.sent, "burst"), used.received.iter().filter(|burst| Burst::is_intact(burst)).count());
        let reason = match causes.into_iter().max_by_key(|&(_, count)| count) {
            _ if arrived > 0 => Reason::Served,
            Some((Loss::Deaf, _)) => Reason::Deaf,
            _ => Reason::LostData,
        };
        (reason, format!("It contended and sent {sent}, of which {arrived} arrived in whole or in part.{losses}"))
    }

    fn no_attempt(&self, link: LinkId, slot: u32) -> ReasonWithText {
        let could_align =
            |earlier: &u32| self.plan(*earlier).is_ok_and(|plan| !plan.is_contention() && plan.grant(link).is_some());
        let unaligned = (0..slot).rev().find(could_align).filter(|&earlier| !self.has_aligned(link, earlier));
        let (reason, why) = match (self.first_fault(&[Actor::Transmitter(link)], |fault| fault.is_off()), unaligned) {
            (Some(off), _) => off,
            (None, Some(earlier)) => (Reason::Unanswered, format!("it had not aligned its beams in slot {earlier}")),
            (None, None) if self.context.is_saturated(link) => {
                (Reason::Deferred, "it never won the channel in time, or its SNR allows no scheme".into())
            }
            (None, None) => {
                (Reason::NothingToSend, "it had no packet ready, or did not win the channel in time".into())
            }
        };
        (reason, format!("It could contend, but sent nothing: {why}."))
    }

    /// For a candidate that was left out of a service period, if a flow's deadline is what kept it out.
    pub(super) fn displaced(&self, link: LinkId, slot: u32, plan: &Plan) -> Option<ReasonWithText> {
        let urgent = self.decision.as_ref()?.urgent.get(slot as usize)?.filter(|&urgent| plan.grant(urgent).is_some());
        let (is_barred, name) = (self.priority(link, slot) == Some(0.0), urgent.map(|urgent| self.name(urgent)));
        let is_sole = plan.grants.len() == 1 && self.context.built_in.is_some();
        let conflicts = || self.conflicts(link, plan).iter().any(|other| Some(&other.link) == name.as_ref());
        let shelters = urgent.is_some()
            && self.candidates().all(|own| Some(own.link) == urgent || self.priority(own.link, slot) == Some(0.0));
        let text = match &name {
            Some(name) if is_barred && shelters => format!(
                "The period went to {name}, whose flow was the most urgent. One of the two has lately lost rate or \
                 periods, and so shares none."
            ),
            _ if is_barred => "A flow that has lately lost rate or periods shares none, and that kept it out.".into(),
            Some(name) if is_sole || self.concurrency() != Concurrency::Joint && conflicts() => {
                format!("The period went to {name}, whose flow was the most urgent.")
            }
            _ => return None,
        };
        Some((Reason::Outranked, text))
    }

    /// A sentence on a flow that was not admitted in this superframe, or else nothing.
    pub(super) fn admission_remark(&self, link: LinkId) -> String {
        let refused = self.decision.iter().flat_map(|decision| &decision.refused).find(|(other, _)| *other == link);
        refused.map(|&(_, why)| format!(" No time is reserved for it: {}.", refusal(why))).unwrap_or_default()
    }
}
