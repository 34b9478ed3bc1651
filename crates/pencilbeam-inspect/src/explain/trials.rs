//! The trials of a reactive scheduler.

use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, TrialCall};
use pencilbeam_radio::LinkId;
use pencilbeam_schedule::{self as schedule, Plan, TrialRecord};

use super::explanation::level;
use super::fault::Fault;
use super::{Superframe, Trial, TrialMember};

/// One trial, and the SINRs that reached the coordinator.
pub(super) struct RecordedTrial {
    call: Arc<TrialCall>,
    /// Its priorities and its fault are not known until the superframe is over.
    pub record: TrialRecord,
}

impl RecordedTrial {
    pub fn new(call: &Arc<TrialCall>, time: Time) -> RecordedTrial {
        RecordedTrial {
            call: Arc::clone(call),
            record: TrialRecord::new(time, call.grants.iter().map(|grant| (grant.link, 1.0))),
        }
    }
}

impl Superframe {
    pub(super) fn first_trial(&self, link: LinkId, plan: &Plan) -> Option<Trial> {
        let (number, trial) = self.trials.iter().enumerate().find(|(_, trial)| trial.record.includes(link))?;
        let member = |&schedule::TrialMember { link, sinr, .. }| TrialMember {
            link: self.name(link),
            reported: sinr.is_some(),
            sinr_db: sinr.and_then(level),
            granted: plan.grant(link).is_some(),
        };
        Some(Trial { number, time: trial.record.time, members: trial.record.members.iter().map(member).collect() })
    }

    /// The trials as a scheduler is shown them. Unless they had their own priorities, they had those of the first slot.
    pub(super) fn trial_records(&self) -> Vec<TrialRecord> {
        let own = self.decision.as_ref().map_or(&[][..], |decision| &decision.trial_priorities);
        let priority = |link| own.iter().find(|own| own.0 == link).map(|own| own.1).or(self.priority(link, 0));
        let complete = |trial: &RecordedTrial| {
            let mut record = trial.record.clone();
            record.members.iter_mut().for_each(|member| member.priority = priority(member.link).unwrap_or(1.0));
            record.fault = self.fault_during(trial);
            record
        };
        self.trials.iter().map(complete).collect()
    }

    fn fault_during(&self, RecordedTrial { call, record }: &RecordedTrial) -> Option<String> {
        let ends: Vec<_> = call.grants.iter().flat_map(|grant| Actor::ends(grant.link)).collect();
        let during = |fault| match fault {
            Fault::Lost(lost) => (record.time..=call.survey.end()).contains(&lost.time),
            Fault::OffSince(time) => time <= call.survey.end(),
        };
        self.first_fault(&ends, during).map(|(_, cause)| cause)
    }
}
