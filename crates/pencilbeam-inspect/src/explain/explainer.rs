//! Gathering events into superframes.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Beacon, Contribution, Event, Frame, FrameKind, Phase, Reading, Reception, What};
use pencilbeam_radio::{Degrees, LinkId};
use pencilbeam_run::Observer;
use pencilbeam_scenario::{Error, Scenario};
use pencilbeam_schedule::{Candidate, Report};

use super::rationale::BuiltIn;
use super::superframe::{Fault, OwnProbe, RunContext, Superframe};
use super::trials::RecordedTrial;

/// An observer that hands over each [`Superframe`] as it ends, and remembers none.
///
/// Budgets have terms for the links named in [`Simulation::keep_budgets`](pencilbeam_run::Simulation::keep_budgets).
pub struct Explainer<F> {
    collector: Collector,
    sink: F,
}

impl<F: FnMut(Superframe) -> Result<(), Error>> Explainer<F> {
    /// An observer for a run of this scenario under the scheduler that it names.
    pub fn new(scenario: &Scenario, sink: F) -> Explainer<F> {
        Explainer::with_scheduler(scenario, scenario.scheduler().as_str(), sink)
    }

    /// An observer for a run under the scheduler with this name, which may be your own.
    pub fn with_scheduler(scenario: &Scenario, scheduler: &str, sink: F) -> Explainer<F> {
        Explainer { collector: Collector::new(scenario, scheduler), sink }
    }
}

impl<F: FnMut(Superframe) -> Result<(), Error>> Observer for Explainer<F> {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        self.collector.push(event).map_or(Ok(()), &mut self.sink)
    }
}

pub(super) struct Collector {
    pub context: Arc<RunContext>,
    /// Who is off, and since when.
    off: BTreeMap<Actor, Time>,
    open: Option<OpenSuperframe>,
}

/// The superframe under way, and its frames that are still on the air.
struct OpenSuperframe {
    superframe: Superframe,
    /// Each probe's round, channel and width.
    probes: BTreeMap<LinkId, (u32, u32, Degrees)>,
    reports: BTreeMap<LinkId, Arc<Report>>,
    /// Whether the sector-level reports are over, and trials have begun.
    in_trials: bool,
    /// What the coordinator held as the last superframe ended.
    earlier: BTreeMap<LinkId, (Candidate, u64)>,
}

impl Collector {
    pub fn new(scenario: &Scenario, scheduler: &str) -> Collector {
        let (rules, ends) = (scenario.rules(), scenario.link_ends().collect());
        let saturated = scenario.traffic().iter().map(|traffic| traffic.is_saturated()).collect();
        let built_in = BuiltIn::named(scheduler, scenario);
        let context = RunContext {
            scenario: scenario.clone(),
            scheduler: scheduler.to_owned(),
            built_in,
            rules,
            ends,
            saturated,
        };
        Collector { context: Arc::new(context), off: BTreeMap::new(), open: None }
    }

    /// Takes the next event, and gives the superframe that it ends.
    pub fn push(&mut self, event: &Event) -> Option<Superframe> {
        match (&event.what, event.from) {
            (&What::Phase { superframe, phase: Phase::Beacon, .. }, _) => {
                let superframe = Superframe::new(Arc::clone(&self.context), superframe, &self.off);
                let staggered = self.open.as_ref().filter(|_| self.context.rules.probe_every > 1);
                let earlier = staggered.map(OpenSuperframe::held).unwrap_or_default();
                let next = OpenSuperframe {
                    superframe,
                    probes: BTreeMap::new(),
                    reports: BTreeMap::new(),
                    in_trials: false,
                    earlier,
                };
                return self.open.replace(next).map(|open| open.superframe);
            }
            (What::End, _) => return self.open.take().map(|open| open.superframe),
            (What::PowerOff, Some(actor)) => drop(self.off.insert(actor, event.time)),
            (What::PowerOn, Some(actor)) => drop(self.off.remove(&actor)),
            _ => {}
        }
        self.open.as_mut()?.note(event);
        None
    }
}

impl OpenSuperframe {
    /// The reports that the coordinator holds, each with its superframe. Links that registered later are marked as not
    /// measured in them.
    fn held(&self) -> BTreeMap<LinkId, (Candidate, u64)> {
        let superframe = &self.superframe;
        let aged = |(&link, candidate): (&LinkId, &Candidate)| {
            let mut candidate = candidate.clone();
            if !superframe.newcomers.is_empty() {
                Arc::make_mut(&mut candidate.report).forget(&superframe.newcomers);
            }
            (link, (candidate, superframe.reported_in.get(&link).copied().unwrap_or(superframe.number())))
        };
        superframe.reported.iter().map(aged).collect()
    }

