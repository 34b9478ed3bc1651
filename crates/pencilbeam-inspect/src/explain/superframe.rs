//! What the events of one superframe said.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use pencilbeam_formats::input::quoted;
use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Beacon, Contribution, Decision, Loss, Reception};
use pencilbeam_radio::{Beam, CellId, LinkId, Milliwatts};
use pencilbeam_scenario::Error;
use pencilbeam_schedule::{Candidate, Grant, IndependentSet, Period, Plan, TrialRecord};

use super::exchange::Exchange;
use super::fault::Fault;
use super::trials::RecordedTrial;
use super::{Explanation, Reason, RunContext, Whereabouts};

/// What a receiver measured of its own link's probe.
pub(super) struct OwnProbe {
    pub power: Milliwatts,
    pub tx_beam: Beam,
    pub rx_beam: Beam,
    pub terms: Option<Contribution>,
    /// With noise or leakage: what the receiver took that power to be.
    pub estimate: Option<Milliwatts>,
    /// The links in the channels beside it, each with the milliwatts that it leaked into this one.
    pub beside: Vec<(LinkId, f64)>,
}

impl OwnProbe {
    pub fn leakage(&self) -> f64 {
        self.beside.iter().fold(0.0, |sum, (_, leaked)| sum + leaked)
    }
}

/// What a link did with one slot.
#[derive(Default)]
pub(super) struct SlotUse {
    /// The linear SNR on the beams of its latest alignment, if its transmitter learnt that.
    pub snr: Option<f64>,
    /// How many bursts it sent.
    pub sent: usize,
    /// The bursts that its receiver listened to, including those that were lost.
    pub received: Vec<Burst>,
    /// Its control frames in the band.
    pub exchanges: Vec<Exchange>,
    /// In contention: the cause of each loss of a frame, or of a part of one.
    pub contended_losses: Vec<Loss>,
}

pub(super) struct Burst {
    pub got: Reception,
    /// From its sending to its arrival.
    pub span: Range<Time>,
    /// The linear SNR of the alignment before it.
    pub snr: Option<f64>,
}

impl Burst {
    /// Whether any of it arrived.
    pub fn is_intact(&self) -> bool {
        self.got.decoded.as_ref().is_none_or(|decoded| decoded.payload_bytes > 0)
    }
}

/// One whole superframe of one cell, ready to be asked about.
pub struct Superframe {
    pub(crate) context: Arc<RunContext>,
    number: u64,
    pub(super) start: Time,
    pub(super) slots_at: Option<Time>,
    /// Where stations were as it began, and where they moved during it.
    pub(super) whereabouts: Whereabouts,
    pub(super) beacon: Option<Arc<Beacon>>,
    pub(crate) decision: Option<Arc<Decision>>,
    /// The links whose SNR reached the coordinator.
    pub(crate) reported: BTreeMap<LinkId, Candidate>,
    /// The superframe in which each of them reported.
    pub(super) reported_in: BTreeMap<LinkId, u64>,
    pub(super) trials: Vec<RecordedTrial>,
    pub(super) trial_records: OnceLock<Vec<TrialRecord>>,
    /// The candidates as the scheduler saw them: once for each slot if they differ, or else once for all.
    pub(super) ranked: Vec<OnceLock<Vec<Candidate>>>,
    /// The links that registered in its contention period.
    pub(super) newcomers: Vec<LinkId>,
    pub(super) faults: BTreeMap<Actor, Vec<Fault>>,
    /// In the band: the sweeps of its training period, and the requests that follow them.
    pub(super) training: Vec<Exchange>,
    pub(super) probes: BTreeMap<LinkId, OwnProbe>,
    pub(super) uses: BTreeMap<(LinkId, u32), SlotUse>,
    /// For each reported link, the best set that holds it. Without priorities it is the same in every slot.
    pub(super) best_sets: BTreeMap<LinkId, OnceLock<IndependentSet>>,
    /// Why the budgets could not be rebuilt. `None` if they were, or if none were asked for.
    pub(super) missing_terms: Option<String>,
}

