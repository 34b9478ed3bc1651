//! What cells and relays did to a hop: its station was elsewhere, its connection went another way, or it was withheld.

use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{HandoverReason, HopKind, Skip, Withheld};
use pencilbeam_radio::LinkId;
use pencilbeam_run::Description;
use pencilbeam_schedule::{Period, Plan};

use super::reason::ReasonWithText;
use super::superframe::Burst;
use super::whereabouts::Stay;
use super::{Reason, Superframe};

impl Superframe {
    /// The hop that carried a connection in a slot, or else the one that came nearest to it. `connection` is a place
    /// among [`Scenario::connection_names`](pencilbeam_scenario::Scenario::connection_names).
    ///
    /// `None` if it has no hop in this cell.
    pub fn hop_in_use(&self, connection: usize, slot: u32) -> Option<LinkId> {
        let plan = self.plan(slot).unwrap_or_default();
        // The last of several that are equal would win, so this goes backwards.
        self.hops(connection).rev().max_by_key(|&link| {
            let has_turn = !matches!(self.withheld(link, slot), Some(Withheld::OtherHop(_)));
            let candidacy = self.candidate(link).map(|_| has_turn);
            (self.is_served(link, slot), plan.grant(link).is_some(), candidacy, !self.goes_another_way(link))
        })
    }

    fn hops(&self, connection: usize) -> impl DoubleEndedIterator<Item = LinkId> {
        self.links().iter().copied().filter(move |&link| self.context.scenario.hop(link).connection == connection)
    }

    pub(super) fn is_served(&self, link: LinkId, slot: u32) -> bool {
        self.uses.get(&(link, slot)).is_some_and(|used| used.received.iter().any(Burst::is_intact))
    }

    /// When a slot was. Without a decision, it is taken to be at the beacon.
    fn span_of(&self, slot: u32) -> Range<Time> {
        let (Some(decision), Some(first)) = (&self.decision, self.slots_at) else { return self.start..self.start };
        let length = |plan: &Plan| plan.period_or(self.context.rules.slot).length.0;
        let after =
            |slots: usize| Time(decision.slots.iter().take(slots).map(length).fold(first.0, u64::saturating_add));
        after(slot as usize)..after(slot as usize + 1)
    }

    /// Whether a link's station was in this cell as a slot began.
    pub(super) fn hosts(&self, link: LinkId, slot: u32) -> bool {
        self.stay(link, || self.span_of(slot).start).is_none_or(|stay| stay.cell == self.cell())
    }

    /// Whether a link's station changed its cell during this superframe.
    pub(crate) fn has_moved(&self, link: LinkId) -> bool {
        self.stay(link, || Time(u64::MAX)).is_some_and(|stay| stay.since > self.start)
    }

    /// `None` for a station that has no choice of cells, for which the time is not worked out.
    fn stay(&self, link: LinkId, time: impl FnOnce() -> Time) -> Option<Stay> {
        let connection = self.context.scenario.hop(link).connection;
        self.whereabouts.at(connection, Time(u64::MAX))?;
        self.whereabouts.at(connection, time())
    }

    /// The outcome for a hop whose station was in another cell when it was needed.
    pub(super) fn in_other_cell(&self, link: LinkId, slot: u32, plan: &Plan) -> Option<ReasonWithText> {
        let is_granted = plan.grant(link).is_some();
        let needed_at = || if is_granted { self.span_of(slot).end } else { self.span_of(slot).start };
        let stay = self.stay(link, needed_at).filter(|_| !self.is_served(link, slot))?;
        let cell = self.context.name_of(stay.cell);
        let how = stay.handover.map_or("which it chose at the start".into(), |(previous, reason)| {
            let why = match reason {
                HandoverReason::Stronger => "the new coordinator was stronger",
                HandoverReason::LinkFailed => "it could not stay registered",
                _ => "it had lost the beacons",
            };
            format!("since its handover from {} at {}, when {why}", self.context.name_of(previous), stay.since)
        });
        let text = match stay.cell == self.cell() {
            false if is_granted => format!("It was granted but carried nothing: its station is in cell {cell}, {how}."),
            false => format!("Its station is in cell {cell}, {how}."),
            true if stay.since > self.start && !is_granted => {
                format!("Its station came too late for this superframe's beacon. It is in this cell {how}.")
            }
            true => return None,
        };
        Some((Reason::OtherCell, text))
    }

