//! Filling a superframe's time for data, one slot after another.

use std::collections::BTreeSet;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::LinkId;
use pencilbeam_schedule::{
    Candidate, ConflictGraph, DemandPlanner, Objective, Period, PeriodKind, Plan, ScheduleError, View,
};

use super::restrictions::Restrictions;
use super::withholding::Withholding;
use super::{Coordinator, Stop};
use crate::allocation::AllocationSize;
use crate::{Access, Allocation, Decision, MAX_SLOTS};

impl Coordinator {
    /// When the slots can begin, after a grant of this size that is sent at `now`.
    ///
    /// Periods are placed by the arrivals that they serve, so they begin no earlier than was assumed in planning them.
    pub(super) fn slots_at(&self, now: Time, grant_bytes: u64, copies: u32) -> Time {
        let assumed = self.demand.as_ref().map(|_| self.rules.broadcast_time(self.last_grant_bytes, self.most_copies));
        now + self.rules.broadcast_time(grant_bytes, copies).max(assumed.unwrap_or_default())
    }

    /// The time for data after such a grant.
    pub(super) fn data_time(&self, now: Time, grant_bytes: u64) -> Nanos {
        let (rules, slots_at) = (&self.rules, self.slots_at(now, grant_bytes, self.most_copies));
        let fitting = self.superframe_end().map(|end| end - slots_at - rules.gap());
        fitting.into_iter().fold(rules.slot * rules.slots.into(), Nanos::min)
    }

    /// Admits flows, and ranks the candidates for the superframe as a whole.
    pub(super) fn begin_slots(
        &mut self,
        decision: &mut Decision,
        candidates: &mut [Candidate],
        graph: &ConflictGraph,
        now: Time,
    ) {
        let (start, length) = (self.slots_at(now, 0, self.most_copies), self.data_time(now, 0));
        let end = self.superframe_end().unwrap_or(start + length);
        if let Some(demand) = &mut self.demand {
            decision.refused = demand.begin(candidates, graph, self.current.1..end, start..start + length);
        }
        self.rank(candidates, start);
    }

    fn rank(&mut self, candidates: &mut [Candidate], start: Time) {
        self.priorities.rank(candidates);
        self.demand.iter_mut().for_each(|demand| demand.rank_for_rest(candidates, start));
    }