    fn announced(&mut self, beacon: &Arc<Beacon>) {
        for (link, (candidate, when)) in std::mem::take(&mut self.earlier) {
            if beacon.lists(link) && beacon.survey.turn_at(link).is_none() {
                self.superframe.hold(candidate, when);
            }
        }
        self.superframe.beacon = Some(Arc::clone(beacon));
    }

    fn received(&mut self, link: LinkId, burst: &Reception) {
        self.superframe.uses.entry((link, burst.slot.slot)).or_default().received.push(burst.clone());
    }

    fn note(&mut self, event: &Event) {
        let superframe = &mut self.superframe;
        let mut record_fault = |actor, fault| superframe.faults.entry(actor).or_default().push(fault);
        match (&event.what, event.from, event.to) {
            (What::PowerOff, Some(actor), _) => record_fault(actor, Fault::OffSince(event.time)),
            (
                What::Delivered { reception: Some(burst), .. } | What::Lost { reception: Some(burst), .. },
                _,
                Some(Actor::Receiver(link)),
            ) => self.received(link, burst),
            (&What::Lost { frame, reason, .. }, Some(Actor::Coordinator), Some(end))
            | (&What::Lost { frame, reason, .. }, Some(end), _) => {
                record_fault(end, Fault::Lost(frame, reason, event.time))
            }
            (What::Sent { content: Frame::Beacon(beacon), .. }, ..) => self.announced(beacon),
            (What::Sent { content: Frame::Trial(call), .. }, ..) => {
                self.in_trials = true;
                superframe.trials.extend((!call.is_training()).then(|| RecordedTrial::new(call, event.time)));
            }
            (What::Sent { content: Frame::Pilots { slot, found, .. }, .. }, Some(Actor::Transmitter(link)), _) => {
                superframe.uses.entry((link, slot.slot)).or_default().sweep = found.clone();
            }
            (What::Sent { content: Frame::Data { slot, .. }, .. }, Some(Actor::Transmitter(link)), _) => {
                superframe.uses.entry((link, slot.slot)).or_default().sent += 1;
            }
            (What::Registered { link, .. }, ..) => superframe.newcomers.push(*link),
            (What::Decision(decision), ..) => superframe.decided(decision),

            (
                &What::Sent { content: Frame::Probe { round, channel, .. }, beam: Some(beam), .. },
                Some(Actor::Transmitter(link)),
                _,
            ) => drop(self.probes.insert(link, (round, channel, beam.width))),
            (What::Measured { round, beam, readings, budget, .. }, _, Some(Actor::Receiver(link)))
                if !self.in_trials =>
            {
                self.measured(link, *round, beam.width, readings, budget);
            }
            (What::Sent { content: Frame::Report(report), .. }, ..) => {
                self.reports.insert(report.link, Arc::clone(report));
            }
            (What::Delivered { frame: FrameKind::Report, .. }, Some(Actor::Receiver(link)), _) => self.reported(link),
            _ => {}
        }
    }

    fn measured(&mut self, link: LinkId, round: u32, rx_beam: Degrees, readings: &[Reading], budget: &[Contribution]) {
        let Some(&(_, channel, tx_beam)) = self.probes.get(&link).filter(|probe| probe.0 == round) else { return };
        let Some(reading) = readings.iter().find(|reading| reading.channel == channel) else { return };
        let terms = budget.iter().find(|source| source.link == link).cloned();
        self.superframe.probes.insert(link, OwnProbe { power: reading.power, tx_beam, rx_beam, terms });
    }

    fn reported(&mut self, link: LinkId) {
        let (superframe, Some(report)) = (&mut self.superframe, self.reports.remove(&link)) else { return };
        if self.in_trials {
            return superframe.trials.last_mut().into_iter().for_each(|trial| trial.record.hear(&report));
        }
        let Some(&ends) = superframe.context.ends.get(link.index()) else { return };
        if let Some(candidate) = Candidate::new(report, ends, Arc::clone(superframe.context.rules.beams(link))) {
            superframe.hold(candidate, superframe.number());
        }
    }
}