    pub(crate) fn withheld(&self, link: LinkId, slot: u32) -> Option<Withheld> {
        self.decision.as_ref()?.why_withheld(slot, link)
    }

    /// The outcome for a candidate that the coordinator would not let its scheduler choose.
    pub(super) fn kept_out(&self, link: LinkId, slot: u32, plan: &Plan) -> Option<ReasonWithText> {
        self.candidate(link).filter(|_| plan.grant(link).is_none())?;
        // A hop needs no turn to align or to contend.
        let binds =
            |why: &Withheld| !matches!(why, Withheld::OtherHop(_)) || plan.period.is_none_or(Period::is_service);
        let why = match self.withheld(link, slot).filter(binds) {
            Some(why) => Description::withheld(why, &self.context.scenario),
            None if plan.period?.length == Nanos::ZERO => {
                "the grant ran late, and took the whole of this period".into()
            }
            None => return None,
        };
        Some((Reason::Withheld, format!("It was withheld: {why}.")))
    }

    pub(crate) fn goes_another_way(&self, link: LinkId) -> bool {
        let skipped = self.decision.as_ref().map_or(&[][..], |decision| &decision.skipped);
        skipped.binary_search_by_key(&link, |&(link, _)| link).is_ok_and(|place| skipped[place].1 == Skip::OtherRoute)
    }

    /// Which way a hop's connection went instead, with the rates that the coordinator compared.
    pub(super) fn other_route(&self, link: LinkId) -> ReasonWithText {
        let (scenario, connection) = (&self.context.scenario, self.context.scenario.hop(link).connection);
        let relay_of = |link| match scenario.hop(link).kind {
            HopKind::ToRelay(relay) | HopKind::FromRelay(relay) => Some(relay),
            _ => None,
        };
        let way = |link| self.hops(connection).filter(move |&other| relay_of(other) == relay_of(link));
        let words = |link| match way(link).next().filter(|_| relay_of(link).is_some()) {
            Some(first) => format!("through {}", scenario.device_names()[self.context.ends(first).rx.index()]),
            None => "directly".into(),
        };
        let usable =
            |hop| self.reported.get(&hop).filter(|_| self.candidate(hop).is_some() || self.goes_another_way(hop));
        // A relay is half duplex, so the times of its two hops add. The error is a hop that gives no rate.
        let rate = |link| {
            let times = way(link).map(|hop| usable(hop).map(|own| own.best.planned_bps_hz.recip()).ok_or(hop));
            times.sum::<Result<f64, _>>().map(f64::recip)
        };
        // A relay that is no longer used may still be emptying, so only a first hop shows the way.
        let is_first = |hop| !matches!(scenario.hop(hop).kind, HopKind::FromRelay(_));
        let chosen = self.hops(connection).find(|&hop| is_first(hop) && self.candidate(hop).is_some());
        let taken = chosen.and_then(|hop| Some((words(hop), rate(hop).ok()?)));
        let own = match rate(link) {
            Ok(own) if taken.as_ref().is_some_and(|taken| own > taken.1) => {
                format!("would give {own:.3}, which is not enough of a gain to change for")
            }
            Ok(own) => format!("would give {own:.3}"),
            Err(hop) => format!("gives nothing, because the coordinator has no rate for {}", self.name(hop)),
        };
        let taken = taken.map_or("has no way that works".into(), |(way, rate)| {
            format!("goes {way}, at a planned {rate:.3} bit/s/Hz from end to end")
        });
        (Reason::OtherRoute, format!("Its connection {taken}. Going {} {own}.", words(link)))
    }
}
