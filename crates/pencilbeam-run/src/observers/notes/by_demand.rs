//! Causes and remedies where airtime goes by demand or by contention.

use pencilbeam_mac::Access;
use pencilbeam_schedule::Objective;

use super::Cause;
use super::diagnosis::{Diagnosis, OFTEN, mostly_expires};
use super::remedies::{Advice, advice};
use crate::TrafficSummary;
use crate::describe::refusal;

/// A flow with time reserved falls short when this share of it is lost or long overdue.
const UNDELIVERED: f64 = 0.01;
/// A saturated link has little time below this fraction of an equal share.
const LITTLE_TIME: f64 = 0.1;

impl Diagnosis<'_> {
    /// Why a link that was a candidate delivered little data.
    pub(super) fn period_cause(&self, link: usize) -> Option<Cause> {
        let (seen, result, load) = (&self.evidence.links[link], &self.summary.links[link], self.load(link));
        if seen.candidacies == 0 || load.is_some_and(|load| !self.falls_short(load, UNDELIVERED)) {
            return None;
        }
        if self.rules.access == Access::Contention {
            return self.contention_cause(link).or(load.and(Some(Cause::Contended)));
        }
        let superframes = self.summary.superframes as f64;
        let is_refused = result.not_admitted.is_some_and(|refused| refused.superframes as f64 >= OFTEN * superframes);
        let has_little_time =
            seen.granted.seconds() < LITTLE_TIME * seen.offered.seconds() / self.summary.links.len() as f64;
        match load {
            _ if is_refused => Some(Cause::NotAdmitted),
            _ if self.is_jammed(link) => Some(Cause::Interference),
            None => (has_little_time && result.goodput_mbps < self.fair_mbps())
                .then_some(Cause::Outranked)
                .or_else(|| self.contention_cause(link).filter(|_| self.rules.csma.cbap_share > 0.0)),
            // A lost beacon, probe, report or grant costs a flow its whole superframe.
            Some(load)
                if 2 * seen.control_loss.superframes * load.offered > load.dropped * self.summary.superframes
                    && load.dropped > 0 =>
            {
                Some(Cause::ControlLoss)
            }
            // A scheduler of the user's own may pass over a flow that is due.
            Some(_) if self.scheduler().is_none() => Some(Cause::Outranked),
            Some(_) if result.not_admitted.is_some() => Some(Cause::NotAdmitted),
            Some(load) => self.load_cause(load),
        }
    }

    /// A small part of the mean goodput.
    fn fair_mbps(&self) -> f64 {
        LITTLE_TIME * self.summary.throughput.goodput_mbps / self.summary.links.len() as f64
    }

    fn load_cause(&self, load: &TrafficSummary) -> Option<Cause> {
        // A burst that came just before the end is no sign of overload, whereas long delays are.
        let waits_long = load.delay_ms.is_none_or(|delay| delay.p50 > 2e3 * self.superframe_s());
        Some(match () {
            () if mostly_expires(load) => Cause::Deadline,
            () if 2 * load.dropped_by.overflow > load.dropped => Cause::SmallQueue,
            () if 2 * load.dropped_by.retries > load.dropped => Cause::Interference,
            () => waits_long.then_some(Cause::Overload)?,
        })
    }

    /// Collisions are the price of contention. Any other cause that takes many attempts is worth a note.
    fn contention_cause(&self, link: usize) -> Option<Cause> {
        let contention = self.summary.links[link].contention?;
        let by = contention.failed_by;
        let causes = [
            (by.hidden_sender, Cause::HiddenSender),
            (by.deaf_receiver, Cause::DeafReceiver),
            (by.weak_signal, Cause::WeakData),
        ];
        let (count, cause) = causes.into_iter().max()?;
        (count > 0 && count as f64 >= OFTEN * contention.attempts as f64).then_some(cause)
    }

    pub(super) fn contention_advice(&self, cause: Cause) -> Advice {
        let (message, rts_helps) = match cause {
            Cause::HiddenSender => ("many bursts overlapped those of senders that carrier sense does not hear", true),
            Cause::DeafReceiver => {
                ("the receiver was often sending or turned to another link, unheard by the sender", false)
            }
            Cause::WeakData => ("many bursts were too weak, as they are at a receiver that listens quasi-omni", true),
            _ => ("contention did not win the air often enough for the load", false),
        };
        match (self.rules.access, self.rules.objective) {
            _ if rts_helps && !self.rules.csma.rts => advice(message, ["mac.rts=true".into()]),
            (Access::Hybrid, _) => advice(message, ["mac.cbap_share=0".into()]),
            (_, Objective::Demand) => advice(message, ["mac.access=hybrid".into()]),
            _ => advice(message, ["mac.access=hybrid".into(), "objective=demand".into()]),
        }
    }

    /// Says why, with the figures of the first link that was refused for that reason.
    pub(super) fn refusal_advice(&self, links: &[usize]) -> Advice {
        let mut refusals: Vec<_> =
            links.iter().filter_map(|&link| Some(self.summary.links[link].not_admitted?.refusal)).collect();
        refusals.sort_by_key(|refusal| refusal.reason as u8);
        refusals.dedup_by_key(|refusal| refusal.reason);
        let reasons = refusals.into_iter().map(refusal).collect::<Vec<_>>().join("; ");
        let refused = links.iter().filter_map(|&link| Some(self.summary.links[link].not_admitted?.superframes)).max();
        let (most, all) = (refused.unwrap_or(0), self.summary.superframes);
        let up_to = if links.len() > 1 { "up to " } else { "" };
        let often = format!("not admitted in {up_to}{most} of {all} superframes");
        advice(&format!("{often}, and then served only with what the others leave: {reasons}"), [])
    }

    /// For an admitted flow whose packets expired.
    pub(super) fn late_advice(&self, links: &[usize]) -> Advice {
        let pause_ms = 1e3 * self.superframe_s() * self.control_share();
        let deadline_ms = links.iter().map(|&link| 1e3 * self.deadline_s(link)).fold(f64::INFINITY, f64::min);
        let is_within_pause =
            |load: &TrafficSummary| load.dropped as f64 <= 3.0 * self.control_share() * load.offered as f64;
        let message = if deadline_ms < 2.0 * pause_ms
            && links.iter().filter_map(|&link| self.load(link)).all(is_within_pause)
        {
            format!(
                "packets expired during the control phases, which stop all data for {pause_ms:.1} ms in each superframe; \
                 raise the traffic's deadline_ms"
            )
        } else {
            "packets expired although time was reserved: the link's rate fell or it was down, or bursts of several \
             flows were due at once"
                .to_owned()
        };
        (message, Vec::new())
    }
}
