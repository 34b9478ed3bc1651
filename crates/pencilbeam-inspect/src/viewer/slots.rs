//! Each slot's grants, and what became of them.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_mac::{Actor, Decision, Event, Reception, What};
use pencilbeam_radio::{Db, LinkId};
use pencilbeam_schedule::{Grant, Period};
use serde_json::{Value, json};

use super::cast::Cast;
use super::excerpt::{Excerpt, MAX_LINKS_SEARCHED};
use super::pool::{Item, Pool, rounded};
use crate::explain::Superframe;

/// The bursts that one link's receiver listened to in one slot.
#[derive(Clone, Copy, Default, PartialEq)]
struct Outcome {
    achieved_bps_hz: f64,
    signal_mw: f64,
    lowest_sinr: Option<f64>,
    has_packets: bool,
}

#[derive(Default)]
pub(super) struct Slots {
    pub decision: Option<Arc<Decision>>,
    outcomes: BTreeMap<(u32, LinkId), Outcome>,
}

impl Slots {
    pub fn add_reception(&mut self, event: &Event) {
        let (What::Delivered { reception: Some(got), .. } | What::Lost { reception: Some(got), .. }) = &event.what
        else {
            return;
        };
        let (Some(Actor::Receiver(link)), Reception { slot, sinr, .. }) = (event.to, &**got) else { return };
        let outcome = self.outcomes.entry((slot.slot, link)).or_default();
        outcome.achieved_bps_hz += got.achieved_bps_hz;
        outcome.signal_mw += got.signal.0;
        outcome.lowest_sinr = outcome.lowest_sinr.into_iter().chain(Some(*sinr).filter(|&s| s > 0.0)).reduce(f64::min);
        outcome.has_packets |= got.decoded.is_some();
    }

    /// One entry for each slot of the decision. Without a decision, one that holds only the explanations.
    pub fn describe(
        &self,
        cast: Cast<'_>,
        mut explained: Option<&mut Superframe>,
        pool: &mut Pool,
        max_bytes: usize,
    ) -> Vec<Value> {
        if let Some(explained) = explained.as_mut().filter(|explained| explained.links().len() > MAX_LINKS_SEARCHED) {
            explained.skip_alternatives();
        }
        let (mut excerpts, mut slots) = (Vec::<Excerpt>::new(), Vec::new());
        for slot in 0..self.decision.as_ref().map_or(1, |decision| decision.slots.len() as u32) {
            if pool.bytes() > max_bytes {
                break;
            }
            if let Some(explained) = &explained {
                let (repeats, has_sweeps) = (self.repeats(slot), explained.context.rules.has_sweeps());
                let excerpt_of = |(place, &link): (usize, &LinkId)| match excerpts.get(place) {
                    Some(earlier)
                        if repeats && !explained.has_moved(link) && self.can_reuse_excerpt(slot, link, has_sweeps) =>
                    {
                        Some(earlier.clone())
                    }
                    _ => Excerpt::new(explained, link, slot, pool),
                };
                excerpts =
                    explained.links().iter().enumerate().map(excerpt_of).collect::<Option<_>>().unwrap_or_default();
            }
            let grants = self
                .decision
                .as_ref()
                .map(|_| self.grants(slot).iter().filter_map(|grant| self.row(cast, slot, grant)));
            let mut entry = json!({
                "grants": grants.map(|rows| pool.add(&rows.collect::<Vec<_>>())),
                "excerpts": pool.add(&excerpts.iter().map(|excerpt| (excerpt.reason, excerpt.text)).collect::<Vec<_>>()),
                "paths": pool.add(&excerpts.iter().flat_map(|excerpt| &excerpt.paths).collect::<Vec<_>>()),
            });
            let strays: Vec<_> = excerpts.iter().flat_map(|excerpt| &excerpt.strays).collect();
            if !strays.is_empty() {
                entry["strays"] = json!(pool.add(&strays));
            }
            if let Some(period) = self.period(slot) {
                entry["period"] = json!((period.length, period.kind));
            }
            slots.push(entry);
        }
        slots
    }

    /// The widths that a scheduler which learns has seen to keep one link clear of another.
    pub fn learnt(&self, cast: Cast<'_>, pool: &mut Pool) -> Option<Item> {
        let pairs = self.decision.as_ref()?.learnt.as_ref()?.pairs.iter();
        let rows = pairs
            .filter_map(|pair| Some((cast.link(pair.source)?, cast.link(pair.victim)?, pair.tx_clear, pair.rx_clear)));
        Some(pool.add(&rows.collect::<Vec<_>>()))
    }

    fn forecast(&self, slot: u32, link: LinkId) -> Option<f64> {
        self.decision.as_ref()?.learnt.as_ref()?.forecast(slot, link)
    }

    fn period(&self, slot: u32) -> Option<Period> {
        self.decision.as_ref()?.slots.get(slot as usize)?.period
    }

    fn grants(&self, slot: u32) -> &[Grant] {
        self.decision.as_ref().and_then(|decision| decision.slots.get(slot as usize)).map_or(&[], |plan| &plan.grants)
    }

    /// `GrantRow` in `format.js`.
    fn row(&self, cast: Cast<'_>, slot: u32, grant: &Grant) -> Option<(usize, [f64; 5], [Option<f64>; 2])> {
        let got = self.outcomes.get(&(slot, grant.link)).copied().unwrap_or_default();
        let figures = [grant.tx_beam.0, grant.rx_beam.0, grant.power.0, grant.planned_bps_hz, got.achieved_bps_hz];
        let level = |sinr: Option<f64>| sinr.map(|sinr| rounded(Db::from_linear(sinr).0, 1e6));
        let levels = [got.lowest_sinr, self.forecast(slot, grant.link)].map(level);
        Some((cast.link(grant.link)?, figures.map(|figure| rounded(figure, 1e9)), levels))
    }

    /// Whether a slot repeats the plan, the priorities and the results of the one before. Always false for a period,
    /// if links were withheld and if a user's scheduler gave reasons, because the demand and the reasons may differ.
    fn repeats(&self, slot: u32) -> bool {
        let (Some(decision), Some(before)) = (&self.decision, slot.checked_sub(1)) else { return false };
        let result = |slot, link| (self.outcomes.get(&(slot, link)), self.forecast(slot, link));
        let priorities = |slot| decision.priorities.get(slot as usize);
        self.period(slot).is_none()
            && self.grants(slot) == self.grants(before)
            && priorities(slot) == priorities(before)
            && decision.rationales.is_empty()
            && decision.withheld.is_empty()
            && self.grants(slot).iter().all(|grant| result(slot, grant.link) == result(before, grant.link))
    }

    /// Whether a link's explanation is the same in a repeated slot: it had no grant, or its data went at Shannon's
    /// rate with no frames of its own to align it.
    fn can_reuse_excerpt(&self, slot: u32, link: LinkId, has_sweeps: bool) -> bool {
        match self.outcomes.get(&(slot, link)) {
            Some(outcome) => !outcome.has_packets && !has_sweeps,
            None => self.grants(slot).iter().all(|grant| grant.link != link),
        }
    }
}
