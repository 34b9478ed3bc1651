//! Trials in which links sweep the beams that the coordinator has in mind for them, and the airtime that these may take.

use std::collections::BTreeSet;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::Ends;
use pencilbeam_schedule::{Grant, SweepRequest};

use super::Coordinator;
use super::trials::Trials;
use crate::radio::{Off, Radio};
use crate::{Allocation, Beacon, Detail, Rules, TrialCall};

/// Beyond time that would be idle, training may take one part in this many.
const TIME_PARTS: u64 = 100;

/// The most trials in a superframe.
const MOST_TRIALS: usize = 64;

/// The airtime that training may still take from the slots.
pub(super) struct Allowance {
    /// A token bucket, kept as the time at which it will be full again.
    repaid_at: Time,
    /// The size of the bucket. It starts full.
    most: Nanos,
}

impl Allowance {
    pub fn new(rules: &Rules) -> Allowance {
        Allowance { repaid_at: Time::ZERO, most: rules.slot * u64::from(rules.slots / 8).max(1) }
    }

    /// Says whether it could pay. A full bucket pays any cost, so that a long trial is not put off for ever.
    fn pay(&mut self, cost: Nanos, now: Time) -> bool {
        let owed = Nanos((self.repaid_at - now).0 / TIME_PARTS);
        let can_pay = owed + cost.min(self.most) <= self.most;
        if can_pay {
            self.repaid_at = self.repaid_at.max(now) + cost * TIME_PARTS;
        }
        can_pay
    }
}

impl Coordinator {
    /// Holds trials for as long as some link would gain from one and there is time. A link that fails one sits out.
    pub(super) async fn train_beams(
        &mut self,
        radio: &mut Radio,
        beacon: &Beacon,
        trials: &mut Trials,
    ) -> Result<(), Off> {
        let mut silent = BTreeSet::new();
        for _ in 0..MOST_TRIALS {
            let (mut requests, mut busy) = (self.registry.sweep_requests(beacon), BTreeSet::new());
            requests.retain(|(grant, ends, _)| {
                let is_free = !silent.contains(&grant.link) && !busy.contains(&ends.tx) && !busy.contains(&ends.rx);
                busy.extend([ends.tx, ends.rx].into_iter().filter(|_| is_free));
                is_free
            });
            let Some(call) = self.afford(&requests, beacon, trials, radio) else { break };
            silent.extend(call.grants.iter().map(|grant| grant.link));
            self.announced_until = call.survey.end();
            for report in trials.hold(radio, call).await? {
                if self.registry.file_sweep(&report, beacon.superframe) {
                    silent.remove(&report.link);
                }
            }
        }
        Ok(())
    }

    /// A trial of all these links if it costs the slots nothing, or else of as many urgent ones as can be paid for.
    fn afford(
        &mut self,
        requests: &[(Grant, Ends, SweepRequest)],
        beacon: &Beacon,
        trials: &Trials,
        radio: &Radio,
    ) -> Option<TrialCall> {
        let now = radio.now();
        let urgent = requests.iter().filter(|(_, _, request)| request.is_urgent).count();
        let halves = std::iter::successors(Some(urgent), |count| Some(count / 2));
        let grant_bytes = self.last_grant_bytes + Allocation::run_bytes(beacon.links.len());
        for count in std::iter::once(requests.len()).chain(halves).take_while(|&count| count > 0) {
            let mut members: Vec<_> = requests[..count].iter().map(|&(grant, ends, _)| (grant, ends)).collect();
            members.sort_by_key(|(grant, _)| grant.link);
            let call = trials.timetable(&members, Detail::Snr, beacon.superframe, (&self.rules, &self.registry), radio);
            let end = call.survey.end();
            let slots_from = |time| (1..=self.rules.slots).rfind(|&slots| self.fits(time, grant_bytes, slots));
            let cost = match self.rules.superframe {
                Some(_) if self.demand.is_some() => self.data_time(now, 0) - self.data_time(end, 0),
                Some(_) => self.rules.slot * (slots_from(now).unwrap_or(0) - slots_from(end).unwrap_or(0)).into(),
                None => end - now,
            };
            if self.has_time_for_trial(end, beacon.links.len())
                && (cost == Nanos::ZERO || count <= urgent && self.allowance.pay(cost, now))
            {
                return Some(call);
            }
        }
        None
    }
}