impl Superframe {
    pub(super) fn new(context: Arc<RunContext>, number: u64, start: Time, off: &BTreeMap<Actor, Time>) -> Superframe {
        Superframe {
            context,
            number,
            start,
            slots_at: None,
            whereabouts: Whereabouts::default(),
            beacon: None,
            decision: None,
            reported: BTreeMap::new(),
            newcomers: Vec::new(),
            faults: off.iter().map(|(&actor, &since)| (actor, vec![Fault::OffSince(since)])).collect(),
            training: Vec::new(),
            probes: BTreeMap::new(),
            uses: BTreeMap::new(),
            reported_in: BTreeMap::new(),
            trials: Vec::new(),
            trial_records: OnceLock::new(),
            ranked: Vec::new(),
            best_sets: BTreeMap::new(),
            missing_terms: None,
        }
    }

    /// Notes that the coordinator holds a report from this superframe or an earlier one.
    pub(super) fn hold(&mut self, candidate: Candidate, superframe: u64) {
        self.reported_in.insert(candidate.link, superframe);
        self.best_sets.insert(candidate.link, OnceLock::new());
        self.reported.insert(candidate.link, candidate);
    }

    /// Notes the decision, and plans each link again with what the coordinator had learnt of its beams.
    pub(super) fn decided(&mut self, decision: &Arc<Decision>) {
        for (link, estimate) in &decision.estimates {
            let Some(own) = self.reported.get_mut(link) else { continue };
            let beams = Arc::new(own.beams.with_estimate(estimate.clone()));
            if let Some(candidate) = Candidate::new(Arc::clone(&own.report), own.ends, beams) {
                *own = candidate;
            }
        }
        let rankings = if decision.withheld.is_empty() { decision.priorities.len() } else { decision.slots.len() };
        self.ranked.resize_with(rankings.max(1), OnceLock::new);
        self.decision = Some(Arc::clone(decision));
    }

    /// `None` under the sum rate, and for a link that was no candidate.
    pub(super) fn priority(&self, link: LinkId, slot: u32) -> Option<f64> {
        let priorities = self.decision.as_ref()?.priorities.get(slot as usize)?;
        priorities.binary_search_by_key(&link, |&(link, _)| link).ok().map(|place| priorities[place].1)
    }

    /// What the scheduler took each of a link's bit/s/Hz to be worth.
    pub(super) fn worth(&self, link: LinkId, slot: u32) -> f64 {
        if self.withheld(link, slot).is_some() { 0.0 } else { self.priority(link, slot).unwrap_or(1.0) }
    }

    /// What a grant adds to the objective.
    pub(super) fn weight(&self, grant: &Grant, slot: u32) -> f64 {
        self.worth(grant.link, slot) * grant.planned_bps_hz
    }

    /// Its number, from 0.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The cell whose superframe it is.
    pub fn cell(&self) -> CellId {
        self.context.cell
    }

    /// The links that it can explain, in order: those of its cell, whether or not their stations are in it.
    pub fn links(&self) -> &[LinkId] {
        &self.context.links
    }

    /// How many slots it has, or would have had if the coordinator had not crashed.
    pub fn slots(&self) -> u32 {
        self.decision.as_ref().map_or(self.context.rules.slots, |decision| decision.slots.len() as u32)
    }

