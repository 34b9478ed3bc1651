//! Admission control: whether a flow fits beside those with which it conflicts, and how much headroom it gets.

use fixedbitset::FixedBitSet;
use pencilbeam_kernel::Nanos;
use pencilbeam_radio::LinkId;

use super::forecast::{Horizon, spread};
use super::{DemandPlanner, WORTHWHILE};
use crate::{Candidate, ConflictGraph, Flow, Refusal, RefusalReason};

/// The parts into which the time for data is cut.
const PARTS: usize = 4096;
/// Headroom is given only while a flow and its neighbours hold under this share of that time.
const HEADROOM_UP_TO: f64 = 0.8;
/// A flow with a deadline wants so many times its need: if it has each period to itself, and if others may interfere.
const CUSHION: [f64; 2] = [1.1, 2.0];
/// A flow that has met interference has its periods to itself for so many superframes.
const SHELTER_SUPERFRAMES: u32 = 300;

/// What one flow asks for.
struct Claim {
    place: usize,
    is_new: bool,
    /// The share of the superframe that its mean rate needs.
    needs: f64,
    /// The share that its payload alone takes.
    payload: f64,
    /// The headroom that it would like.
    wants: f64,
    misses_deadline: bool,
}

impl DemandPlanner {
    /// Admits what fits. Flows that have met interference get their periods to themselves, unless that shuts one out.
    pub(super) fn admit(
        &mut self,
        candidates: &[Candidate],
        graph: &ConflictGraph,
        horizon: &Horizon,
    ) -> Vec<(LinkId, Refusal)> {
        self.sheltered.retain(|_, left| std::mem::replace(left, left.saturating_sub(1)) > 0);
        let mut refused = self.colour(candidates, graph, horizon);
        for (place, (link, own)) in self.links.iter_mut().zip(candidates).enumerate() {
            let may_share = !self.rules.is_tdma && graph.neighbours(place).count() + 1 < candidates.len();
            if may_share && link.is_disturbed(own) {
                self.sheltered.insert(own.link, SHELTER_SUPERFRAMES);
            }
            link.is_alone = may_share && link.flow.is_some() && self.sheltered.contains_key(&own.link);
        }
        if self.links.iter().any(|link| link.is_alone) {
            let shared = std::mem::replace(&mut refused, self.colour(candidates, graph, horizon));
            if refused.len() > shared.len() {
                self.links.iter_mut().for_each(|link| link.is_alone = false);
                refused = self.colour(candidates, graph, horizon);
            }
        }
        let admitted = self.links.iter().zip(candidates).filter(|(link, _)| link.headroom.is_some());
        self.last_pause = Some(horizon.pause);
        self.admitted = admitted.map(|(link, own)| (own.link, link.is_alone)).collect();
        refused
    }

    /// Flows that were admitted keep their time. Among the others the lightest come first, which admits the most.
    fn colour(&mut self, candidates: &[Candidate], graph: &ConflictGraph, horizon: &Horizon) -> Vec<(LinkId, Refusal)> {
        // One long training period is no reason to turn a flow out.
        let pause = self.last_pause.map_or(horizon.pause, |last| last.min(horizon.pause));
        let data_share = 1.0 - pause.seconds() / horizon.superframe().seconds();
        let capacity = data_share * (1.0 - self.rules.cbap_share.unwrap_or(0.0));
        let everyone = Vec::from_iter(0..candidates.len());
        let alone: Vec<_> =
            everyone.iter().copied().filter(|&place| self.rules.is_tdma || self.links[place].is_alone).collect();
        let is_alone = |place: usize| alone.binary_search(&place).is_ok();
        let neighbours =
            |place| graph.neighbours(place).chain(if is_alone(place) { &everyone } else { &alone }.iter().copied());
        let may_share = |place| !is_alone(place) && graph.neighbours(place).count() + 1 < candidates.len();
        let claim = |(place, own)| self.claim(place, own, horizon, may_share(place));
        let mut claims: Vec<_> = candidates.iter().enumerate().filter_map(claim).collect();
        claims.sort_by(|a, b| a.is_new.cmp(&b.is_new).then(a.needs.total_cmp(&b.needs)));

        let (mut colouring, mut refused) = (Colouring::new(candidates.len(), capacity), Vec::new());
        claims.retain(|&Claim { place, needs, misses_deadline, .. }| {
            let free = colouring.free(place, neighbours(place));
            let reason = match () {
                () if needs > data_share => RefusalReason::OverCapacity,
                () if misses_deadline => RefusalReason::Deadline,
                () if needs > free => RefusalReason::NoRoom,
                () => {
                    colouring.reserve(place, needs, neighbours(place));
                    return true;
                }
            };
            let free = if reason == RefusalReason::NoRoom { free } else { data_share };
            refused.push((candidates[place].link, Refusal { reason, needs, free }));
            (self.links[place].headroom, self.links[place].is_alone) = (None, false);
            false
        });
        for &Claim { place, payload, wants, .. } in &claims {
            let spare = colouring.free(place, neighbours(place)) - (1.0 - HEADROOM_UP_TO) * capacity;
            let more = (payload * (wants - 1.0)).min(spare).max(0.0);
            colouring.reserve(place, more, neighbours(place));
            self.links[place].headroom = Some(1.0 + more / payload);
        }
        refused.sort_by_key(|&(link, _)| link);
        refused
    }

