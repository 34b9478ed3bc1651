//! Airtime by demand: which flows are admitted, which links come first in each period, and how long it lasts.
//!
//! Admitted flows are served by earliest deadline first. The scheduler still chooses the links of a period, so its
//! conflict rule holds. This module only sets the priorities that it sees, and the length of what it grants.

mod admission;
mod forecast;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::LinkId;

use self::admission::Colouring;
use self::forecast::{Forecast, Horizon};
use crate::{Backlog, Candidate, ConflictGraph, Demand, Flow, Grant, Period, Plan, Refusal, RefusalReason, View};

/// Time is reserved for this share of a link's rate, which leaves room for retries.
const USABLE: f64 = 0.96;
/// A measured rate counts down to this share of the planned one. A link that was blocked may be clear by now.
const LEAST_OF_PLAN: f64 = 0.125;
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
/// Without contention, time that nobody needs goes round the links in periods of one such part of a slot.
const SPARE_PARTS: u64 = 5;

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

/// One candidate in the superframe under way.
struct LinkPlan {
    flow: Option<Flow>,
    is_admitted: bool,
    /// The payload rate that it has lately had, in Mb/s.
    measured_mbps: Option<f64>,
    forecast: Forecast,
    /// The grant of its latest period.
    aligned_for: Option<Grant>,
}

/// The coordinator's plan of who needs the air, and when.
pub struct DemandPlanner {
    rules: PeriodRules,
    /// Each link's latest word, and when that came.
    backlogs: BTreeMap<LinkId, (Backlog, Time)>,
    admitted: BTreeSet<LinkId>,
    /// Indexed by place among the candidates.
    links: Vec<LinkPlan>,
    /// The mean overhead of a period.
    overhead: Nanos,
    /// The contention that has been set aside and not yet held.
    owed_cbap: Nanos,
}

impl DemandPlanner {
    /// A planner that has heard from nobody.
    pub fn new(rules: PeriodRules) -> DemandPlanner {
        let (backlogs, admitted, links, overhead, owed_cbap) = Default::default();
        DemandPlanner { rules, backlogs, admitted, links, overhead, owed_cbap }
    }

    /// Forgets everything, as after a crash.
    pub fn reset(&mut self) {
        *self = DemandPlanner::new(self.rules);
    }

    /// Takes in what a transmitter says at this time.
    pub fn hear(&mut self, backlog: Backlog, now: Time) {
        self.backlogs.insert(backlog.link, (backlog, now));
    }

    /// Whether any flow has time reserved.
    pub fn has_reservations(&self) -> bool {
        !self.admitted.is_empty()
    }

    /// Begins a superframe that started at `start` and has this span for data. Gives the flows that it cannot admit.
    pub fn begin(
        &mut self,
        candidates: &[Candidate],
        graph: &ConflictGraph,
        start: Time,
        span: Range<Time>,
    ) -> Vec<(LinkId, Refusal)> {
        let new_plan = |candidate: &Candidate| {
            let backlog = self.backlogs.get(&candidate.link).map(|(backlog, _)| backlog);
            let (flow, measured_mbps) = backlog.map_or((None, None), |backlog| (backlog.flow, backlog.service_mbps));
            let is_saturated = backlog.is_none_or(|backlog| backlog.saturated);
            let forecast = Forecast::best_effort(if is_saturated { f64::INFINITY } else { 0.0 });
            LinkPlan { flow, is_admitted: false, measured_mbps, forecast, aligned_for: None }
        };
        self.links = candidates.iter().map(new_plan).collect();
        let overheads = candidates.iter().map(|candidate| self.tracking_time(candidate).0);
        self.overhead = Nanos(overheads.sum::<u64>() / candidates.len().max(1) as u64) + self.rules.burst_overhead;

        let (flows, length) = (self.links.iter().filter(|link| link.flow.is_some()).count(), span.end - span.start);
        let interval = self.rules.slot.max(self.overhead * (OVERHEAD_PARTS * flows as u64)).min(length);
        let least_interval = (self.overhead * 2).max(Nanos(length.0 / MOST_JOBS));
        let horizon = Horizon { pause: span.start - start, span, interval, least_interval };
        let refused = self.admit(candidates, graph, &horizon);
        for (link, candidate) in self.links.iter_mut().zip(candidates) {
            let (Some(flow), Some((backlog, time))) = (&link.flow, self.backlogs.get_mut(&candidate.link)) else {
                continue;
            };
            carry_over(backlog, time, start);
            link.forecast = match link.is_admitted {
                true => Forecast::new(flow, backlog, *time, &horizon),
                false => {
                    let arrivals = flow.peak_mbps * horizon.superframe().0 as f64 / 8e3;
                    Forecast::best_effort(backlog.bytes as f64 + arrivals)
                }
            };
        }
        refused
    }

