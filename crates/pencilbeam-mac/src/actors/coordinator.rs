//! The coordinator: it runs the superframe, and schedules from the reports that reach it.

use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_radio::{Ends, LinkId};
use pencilbeam_schedule::{ConflictGraph, Plan, Report, ScheduleError, Scheduler, View};

use super::registry::Registry;
use super::trials::Trials;
use crate::radio::{Heard, Off, Radio};
use crate::{Actor, Allocation, Beacon, Decision, Detail, Frame, MacError, Phase, Rules, Survey, What};

/// Why a superframe was cut short.
enum Stop {
    Crashed,
    Failed(MacError),
}

impl Stop {
    fn failed(view: &View<'_>, source: ScheduleError) -> Stop {
        Stop::Failed(MacError::Schedule { superframe: view.superframe, slot: view.slot, source })
    }
}

impl From<Off> for Stop {
    fn from(_: Off) -> Stop {
        Stop::Crashed
    }
}

pub(crate) struct Coordinator {
    rules: Arc<Rules>,
    scheduler: Box<dyn Scheduler>,
    superframes: u64,
    registry: Registry,
    /// The end of what it has announced. This outlives a crash, so a restart never talks over it.
    announced_until: Time,
}

impl Coordinator {
    pub fn new(
        rules: Arc<Rules>,
        scheduler: Box<dyn Scheduler>,
        superframes: u64,
        registered: impl Iterator<Item = (LinkId, Ends)>,
    ) -> Coordinator {
        let mut registry = Registry::default();
        for (link, ends) in registered {
            registry.register(link, ends);
        }
        Coordinator { rules, scheduler, superframes, registry, announced_until: Time::ZERO }
    }

    pub async fn run(mut self, mut radio: Radio) -> Result<(), MacError> {
        for superframe in 0..self.superframes {
            radio.powered().await;
            match self.superframe(&mut radio, superframe).await {
                Ok(()) => {}
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::Crashed) => {
                    self.registry = Registry::default();
                    self.scheduler.reset();
                    radio.outlast(self.announced_until).await;
                }
            }
        }
        radio.note(What::End);
        Ok(())
    }

    async fn superframe(&mut self, radio: &mut Radio, superframe: u64) -> Result<(), Stop> {
        let beacon = self.send_beacon(radio, superframe);
        self.accept_requests(radio, beacon.survey.probes_at).await?;
        for report in collect_reports(radio, beacon.survey.end()).await? {
            self.registry.file(report);
        }
        let decision = self.decide(radio, &beacon).await?;
        self.send_grant(radio, decision);
        for link in self.registry.expire(self.rules.timeout_superframes) {
            radio.note(What::Deregistered { link });
        }
        Ok(radio.wait_until(self.announced_until).await?)
    }

    fn send_beacon(&mut self, radio: &Radio, superframe: u64) -> Arc<Beacon> {
        let (rules, members) = (&self.rules, self.registry.members());
        let detail = if self.scheduler.needs_inr() { Detail::Inr } else { Detail::Snr };
        let links = members.iter().map(|&(link, _)| link).collect();
        let mut beacon =
            Beacon { superframe, contention_at: Time::ZERO, links, survey: Survey::plan(&members, detail, rules) };
        beacon.contention_at = radio.now() + rules.broadcast_time(beacon.bytes());
        beacon.survey.probes_at = beacon.contention_at + rules.contention;
        let beacon = Arc::new(beacon);

        let survey = &beacon.survey;
        radio.mark_phase(superframe, Phase::Beacon, radio.now(), beacon.contention_at);
        radio.broadcast(Frame::Beacon(Arc::clone(&beacon)));
        radio.mark_phase(superframe, Phase::Contention, beacon.contention_at, survey.probes_at);
        radio.mark_phase(superframe, Phase::Probe, survey.probes_at, survey.reports_at());
        radio.mark_phase(superframe, Phase::Report, survey.reports_at(), survey.end());
        self.announced_until = survey.end();
        beacon
    }

    async fn accept_requests(&mut self, radio: &mut Radio, end: Time) -> Result<(), Off> {
        while let Some(heard) = radio.recv_until(end).await? {
            let Heard::Frame(Frame::Request { link, ends }) = heard else { continue };
            if self.registry.register(link, ends) {
                radio.note(What::Registered { link });
            }
            radio.wait_until(radio.now() + self.rules.timing.sifs).await?;
            radio.send(Actor::Transmitter(link), Frame::Ack { link });
        }
        Ok(())
    }

    async fn decide(&mut self, radio: &mut Radio, beacon: &Beacon) -> Result<Decision, Stop> {
        let (superframe, has_inr) = (beacon.superframe, beacon.survey.detail == Detail::Inr);
        let (candidates, skipped) = self.registry.assess(&beacon.links, &self.rules);
        let graph =
            if has_inr { ConflictGraph::from_reports(&candidates) } else { ConflictGraph::from_devices(&candidates) };
        let mut view = View::new(&candidates, &graph);
        (view.superframe, view.time) = (superframe, radio.now());
        self.run_trials(radio, &mut view).await?;
        let slots = self.fill_slots(view)?;
        Ok(Decision { superframe, conflicts: has_inr.then(|| graph.pairs().collect()), skipped, slots })
    }

    async fn run_trials(&mut self, radio: &mut Radio, view: &mut View<'_>) -> Result<(), Stop> {
        let mut trials = Trials::default();
        while let Some(trial) = self.scheduler.trial(view).map_err(|error| Stop::failed(view, error))? {
            let call = Arc::new(
                trials.call(trial, view, &self.rules, radio.now()).map_err(|error| Stop::failed(view, error))?,
            );
            self.announced_until = call.survey.end();
            radio.mark_phase(view.superframe, Phase::Trial, radio.now(), self.announced_until);
            radio.broadcast(Frame::Trial(Arc::clone(&call)));
            let reports = collect_reports(radio, self.announced_until).await?;
            trials.conclude(&call, &reports);
            view.time = radio.now();
            self.scheduler.learn(view, &reports);
        }
        Ok(())
    }

    fn fill_slots(&mut self, mut view: View<'_>) -> Result<Vec<Plan>, Stop> {
        let plan = |slot| {
            view.slot = slot;
            self.scheduler.schedule(&view).and_then(|plan| view.check(plan)).map_err(|error| Stop::failed(&view, error))
        };
        (0..self.rules.slots).map(plan).collect()
    }

    fn send_grant(&mut self, radio: &Radio, decision: Decision) {
        let superframe = decision.superframe;
        let slots: Vec<_> = decision.slots.iter().map(|plan| Arc::clone(&plan.grants)).collect();
        let slots_at = radio.now() + self.rules.broadcast_time(Allocation::bytes(&slots));
        let slots_end = slots_at + self.rules.slot * slots.len() as u64;
        radio.mark_phase(superframe, Phase::Grant, radio.now(), slots_at);
        radio.note(What::Decision(Arc::new(decision)));
        radio.broadcast(Frame::Grant(Arc::new(Allocation { superframe, slots_at, slots })));
        radio.mark_phase(superframe, Phase::Slots, slots_at, slots_end);
        self.announced_until = slots_end + self.rules.gap();
    }
}

async fn collect_reports(radio: &mut Radio, end: Time) -> Result<Vec<Arc<Report>>, Off> {
    let mut reports = Vec::new();
    while let Some(heard) = radio.recv_until(end).await? {
        if let Heard::Frame(Frame::Report(report)) = heard {
            reports.push(report);
        }
    }
    Ok(reports)
}
