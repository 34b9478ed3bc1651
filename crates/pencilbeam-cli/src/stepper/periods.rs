//! Periods in words, where airtime goes by demand.

use std::ops::Range;

use pencilbeam::mac::Allocation;
use pencilbeam::schedule::{Grant, Period, PeriodKind};
use pencilbeam::{LinkId, Nanos, Time};

const KINDS: [PeriodKind; 3] = [PeriodKind::Service, PeriodKind::Alignment, PeriodKind::Contention];

/// How many of a link's periods are listed, from the one under way.
const LISTED: usize = 4;

struct Slot<'a> {
    number: usize,
    period: Period,
    span: Range<Time>,
    grants: &'a [Grant],
}

impl Slot<'_> {
    fn grant(&self, link: LinkId) -> Option<&Grant> {
        self.grants.iter().find(|grant| grant.link == link)
    }

    fn words(&self) -> String {
        format!("slot {}: {} for {} from {}", self.number, name(self.period.kind), self.period.length, self.span.start)
    }
}

/// The whole of a grant frame, and then the period that is under way at `now`.
pub fn of_all(allocation: &Allocation, now: Time) -> Vec<String> {
    let current = slots(allocation).find(|slot| slot.span.contains(&now));
    [totals(allocation, None)].into_iter().chain(current.map(|slot| format!("now in {}", slot.words()))).collect()
}

/// One link's share of a grant frame, and then its next periods that are not over by `now`.
pub fn of_link(allocation: &Allocation, link: LinkId, now: Time) -> Vec<String> {
    let mut ahead = slots(allocation).filter(|slot| slot.span.end > now).filter_map(|slot| {
        let grant = slot.grant(link)?;
        Some(format!("{} on {}", slot.words(), beams(grant)))
    });
    let mut lines: Vec<_> = [totals(allocation, Some(link))].into_iter().chain(ahead.by_ref().take(LISTED)).collect();
    lines.extend(Some(ahead.count()).filter(|&more| more > 0).map(|more| format!("and {more} more")));
    lines
}

/// Some slots' numbers, given in order, as in `slots 0 to 3, 7`.
pub fn numbers(slots: &[u32]) -> String {
    let mut runs = slots.chunk_by(|a, b| a.checked_add(1) == Some(*b));
    let words =
        |run: &[u32]| if let [first, .., last] = run { format!("{first} to {last}") } else { run[0].to_string() };
    let listed: Vec<_> = runs.by_ref().take(LISTED).map(words).collect();
    let more = Some(runs.flatten().count()).filter(|&more| more > 0).map(|more| format!(" and {more} more"));
    format!("slot{} {}{}", if slots.len() == 1 { "" } else { "s" }, listed.join(", "), more.unwrap_or_default())
}

pub fn beams(grant: &Grant) -> String {
    format!("{}/{} at {:.1} dBm", grant.tx_beam, grant.rx_beam, grant.power.dbm())
}

fn slots(allocation: &Allocation) -> impl Iterator<Item = Slot<'_>> {
    let parts = allocation.periods.iter().zip(allocation.spans(Nanos::ZERO)).zip(&allocation.slots);
    parts.enumerate().map(|(number, ((&period, span), grants))| Slot { number, period, span, grants })
}

/// The count and the time of each kind of period: one link's, or else all.
fn totals(allocation: &Allocation, link: Option<LinkId>) -> String {
    let total = |kind: PeriodKind| {
        let own = slots(allocation).filter(|slot| link.is_none_or(|link| slot.grant(link).is_some()));
        let lengths = own.filter(|slot| slot.period.kind == kind).map(|slot| slot.period.length);
        let (count, time) = lengths.fold((0, Nanos::ZERO), |(count, time), length| (count + 1, time + length));
        (count > 0).then(|| format!("{count} {} period{} for {time}", name(kind), if count == 1 { "" } else { "s" }))
    };
    let parts: Vec<_> = KINDS.into_iter().filter_map(total).collect();
    format!("superframe {}: {}", allocation.superframe, if parts.is_empty() { "none".into() } else { parts.join(", ") })
}

fn name(kind: PeriodKind) -> &'static str {
    match kind {
        PeriodKind::Alignment => "alignment",
        PeriodKind::Contention => "contention",
        _ => "service",
    }
}
