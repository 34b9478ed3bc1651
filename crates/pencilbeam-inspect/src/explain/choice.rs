//! What the coordinator had to choose from: beams, conflicts and other schedules.

use std::sync::OnceLock;

use pencilbeam_mac::Actor;
use pencilbeam_radio::{Degrees, LinkId};
use pencilbeam_schedule::{
    Candidate, Concurrency, ConflictGraph, DEFAULT_BUDGET, Grant, IndependentSet, Plan, heaviest_independent_set,
    inr_limit,
};

use super::explanation::level;
use super::{Alternative, BeamChoice, Conflict, Inr, Superframe, Weighted};

impl Superframe {
    /// The chosen beams, two steps wider and narrower, and the whole sector. If the two ends' widths differ, only the
    /// narrower one varies.
    pub(super) fn beam_choices(&self, link: LinkId, grant: Option<&Grant>) -> Vec<BeamChoice> {
        let Some(Candidate { beams: model, snr, best, .. }) = self.reported.get(&link) else { return Vec::new() };
        let grant = grant.unwrap_or(best);
        let rate = |(tx, rx): (Degrees, Degrees), chosen| BeamChoice {
            tx_beam_deg: tx.0,
            rx_beam_deg: rx.0,
            pilots: model.pilots(tx, rx),
            data_share: model.data_share(tx, rx),
            snr_db: level(model.snr(*snr, tx, rx, grant.power)),
            planned_bps_hz: model.planned_bps_hz(*snr, tx, rx, grant.power),
            chosen,
        };
        let split = model.tx.beams(grant.tx_beam).max(model.rx.beams(grant.rx_beam));
        let mut splits = [1.0, split - 2.0, split - 1.0, split + 1.0, split + 2.0].to_vec();
        splits.iter_mut().for_each(|other| *other = other.min(model.most_beams()).max(1.0));
        splits.dedup();
        splits.retain(|other| (other - split).abs() > 1e-9);
        let widths = |other: f64| match model.widths(other) {
            even if model.widths(split) == (grant.tx_beam, grant.rx_beam) || grant == best => even,
            (tx, _) if model.tx.beams(grant.tx_beam) == split => (tx, grant.rx_beam),
            (_, rx) => (grant.tx_beam, rx),
        };
        let mut choices: Vec<_> = splits.iter().map(|&other| rate(widths(other), false)).collect();
        choices.insert(splits.partition_point(|&other| other < split), rate((grant.tx_beam, grant.rx_beam), true));
        choices
    }

    pub(super) fn conflicts(&self, link: LinkId, plan: &Plan) -> Vec<Conflict> {
        let Some(own) = self.candidate(link) else { return Vec::new() };
        let conflict = |other: &Candidate| self.conflict(own, other, plan);
        self.neighbours(own).into_iter().filter_map(|other| self.candidate(other)).map(conflict).collect()
    }

    pub(crate) fn conflict(&self, own: &Candidate, other: &Candidate, plan: &Plan) -> Conflict {
        let (scenario, limit) = (&self.context.scenario, inr_limit(own.snr, other.snr));
        let half = |(victim, source): (&Candidate, &Candidate)| {
            let inr = victim.report.inr_from(source.link);
            Inr {
                from: scenario.actor_name(Actor::Transmitter(source.link)),
                at: scenario.actor_name(Actor::Receiver(victim.link)),
                measured: inr.is_some(),
                at_most: inr.is_some() && victim.report.inr.iter().all(|&(link, _)| link != source.link),
                inr_db: inr.and_then(level),
                conflicts: inr.is_none_or(|inr| inr > limit),
            }
        };
        let shared = [own.ends.tx, own.ends.rx].into_iter().find(|&device| other.ends.uses(device));
        Conflict {
            link: self.name(other.link),
            granted: plan.grant(other.link).is_some(),
            shared_device: shared.and_then(|device| scenario.device_names().get(device.index()).cloned()),
            snr_db: level(own.snr),
            other_snr_db: level(other.snr),
            limit_db: level(limit),
            inr: if self.graph().is_some() && shared.is_none() {
                [(own, other), (other, own)].map(half).into()
            } else {
                Vec::new()
            },
        }
    }

