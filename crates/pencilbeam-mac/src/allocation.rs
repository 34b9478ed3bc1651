//! The grant frame: a superframe's slots, and the size of their list.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{CellId, LinkId};
use pencilbeam_schedule::{Grant, Period, PeriodKind};
use serde::{Deserialize, Serialize};

use crate::{FrameFormat, SlotId, Survey, sizes};

/// The content of a grant frame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Allocation {
    /// The superframe that it is for.
    pub superframe: u64,
    /// When the first slot begins. The others follow without a gap.
    #[serde(rename = "slots_at_ns")]
    pub slots_at: Time,
    /// Each slot's grants, in link order.
    pub slots: Vec<Arc<[Grant]>>,
    /// Where airtime goes by demand: each slot's length and use. Empty where all are whole service periods.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub periods: Vec<Period>,
    /// The neighbouring cells' probes to which receivers are to listen, in order of time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub surveys: Vec<NeighbourSurvey>,
}

/// The probes of a neighbouring cell.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NeighbourSurvey {
    /// The neighbour.
    pub cell: CellId,
    /// Its rounds. The reporters are those that listen, and they report at the next beacon of their own cell.
    pub survey: Survey,
}

/// One slot that a link may use.
pub(crate) struct Allotment {
    pub slot: SlotId,
    pub span: Range<Time>,
    pub kind: PeriodKind,
    pub grant: Grant,
}

impl Allocation {
    /// Equal slots in a row are sent once: four bytes for the run, then its grants.
    pub(crate) fn run_bytes(grants: usize) -> u64 {
        4 + sizes::GRANT_ENTRY * grants as u64
    }

    pub(crate) fn bytes(&self, format: FrameFormat) -> u64 {
        let mut size = AllocationSize::new(format);
        for (slot, grants) in self.slots.iter().enumerate() {
            size.push(grants, self.periods.get(slot).copied());
        }
        size.bytes() + self.surveys.iter().map(|own| own.survey.bytes_for_guests(format)).sum::<u64>()
    }

    /// When each slot is, given the length of a whole one.
    pub fn spans(&self, slot_length: Nanos) -> impl Iterator<Item = Range<Time>> {
        (0..self.slots.len()).scan(self.slots_at, move |next, slot| {
            let end = *next + self.periods.get(slot).map_or(slot_length, |period| period.length);
            Some(std::mem::replace(next, end)..end)
        })
    }

    /// The slots that a link may use.
    pub(crate) fn turns(&self, link: LinkId, slot_length: Nanos) -> impl Iterator<Item = Allotment> {
        (0..).zip(&self.slots).zip(self.spans(slot_length)).filter_map(move |((slot, grants), span)| {
            let grant = grants[grants.binary_search_by_key(&link, |grant| grant.link).ok()?];
            let kind = self.periods.get(slot as usize).map_or(PeriodKind::Service, |period| period.kind);
            Some(Allotment { slot: SlotId { superframe: self.superframe, slot }, span, kind, grant })
        })
    }

    /// Every link with at least one slot or with probes to listen to, in link order.
    pub(crate) fn links(&self) -> Vec<LinkId> {
        let runs = self.slots.chunk_by(|a, b| a == b);
        let mut links: Vec<_> = runs.flat_map(|run| run[0].iter().map(|grant| grant.link)).collect();
        links.extend(self.surveys.iter().flat_map(|own| own.survey.reporters.iter()));
        links.sort_unstable();
        links.dedup();
        links
    }
}

/// A period's length and kind, or else how many periods repeat those that came how far before.
const PERIOD_BYTES: u64 = 3;

/// The longest cycle of periods that can be repeated.
const LONGEST_CYCLE: usize = 255;

/// While no more grants than this are listed, an encoded period names each of its own in one byte, and then in two.
pub(crate) const SHORT_PLACES: usize = 128;

/// Each byte of an encoded period's bitmap has one bit to say that another follows.
pub(crate) const PLACES_IN_A_BYTE: usize = 7;

