//! How long a period lasts, once the scheduler has chosen its links.

use pencilbeam_kernel::{Nanos, Time};

use super::link::LinkPlan;
use super::{DemandPlanner, WORTHWHILE};
use crate::{Period, Plan, View};

/// Without contention, time that nobody needs goes round the links in periods of one such part of a slot.
const SPARE_PARTS: u64 = 5;

impl DemandPlanner {
    /// The period for a plan that names none.
    pub fn period_for(&self, view: &View<'_>, plan: &Plan) -> Period {
        let (now, slot, worthwhile) = (view.start, self.rules.slot, self.overhead * WORTHWHILE);
        let links = || self.links.iter().zip(view.candidates).map(|(link, own)| (link, own, plan.grant(own.link)));
        let granted = || links().filter_map(|(link, own, grant)| Some((link, own, grant?)));
        let waiting = || links().filter(|(.., grant)| grant.is_none()).map(|(link, ..)| link);
        let rival = waiting().filter_map(|link| link.forecast.due_by(now)).min();
        let is_wanted = rival.is_some() || waiting().any(LinkPlan::wants_more);

        // Each granted link that is due: its deadline, and the time for those of its jobs that come before any rival's.
        let needs = granted().filter_map(|(link, own, grant)| {
            let first = link.forecast.due_by(now)?;
            let jobs = link.forecast.due(now).filter(|job| rival.is_none_or(|rival| job.deadline <= rival.max(first)));
            Some((first, link.airtime(own, grant, jobs.map(|job| job.bytes).sum())))
        });
        let needs: Vec<_> = needs.collect();
        let wanting = granted().filter(|(link, ..)| link.wants_more());
        let more = wanting.map(|(link, own, grant)| link.airtime(own, grant, link.forecast.excess)).max();
        let lengths = || needs.iter().map(|&(_, need)| need);

        let (length, served) = match (needs.iter().min(), more) {
            // Links that need little more stay on, and so save a period of their own.
            (Some(&(deadline, urgent)), _) if is_wanted => {
                (lengths().filter(|&need| need <= urgent + worthwhile).fold(urgent, Nanos::max), Some(deadline))
            }
            (Some(&(deadline, _)), _) => {
                (lengths().fold(more.unwrap_or_default(), Nanos::max), more.is_none().then_some(deadline))
            }
            // The scheduler has passed over a flow that is due. It is asked again, but the later the more often it has.
            (None, _) if rival.is_some() => {
                let released = waiting().filter_map(|link| link.forecast.due(now).next()).map(|job| job.release).min();
                let length = released.map_or(worthwhile, |released| worthwhile.max(now - released));
                if more.is_none() && self.rules.cbap_share.is_some() {
                    return Period::contention(length.min(slot));
                }
                (length, None)
            }
            (None, Some(more)) => (more, None),
            (None, None) if self.rules.cbap_share.is_some() => {
                let quiet = self.until_release(self.links.iter(), view, None);
                return Period::contention(if is_wanted { quiet.min(slot) } else { quiet });
            }
            (None, None) if waiting().next().is_none() => (slot, None),
            (None, None) => (Nanos(slot.0 / SPARE_PARTS).max(worthwhile), None),
        };
        let least = granted().map(|(link, own, grant)| link.airtime(own, grant, 0.0)).max().unwrap_or_default();
        Period::service(length.min(self.until_release(waiting(), view, served)).max(least).min(slot))
    }

    /// The time until one of these links has a job that is more urgent than the deadline being `served`.
    fn until_release<'a>(
        &self,
        links: impl Iterator<Item = &'a LinkPlan>,
        view: &View<'_>,
        served: Option<Time>,
    ) -> Nanos {
        let jobs = links.filter_map(|link| link.forecast.next(view.start));
        let urgent = jobs.filter(|job| served.is_none_or(|served| job.deadline < served));
        urgent.map(|job| (job.release - view.start).max(self.overhead * WORTHWHILE)).min().unwrap_or(view.left)
    }
}