    /// The edges that the coordinator recorded, if its scheduler has a conflict graph.
    pub(crate) fn graph(&self) -> Option<&[(LinkId, LinkId)]> {
        self.decision.as_ref()?.conflicts.as_deref()
    }

    /// The candidates that conflict with this one, in link order.
    fn neighbours(&self, own: &Candidate) -> Vec<LinkId> {
        let Some(edges) = self.graph() else {
            let sharing =
                self.candidates().filter(|other| other.link != own.link && other.ends.shares_device(own.ends));
            return sharing.map(|other| other.link).collect();
        };
        let far_end = |&(a, b): &(LinkId, LinkId)| (a == own.link).then_some(b).or((b == own.link).then_some(a));
        edges.iter().filter_map(far_end).collect()
    }

    pub(super) fn alternative(&self, link: LinkId, slot: u32, plan: &Plan) -> Option<Alternative> {
        let (own, candidates) = (self.candidate(link)?, self.candidates().collect::<Vec<_>>());
        let (is_weighted, for_this_slot) = (self.priority(link, slot).is_some(), OnceLock::new());
        let withholds = self.decision.as_ref().is_some_and(|decision| !decision.withheld.is_empty());
        let cache =
            self.best_sets.get(&link).map(|kept| if is_weighted || withholds { &for_this_slot } else { kept })?;
        let best = cache.get_or_init(|| self.best_set_beside(own, slot, &candidates));
        let mut members: Vec<_> = best.members.iter().map(|&place| candidates[place]).chain([own]).collect();
        members.sort_by_key(|member| member.link);
        let planned_bps_hz = members.iter().fold(0.0, |sum, member| sum + member.best.planned_bps_hz);
        let granted_bps_hz = plan.grants.iter().fold(0.0, |sum, grant| sum + grant.planned_bps_hz);
        let with_it = members.iter().fold(0.0, |sum, member| sum + self.weight(&member.best, slot));
        let granted = plan.grants.iter().fold(0.0, |sum, grant| sum + self.weight(grant, slot));
        Some(Alternative {
            weighted: is_weighted.then_some(Weighted { granted, with_it, loss: granted - with_it }),
            links: members.iter().map(|member| self.name(member.link)).collect(),
            planned_bps_hz,
            optimal: best.optimal,
            granted: plan.grants.iter().map(|grant| self.name(grant.link)).collect(),
            granted_bps_hz,
            loss_bps_hz: granted_bps_hz - planned_bps_hz,
        })
    }

    /// The heaviest set of the candidates that could share a slot with this one. A weight of zero bars a link.
    fn best_set_beside(&self, own: &Candidate, slot: u32, candidates: &[&Candidate]) -> IndependentSet {
        let alone = self.concurrency() == Concurrency::OneLink;
        let neighbours = self.neighbours(own);
        let barred = |link| alone || link == own.link || neighbours.binary_search(&link).is_ok();
        let weight = |other: &&Candidate| if barred(other.link) { 0.0 } else { self.weight(&other.best, slot) };
        let place = |link| Some(candidates.binary_search_by_key(&link, |other| other.link).ok()? as u32);
        let edges: Vec<_> = match self.graph() {
            Some(edges) => edges.iter().filter_map(|&(a, b)| place(a).zip(place(b))).collect(),
            None => ConflictGraph::from_devices(&self.candidates().cloned().collect::<Vec<_>>()).edges().collect(),
        };
        let budget = self.context.scenario.mac().search_budget.unwrap_or(DEFAULT_BUDGET);
        heaviest_independent_set(&candidates.iter().map(weight).collect::<Vec<_>>(), &edges, budget)
    }
}