/// The size of a grant frame, as its slots are added.
///
/// Periods of any length are many, so each grant is listed once and a period names its own by their places. A cycle of
/// periods is listed once and then repeated, as an allocation's blocks are in 802.11ad's Extended Schedule.
#[derive(Default)]
pub(crate) struct AllocationSize {
    format: FrameFormat,
    slots: Vec<(Arc<[Grant]>, Option<Period>)>,
    /// The different grants so far, in link order, each with its place in the order in which they came.
    listed: Vec<(Grant, usize)>,
    /// The lengths of the cycles that the latest slots may be repeating.
    cycles: Vec<usize>,
    /// Of all but the latest period, which is never a repeat because it may run to the end of the time.
    settled_bytes: u64,
    latest_bytes: u64,
}

/// A period that is the same as an earlier one.
#[derive(Clone, Copy)]
pub(crate) struct Repeat {
    /// How many periods earlier. That also holds for all before it in its run.
    pub distance: usize,
    /// Whether it begins a run of repeats.
    pub is_first: bool,
}

impl AllocationSize {
    pub fn new(format: FrameFormat) -> AllocationSize {
        AllocationSize { format, ..AllocationSize::default() }
    }

    pub fn bytes(&self) -> u64 {
        self.format.sizes().grant + self.settled_bytes + self.latest_bytes
    }

    /// The most that one more period can add, if it has so many grants.
    pub fn most_for(&self, grants: usize) -> u64 {
        PERIOD_BYTES + (sizes::GRANT_ENTRY + self.place_bytes(self.listed.len() + grants) as u64) * grants as u64
    }

    /// Adds a slot. That settles whether the period before it is sent as a repeat, which is the result.
    pub fn push(&mut self, grants: &Arc<[Grant]>, period: Option<Period>) -> Option<Repeat> {
        let repeat = period.and_then(|_| self.settle_latest());
        match period {
            Some(period) => self.list(Self::named(grants, period)),
            None if self.slots.last().is_some_and(|(last, _)| last == grants) => return None,
            None => self.settled_bytes += Allocation::run_bytes(grants.len()),
        }
        self.slots.push((Arc::clone(grants), period));
        repeat
    }

    /// Changes the length of the latest period, which changes no size.
    pub fn set_latest(&mut self, period: Period) {
        self.slots.last_mut().into_iter().for_each(|(_, latest)| *latest = Some(period));
    }

    /// Contention is open to every link that has had a period, so it names none.
    pub fn named(grants: &[Grant], period: Period) -> &[Grant] {
        if period.is_contention() { &[] } else { grants }
    }

    /// The place of a grant among those listed.
    pub fn place(&self, grant: &Grant) -> Option<usize> {
        let on_air = |grant: &Grant| (grant.tx_beam, grant.rx_beam, grant.power);
        let mut own = self.listed[self.first_of(grant.link)..].iter().take_while(|(other, _)| other.link == grant.link);
        own.find(|(other, _)| on_air(other) == on_air(grant)).map(|&(_, place)| place)
    }

    fn first_of(&self, link: LinkId) -> usize {
        self.listed.partition_point(|(other, _)| other.link < link)
    }

    fn place_bytes(&self, listed: usize) -> usize {
        if self.format == FrameFormat::Dmg && listed > SHORT_PLACES { 2 } else { 1 }
    }

    fn settle_latest(&mut self) -> Option<Repeat> {
        let [earlier @ .., latest] = &self.slots[..] else { return None };
        let repeats = |&cycle: &usize| earlier.len() >= cycle && earlier[earlier.len() - cycle] == *latest;
        self.cycles.retain(repeats);
        let is_first = self.cycles.is_empty();
        if is_first {
            self.cycles.extend((1..=earlier.len().min(LONGEST_CYCLE)).filter(repeats));
            self.settled_bytes += if self.cycles.is_empty() { self.latest_bytes } else { PERIOD_BYTES };
        }
        self.cycles.first().map(|&distance| Repeat { distance, is_first })
    }

    fn list(&mut self, named: &[Grant]) {
        for grant in named {
            if self.place(grant).is_none() {
                self.listed.insert(self.first_of(grant.link), (*grant, self.listed.len()));
                self.settled_bytes += sizes::GRANT_ENTRY;
            }
        }
        let listed = self.listed.len();
        let bitmap = listed.div_ceil(if self.format == FrameFormat::Dmg { PLACES_IN_A_BYTE } else { 8 });
        self.latest_bytes = PERIOD_BYTES + bitmap.min(named.len() * self.place_bytes(listed)) as u64;
    }
}
