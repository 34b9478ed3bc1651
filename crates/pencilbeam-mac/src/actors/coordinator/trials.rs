//! The coordinator's side of trials: those of beam training, and those that a reactive scheduler asks for.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Degrees, Ends, LinkId};
use pencilbeam_schedule::{Grant, Report, ScheduleError, Trial, View};

use super::registry::Registry;
use crate::radio::{Off, Radio};
use crate::signal::{Heard, Recipients};
use crate::sizes::ReportSize;
use crate::{Detail, Frame, Phase, Rules, Survey, TrialCall};

/// The trials of one superframe.
#[derive(Default)]
pub(super) struct Trials {
    /// The widths at which each link has aligned. They hold until the slots begin.
    aligned: BTreeMap<LinkId, (Degrees, Degrees)>,
    called: u32,
}

impl Trials {
    /// Twice the most links, which is more than any built-in scheduler asks for.
    const MOST: u32 = 20_000;

    /// The timetable for a scheduler's trial that is called now.
    pub fn call(
        &mut self,
        trial: Trial,
        view: &View<'_>,
        (rules, registry): (&Rules, &Registry),
        radio: &Radio,
    ) -> Result<TrialCall, ScheduleError> {
        self.called += 1;
        if self.called > Self::MOST {
            return Err(ScheduleError::Other(format!("more than {} trials in one superframe", Self::MOST).into()));
        }
        let grants = view.check(trial.grants.into_iter().collect())?.grants;
        let ends = |grant: &Grant| Some((*grant, view.candidates[view.place(grant.link)?].ends));
        let members: Vec<_> = grants.iter().filter_map(ends).collect();
        let detail = if trial.wants_inr { Detail::Inr } else { Detail::Sinr };
        Ok(self.timetable(&members, detail, view.superframe, (rules, registry), radio))
    }

    /// The timetable for these grants, which are in link order. In beam training every link sweeps.
    pub fn timetable(
        &self,
        members: &[(Grant, Ends)],
        detail: Detail,
        superframe: u64,
        (rules, registry): (&Rules, &Registry),
        radio: &Radio,
    ) -> TrialCall {
        let is_training = detail == Detail::Snr;
        let grants: Arc<[Grant]> = members.iter().map(|&(grant, _)| grant).collect();
        let is_aligned = |grant: &Grant| self.aligned.get(&grant.link) == Some(&(grant.tx_beam, grant.rx_beam));
        let unaligned = || grants.iter().filter(|grant| is_training || !is_aligned(grant));
        let sweep = |grant: &Grant| {
            registry.beams(grant.link).map_or(Nanos::ZERO, |beams| rules.trial_alignment_time(beams, grant))
        };
        let links: Vec<_> = members.iter().map(|&(grant, ends)| (grant.link, ends)).collect();
        let mut call = TrialCall {
            superframe,
            grants: Arc::clone(&grants),
            sweeping: unaligned().map(|grant| grant.link).collect(),
            sweeps_at: Time::ZERO,
            sweep_ends: if rules.measures_beams { unaligned().map(|_| Time::ZERO).collect() } else { Vec::new() },
            survey: Survey::plan(
                &links,
                [&links, &[]],
                &registry.masked(rules),
                detail,
                None,
                ReportSize { has_sweep: is_training, ..ReportSize::default() },
                rules,
            ),
        };
        let copies = radio.copies(&Recipients::Links(call.survey.reporters.to_vec()));
        call.sweeps_at = radio.now() + rules.broadcast_time(call.bytes(rules.frame_format), copies);
        call.survey.probes_at = call.sweeps_at + unaligned().map(sweep).max().unwrap_or(Nanos::ZERO);
        let mut end = call.sweeps_at;
        for (turn_end, grant) in call.sweep_ends.iter_mut().zip(unaligned()) {
            end += sweep(grant);
            (*turn_end, call.survey.probes_at) = (end, end);
        }
        call
    }

    /// Calls a trial and collects its reports. A link counts as aligned once its receiver says that it heard its probe.
    pub async fn hold(&mut self, radio: &mut Radio, call: TrialCall) -> Result<Vec<Arc<Report>>, Off> {
        let call = Arc::new(call);
        radio.announce(call.superframe, Phase::Trial, radio.now()..call.survey.end());
        radio.send(Recipients::Links(call.survey.reporters.to_vec()), Frame::Trial(Arc::clone(&call)));
        let mut reports = Vec::new();
        while let Some(heard) = radio.recv_until(call.survey.end()).await? {
            if let Heard::Frame(Frame::Report(report)) = heard {
                reports.push(report);
            }
        }
        for link in &call.sweeping {
            self.aligned.remove(link);
        }
        let heard = reports.iter().filter(|report| report.snr.is_some()).filter_map(|report| call.grant(report.link));
        self.aligned.extend(heard.map(|grant| (grant.link, (grant.tx_beam, grant.rx_beam))));
        Ok(reports)
    }
}
