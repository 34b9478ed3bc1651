//! What may be granted, judged from the reports that were delivered.

use std::collections::BTreeMap;

use pencilbeam_mac::{Allocation, Event, Frame, What};
use pencilbeam_radio::Db;
use pencilbeam_scenario::Invariant;
use pencilbeam_schedule::{Grant, Report};

use super::failure::{FailedCheck, Require};
use super::state::ProtocolState;

pub(super) fn check(state: &ProtocolState, event: &Event, forbid_conflicts: bool) -> Result<(), FailedCheck> {
    match &event.what {
        What::Sent { content: Frame::Grant(allocation), .. } => slots(state, allocation, forbid_conflicts),
        // A trial may hold links that conflict: it is how a scheduler finds out.
        What::Sent { content: Frame::Trial(call), .. } => {
            usable_reports(state, "a trial", &call.grants)?;
            no_shared_device(state, "a trial", &call.grants)
        }
        _ => Ok(()),
    }
}

fn slots(state: &ProtocolState, allocation: &Allocation, forbid_conflicts: bool) -> Result<(), FailedCheck> {
    let mut checked = None;
    for (slot, grants) in allocation.slots.iter().enumerate() {
        let contends = allocation.periods.get(slot).is_some_and(|period| period.is_contention());
        if checked.replace((grants, contends)) == Some((grants, contends)) {
            continue;
        }
        let slot_or_trial = format!("slot {slot}");
        let reports = usable_reports(state, &slot_or_trial, grants)?;
        // Contention is open to links that conflict: carrier sense is to keep them apart.
        if contends {
            continue;
        }
        no_shared_device(state, &slot_or_trial, grants)?;
        if forbid_conflicts {
            no_conflict(state, slot, &reports)?;
        }
    }
    Ok(())
}

/// Each granted link's report and SNR.
fn usable_reports<'a>(
    state: &'a ProtocolState,
    slot_or_trial: &str,
    grants: &[Grant],
) -> Result<Vec<(&'a Report, f64)>, FailedCheck> {
    let usable = |grant: &Grant| {
        let refuse =
            |why| Invariant::Report.broken(format!("{slot_or_trial} goes to {}, {why}", state.link_name(grant.link)));
        let report = state.report(grant.link).ok_or_else(|| refuse("whose report did not arrive"))?;
        Ok((report, report.snr.filter(|snr| *snr > 0.0).ok_or_else(|| refuse("whose report has no SNR"))?))
    };
    grants.iter().map(usable).collect()
}

fn no_shared_device(state: &ProtocolState, slot_or_trial: &str, grants: &[Grant]) -> Result<(), FailedCheck> {
    let mut users = BTreeMap::new();
    for grant in grants {
        for device in state.ends(grant.link).into_iter().flat_map(|ends| [ends.tx, ends.rx]) {
            if let Some(other) = users.insert(device, grant.link) {
                let (first, second) = (state.link_name(other), state.link_name(grant.link));
                let facts = format!("{slot_or_trial} goes to {first} and {second}, which share a device");
                return Err(Invariant::SharedDevice.broken(facts));
            }
        }
    }
    Ok(())
}

/// Both of a pair's INRs must have been measured, and be at most `sqrt(min(SNR_i, SNR_j))`.
fn no_conflict(state: &ProtocolState, slot: usize, reports: &[(&Report, f64)]) -> Result<(), FailedCheck> {
    for (victim, victim_snr) in reports {
        for (source, source_snr) in reports.iter().filter(|(source, _)| source.link != victim.link) {
            let inr = victim.inr_from(source.link).filter(|_| state.report_covers(victim.link, source.link));
            let limit = victim_snr.min(*source_snr).sqrt();
            Invariant::Conflict.require(inr.is_some_and(|inr| inr <= limit), || {
                let (victim, source) = (state.link_name(victim.link), state.link_name(source.link));
                let over =
                    |inr| format!("is {:.2}, over the limit of {:.2}", Db::from_linear(inr), Db::from_linear(limit));
                let inr = inr.map_or("was not measured".into(), over);
                format!("slot {slot} goes to {source} and {victim}, but the INR from the first to the second {inr}")
            })?;
        }
    }
    Ok(())
}
