//! What a reactive scheduler learnt from its trials, and why that kept a link out.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, TrialCall};
use pencilbeam_radio::{Db, LinkId};
use pencilbeam_run::describe::figure;
use pencilbeam_scenario::SchedulerName;
use pencilbeam_schedule::{Candidate, Grant, Plan, Report};

use super::explanation::level;
use super::reason::Verdict;
use super::superframe::Mishap;
use super::{Reason, Superframe, Trial, TrialMember};

/// One trial, and the linear SINRs that reached the coordinator.
pub(super) struct Tried {
    call: Arc<TrialCall>,
    time: Time,
    sinrs: BTreeMap<LinkId, f64>,
}

impl Tried {
    pub fn new(call: &Arc<TrialCall>, time: Time) -> Tried {
        Tried { call: Arc::clone(call), time, sinrs: BTreeMap::new() }
    }

    pub fn hear(&mut self, report: &Report) {
        let others = report.inr.len() + 1 == self.call.grants.len();
        let summed = report.snr.filter(|_| others).map(|snr| snr / report.inr.iter().fold(1.0, |sum, inr| sum + inr.1));
        self.sinrs.extend(report.sinr.or(summed).map(|sinr| (report.link, sinr)));
    }
}

impl Superframe {
    fn trial_of(&self, link: LinkId) -> Option<(usize, &Tried)> {
        self.trials.iter().enumerate().find(|(_, trial)| trial.call.grant(link).is_some())
    }

    pub(super) fn first_trial(&self, link: LinkId, plan: &Plan) -> Option<Trial> {
        let (number, trial) = self.trial_of(link)?;
        let member = |&Grant { link, .. }| {
            let (sinr, granted) = (trial.sinrs.get(&link).copied(), plan.grant(link).is_some());
            TrialMember { link: self.name(link), reported: sinr.is_some(), sinr_db: sinr.and_then(level), granted }
        };
        Some(Trial { number, time: trial.time, members: trial.call.grants.iter().map(member).collect() })
    }

    /// Why STDMA or FlashLinQ left a candidate out. `None` if a granted link had its device.
    pub(super) fn refusal(&self, own: &Candidate, plan: &Plan) -> Option<Verdict> {
        let by_threshold = self.setting.builtin_scheduler() == Some(SchedulerName::FlashLinq);
        let threshold = Db(self.setting.scenario.mac().flashlinq_sinr_db);
        let Some((number, trial)) = self.trial_of(own.link) else {
            let snr = Db::from_linear(snr_alone(own));
            if by_threshold && snr.0 < threshold.0 {
                let because = format!("even alone its SNR would be {snr:.2}, under the threshold of {threshold:.2}");
                return Some((Reason::Refused, format!("It was refused: {because}.")));
            }
            let is_free = !self.conflicts(own.link, plan).iter().any(|conflict| conflict.granted);
            return is_free.then(|| (Reason::NotTried, "The superframe had no time left for its trial.".into()));
        };
        let worst = trial.sinrs.iter().min_by(|a, b| a.1.total_cmp(b.1));
        let because = if let Some(silent) =
            trial.call.grants.iter().find(|grant| !trial.sinrs.contains_key(&grant.link))
        {
            format!("no SINR came from {}{}", self.name(silent.link), self.upset(trial))
        } else if let Some((&link, &sinr)) = worst.filter(|_| by_threshold) {
            let (name, sinr) = (self.name(link), Db::from_linear(sinr));
            format!("{name} reported an SINR of {sinr:.2}, under the threshold of {threshold:.2}")
        } else {
            let (with_it, without) = (self.total(&trial.sinrs), self.total(&self.before(number, own.link)));
            let unit = if self.priority(own.link, 0).is_some() { "weighted by priority" } else { "bit/s/Hz" };
            format!("the total rate was {} with it, against {} without it ({unit})", figure(with_it), figure(without))
        };
        Some((Reason::Refused, format!("Trial {number}, at {}, refused it: {because}.", trial.time)))
    }

    /// The SINRs of a trial's other members when the last of them was admitted. The first had no trial.
    fn before(&self, number: usize, link: LinkId) -> BTreeMap<LinkId, f64> {
        let others = || self.trials[number].call.grants.iter().map(|grant| grant.link).filter(|&other| other != link);
        let admission = self.trials[..number]
            .iter()
            .find(|trial| trial.sinrs.keys().copied().eq(others()) && trial.sinrs.len() == trial.call.grants.len());
        let alone = || others().filter_map(|link| Some((link, snr_alone(self.candidate(link)?)))).collect();
        admission.map_or_else(alone, |trial| trial.sinrs.clone())
    }

    fn total(&self, sinrs: &BTreeMap<LinkId, f64>) -> f64 {
        let rate = |(&link, &sinr): (&LinkId, &f64)| {
            let Candidate { beams, best, .. } = self.candidate(link)?;
            Some(
                self.priority(link, 0).unwrap_or(1.0)
                    * beams.data_share(best.tx_beam, best.rx_beam)
                    * beams.rate_bps_hz(sinr),
            )
        };
        sinrs.iter().filter_map(rate).sum()
    }

    /// What went wrong in a trial, as the end of a sentence.
    fn upset(&self, trial: &Tried) -> String {
        let ends: Vec<_> = trial.call.grants.iter().flat_map(|grant| Actor::ends(grant.link)).collect();
        let during = |mishap| match mishap {
            Mishap::Lost(.., time) => (trial.time..=trial.call.survey.end()).contains(&time),
            Mishap::OffSince(time) => time <= trial.call.survey.end(),
        };
        self.first(&ends, during).map(|(_, cause)| format!(", because {cause}")).unwrap_or_default()
    }
}

fn snr_alone(Candidate { beams, snr, best, .. }: &Candidate) -> f64 {
    beams.snr(*snr, best.tx_beam, best.rx_beam, best.power)
}
