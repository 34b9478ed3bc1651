//! Airtime by demand: which flows are admitted, which links come first in each period, and how long it lasts.
//!
//! Admitted flows are served by earliest deadline first. The scheduler still chooses the links of a period, so its
//! conflict rule holds. This module only sets the priorities that it sees, and the length of what it grants.

mod admission;
mod forecast;
mod length;
mod link;

use std::collections::BTreeMap;
use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::LinkId;

use self::forecast::{Forecast, Horizon};
use self::link::LinkPlan;
use crate::{Backlog, Candidate, ConflictGraph, Demand, Flow, Grant, Period, Plan, Refusal, View};

/// Flows are served so seldom that opening their periods takes at most one part of the time in this many.
const OVERHEAD_PARTS: u64 = 10;
/// A period is worth opening for so many times its overhead.
const WORTHWHILE: u64 = 4;
/// A flow is served at most so often in a superframe.
const MOST_JOBS: u64 = 256;
/// Each due flow outweighs all that are less urgent, for so many places.
const MOST_RANKS: usize = 24;
/// A link with nothing due has this share of the least weight, so that it only joins periods that have room for it.
const IDLE_SHARE: f64 = 1e-4;

/// What the planner must know of the MAC.
#[derive(Clone, Copy, Debug)]
pub struct PeriodRules {
    /// The longest period that it plans, so that links track their beams as often as in whole slots.
    pub slot: Nanos,
    /// The width of the band.
    pub bandwidth_hz: f64,
    /// What a burst takes beside its bytes: its preamble, its acknowledgement and their gaps.
    pub burst_overhead: Nanos,
    /// The share of the time for data that is set aside for contention. `None` where there is no contention.
    pub cbap_share: Option<f64>,
    /// Whether the scheduler grants one link at a time.
    pub is_tdma: bool,
}

/// The coordinator's plan of who needs the air, and when.
pub struct DemandPlanner {
    rules: PeriodRules,
    /// Each link's latest word, and when that came.
    backlogs: BTreeMap<LinkId, (Backlog, Time)>,
    /// The flows that were last admitted, each with whether it had its periods to itself.
    admitted: BTreeMap<LinkId, bool>,
    /// The flows that have met interference, each with the superframes for which that is remembered.
    sheltered: BTreeMap<LinkId, u32>,
    /// Indexed by place among the candidates.
    links: Vec<LinkPlan>,
    /// The control phases of the superframe before.
    last_pause: Option<Nanos>,
    /// The mean overhead of a period.
    overhead: Nanos,
    /// The contention that has been set aside and not yet held.
    owed_cbap: Nanos,
}

impl DemandPlanner {
    /// A planner that has heard from nobody.
    pub fn new(rules: PeriodRules) -> DemandPlanner {
        let (backlogs, admitted, sheltered, links, last_pause, overhead, owed_cbap) = Default::default();
        DemandPlanner { rules, backlogs, admitted, sheltered, links, last_pause, overhead, owed_cbap }
    }

    /// Forgets everything, as after a crash.
    pub fn reset(&mut self) {
        *self = DemandPlanner::new(self.rules);
    }

    /// Takes in what a transmitter says at this time.
    pub fn hear(&mut self, backlog: Backlog, now: Time) {
        self.backlogs.insert(backlog.link, (backlog, now));
    }

    /// The tightest deadline among the admitted flows, if there are any. One that has none can wait for ever.
    pub fn tightest_deadline(&self) -> Option<Nanos> {
        let flows = self.links.iter().filter(|link| link.headroom.is_some()).filter_map(|link| link.flow);
        flows.map(|flow| flow.deadline.unwrap_or(Nanos(u64::MAX))).min()
    }

    /// Begins a superframe, which has this `span` for data. Gives the flows that it cannot admit.
    pub fn begin(
        &mut self,
        candidates: &[Candidate],
        graph: &ConflictGraph,
        superframe: Range<Time>,
        span: Range<Time>,
    ) -> Vec<(LinkId, Refusal)> {
        let said = |link: LinkId| self.backlogs.get(&link).map(|(backlog, _)| backlog);
        let new_plan =
            |own: &Candidate| LinkPlan::new(self.rules, said(own.link), self.admitted.get(&own.link) == Some(&true));
        self.links = candidates.iter().map(new_plan).collect();
        let overheads = self.links.iter().zip(candidates).map(|(link, own)| link.usual_airtime(own, 0.0).0);
        self.overhead = Nanos(overheads.sum::<u64>() / candidates.len().max(1) as u64).max(self.rules.burst_overhead);

        let (flows, length) = (self.links.iter().filter(|link| link.flow.is_some()).count(), span.end - span.start);
        let interval = self.rules.slot.max(self.overhead * (OVERHEAD_PARTS * flows as u64)).min(length);
        let least_interval = (self.overhead * 2).max(Nanos(length.0 / MOST_JOBS));
        let horizon = Horizon { pause: superframe.end - superframe.start - length, span, interval, least_interval };
        let refused = self.admit(candidates, graph, &horizon);
        for (link, candidate) in self.links.iter_mut().zip(candidates) {
            let (Some(flow), Some((backlog, time))) = (&link.flow, self.backlogs.get_mut(&candidate.link)) else {
                continue;
            };
            carry_over(backlog, time, superframe.start);
            link.forecast = match link.headroom {
                Some(headroom) => Forecast::new(flow, headroom, (backlog.bytes, *time), &horizon),
                None => {
                    let arrivals = flow.peak_mbps * horizon.superframe().0 as f64 / 8e3;
                    Forecast::best_effort(backlog.bytes as f64 + arrivals)
                }
            };
        }
        refused
    }

