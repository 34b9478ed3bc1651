//! One candidate in the superframe under way, and the airtime that its bytes take.

use pencilbeam_kernel::Nanos;

use super::PeriodRules;
use super::forecast::Forecast;
use crate::{Backlog, Candidate, Flow, Grant};

/// Time is reserved for this share of a link's rate, which leaves room for a few retries.
const USABLE: f64 = 0.96;
/// A period has room for one more packet, which pays for the headers of a burst that is far from full.
const SPARE_BYTES: f64 = 1500.0;
/// A flow without a deadline bears interference down to this share of its rate, since it can make up for that later.
const BEARABLE: f64 = 0.5;
/// A measured rate counts down to this share of the planned one. A link that was blocked may be clear by now.
const LEAST_OF_PLAN: f64 = 0.125;

pub(super) struct LinkPlan {
    rules: PeriodRules,
    pub flow: Option<Flow>,
    /// If its flow is admitted: the time reserved for it, over what its mean rate needs.
    pub headroom: Option<f64>,
    /// Whether it has its periods to itself, and whether it had in the superframe before.
    pub is_alone: bool,
    was_alone: bool,
    /// The payload rate that it has lately had, in Mb/s.
    measured_mbps: Option<f64>,
    was_unaligned: bool,
    pub forecast: Forecast,
    /// The grant of its latest period.
    pub aligned_for: Option<Grant>,
}

impl LinkPlan {
    /// A link that has said nothing yet counts as saturated.
    pub fn new(rules: PeriodRules, backlog: Option<&Backlog>, was_alone: bool) -> LinkPlan {
        let (flow, measured_mbps) = backlog.map_or((None, None), |backlog| (backlog.flow, backlog.service_mbps));
        let was_unaligned = backlog.is_some_and(|backlog| backlog.unaligned);
        let is_saturated = backlog.is_none_or(|backlog| backlog.saturated);
        let forecast = Forecast::best_effort(if is_saturated { f64::INFINITY } else { 0.0 });
        LinkPlan {
            rules,
            flow,
            headroom: None,
            is_alone: false,
            was_alone,
            measured_mbps,
            was_unaligned,
            forecast,
            aligned_for: None,
        }
    }

    /// Whether it has a use for time beyond its jobs.
    pub fn wants_more(&self) -> bool {
        self.forecast.excess > 0.0
    }

    /// Whether its flow has lately lost periods, or more of its planned rate than it can bear.
    pub fn is_disturbed(&self, own: &Candidate) -> bool {
        let Some(flow) = self.flow else { return false };
        let bearable = if flow.deadline.is_some() { USABLE } else { BEARABLE };
        self.was_unaligned || self.measured_mbps.is_some_and(|mbps| mbps < bearable * self.planned_mbps(own, &own.best))
    }

    /// The rate while its data flows.
    fn planned_mbps(&self, own: &Candidate, grant: &Grant) -> f64 {
        let data_share = own.beams.data_share(grant.tx_beam, grant.rx_beam).max(f64::MIN_POSITIVE);
        grant.planned_bps_hz / data_share * self.rules.bandwidth_hz / 1e6
    }

    /// The payload that it carries in a nanosecond, in bytes.
    pub fn speed(&self, own: &Candidate, grant: &Grant) -> f64 {
        let planned_mbps = self.planned_mbps(own, grant);
        // What it had among others says nothing of what it will have alone.
        let measured_mbps = self.measured_mbps.filter(|_| self.was_alone || !self.is_alone);
        let mbps = measured_mbps.map_or(planned_mbps, |mbps| mbps.max(LEAST_OF_PLAN * planned_mbps));
        (USABLE * mbps.min(planned_mbps) / 8e3).max(f64::MIN_POSITIVE)
    }

    /// It may have to search in its first period, and whenever its beamwidths change.
    pub fn alignment_time(&self, own: &Candidate, grant: &Grant) -> Nanos {
        let widths = |grant: &Grant| [grant.tx_beam, grant.rx_beam];
        let must_search = self.aligned_for.as_ref().map(widths) != Some(widths(grant));
        own.beams.alignment_times(grant, self.rules.slot)[usize::from(must_search)]
    }

    /// The length of its next period, if that is to carry so many bytes.
    pub fn airtime(&self, own: &Candidate, grant: &Grant, bytes: f64) -> Nanos {
        self.alignment_time(own, grant) + self.sending_time(own, grant, bytes)
    }

    /// The same on its best beams, once it need only track them.
    pub fn usual_airtime(&self, own: &Candidate, bytes: f64) -> Nanos {
        own.beams.alignment_times(&own.best, self.rules.slot)[0] + self.sending_time(own, &own.best, bytes)
    }

    fn sending_time(&self, own: &Candidate, grant: &Grant, bytes: f64) -> Nanos {
        self.rules.burst_overhead + Nanos(((bytes + SPARE_BYTES) / self.speed(own, grant)).ceil().min(1e18) as u64)
    }
}