    /// What became of one of its cell's links in one of its slots.
    pub fn explain(&self, link: LinkId, slot: u32) -> Result<Explanation, Error> {
        RunContext::check_link(&self.context.scenario, link)?;
        let home = self.context.scenario.hop(link).cell;
        if home != self.cell() {
            let [home, here] = [home, self.cell()].map(|cell| quoted(self.context.name_of(cell)));
            let link = quoted(&self.name(link));
            return Err(Error::Usage(format!("{link} is in cell {home}, and this is a superframe of {here}")));
        }
        let plan = self.plan(slot)?;
        let grant = plan.grant(link);
        let bursts = self.uses.get(&(link, slot)).map_or(&[][..], |used| &used.received);
        let (reason, summary) = self.reason(link, slot, &plan);
        let probe = self.probes.get(&link).map(|probe| self.probe_budget(link, probe));
        let data: Vec<_> = bursts.iter().map(|burst| self.data_budget(link, &plan, burst)).collect();
        let lacks_terms = probe.iter().chain(&data).any(|budget| budget.path.is_none());
        let is_scheduled = plan.period.is_none_or(Period::is_service);
        let could_be_chosen = !matches!(reason, Reason::Withheld | Reason::OtherCell);
        let learnt = self.lessons(link, slot);
        Ok(Explanation {
            link: self.name(link),
            cell: self.context.cell_name().map(str::to_owned),
            superframe: self.number,
            slot,
            scheduler: self.context.scheduler.clone(),
            granted: grant.is_some(),
            reason,
            summary: summary + &self.admission_remark(link),
            period: plan.period,
            planned_bps_hz: grant.map_or(0.0, |grant| grant.planned_bps_hz),
            achieved_bps_hz: bursts.iter().fold(0.0, |sum, burst| sum + burst.got.achieved_bps_hz),
            priority: self.priority(link, slot),
            reported_in: self.reported_in.get(&link).copied(),
            // A learning scheduler's trials only measure the channel, so their SINRs say nothing about the slot.
            trial: if learnt.is_some() { None } else { self.first_trial(link, &plan) },
            learnt,
            training: self.training_frames(link, slot, grant.is_some()),
            probe,
            data,
            beams: self.beam_choices(link, grant),
            conflicts: if is_scheduled { self.binding_conflicts(link, &plan) } else { Vec::new() },
            // Alternatives are ranked by planned rate, which ignores the interference that a joint search weighs.
            alternative: if grant.is_none() && is_scheduled && could_be_chosen && !self.searches_jointly() {
                self.alternative(link, slot, &plan)
            } else {
                None
            },
            terms_missing: self
                .missing_terms
                .clone()
                .or(lacks_terms.then(|| "the run kept no budget for this link".into())),
        })
    }

    /// Drops every budget, because they do not give the recorded powers.
    pub(super) fn forget_budgets(&mut self, why: String) {
        self.probes.values_mut().for_each(|probe| probe.terms = None);
        self.uses.values_mut().flat_map(|used| &mut used.received).for_each(|burst| burst.got.budget.clear());
        self.missing_terms = Some(why);
    }

    /// A slot's plan, which is empty if there was no decision.
    pub(crate) fn plan(&self, slot: u32) -> Result<Plan, Error> {
        if self.slots() == 0 {
            return Err(Error::Usage(format!(
                "the control phases of superframe {} left no time for a slot",
                self.number
            )));
        }
        if slot >= self.slots() {
            let last = self.slots().saturating_sub(1);
            return Err(Error::Usage(format!("there is no slot {slot}; the slots are 0 to {last}")));
        }
        Ok(self.decision.as_ref().and_then(|decision| decision.slots.get(slot as usize)).cloned().unwrap_or_default())
    }

    /// The link as the scheduler saw it, if it did.
    pub(crate) fn candidate(&self, link: LinkId) -> Option<&Candidate> {
        let skipped = self.decision.as_ref()?.skipped.binary_search_by_key(&link, |&(link, _)| link).is_ok();
        self.reported.get(&link).filter(|_| !skipped)
    }

    pub(crate) fn candidates(&self) -> impl Iterator<Item = &Candidate> {
        self.reported.keys().filter_map(|&link| self.candidate(link))
    }

    pub(crate) fn name(&self, link: LinkId) -> String {
        self.context.scenario.link_name(link).into_owned()
    }
}