    /// The shortest period in which a link can do anything.
    pub fn shortest(&self) -> Nanos {
        self.overhead + self.rules.burst_overhead
    }

    /// The shortest period that is worth what it costs to open.
    pub fn worthwhile(&self) -> Nanos {
        self.overhead * WORTHWHILE
    }

    /// Tells each candidate its demand in a period that begins now, and ranks it for the time in which nothing is due.
    ///
    /// The priorities that the candidates come with say how that is shared among those that can use it.
    pub fn rank_for_rest(&mut self, candidates: &mut [Candidate], now: Time) {
        for (link, own) in self.links.iter_mut().zip(candidates.iter_mut()) {
            link.forecast.expire(now);
            let bytes = link.forecast.due(now).fold(0.0, |sum, job| sum + job.bytes);
            own.demand = Some(Demand {
                flow: link.flow,
                admitted: link.headroom.is_some(),
                bytes: bytes.ceil() as u64,
                due_by: link.forecast.due_by(now),
                airtime: link.airtime(own, &own.best, bytes),
                wants_more: link.wants_more(),
            });
        }
        let weights = || self.links.iter().zip(&*candidates).map(|(link, own)| (link, own.weight()));
        let all: f64 = weights().map(|(_, weight)| weight).sum();
        let least = weights().filter(|(link, _)| link.wants_more()).map(|(_, weight)| weight).fold(all, f64::min);
        for (link, own) in self.links.iter().zip(candidates.iter_mut()) {
            own.priority = match link.wants_more() {
                // An admitted flow works off a long queue before the others share the rest.
                true if link.headroom.is_some() => own.priority + all / own.best.planned_bps_hz,
                true => own.priority,
                false => own.priority * IDLE_SHARE * least / all,
            };
        }
    }

    /// After that, ranks the candidates that are due over all the others, the most urgent first.
    pub fn rank_by_deadline(&self, candidates: &mut [Candidate]) {
        let all: f64 = candidates.iter().map(Candidate::weight).sum();
        let mut due: Vec<_> =
            candidates.iter().zip(0..).filter_map(|(own, place)| Some((own.urgency()?, place))).collect();
        due.sort_unstable();
        let ranks = due.len().min(MOST_RANKS);
        for (rank, &(_, place)) in due.iter().enumerate() {
            let weight = libm::scalbn(all, 1 + ranks.saturating_sub(rank) as i32);
            candidates[place].priority = weight / candidates[place].best.planned_bps_hz;
        }
        let catching_up = || self.links.iter().position(|link| link.is_alone && link.wants_more());
        let sole =
            due.first().map(|&(_, place)| place).or_else(catching_up).filter(|&place| self.links[place].is_alone);
        for (place, (link, own)) in self.links.iter().zip(candidates).enumerate() {
            if sole.map_or(link.is_alone, |sole| place != sole) {
                own.priority = 0.0;
            }
        }
    }

    /// The contention that has been set aside, if it is time for it.
    pub fn set_aside(&self, view: &View<'_>) -> Option<Plan> {
        let enough = Nanos((self.rules.cbap_share? * self.rules.slot.0 as f64) as u64).max(self.overhead * WORTHWHILE);
        let is_quiet = self.links.iter().all(|link| link.forecast.due_by(view.start).is_none());
        (is_quiet && self.owed_cbap >= enough).then(|| Plan::contention(self.owed_cbap))
    }

    /// Before contention: a period in which the first link that has had none, and `is_free` to, aligns its beams.
    pub fn alignment(&self, view: &View<'_>, is_free: impl Fn(LinkId) -> bool) -> Option<(Grant, Period)> {
        let (link, own) = self
            .links
            .iter()
            .zip(view.candidates)
            .find(|(link, own)| link.aligned_for.is_none() && is_free(own.link))?;
        Some((own.best, Period::alignment(link.alignment_time(own, &own.best))))
    }

    /// The links that may contend, each on the beams of its latest period.
    pub fn contenders(&self) -> impl Iterator<Item = Grant> {
        self.links.iter().filter_map(|link| link.aligned_for)
    }

    /// Takes what a plan should carry off the forecasts. Contention is not counted on.
    pub fn charge(&mut self, view: &View<'_>, plan: &Plan) {
        let Some(period) = plan.period else { return };
        if period.is_contention() {
            return self.owed_cbap = self.owed_cbap - period.length;
        }
        for (place, grant) in plan.grants.iter().filter_map(|grant| Some((view.place(grant.link)?, grant))) {
            let (link, own) = (&mut self.links[place], &view.candidates[place]);
            let (opening, speed) = (link.alignment_time(own, grant), link.speed(own, grant));
            link.aligned_for = Some(*grant);
            if period.is_service() {
                let end = view.start + (period.length - self.rules.burst_overhead);
                link.forecast.serve(view.start + opening..end, speed);
            }
        }
        if let Some(share) = self.rules.cbap_share.filter(|_| period.is_service()) {
            self.owed_cbap += Nanos((period.length.0 as f64 * share / (1.0 - share)) as u64);
        }
    }
}

/// If nothing has come from a link since `start`, its queue is taken to be served, and its bursts to keep their times.
fn carry_over(backlog: &mut Backlog, reported: &mut Time, start: Time) {
    if *reported >= start {
        return;
    }
    (backlog.bytes, *reported) = (0, start);
    if let Some(Flow { period: Some(period), next: Some(next), .. }) = &mut backlog.flow {
        *next += *period * (start - *next).0.div_ceil(period.0.max(1));
    }
}