    /// Flows that were admitted keep their time. Among the others the lightest come first, which admits the most.
    fn admit(&mut self, candidates: &[Candidate], graph: &ConflictGraph, horizon: &Horizon) -> Vec<(LinkId, Refusal)> {
        let data_share = (horizon.span.end - horizon.span.start).seconds() / horizon.superframe().seconds();
        let capacity = data_share * (1.0 - self.rules.cbap_share.unwrap_or(0.0));
        let need = |(place, (link, candidate)): (usize, (&LinkPlan, &Candidate))| {
            let flow = link.flow.as_ref()?;
            let speed = self.speed(link, candidate, &candidate.best);
            let airtime = |bytes: f64| self.tracking_time(candidate) + self.sending_time(bytes, speed);
            // A flow's peaks are served as far as there is time, so only its mean need fit.
            let (step, bytes) = horizon.jobs_of(&Flow { peak_mbps: flow.mbps, ..*flow });
            let is_too_long = flow.deadline.is_some_and(|deadline| airtime(flow.burst_bytes as f64) > deadline);
            Some((
                !self.admitted.contains(&candidate.link),
                airtime(bytes).seconds() / step.seconds(),
                place,
                is_too_long,
            ))
        };
        let mut needs: Vec<_> = self.links.iter().zip(candidates).enumerate().filter_map(need).collect();
        needs.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

        let (mut colouring, mut refused) = (Colouring::new(candidates.len(), capacity), Vec::new());
        self.admitted.clear();
        for (_, needs, place, is_too_long) in needs {
            let everyone = (0..candidates.len()).take_while(|_| self.rules.is_tdma);
            let outcome = match () {
                () if needs > capacity => Err((RefusalReason::OverCapacity, capacity)),
                () if is_too_long => Err((RefusalReason::Deadline, capacity)),
                () => (colouring.reserve(place, needs, graph.neighbours(place).chain(everyone)))
                    .map_err(|free| (RefusalReason::NoRoom, free)),
            };
            self.links[place].is_admitted = outcome.is_ok();
            self.admitted.extend(outcome.is_ok().then_some(candidates[place].link));
            refused
                .extend(outcome.err().map(|(reason, free)| (candidates[place].link, Refusal { reason, needs, free })));
        }
        refused.sort_by_key(|&(link, _)| link);
        refused
    }

    /// The payload that a link carries in a nanosecond, in bytes.
    fn speed(&self, link: &LinkPlan, candidate: &Candidate, grant: &Grant) -> f64 {
        let beams = &candidate.beams;
        let bps_hz = grant.planned_bps_hz / beams.data_share(grant.tx_beam, grant.rx_beam).max(f64::MIN_POSITIVE);
        let planned_mbps = bps_hz * self.rules.bandwidth_hz / 1e6;
        let mbps = link.measured_mbps.map_or(planned_mbps, |mbps| mbps.max(LEAST_OF_PLAN * planned_mbps));
        (USABLE * mbps.min(planned_mbps) / 8e3).max(f64::MIN_POSITIVE)
    }

    fn sending_time(&self, bytes: f64, speed: f64) -> Nanos {
        self.rules.burst_overhead + Nanos((bytes / speed).ceil().min(1e18) as u64)
    }

