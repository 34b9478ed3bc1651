//! The coordinator: it runs the superframe, and schedules from the reports that reach it.

mod explaining;
mod registry;
mod slots;
mod stations;
mod sweep_timer;
mod training;
mod trials;

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{DeviceId, Ends, LinkId};
use pencilbeam_schedule::{
    BeamModel, Candidate, Concurrency, ConflictGraph, DemandPlanner, Priorities, ScheduleError, Scheduler, View,
};

use self::explaining::Explaining;
use self::registry::Registry;
use self::stations::Stations;
use self::training::Allowance;
use self::trials::Trials;
use crate::control_channel::SectorTable;
use crate::radio::{Off, Radio};
use crate::signal::{Heard, Recipients};
use crate::timetable::BeaconNeeds;
use crate::{Actor, Allocation, Beacon, Decision, Detail, Frame, MacError, Phase, Rules, What};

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
    explaining: Explaining,
    superframes: u64,
    until: Option<Time>,
    registry: Registry,
    /// Only where control frames go in the band.
    stations: Option<Stations>,
    priorities: Priorities,
    /// Only where slots are periods of any length.
    demand: Option<DemandPlanner>,
    allowance: Allowance,
    last_grant_bytes: u64,
    /// The copies of a grant to every registered link.
    most_copies: u32,
    /// The superframe under way, and when it began.
    current: (u64, Time),
    /// The end of the phases that it has announced. It keeps this through a crash, so that a restart waits them out.
    announced_until: Time,
}

impl Coordinator {
    pub fn new(
        rules: Arc<Rules>,
        scheduler: Box<dyn Scheduler>,
        names: Arc<[String]>,
        superframes: u64,
        until: Option<Time>,
    ) -> Coordinator {
        let priorities = Priorities::new(rules.objective, rules.slot.seconds(), rules.bandwidth_hz);
        let is_tdma = scheduler.built_in() == Some(Concurrency::OneLink);
        Coordinator {
            demand: rules.has_periods().then(|| DemandPlanner::new(rules.period_rules(is_tdma))),
            allowance: Allowance::new(&rules),
            last_grant_bytes: Allocation::EMPTY_BYTES,
            most_copies: rules.sectors(),
            explaining: Explaining::new(names, &*scheduler),
            rules,
            scheduler,
            superframes,
            until,
            registry: Registry::default(),
            stations: None,
            priorities,
            current: (0, Time::ZERO),
            announced_until: Time::ZERO,
        }
    }

    /// The same on this device, with stations that must associate. Its radio reads their sectors from `table`.
    pub fn associating(self, device: DeviceId, table: SectorTable) -> Coordinator {
        Coordinator { stations: Some(Stations::new(Arc::clone(&self.rules), device, table)), ..self }
    }

    /// Before the run: spares a link its request.
    pub fn preregister(&mut self, link: LinkId, ends: Ends) {
        self.stations.iter_mut().for_each(|stations| stations.preregister(link, ends));
        self.register(link, ends, Arc::clone(self.rules.beams(link)));
    }

    /// Says whether the link is new.
    fn register(&mut self, link: LinkId, ends: Ends, beams: Arc<BeamModel>) -> bool {
        self.registry.register(link, ends, beams, self.current.0, &self.rules)
    }

