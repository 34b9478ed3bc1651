//! How the coordinator accounts for its choices: in the debug log, and in the words of a user's scheduler.

use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_radio::LinkId;
use pencilbeam_schedule::{Candidate, Choice, Grant, Plan, Report, Scheduler, TrialRecord, View, inr_limit};
use tracing::{Level, debug, event_enabled};

use crate::Decision;
use crate::logging::{self, db, rounded};

pub(super) struct Explaining {
    /// The links' names. They reach nothing but words.
    names: Arc<[String]>,
    /// A built-in scheduler is asked later, and only if someone wants to know.
    asks_scheduler: bool,
    /// This superframe's trials, if the scheduler is asked.
    trials: Vec<TrialRecord>,
}

impl Explaining {
    pub fn new(names: Arc<[String]>, scheduler: &dyn Scheduler) -> Explaining {
        Explaining { names, asks_scheduler: scheduler.built_in().is_none(), trials: Vec::new() }
    }

    fn name(&self, link: LinkId) -> &str {
        &self.names[link.index()]
    }

    pub fn log_membership(&self, now: Time, link: LinkId, change: &str) {
        debug!(target: logging::ACCESS, t_ns = now.0, link = self.name(link), "{change}");
    }

    /// Begins a superframe's planning, and logs each edge of its conflict graph.
    pub fn begin(&mut self, view: &View<'_>) {
        self.trials.clear();
        if !event_enabled!(target: logging::CONFLICT, Level::DEBUG) {
            return;
        }
        for (a, b) in view.conflicts.edges() {
            let (a, b) = (&view.candidates[a as usize], &view.candidates[b as usize]);
            let inr_db = |victim: &Candidate, source: &Candidate| victim.report.inr_from(source.link).map(db);
            debug!(
                target: logging::CONFLICT,
                t_ns = view.time.0,
                link = self.name(a.link),
                other = self.name(b.link),
                shares_device = a.ends.shares_device(b.ends),
                inr_at_link_db = inr_db(a, b),
                inr_at_other_db = inr_db(b, a),
                limit_db = db(inr_limit(a.snr, b.snr)),
                "finds a conflict"
            );
        }
    }

    /// Notes a trial of the scheduler's, and the reports that came of it.
    pub fn trial(&mut self, view: &View<'_>, called_at: Time, grants: &[Grant], reports: &[Arc<Report>]) {
        let names = || grants.iter().map(|grant| self.name(grant.link)).collect::<Vec<_>>();
        debug!(
            target: logging::SCHEDULE,
            t_ns = called_at.0,
            links = ?names(),
            reports = reports.len(),
            "holds a trial"
        );
        if self.asks_scheduler {
            let member = |grant: &Grant| Some((grant.link, view.candidates[view.place(grant.link)?].priority));
            let mut record = TrialRecord::new(called_at, grants.iter().filter_map(member));
            reports.iter().for_each(|report| record.hear(report));
            self.trials.push(record);
        }
    }

    /// Logs a slot's grants, and adds to the decision whatever the scheduler says of each candidate.
    pub fn slot(&self, scheduler: &dyn Scheduler, view: &View<'_>, plan: &Plan, decision: &mut Decision) {
        for grant in plan.grants.iter() {
            debug!(
                target: logging::SCHEDULE,
                t_ns = view.time.0,
                slot = view.slot,
                link = self.name(grant.link),
                tx_width_deg = rounded(grant.tx_beam.0),
                rx_width_deg = rounded(grant.rx_beam.0),
                power_dbm = rounded(grant.power.dbm()),
                planned_bps_hz = rounded(grant.planned_bps_hz),
                "grants"
            );
        }
        for candidate in view.candidates.iter().filter(|_| self.asks_scheduler) {
            let mut choice = Choice::new(candidate, view.candidates, plan);
            (choice.superframe, choice.slot, choice.objective) = (view.superframe, view.slot, view.objective);
            (choice.trials, choice.names) = (&self.trials, &self.names);
            decision.rationales.extend(scheduler.explain(&choice).map(|said| (view.slot, candidate.link, said)));
        }
    }
}
