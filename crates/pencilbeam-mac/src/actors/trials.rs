//! The coordinator's side of the trials that a reactive scheduler asks for.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Degrees, LinkId};
use pencilbeam_schedule::{Grant, Report, ScheduleError, Trial, View};

use crate::radio::{Heard, Off, Radio};
use crate::{Detail, Frame, Rules, Survey, TrialCall};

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

    /// The timetable for a trial that is called now.
    pub fn call(
        &mut self,
        trial: Trial,
        view: &View<'_>,
        rules: &Rules,
        now: Time,
    ) -> Result<TrialCall, ScheduleError> {
        self.called += 1;
        if self.called > Self::MOST {
            return Err(ScheduleError::Other(format!("more than {} trials in one superframe", Self::MOST).into()));
        }
        let grants = view.check(trial.grants.into_iter().collect())?.grants;
        let ends = |grant: &Grant| Some((grant.link, view.candidates[view.place(grant.link)?].ends));
        let members: Vec<_> = grants.iter().filter_map(ends).collect();
        let unaligned =
            || grants.iter().filter(|grant| self.aligned.get(&grant.link) != Some(&(grant.tx_beam, grant.rx_beam)));
        let sweep = |grant: &Grant| {
            rules.sweep_time(rules.beams(grant.link).most_pilots(grant.tx_beam, grant.rx_beam)) + rules.gap()
        };
        let mut call = TrialCall {
            superframe: view.superframe,
            grants: Arc::clone(&grants),
            sweeping: unaligned().map(|grant| grant.link).collect(),
            sweeps_at: Time::ZERO,
            survey: Survey::plan(
                &members,
                &members,
                if trial.wants_inr { Detail::Inr } else { Detail::Sinr },
                None,
                rules,
            ),
        };
        call.sweeps_at = now + rules.broadcast_time(call.bytes());
        call.survey.probes_at = call.sweeps_at + unaligned().map(sweep).max().unwrap_or(Nanos::ZERO);
        Ok(call)
    }

    /// Collects the reports. A link counts as aligned once its receiver has said that it heard its probe.
    pub async fn hear(&mut self, radio: &mut Radio, call: &TrialCall) -> Result<Vec<Arc<Report>>, Off> {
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