    pub async fn run(mut self, mut radio: Radio) -> Result<(), MacError> {
        for superframe in 0..self.superframes {
            radio.powered().await;
            match self.superframe(&mut radio, superframe).await {
                Ok(()) => {}
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::Crashed) => {
                    self.registry = Registry::default();
                    self.stations.iter_mut().for_each(Stations::forget);
                    self.priorities.reset();
                    self.demand.iter_mut().for_each(DemandPlanner::reset);
                    self.scheduler.reset();
                    radio.wait_even_if_off(self.announced_until).await;
                }
            }
            if self.until.is_some_and(|until| radio.now() >= until) {
                break;
            }
        }
        radio.end_run().await;
        Ok(())
    }

    async fn superframe(&mut self, radio: &mut Radio, superframe: u64) -> Result<(), Stop> {
        self.current = (superframe, radio.now());
        let beacon = self.send_beacon(radio, superframe);
        if let (Some(stations), Some(period)) = (&mut self.stations, &beacon.training) {
            Box::pin(stations.listen(radio, period, superframe)).await?;
        }
        self.accept_requests(radio, beacon.survey.probes_at).await?;
        self.collect_reports(radio, beacon.end()).await?;
        if let Some(stations) = &mut self.stations {
            self.registry.unheard(&beacon).for_each(|ends| stations.call(ends.rx, superframe));
            self.most_copies = radio.copies(&Recipients::Links(beacon.links.to_vec()));
        }
        let decision = self.decide(radio, &beacon).await?;
        self.send_grant(radio, decision);
        for link in self.registry.expire(self.rules.timeout_superframes) {
            self.explaining.log_membership(radio.now(), link, "drops a silent link");
            radio.record(What::Deregistered { link });
        }
        Ok(radio.wait_until(self.announced_until).await?)
    }

    fn send_beacon(&mut self, radio: &Radio, superframe: u64) -> Arc<Beacon> {
        let (rules, members) = (&self.rules, self.registry.members());
        let stations = self.stations.iter().flat_map(Stations::due);
        let mut due: Vec<_> = stations.chain(self.registry.due_sweeps(superframe, rules)).collect();
        due.sort_unstable();
        let sweeps: Vec<_> = due.into_iter().map(|(_, sweeper, length)| (sweeper, length)).collect();
        let needs = BeaconNeeds {
            superframe,
            start: radio.now(),
            members: &members,
            needs_inr: self.scheduler.needs_inr(),
            longest_report: self.registry.longest_report(),
            masked: &self.registry.masked(rules),
            sweeps: &sweeps,
            is_abft_quiet: self.stations.as_ref().is_some_and(Stations::is_quiet),
            deadline: self.demand.as_ref().and_then(DemandPlanner::tightest_deadline),
        };
        let beacon = Arc::new(Beacon::plan(needs, rules));
        let scheduled = beacon.training.as_ref().map_or(0, |period| period.turns.len());
        self.registry.poll(&beacon, &sweeps[scheduled..].iter().map(|&(sweeper, _)| sweeper).collect::<Vec<_>>());
        let survey = &beacon.survey;
        radio.announce(superframe, Phase::Beacon, radio.now()..beacon.heard_by());
        radio.send(Recipients::All, Frame::Beacon(Arc::clone(&beacon)));
        if let Some(period) = &beacon.training {
            radio.announce(superframe, Phase::Training, period.starts_at..beacon.contention_at);
        }
        radio.announce(superframe, Phase::Contention, beacon.contention_at..survey.probes_at);
        radio.announce(superframe, Phase::Probe, survey.probes_at..survey.reports_at());
        radio.announce(superframe, Phase::Report, survey.reports_at()..beacon.end());
        self.announced_until = beacon.end();
        beacon
    }

    async fn accept_requests(&mut self, radio: &mut Radio, end: Time) -> Result<(), Off> {
        while let Some(heard) = radio.recv_until(end).await? {
            let Heard::Frame(Frame::Request { link, ends, association }) = heard else { continue };
            let (from, beams) = match association.zip(self.stations.as_mut()) {
                Some((request, stations)) => {
                    (Actor::ends(link)[request.end as usize], stations.associate(link, ends, *request))
                }
                None => (Actor::Transmitter(link), Some(Arc::clone(self.rules.beams(link)))),
            };
            if beams.is_some_and(|beams| self.register(link, ends, beams)) {
                self.explaining.log_membership(radio.now(), link, "registers");
                radio.record(What::Registered { link });
            }
            radio.wait_until(radio.now() + self.rules.timing.sifs).await?;
            radio.send(from, Frame::Ack { link });
        }
        Ok(())
    }

    async fn collect_reports(&mut self, radio: &mut Radio, end: Time) -> Result<(), Off> {
        while let Some(heard) = radio.recv_until(end).await? {
            match heard {
                Heard::Frame(Frame::Report(report)) => self.registry.file(report, self.current.0),
                Heard::Frame(Frame::Backlog(backlog)) => {
                    self.priorities.hear(backlog);
                    self.demand.iter_mut().for_each(|demand| demand.hear(backlog, radio.now()));
                }
                _ => {}
            }
        }
        Ok(())
    }

    async fn decide(&mut self, radio: &mut Radio, beacon: &Beacon) -> Result<Decision, Stop> {
        let has_inr = beacon.survey.detail == Detail::Inr;
        let mut trials = Trials::default();
        Box::pin(self.train_beams(radio, beacon, &mut trials)).await?;
        let (mut candidates, skipped) = self.registry.assess(beacon);
        let graph =
            if has_inr { ConflictGraph::from_reports(&candidates) } else { ConflictGraph::from_devices(&candidates) };
        let conflicts = has_inr.then(|| graph.pairs().collect());
        let mut decision = Decision {
            superframe: beacon.superframe,
            conflicts,
            skipped,
            slots: Vec::new(),
            priorities: Vec::new(),
            learnt: None,
            estimates: self.registry.estimates(),
            rationales: Vec::new(),
            refused: Vec::new(),
            urgent: Vec::new(),
            trial_priorities: Vec::new(),
        };
        let ranked_at = radio.now();
        self.begin_slots(&mut decision, &mut candidates, &graph, ranked_at);
        self.explaining.begin(&self.view(&candidates, &graph, 0, ranked_at));
        self.run_trials(radio, trials, self.view(&candidates, &graph, 0, ranked_at)).await?;
        if self.demand.is_some() && radio.now() > ranked_at {
            decision.trial_priorities = slots::priorities(&candidates);
            self.begin_slots(&mut decision, &mut candidates, &graph, radio.now());
        }
        self.fill_slots(&mut decision, &mut candidates, &graph, radio.now())?;
        decision.learnt = self.scheduler.learnt();
        Ok(decision)
    }

    fn view<'a>(&self, candidates: &'a [Candidate], graph: &'a ConflictGraph, slot: u32, now: Time) -> View<'a> {
        let mut view = View::new(candidates, graph);
        (view.superframe, view.slot, view.time, view.objective) = (self.current.0, slot, now, self.rules.objective);
        view
    }

    /// Whether so many slots fit the superframe after a grant of this size that is sent at `time`.
    fn fits(&self, time: Time, grant_bytes: u64, slots: u32) -> bool {
        self.rules.slot * slots.into() <= self.data_time(time, grant_bytes)
    }

    /// In a fixed superframe, trials stop at its middle, or sooner if they would leave no slot for so many links.
    fn has_time_for_trial(&self, end: Time, links: usize) -> bool {
        let latest = self.rules.superframe.map(|period| self.current.1 + Nanos(period.0 / 2));
        let grant_bytes = Allocation::EMPTY_BYTES + Allocation::run_bytes(links);
        latest.is_none_or(|latest| end <= latest) && self.fits(end, grant_bytes, 1)
    }

    async fn run_trials(&mut self, radio: &mut Radio, mut trials: Trials, mut view: View<'_>) -> Result<(), Stop> {
        (view.start, view.left) = (self.slots_at(view.time, 0, self.most_copies), self.data_time(view.time, 0));
        while let Some(trial) = self.scheduler.trial(&view).map_err(|error| Stop::failed(&view, error))? {
            let call = trials
                .call(trial, &view, (&self.rules, &self.registry), radio)
                .map_err(|error| Stop::failed(&view, error))?;
            let end = call.survey.end();
            if !self.has_time_for_trial(end, view.candidates.len()) {
                break;
            }
            self.announced_until = end;
            let (called_at, grants) = (radio.now(), Arc::clone(&call.grants));
            let reports = trials.hold(radio, call).await?;
            self.registry.note_missed_probes(&reports);
            self.explaining.trial(&view, called_at, &grants, &reports);
            view.time = end;
            self.scheduler.learn(&view, &reports);
        }
        Ok(())
    }

    fn send_grant(&mut self, radio: &Radio, decision: Decision) {
        let superframe = decision.superframe;
        let slots: Vec<_> = decision.slots.iter().map(|plan| Arc::clone(&plan.grants)).collect();
        let periods = decision.slots.iter().filter_map(|plan| plan.period).collect();
        let mut allocation = Allocation { superframe, slots_at: radio.now(), slots, periods };
        let (to, bytes) = (Recipients::Links(allocation.links()), allocation.bytes());
        let slots_at = self.slots_at(radio.now(), bytes, radio.copies(&to));
        (allocation.slots_at, self.last_grant_bytes) = (slots_at, bytes);
        let slots_end = allocation.spans(self.rules.slot).last().map_or(slots_at, |last| last.end);
        radio.announce(superframe, Phase::Grant, radio.now()..slots_at);
        radio.record(What::Decision(Arc::new(decision)));
        radio.send(to, Frame::Grant(Arc::new(allocation)));
        radio.announce(superframe, Phase::Slots, slots_at..slots_end);
        self.announced_until =
            (slots_end + self.rules.gap()).max(self.current.1 + self.rules.superframe.unwrap_or_default());
    }
}
