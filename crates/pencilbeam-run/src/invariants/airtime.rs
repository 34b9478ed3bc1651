//! Phases follow each other, frames stay inside them, and the summary agrees.

use std::collections::BTreeMap;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Actor, Event, Frame, FrameKind, Phase, What};
use pencilbeam_scenario::Invariant;

use super::failure::{FailedCheck, Require};
use crate::{MessageCounts, Summary};

/// Allows for rounding in the sum of the airtime shares.
const TOLERANCE: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
struct Span {
    superframe: u64,
    phase: Phase,
    until: Time,
}

#[derive(Debug, Default)]
pub(super) struct AirtimeTotals {
    latest: Option<Span>,
    /// Whether the coordinator has gone off since the last beacon phase began.
    crashed: bool,
    /// Trials count as probing, as they do in the summary.
    phases: BTreeMap<Phase, Nanos>,
    /// The gaps between phases.
    idle: Nanos,
    messages: BTreeMap<FrameKind, MessageCounts>,
}

impl AirtimeTotals {
    pub fn check(&mut self, event: &Event) -> Result<(), FailedCheck> {
        match event.what {
            What::Phase { superframe, phase, until, .. } => {
                return self.begin(event.time, Span { superframe, phase, until });
            }
            What::Sent { frame, airtime, ref content, .. } => {
                self.messages.entry(frame).or_default().sent += 1;
                return self.contains(content, event.time + airtime);
            }
            What::Delivered { frame, .. } => self.messages.entry(frame).or_default().delivered += 1,
            What::Lost { frame, .. } => self.messages.entry(frame).or_default().lost += 1,
            What::PowerOff => self.crashed |= event.from == Some(Actor::Coordinator),
            _ => {}
        }
        Ok(())
    }

    fn busy_until(&self) -> Time {
        self.latest.map_or(Time::ZERO, |span| span.until)
    }

    fn begin(&mut self, start: Time, span: Span) -> Result<(), FailedCheck> {
        let (due, free_from, name) = (self.due(), self.busy_until(), span.phase.name());
        self.latest = Some(span);
        self.crashed &= span.phase != Phase::Beacon;
        self.idle += start - free_from;
        let account = if span.phase == Phase::Trial { Phase::Probe } else { span.phase };
        *self.phases.entry(account).or_default() += span.until - start;

        Invariant::Airtime.require(due.contains(&(span.superframe, span.phase)), || {
            let (superframe, phase) = due[0];
            let number = span.superframe;
            format!("superframe {number}'s {name} phase begins where {superframe}'s {} phase is due", phase.name())
        })?;
        let on_time = start == free_from || (span.phase == Phase::Beacon && start > free_from);
        Invariant::Airtime.require(on_time && start <= span.until, || {
            format!("the {name} phase runs from {start} to {}, and the one before ends at {free_from}", span.until)
        })
    }

    /// The phases that may come next, each with its superframe. The first is the usual one.
    fn due(&self) -> [(u64, Phase); 3] {
        let Some(Span { superframe, phase, .. }) = self.latest else { return [(0, Phase::Beacon); 3] };
        let next_beacon = (superframe.saturating_add(1), Phase::Beacon);
        let next = match phase {
            Phase::Beacon => {
                return [Phase::Contention, Phase::Training, Phase::Contention].map(|next| (superframe, next));
            }
            Phase::Training => (superframe, Phase::Contention),
            Phase::Contention => (superframe, Phase::Probe),
            Phase::Probe => (superframe, Phase::Report),
            Phase::Report | Phase::Trial => {
                let (grant, trial) = ((superframe, Phase::Grant), (superframe, Phase::Trial));
                // What a beacon or a trial announced takes place even after a crash. The grant does not.
                return [grant, trial, if self.crashed { next_beacon } else { grant }];
            }
            Phase::Grant => (superframe, Phase::Slots),
            _ => next_beacon,
        };
        [next; 3]
    }

    fn contains(&self, content: &Frame, end: Time) -> Result<(), FailedCheck> {
        let (frame, in_trial) = (content.kind(), self.latest.is_some_and(|span| span.phase == Phase::Trial));
        let expected_phase = match frame {
            _ if matches!(content, Frame::Trial(_) | Frame::TrialPilots { .. }) => Phase::Trial,
            FrameKind::Probe | FrameKind::Report if in_trial => Phase::Trial,
            FrameKind::Refinement | FrameKind::RefinementFeedback if content.slot().is_none() => Phase::Trial,
            _ if frame.is_beamforming() && content.slot().is_none() => Phase::Training,
            FrameKind::Beacon => Phase::Beacon,
            FrameKind::Request | FrameKind::Ack => Phase::Contention,
            FrameKind::Probe => Phase::Probe,
            FrameKind::Report | FrameKind::Backlog => Phase::Report,
            FrameKind::Grant => Phase::Grant,
            _ => Phase::Slots,
        };
        Invariant::Airtime.require(
            self.latest.is_some_and(|span| span.phase == expected_phase && end <= span.until),
            || {
                format!(
                    "a {} frame that lasts until {end} is outside the {} phase",
                    frame.name(),
                    expected_phase.name()
                )
            },
        )
    }

    /// Compares the summary with a run that ended at `end`.
    pub fn reconcile(&self, summary: &Summary, end: Time) -> Result<(), FailedCheck> {
        let agree = |what: &str, stated: f64, seen: f64| {
            Invariant::Airtime.require((stated - seen).abs() <= TOLERANCE * seen.max(1.0), || {
                format!("{what} is {stated} in the summary, and {seen} by the events")
            })
        };
        let (airtime, share) = (&summary.airtime, |time: Nanos| time.0 as f64 / end.0 as f64);
        let phases = [
            (Phase::Beacon, airtime.beacon),
            (Phase::Training, airtime.training.unwrap_or(0.0)),
            (Phase::Contention, airtime.contention),
            (Phase::Probe, airtime.probe),
            (Phase::Report, airtime.report),
            (Phase::Grant, airtime.grant),
            (Phase::Slots, airtime.slots),
        ];
        agree("simulated_s", summary.simulated_s, end.seconds())?;
        agree("the sum of the shares", phases.iter().map(|(_, share)| share).sum::<f64>() + airtime.idle, 1.0)?;
        agree("airtime.idle", airtime.idle, share(self.idle + (end - self.busy_until())))?;
        for (phase, stated) in phases {
            let seen = self.phases.get(&phase).copied().unwrap_or_default();
            agree(&format!("airtime.{}", phase.name()), stated, share(seen))?;
        }
        FrameKind::ALL.iter().try_for_each(|frame| {
            let [stated, seen] =
                [&summary.messages, &self.messages].map(|all| all.get(frame).copied().unwrap_or_default());
            Invariant::Airtime.require(stated == seen, || {
                format!("messages.{} is {stated:?} in the summary, and {seen:?} by the events", frame.name())
            })
        })
    }
}