    /// Asks for one slot after another, while the next would fit even if it granted as many links as can be.
    pub(super) fn fill_slots(
        &mut self,
        decision: &mut Decision,
        candidates: &mut [Candidate],
        graph: &ConflictGraph,
        now: Time,
    ) -> Result<(), Stop> {
        let is_ranked = self.rules.access != Access::Contention
            && (self.rules.objective != Objective::SumRate || self.demand.is_some() || self.routes.is_some());
        let restrict = |cluster: &super::Cluster| cluster.restrictions(self.current, candidates);
        let restrictions = self.cluster.as_ref().map_or_else(Restrictions::default, restrict);
        let least = self.demand.as_ref().map_or(self.rules.slot, DemandPlanner::worthwhile);
        let senders = self.demand.as_ref().map_or(0, |_| most_at_once(candidates));
        let (first_start, links) = (self.slots_at(now, 0, self.most_copies), candidates.len());
        let has_room = |coordinator: &Coordinator, size: &AllocationSize, spent: Nanos| {
            let (more_bytes, shortest) = match &coordinator.demand {
                Some(demand) => (size.most_for(senders), demand.shortest()),
                None => (Allocation::run_bytes(links), coordinator.rules.slot),
            };
            coordinator.data_time(now, size.bytes() + more_bytes) - spent >= shortest
        };
        let (mut size, mut spent, mut deferred) = (AllocationSize::new(self.rules.frame_format), Nanos::ZERO, None);
        for slot in 0.. {
            if !has_room(self, &size, spent) {
                break;
            }
            self.demand.iter().for_each(|demand| demand.rank_by_deadline(candidates));
            let routes = self.routes.as_ref().filter(|_| self.rules.access != Access::Contention);
            let waiting = routes.map(|routes| routes.waiting(candidates)).unwrap_or_default();
            let withholding = Withholding::new(candidates, &restrictions, &waiting, (first_start + spent, least));
            let mut view = self.view(candidates, graph, slot, now);
            (view.start, view.left) = (first_start + spent, self.data_time(now, size.bytes()) - spent);
            let mut plan = self
                .plan_slot(&view, decision.slots.last(), &mut deferred, &withholding)
                .map_err(|error| Stop::failed(&view, error))?;
            let longest = withholding.longest(&plan).unwrap_or(Nanos(u64::MAX));
            // It plans again as soon as a link is let in, unless that would leave too little of this period.
            let release = withholding
                .until_release()
                .filter(|_| plan.period.is_some_and(|own| own.kind != PeriodKind::Alignment));
            let release = release.map(|time| if plan.grants.is_empty() { time } else { time.max(least) });
            plan.period
                .iter_mut()
                .for_each(|period| period.length = release.into_iter().fold(period.length.min(longest), Nanos::min));
            let withheld = withholding.links.iter().filter(|(link, _)| plan.grant(**link).is_none());
            decision.withheld.extend(withheld.map(|(&link, &why)| (slot, link, why)));
            size.push(&plan.grants, plan.period);
            let is_last =
                slot + 1 == MAX_SLOTS || !has_room(self, &size, spent + plan.period_or(self.rules.slot).length);
            if let Some(period) = plan.period.as_mut().filter(|_| is_last) {
                period.length = longest.min(self.data_time(now, size.bytes()) - spent);
                size.set_latest(*period);
            }
            spent += plan.period_or(self.rules.slot).length;
            if plan.period.is_none_or(Period::is_service) {
                self.explaining.slot(&*self.scheduler, &view, &plan, decision);
            }
            decision.urgent.extend(self.rules.reserves().then(|| view.most_urgent().map(|own| own.link)));
            self.demand.iter_mut().for_each(|demand| demand.charge(&view, &plan));
            if is_ranked {
                decision.priorities.push(priorities(candidates));
                self.priorities.charge(&plan);
                self.rank(candidates, first_start + spent);
            }
            self.routes.iter_mut().for_each(|routes| routes.charge(&plan));
            decision.slots.push(plan);
            if is_last && self.demand.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// The scheduler's plan with its period, or a period that must come first. `deferred` holds what was put off so.
    fn plan_slot(
        &mut self,
        view: &View<'_>,
        last: Option<&Plan>,
        deferred: &mut Option<Plan>,
        withholding: &Withholding,
    ) -> Result<Plan, ScheduleError> {
        let set_aside = self.demand.as_ref().and_then(|demand| demand.set_aside(view));
        let is_own = set_aside.is_some();
        let plan = match set_aside.or_else(|| deferred.take()) {
            Some(plan) => plan,
            None => match (self.scheduler.schedule(view)?, last) {
                (plan, Some(last)) if plan == *last && !plan.is_contention() => last.clone(),
                (plan, _) => view.check(plan)?,
            },
        };
        self.check_period(&plan).map_err(ScheduleError::BadPeriod)?;
        let plan = withholding.strip(plan, view);
        let Some(demand) = &self.demand else { return Ok(plan) };
        let period = plan.period.unwrap_or_else(|| {
            // So many short periods must not use up the slots that a grant can list.
            let mut period = demand.period_for(view, &plan);
            period.length = period.length.max(Nanos(view.left.0 / u64::from(MAX_SLOTS - view.slot) / 2));
            period
        });
        if !period.is_contention() {
            return Ok(with_period(plan, period));
        }
        if let Some((grant, alignment)) = demand.alignment(view, |link| withholding.is_free(link)) {
            if plan.is_contention() && !is_own {
                *deferred = Some(plan);
            }
            return Ok(with_period([grant].into_iter().collect(), alignment));
        }
        Ok(with_period(demand.contenders().filter(|grant| withholding.is_free(grant.link)).collect(), period))
    }

    fn check_period(&self, plan: &Plan) -> Result<(), &'static str> {
        match (plan.period.map(|period| period.kind), self.rules.access) {
            (Some(_), _) if self.demand.is_none() => {
                Err("a plan may name its period only under the objective \"demand\", or with mac.access \"hybrid\"")
            }
            (Some(PeriodKind::Contention), Access::Scheduled) => Err("contention needs mac.access \"hybrid\""),
            (None | Some(PeriodKind::Service), Access::Contention) => {
                Err("with mac.access \"contention\" there are no service periods to grant; use \"hybrid\"")
            }
            _ => Ok(()),
        }
    }
}

/// Takes this much time off the start of some periods, so that the rest keep their times although the first begins later.
pub(super) fn trim_start(decision: &mut Decision, mut time: Nanos) {
    for (slot, plan) in decision.slots.iter_mut().enumerate() {
        if time > Nanos::ZERO && slot == decision.untrimmed.len() {
            decision.untrimmed.push(plan.clone());
        }
        let Some(period) = plan.period.as_mut().filter(|_| time > Nanos::ZERO) else { break };
        (period.length, time) = (period.length - time, time - period.length);
        if period.length == Nanos::ZERO {
            plan.grants = Default::default();
        }
    }
}

pub(super) fn priorities(candidates: &[Candidate]) -> Vec<(LinkId, f64)> {
    candidates.iter().map(|candidate| (candidate.link, candidate.priority)).collect()
}

/// No rate is planned outside service periods.
fn with_period(mut plan: Plan, period: Period) -> Plan {
    if !period.is_service() {
        let mut grants = plan.grants.to_vec();
        grants.iter_mut().for_each(|grant| grant.planned_bps_hz = 0.0);
        plan.grants = grants.into();
    }
    plan.period = Some(period);
    plan
}

/// No more links than this can share a slot, since each needs two devices of its own.
fn most_at_once(candidates: &[Candidate]) -> usize {
    let devices = |end: fn(&Candidate) -> _| candidates.iter().map(end).collect::<BTreeSet<_>>().len();
    devices(|candidate| candidate.ends.tx).min(devices(|candidate| candidate.ends.rx))
}
