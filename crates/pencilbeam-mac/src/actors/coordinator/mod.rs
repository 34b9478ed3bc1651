//! The coordinator: it runs the superframe, and schedules from the reports that reach it.

mod clock;
mod cluster;
mod explaining;
mod registry;
mod restrictions;
mod routes;
mod slots;
mod stations;
mod sweep_timer;
mod training;
mod trials;
mod withholding;

use std::collections::BTreeSet;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{CellId, DeviceId, Ends, LinkId};
use pencilbeam_schedule::{
    BeamModel, Candidate, Concurrency, ConflictGraph, DemandPlanner, Priorities, ScheduleError, Scheduler, View,
};

pub(crate) use self::clock::Clock;
pub(crate) use self::cluster::Cluster;
use self::explaining::Explaining;
use self::registry::Registry;
use self::routes::Routes;
use self::stations::Stations;
use self::training::Allowance;
use self::trials::Trials;
use crate::control_channel::SectorTable;
use crate::phy::CellPlan;
use crate::radio::{Off, Radio};
use crate::signal::{Heard, Recipients};
use crate::timetable::BeaconNeeds;
use crate::{Actor, Allocation, Beacon, Decision, Frame, MacError, Phase, Rules, Sweeper, What};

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
    cell: CellId,
    clock: Clock,
    registry: Registry,
    /// Only where control frames go in the band.
    stations: Option<Stations>,
    priorities: Priorities,
    /// Only where slots are periods of any length.
    demand: Option<DemandPlanner>,
    /// Only where it makes way for other cells.
    cluster: Option<Cluster>,
    /// Only where a connection has relays.
    routes: Option<Routes>,
    /// Where it tells its neighbours of its next beacon: that beacon, and the sweeps that it puts off.
    promised: Option<(Arc<Beacon>, Vec<Sweeper>)>,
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
        cell: CellId,
        clock: Clock,
    ) -> Coordinator {
        let priorities = Priorities::new(rules.objective, rules.slot.seconds(), rules.bandwidth_hz);
        let is_tdma = scheduler.built_in() == Some(Concurrency::OneLink);
        Coordinator {
            demand: rules.has_periods().then(|| DemandPlanner::new(rules.period_rules(is_tdma))),
            allowance: Allowance::new(&rules),
            last_grant_bytes: rules.sizes().grant,
            most_copies: rules.sectors(),
            explaining: Explaining::new(names, &*scheduler),
            routes: rules.has_relays.then(|| Routes::new(Arc::clone(&rules))),
            rules,
            scheduler,
            cell,
            clock,
            cluster: None,
            promised: None,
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

    pub fn clustered(self, cluster: Option<Cluster>) -> Coordinator {
        Coordinator { cluster, ..self }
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
        let mut next = 0;
        while let Some(superframe) = self.await_superframe(&mut radio, next).await {
            match self.superframe(&mut radio, superframe).await {
                Ok(()) => {}
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::Crashed) => {
                    self.forget();
                    radio.wait_even_if_off(self.announced_until).await;
                }
            }
            next = superframe + 1;
        }
        radio.end_run().await;
        Ok(())
    }

    /// What a crash does to it.
    fn forget(&mut self) {
        (self.registry, self.promised) = Default::default();
        self.stations.iter_mut().for_each(Stations::forget);
        self.priorities.reset();
        self.demand.iter_mut().for_each(DemandPlanner::reset);
        self.cluster.iter_mut().for_each(Cluster::forget);
        self.routes.iter_mut().for_each(|routes| *routes = Routes::new(Arc::clone(&self.rules)));
        self.scheduler.reset();
    }

    /// Where superframes have a fixed period. The end of the run cuts short the last of a cell with an offset.
    fn superframe_end(&self) -> Option<Time> {
        let period = self.rules.superframe?;
        Some(self.clock.end(period).into_iter().fold(self.current.1 + period, Time::min))
    }

    async fn superframe(&mut self, radio: &mut Radio, superframe: u64) -> Result<(), Stop> {
        self.current = (superframe, radio.now());
        let (beacon, put_off) = self.promised.take().unwrap_or_else(|| self.plan_beacon(self.current, &[], 0));
        if self
            .rules
            .superframe
            .and_then(|period| self.clock.end(period))
            .is_some_and(|end| beacon.first_slot_end(&self.rules) > end)
        {
            return Ok(());
        }
        self.send_beacon(radio, &beacon, &put_off);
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
        let allocation = self.send_grant(radio, decision);
        for link in self.registry.expire(self.rules.timeout_superframes) {
            self.explaining.log_membership(radio.now(), link, "drops a silent link");
            radio.record(What::Deregistered { link });
        }
        self.share_plan(&allocation, allocation.slots_at - beacon.end());
        Ok(radio.wait_until(self.announced_until).await?)
    }

    /// A beacon, and the sweeps that are due and find no room in it.
    fn plan_beacon(
        &self,
        (superframe, start): (u64, Time),
        guests: &[(LinkId, Ends)],
        overheard: usize,
    ) -> (Arc<Beacon>, Vec<Sweeper>) {
        let (rules, members) = (&self.rules, self.registry.members());
        let stations = self.stations.iter().flat_map(Stations::due);
        let mut due: Vec<_> = stations.chain(self.registry.due_sweeps(superframe, rules)).collect();
        due.sort_unstable();
        let sweeps: Vec<_> = due.into_iter().map(|(_, sweeper, length)| (sweeper, length)).collect();
        let needs = BeaconNeeds {
            superframe,
            start,
            guests,
            overheard,
            until_neighbour: self.cluster.as_ref().and_then(Cluster::until_neighbour),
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
        (beacon, sweeps[scheduled..].iter().map(|&(sweeper, _)| sweeper).collect())
    }

    fn send_beacon(&mut self, radio: &Radio, beacon: &Arc<Beacon>, put_off: &[Sweeper]) {
        self.registry.poll(beacon, put_off);
        let (superframe, survey) = (beacon.superframe, &beacon.survey);
        radio.announce(superframe, Phase::Beacon, radio.now()..beacon.heard_by());
        radio.send(Recipients::All, Frame::Beacon(Arc::clone(beacon)));
        if let Some(period) = &beacon.training {
            radio.announce(superframe, Phase::Training, period.starts_at..beacon.contention_at);
        }
        radio.announce(superframe, Phase::Contention, beacon.contention_at..survey.probes_at);
        radio.announce(superframe, Phase::Probe, survey.probes_at..survey.reports_at());
        radio.announce(superframe, Phase::Report, survey.reports_at()..beacon.end());
        self.announced_until = beacon.end();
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
                Heard::Frame(Frame::Report(report)) => {
                    self.cluster.iter_mut().for_each(|cluster| cluster.note_report(report.link, &report.neighbours));
                    self.registry.file(report, self.current.0);
                }
                Heard::Frame(Frame::Backlog(backlog)) => {
                    self.priorities.hear(backlog);
                    self.routes.iter_mut().for_each(|routes| routes.hear(backlog));
                    self.demand.iter_mut().for_each(|demand| demand.hear(backlog, radio.now()));
                }
                _ => {}
            }
        }
        Ok(())
    }

    async fn decide(&mut self, radio: &mut Radio, beacon: &Beacon) -> Result<Decision, Stop> {
        let has_inr = self.scheduler.needs_inr();
        let mut trials = Trials::default();
        Box::pin(self.train_beams(radio, beacon, &mut trials)).await?;
        let (mut candidates, mut skipped) = self.registry.assess(beacon);
        self.routes.iter_mut().for_each(|routes| routes.choose(&mut candidates, &mut skipped));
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
            withheld: Vec::new(),
            untrimmed: Vec::new(),
        };
        let ranked_at = radio.now();
        self.begin_slots(&mut decision, &mut candidates, &graph, ranked_at);
        self.explaining.begin(&self.view(&candidates, &graph, 0, ranked_at));
        self.run_trials(radio, trials, self.view(&candidates, &graph, 0, ranked_at)).await?;
        if self.demand.is_some() && radio.now() > ranked_at {
            decision.trial_priorities = slots::priorities(&candidates);
            self.begin_slots(&mut decision, &mut candidates, &graph, radio.now());
        }
        self.cluster.iter_mut().for_each(|cluster| cluster.catch_up(beacon.superframe));
        self.fill_slots(&mut decision, &mut candidates, &graph, radio.now())?;
        decision.learnt = self.scheduler.learnt();
        Ok(decision)
    }

    fn view<'a>(&self, candidates: &'a [Candidate], graph: &'a ConflictGraph, slot: u32, now: Time) -> View<'a> {
        let mut view = View::new(candidates, graph);
        (view.superframe, view.slot, view.time, view.objective) = (self.current.0, slot, now, self.rules.objective);
        view.cell = self.cell;
        view
    }

    /// Whether so many slots fit the superframe after a grant of this size that is sent at `time`.
    fn fits(&self, time: Time, grant_bytes: u64, slots: u32) -> bool {
        self.rules.slot * slots.into() <= self.data_time(time, grant_bytes)
    }

    /// In a fixed superframe, trials stop at its middle, or sooner if they would leave no slot for so many links.
    fn has_time_for_trial(&self, end: Time, links: usize) -> bool {
        let latest = self.rules.superframe.map(|period| self.current.1 + Nanos(period.0 / 2));
        let grant_bytes = self.rules.sizes().grant + Allocation::run_bytes(links);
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

    fn send_grant(&mut self, radio: &Radio, mut decision: Decision) -> Arc<Allocation> {
        let (superframe, now) = (decision.superframe, radio.now());
        let mut planned_at = self.slots_at(now, 0, self.most_copies);
        let (allocation, to) = loop {
            let slots: Vec<_> = decision.slots.iter().map(|plan| Arc::clone(&plan.grants)).collect();
            let periods = decision.slots.iter().filter_map(|plan| plan.period).collect();
            let surveys = self
                .cluster
                .as_ref()
                .zip(self.superframe_end())
                .map(|(cluster, end)| cluster.surveys(superframe, &self.registry.members(), planned_at..end));
            let allocation =
                Allocation { superframe, slots_at: planned_at, slots, periods, surveys: surveys.unwrap_or_default() };
            let to = Recipients::Links(allocation.links());
            let slots_at = self.slots_at(now, allocation.bytes(self.rules.frame_format), radio.copies(&to));
            match self.cluster {
                None => break (Allocation { slots_at, ..allocation }, to),
                Some(_) if slots_at <= planned_at => break (allocation, to),
                // Its periods are fitted round those of other cells, and must not slip.
                Some(_) => slots::trim_start(&mut decision, slots_at - std::mem::replace(&mut planned_at, slots_at)),
            }
        };
        let (slots_at, allocation) = (allocation.slots_at, Arc::new(allocation));
        self.last_grant_bytes = allocation.bytes(self.rules.frame_format);
        let slots_end = allocation.spans(self.rules.slot).last().map_or(slots_at, |last| last.end);
        radio.announce(superframe, Phase::Grant, radio.now()..slots_at);
        radio.record(What::Decision(Arc::new(decision)));
        radio.send(to, Frame::Grant(Arc::clone(&allocation)));
        radio.announce(superframe, Phase::Slots, slots_at..slots_end);
        self.announced_until = (slots_end + self.rules.gap()).max(self.superframe_end().unwrap_or_default());
        allocation
    }

    /// Nothing more reaches it in this superframe, so it can plan its next beacon now and tell its neighbours of that too.
    fn share_plan(&mut self, allocation: &Allocation, deciding: Nanos) {
        let cluster = self.cluster.as_ref().filter(|cluster| cluster.exchanges_plans());
        let Some((cluster, period)) = cluster.zip(self.rules.superframe) else { return };
        let rounds = allocation.surveys.iter().flat_map(|own| own.survey.rounds.iter());
        let (overheard, guests) =
            (rounds.flat_map(|round| &round.probes).collect::<BTreeSet<_>>().len(), cluster.guests());
        let (next, put_off) = self.plan_beacon((self.current.0 + 1, self.current.1 + period), &guests, overheard);
        let periods = allocation.spans(self.rules.slot).zip(&allocation.slots).zip(&allocation.periods);
        cluster.share(CellPlan {
            cell: self.cell,
            superframe: self.current.0,
            members: self.registry.members(),
            snrs: self.registry.snrs(),
            inrs: Vec::new(),
            periods: periods
                .filter(|(_, period)| !period.is_contention())
                .map(|((span, grants), _)| (span, Arc::clone(grants)))
                .collect(),
            next: Arc::clone(&next),
            quiet: cluster.quiet_spans(self.current.1 + period, &next, deciding),
            guests: guests.into_iter().map(|(link, _)| link).collect(),
        });
        self.promised = Some((next, put_off));
    }
}
