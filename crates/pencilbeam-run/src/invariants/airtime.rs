//! Phases follow each other, frames stay inside them, and the summary agrees.

use std::collections::BTreeMap;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Actor, Event, Frame, FrameKind, Phase, What};
use pencilbeam_scenario::Invariant;

use super::failure::{FailedCheck, Require};
use crate::{Airtime, MessageCounts, Summary};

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
    /// Whether superframes go by while the coordinator is off, as they do for one of several.
    may_skip: bool,
}

/// The frames of all cells.
#[derive(Debug, Default)]
pub(super) struct Messages(BTreeMap<FrameKind, MessageCounts>);

impl AirtimeTotals {
    pub fn new(may_skip: bool) -> AirtimeTotals {
        AirtimeTotals { may_skip, ..AirtimeTotals::default() }
    }

    pub fn check(&mut self, event: &Event) -> Result<(), FailedCheck> {
        match event.what {
            What::Phase { superframe, phase, until, .. } => {
                return self.begin(event.time, Span { superframe, phase, until });
            }
            What::Sent { airtime, ref content, .. } => return self.contains(content, event.time + airtime),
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
        let has_skipped = self.may_skip && self.crashed && span.phase == Phase::Beacon;
        let is_due = |&(superframe, phase): &(u64, Phase)| {
            phase == span.phase && (superframe == span.superframe || has_skipped && superframe < span.superframe)
        };
        self.latest = Some(span);
        self.crashed &= span.phase != Phase::Beacon;
        self.idle += start - free_from;
        let account = if span.phase == Phase::Trial { Phase::Probe } else { span.phase };
        *self.phases.entry(account).or_default() += span.until - start;

        Invariant::Airtime.require(due.iter().any(is_due), || {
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
}

/// Compares the summary with a run of these cells that ended at `end`.
pub(super) fn reconcile(cells: &[&AirtimeTotals], summary: &Summary, end: Time) -> Result<(), FailedCheck> {
    agree("simulated_s", summary.simulated_s, end.seconds())?;
    reconcile_shares(cells, &summary.airtime, end)?;
    cells.chunks(1).zip(&summary.cells).try_for_each(|(cell, stated)| reconcile_shares(cell, &stated.airtime, end))
}

fn agree(what: &str, stated: f64, seen: f64) -> Result<(), FailedCheck> {
    Invariant::Airtime.require((stated - seen).abs() <= TOLERANCE * seen.max(1.0), || {
        format!("{what} is {stated} in the summary, and {seen} by the events")
    })
}

fn reconcile_shares(cells: &[&AirtimeTotals], airtime: &Airtime, end: Time) -> Result<(), FailedCheck> {
    let share = |time: &dyn Fn(&AirtimeTotals) -> Nanos| {
        cells.iter().map(|cell| time(cell).0 as f64).sum::<f64>() / end.0 as f64 / cells.len() as f64
    };
    let phases = [
        (Phase::Beacon, airtime.beacon),
        (Phase::Training, airtime.training.unwrap_or(0.0)),
        (Phase::Contention, airtime.contention),
        (Phase::Probe, airtime.probe),
        (Phase::Report, airtime.report),
        (Phase::Grant, airtime.grant),
        (Phase::Slots, airtime.slots),
    ];
    agree("the sum of the shares", phases.iter().map(|(_, share)| share).sum::<f64>() + airtime.idle, 1.0)?;
    agree("airtime.idle", airtime.idle, share(&|cell| cell.idle + (end - cell.busy_until())))?;
    phases.into_iter().try_for_each(|(phase, stated)| {
        agree(
            &format!("airtime.{}", phase.name()),
            stated,
            share(&|cell| cell.phases.get(&phase).copied().unwrap_or_default()),
        )
    })
}

impl Messages {
    pub fn count(&mut self, event: &Event) {
        match event.what {
            What::Sent { frame, .. } => self.0.entry(frame).or_default().sent += 1,
            What::Delivered { frame, .. } => self.0.entry(frame).or_default().delivered += 1,
            What::Lost { frame, .. } => self.0.entry(frame).or_default().lost += 1,
            _ => {}
        }
    }

    pub fn reconcile(&self, summary: &Summary) -> Result<(), FailedCheck> {
        FrameKind::ALL.iter().try_for_each(|frame| {
            let [stated, seen] = [&summary.messages, &self.0].map(|all| all.get(frame).copied().unwrap_or_default());
            Invariant::Airtime.require(stated == seen, || {
                format!("messages.{} is {stated:?} in the summary, and {seen:?} by the events", frame.name())
            })
        })
    }
}
