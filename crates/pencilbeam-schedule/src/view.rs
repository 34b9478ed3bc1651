//! Everything that a scheduler may know. There is no position and no channel in it.

use std::collections::BTreeSet;
use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_radio::{Degrees, Ends, LinkId, Milliwatts};

use crate::{BeamModel, ConflictGraph, Grant, Objective, Plan, Report, ScheduleError};

/// A link whose report arrived with an SNR in it, and which may therefore be granted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The link.
    pub link: LinkId,
    /// The devices that it named when it registered.
    pub ends: Ends,
    /// Its radios' beams and the cost of aligning them.
    pub beams: Arc<BeamModel>,
    /// Its linear SNR on sector beams at full power.
    pub snr: f64,
    /// Its grant at full power on its best beam.
    pub best: Grant,
    /// What each bit/s/Hz of it is worth in this slot, under the objective.
    pub priority: f64,
    /// Its latest report.
    pub report: Arc<Report>,
}

impl Candidate {
    /// The candidate that a report makes, or `None` if it holds no SNR.
    pub fn new(report: Arc<Report>, ends: Ends, beams: Arc<BeamModel>) -> Option<Candidate> {
        Candidate::recalling(report, ends, beams, &mut None)
    }

    /// The same, where `last` keeps this link's last SNR and best grant, to save seeking that again.
    pub fn recalling(
        report: Arc<Report>,
        ends: Ends,
        beams: Arc<BeamModel>,
        last: &mut Option<(f64, Grant)>,
    ) -> Option<Candidate> {
        let (link, snr, power) = (report.link, report.snr?, beams.max_power);
        last.take_if(|(earlier, _)| *earlier != snr);
        let (_, best) = *last.get_or_insert_with(|| {
            let (tx_beam, rx_beam) = beams.best_widths(snr);
            let planned_bps_hz = beams.planned_bps_hz(snr, tx_beam, rx_beam, power);
            (snr, Grant { link, tx_beam, rx_beam, power, planned_bps_hz })
        });
        Some(Candidate { link, ends, beams, snr, best, priority: 1.0, report })
    }

    /// What its best grant adds to the objective.
    pub fn weight(&self) -> f64 {
        self.priority * self.best.planned_bps_hz
    }

    /// A grant to this link on other beams or at another power.
    pub fn grant(&self, tx_beam: Degrees, rx_beam: Degrees, power: Milliwatts) -> Grant {
        let planned_bps_hz = self.beams.planned_bps_hz(self.snr, tx_beam, rx_beam, power);
        Grant { link: self.link, tx_beam, rx_beam, power, planned_bps_hz }
    }

    /// The grant with its planned rate worked out again, or what is wrong with it.
    fn vet(&self, grant: &Grant) -> Result<Grant, String> {
        let beams = &self.beams;
        for (end, width) in [(&beams.tx, grant.tx_beam), (&beams.rx, grant.rx_beam)] {
            if !end.allows(width) {
                let (sector, most) = (end.sector.0, end.most_beams());
                return Err(format!(
                    "has a beam of {}°; a width is {sector}° divided by 1 to {most}, a whole number with whole pilots",
                    width.0
                ));
            }
        }
        if !(grant.power.0 > 0.0 && grant.power <= beams.max_power) {
            return Err(format!("has {} mW; a power is above 0 and at most {} mW", grant.power.0, beams.max_power.0));
        }
        if beams.data_share(grant.tx_beam, grant.rx_beam) <= 0.0 {
            return Err("has beams so narrow that their pilots fill the slot".into());
        }
        Ok(self.grant(grant.tx_beam, grant.rx_beam, grant.power))
    }
}

/// The coordinator's knowledge when it fills one slot.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct View<'a> {
    /// The superframe, from 0.
    pub superframe: u64,
    /// The slot within it, from 0.
    pub slot: u32,
    /// The time of the decision.
    pub time: Time,
    /// What the candidates' priorities stand for.
    pub objective: Objective,
    /// The links that may be granted, in link order.
    pub candidates: &'a [Candidate],
    /// Which candidates conflict. Without INRs in the reports, only those that share a device do.
    pub conflicts: &'a ConflictGraph,
}

impl<'a> View<'a> {
    /// The view for the first slot of the first superframe. Set the fields for any other.
    pub fn new(candidates: &'a [Candidate], conflicts: &'a ConflictGraph) -> View<'a> {
        View { superframe: 0, slot: 0, time: Time::ZERO, objective: Objective::SumRate, candidates, conflicts }
    }

    /// A link's place in [`candidates`](Self::candidates), if it is one.
    pub fn place(&self, link: LinkId) -> Option<usize> {
        self.candidates.binary_search_by_key(&link, |candidate| candidate.link).ok()
    }

    /// How links rank on their own: by SNR under the sum rate, and by weight under any other objective.
    pub(crate) fn merit(&self, candidate: &Candidate) -> f64 {
        if self.objective == Objective::SumRate { candidate.snr } else { candidate.weight() }
    }

    /// Refuses a plan that the radios cannot follow, and puts any other in link order.
    pub fn check(&self, plan: Plan) -> Result<Plan, ScheduleError> {
        let mut busy = BTreeSet::new();
        let mut grants = Vec::with_capacity(plan.grants.len());
        for grant in plan.grants.iter() {
            let refuse = |problem: String| ScheduleError::BadGrant { link: grant.link, problem };
            let place = self.place(grant.link).ok_or_else(|| refuse("has no usable report behind it".into()))?;
            let candidate = &self.candidates[place];
            if !busy.insert(candidate.ends.tx) || !busy.insert(candidate.ends.rx) {
                return Err(refuse("needs a device that another grant of the slot already uses".into()));
            }
            grants.push(if *grant == candidate.best { *grant } else { candidate.vet(grant).map_err(refuse)? });
        }
        grants.sort_by_key(|grant| grant.link);
        let upper_bound = plan.upper_bound.filter(|bound| bound.is_finite());
        Ok(Plan { grants: if *plan.grants == *grants { plan.grants } else { grants.into() }, upper_bound, ..plan })
    }
}