    fn tracking_time(&self, candidate: &Candidate) -> Nanos {
        candidate.beams.alignment_times(&candidate.best, self.rules.slot)[0]
    }

    /// A link may have to search in its first period, and whenever its beamwidths change.
    fn alignment_time(&self, link: &LinkPlan, candidate: &Candidate, grant: &Grant) -> Nanos {
        let widths = |grant: &Grant| [grant.tx_beam, grant.rx_beam];
        let must_search = link.aligned_for.as_ref().map(widths) != Some(widths(grant));
        candidate.beams.alignment_times(grant, self.rules.slot)[usize::from(must_search)]
    }

    /// The length of a period that carries so many bytes.
    fn airtime(&self, link: &LinkPlan, candidate: &Candidate, grant: &Grant, bytes: f64) -> Nanos {
        self.alignment_time(link, candidate, grant) + self.sending_time(bytes, self.speed(link, candidate, grant))
    }

    /// The shortest period in which a link can do anything.
    pub fn shortest(&self) -> Nanos {
        self.overhead + self.rules.burst_overhead
    }

    /// Tells each candidate its demand in a period that begins now, and ranks those that are due over all the others.
    ///
    /// The priorities that the candidates come with say how the rest is shared.
    pub fn rank(&mut self, candidates: &mut [Candidate], now: Time) {
        self.links.iter_mut().for_each(|link| link.forecast.expire(now));
        let mut due = Vec::new();
        for (place, (link, candidate)) in self.links.iter().zip(candidates.iter_mut()).enumerate() {
            let bytes = link.forecast.due(now).fold(0.0, |sum, job| sum + job.bytes);
            let due_by = link.forecast.due(now).next().map(|job| job.deadline);
            due.extend(due_by.map(|deadline| (deadline, place)));
            candidate.demand = Some(Demand {
                flow: link.flow,
                admitted: link.is_admitted,
                bytes: bytes.ceil() as u64,
                due_by,
                airtime: self.airtime(link, candidate, &candidate.best, bytes),
                wants_more: link.forecast.excess > 0.0,
            });
        }
        let weights =
            || self.links.iter().zip(&*candidates).map(|(link, own)| (link.forecast.excess > 0.0, own.weight()));
        let all: f64 = weights().map(|(_, weight)| weight).sum();
        let least = weights().filter(|&(wants_more, _)| wants_more).map(|(_, weight)| weight).fold(all, f64::min);
        for (link, candidate) in self.links.iter().zip(candidates.iter_mut()) {
            candidate.priority *= if link.forecast.excess > 0.0 { 1.0 } else { IDLE_SHARE * least / all };
        }
        due.sort_unstable();
        let ranks = due.len().min(MOST_RANKS);
        for (rank, &(_, place)) in due.iter().enumerate() {
            let weight = libm::scalbn(all, 1 + ranks.saturating_sub(rank) as i32);
            candidates[place].priority = weight / candidates[place].best.planned_bps_hz;
        }
    }

    /// The contention that has been set aside, if it is time for it.
    pub fn set_aside(&self, view: &View<'_>) -> Option<Plan> {
        let enough = Nanos((self.rules.cbap_share? * self.rules.slot.0 as f64) as u64).max(self.overhead * WORTHWHILE);
        let is_quiet = self.links.iter().all(|link| link.forecast.due(view.start).next().is_none());
        (is_quiet && self.owed_cbap >= enough).then(|| Plan::contention(self.owed_cbap))
    }