    fn claim(&self, place: usize, own: &Candidate, horizon: &Horizon, may_share: bool) -> Option<Claim> {
        let link = &self.links[place];
        let flow @ Flow { mbps, peak_mbps, burst_bytes, deadline, .. } = link.flow.as_ref()?;
        let (step, bytes) = horizon.jobs_of(flow);
        // A job already allows for more than the mean, and that allowance does not grow with the peak.
        let peak = 1.0 + (peak_mbps - mbps) * step.0 as f64 / 8e3 / bytes;
        // Payload that is not served as it comes waits for its next period, and for the one under way to end.
        let wait =
            if horizon.burst_period(flow).is_some() { Nanos::ZERO } else { step + self.overhead * (WORTHWHILE - 1) };
        Some(Claim {
            place,
            is_new: !self.admitted.contains_key(&own.link),
            needs: link.usual_airtime(own, bytes).seconds() / step.seconds(),
            payload: bytes / link.speed(own, &own.best) / step.0 as f64,
            wants: if deadline.is_some() {
                peak.max(CUSHION[usize::from(may_share)])
            } else {
                // A peak can wait in the queue, so it counts only up to twice the mean.
                (peak_mbps / mbps).min(2.0) + spread(flow, bytes) / bytes
            },
            misses_deadline: deadline
                .is_some_and(|deadline| wait + link.usual_airtime(own, *burst_bytes as f64) > deadline),
        })
    }
}

/// A fractional colouring of the conflict graph, built one flow at a time.
///
/// Each flow takes the first parts of the time that none of its neighbours holds. So flows that are admitted do fit,
/// although a cleverer colouring might find room for one that is refused.
struct Colouring {
    /// The share of the superframe that one part stands for.
    part: f64,
    /// Indexed by place among the candidates.
    held: Vec<FixedBitSet>,
}

impl Colouring {
    fn new(candidates: usize, capacity: f64) -> Colouring {
        Colouring { part: capacity / PARTS as f64, held: vec![FixedBitSet::new(); candidates] }
    }

    fn taken(&self, place: usize, neighbours: impl Iterator<Item = usize>) -> FixedBitSet {
        let mut taken = FixedBitSet::with_capacity(PARTS);
        neighbours.chain([place]).for_each(|other| taken.union_with(&self.held[other]));
        taken
    }

    /// The share of the superframe that a flow could still have.
    fn free(&self, place: usize, neighbours: impl Iterator<Item = usize>) -> f64 {
        self.part * self.taken(place, neighbours).count_zeroes(..) as f64
    }

    fn reserve(&mut self, place: usize, share: f64, neighbours: impl Iterator<Item = usize>) {
        let taken = self.taken(place, neighbours);
        self.held[place].extend(taken.zeroes().take((share / self.part).ceil() as usize));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flows_that_do_not_conflict_hold_the_same_time() {
        let mut star = Colouring::new(5, 1.0);
        (1..5).for_each(|leaf| star.reserve(leaf, 0.25, [0].into_iter()));
        assert_eq!(star.free(0, 1..5), 0.75);
        star.reserve(0, 0.5, 1..5);
        assert_eq!(star.free(1, [0].into_iter()), 0.25);
    }
}
