//! Gathering events into superframes.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use pencilbeam_mac::{Contribution, Reading};
use pencilbeam_radio::Degrees;
use pencilbeam_schedule::{Candidate, Report};

use super::superframe::{Mishap, OwnProbe, Setting, Superframe};
use crate::{Actor, Error, Event, Frame, FrameKind, LinkId, Observer, Phase, Scenario, Time, What};

/// An observer that hands over each [`Superframe`] as it ends, and remembers none.
///
/// Budgets have terms for the links named in [`Simulation::keep_budgets`](crate::Simulation::keep_budgets).
pub struct Explainer<F> {
    gatherer: Gatherer,
    sink: F,
}

impl<F: FnMut(Superframe) -> Result<(), Error>> Explainer<F> {
    /// An observer for a run of this scenario under the scheduler that it names.
    pub fn new(scenario: &Scenario, sink: F) -> Explainer<F> {
        Explainer::with_scheduler(scenario, scenario.scheduler().as_str(), sink)
    }

    /// An observer for a run under the scheduler with this name, which may be your own.
    pub fn with_scheduler(scenario: &Scenario, scheduler: &str, sink: F) -> Explainer<F> {
        Explainer { gatherer: Gatherer::new(scenario, scheduler), sink }
    }
}

impl<F: FnMut(Superframe) -> Result<(), Error>> Observer for Explainer<F> {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        self.gatherer.push(event).map_or(Ok(()), &mut self.sink)
    }
}

pub(super) struct Gatherer {
    setting: Arc<Setting>,
    /// Who is off, and since when.
    off: BTreeMap<Actor, Time>,
    open: Option<Open>,
}

/// The superframe under way, and its frames that are still on the air.
struct Open {
    superframe: Superframe,
    /// Each probe's round, channel and width.
    probes: BTreeMap<LinkId, (u32, u32, Degrees)>,
    reports: BTreeMap<LinkId, Arc<Report>>,
}

impl Gatherer {
    pub fn new(scenario: &Scenario, scheduler: &str) -> Gatherer {
        let (rules, ends) = (scenario.rules(), scenario.link_ends().collect());
        let setting = Setting { scenario: scenario.clone(), scheduler: scheduler.to_owned(), rules, ends };
        Gatherer { setting: Arc::new(setting), off: BTreeMap::new(), open: None }
    }

    /// Takes the next event, and gives the superframe that it ends.
    pub fn push(&mut self, event: &Event) -> Option<Superframe> {
        match (&event.what, event.from) {
            (&What::Phase { superframe, phase: Phase::Beacon, .. }, _) => {
                let superframe = Superframe::new(Arc::clone(&self.setting), superframe, &self.off);
                let next = Open { superframe, probes: BTreeMap::new(), reports: BTreeMap::new() };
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

impl Open {
    fn note(&mut self, event: &Event) {
        let superframe = &mut self.superframe;
        let mut suffer = |actor, mishap| superframe.mishaps.entry(actor).or_default().push(mishap);
        match (&event.what, event.from, event.to) {
            (What::PowerOff, Some(actor), _) => suffer(actor, Mishap::OffSince(event.time)),
            (&What::Lost { frame, reason, .. }, Some(Actor::Coordinator), Some(end))
            | (&What::Lost { frame, reason, .. }, Some(end), _) => suffer(end, Mishap::Lost(frame, reason, event.time)),
            (What::Sent { content: Frame::Beacon(beacon), .. }, ..) => superframe.beacon = Some(Arc::clone(beacon)),
            (What::Registered { link, .. }, ..) => superframe.newcomers.push(*link),
            (What::Decision(decision), ..) => superframe.decision = Some(Arc::clone(decision)),
            (What::Delivered { reception: Some(burst), .. }, _, Some(Actor::Receiver(link))) => {
                superframe.bursts.entry((link, burst.slot.slot)).or_default().push((**burst).clone());
            }
            (
                &What::Sent { content: Frame::Probe { round, channel, .. }, beam: Some(beam), .. },
                Some(Actor::Transmitter(link)),
                _,
            ) => drop(self.probes.insert(link, (round, channel, beam.width))),
            (What::Measured { round, beam, readings, budget, .. }, _, Some(Actor::Receiver(link))) => {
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
        let Superframe { setting, reported, best_sets, .. } = &mut self.superframe;
        let (Some(report), Some(&ends)) = (self.reports.remove(&link), setting.ends.get(link.index())) else { return };
        if let Some(candidate) = Candidate::new(report, ends, Arc::clone(setting.rules.beams(link))) {
            reported.insert(link, candidate);
            best_sets.insert(link, OnceLock::new());
        }
    }
}