    /// The period for a plan that names none.
    pub fn period_for(&self, view: &View<'_>, plan: &Plan) -> Period {
        let (now, worthwhile) = (view.start, self.overhead * WORTHWHILE);
        let links = || self.links.iter().zip(view.candidates).map(|(link, own)| (link, own, plan.grant(own.link)));
        let granted = || links().filter_map(|(link, own, grant)| Some((link, own, grant?)));
        let waiting = || links().filter(|(.., grant)| grant.is_none()).map(|(link, ..)| &link.forecast);
        let deadline = |forecast: &Forecast| forecast.due(now).next().map(|job| job.deadline);
        let rival = waiting().filter_map(deadline).min();
        // The time until a job is released to a link without a grant, if that job is more urgent than `served`.
        let until_release = |served: Option<Time>| {
            let jobs = waiting().filter_map(|forecast| forecast.next(now));
            let urgent = jobs.filter(|job| served.is_none_or(|served| job.deadline < served));
            urgent.map(|job| (job.release - now).max(worthwhile)).min().unwrap_or(view.left)
        };
        let need = |(link, own, grant): (&LinkPlan, &Candidate, &Grant)| {
            let first = deadline(&link.forecast)?;
            let jobs = link.forecast.due(now).filter(|job| rival.is_none_or(|rival| job.deadline <= rival.max(first)));
            Some((first, self.airtime(link, own, grant, jobs.map(|job| job.bytes).sum())))
        };
        let use_for_more = granted().filter(|(link, ..)| link.forecast.excess > 0.0);
        let use_for_more =
            use_for_more.map(|(link, own, grant)| self.airtime(link, own, grant, link.forecast.excess)).max();
        let is_wanted = rival.is_some() || waiting().any(|forecast| forecast.excess > 0.0);

        let (length, served) = match (granted().filter_map(need).min(), use_for_more) {
            (Some((deadline, urgent)), _) if is_wanted => {
                // Links that need little more stay on, and so save a period of their own.
                let needs = granted().filter_map(need).map(|(_, need)| need);
                (needs.filter(|&need| need <= urgent + worthwhile).fold(urgent, Nanos::max), Some(deadline))
            }
            (Some((deadline, _)), more) => {
                let longest = granted().filter_map(need).map(|(_, need)| need).chain(more).max().unwrap_or_default();
                (longest, more.is_none().then_some(deadline))
            }
            (None, _) if rival.is_some() => (worthwhile, None),
            (None, Some(more)) => (more, None),
            (None, None) if self.rules.cbap_share.is_some() => {
                let releases = self.links.iter().filter_map(|link| link.forecast.next(now));
                let quiet = releases.map(|job| (job.release - now).max(worthwhile)).min().unwrap_or(view.left);
                return Period::contention(if is_wanted { quiet.min(self.rules.slot) } else { quiet });
            }
            (None, None) if waiting().next().is_none() => (self.rules.slot, None),
            (None, None) => (Nanos(self.rules.slot.0 / SPARE_PARTS).max(worthwhile), None),
        };
        let least = granted().map(|(link, own, grant)| self.airtime(link, own, grant, 0.0)).max().unwrap_or_default();
        Period::service(length.min(until_release(served)).max(least).min(self.rules.slot))
    }

    /// Before contention: a period in which the first link that has had none aligns its beams.
    pub fn alignment(&self, view: &View<'_>) -> Option<Plan> {
        let (link, own) = self.links.iter().zip(view.candidates).find(|(link, _)| link.aligned_for.is_none())?;
        let period = Period::alignment(self.alignment_time(link, own, &own.best));
        Some(Plan { period: Some(period), ..std::iter::once(own.best).collect() })
    }

    /// The links that may contend, each on the beams of its latest period. Nothing is planned for them.
    pub fn contenders(&self) -> impl Iterator<Item = Grant> {
        self.links.iter().filter_map(|link| Some(Grant { planned_bps_hz: 0.0, ..link.aligned_for? }))
    }

    /// Takes what a plan should carry off the forecasts. Contention is not counted on.
    pub fn charge(&mut self, view: &View<'_>, plan: &Plan) {
        let Some(period) = plan.period else { return };
        if period.is_contention() {
            return self.owed_cbap = self.owed_cbap - period.length;
        }
        for (place, grant) in plan.grants.iter().filter_map(|grant| Some((view.place(grant.link)?, grant))) {
            let (link, own) = (&self.links[place], &view.candidates[place]);
            let (opening, speed) = (self.airtime(link, own, grant, 0.0), self.speed(link, own, grant));
            let link = &mut self.links[place];
            link.aligned_for = Some(*grant);
            if period.is_service() {
                link.forecast.serve(view.start + opening..view.start + period.length, speed);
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
