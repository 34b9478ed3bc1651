//! The grant and the trial, which give links their beamwidths and powers. No standard frame has those.

use pencilbeam_schedule::{Grant, Period, PeriodKind};

use super::fields::{Unfit, Writer, micros};
use super::header::VendorType;
use super::{Sending, survey};
use crate::allocation::{AllocationSize, PLACES_IN_A_BYTE, Repeat, SHORT_PLACES};
use crate::{Allocation, FrameFormat, TrialCall};

/// In a period's entry, the length lies above two bits each for its kind and for how it names its grants.
pub(super) const PERIOD_LENGTH_BITS: u32 = 20;

/// The kind of an entry that stands for a run of repeats.
const REPEATS: u64 = 3;

/// In the count of a grant's entries: they are periods, and not runs of whole slots.
const HAS_PERIODS: u64 = 1 << 15;

pub(super) fn trial(out: &mut Writer, call: &TrialCall, sending: &Sending<'_>) {
    sending.header.vendor(out, VendorType::Trial);
    sending.copy.write(out);
    out.offset("the time to a trial's sweeps in ns", sending.origin, call.sweeps_at);
    out.count("the number of links on trial", call.grants.len());
    call.grants.iter().for_each(|grant| entry(out, grant, call.sweeping.binary_search(&grant.link).is_ok()));
    out.count("the number of a trial's sweeps", call.sweep_ends.len());
    for (&start, &end) in std::iter::once(&call.sweeps_at).chain(&call.sweep_ends).zip(&call.sweep_ends) {
        out.uint("a sweep's turn in µs", micros(end - start), 2);
    }
    survey::write(out, &call.survey, sending.origin);
}

pub(super) fn write(out: &mut Writer, allocation: &Allocation, sending: &Sending<'_>) {
    sending.header.vendor(out, VendorType::Grant);
    sending.copy.write(out);
    out.offset("the time to the slots in ns", sending.origin, allocation.slots_at);
    match allocation.periods.len() {
        0 => whole_slots(out, allocation),
        count if count == allocation.slots.len() => periods(out, allocation),
        _ => out.refuse(Unfit::Damaged("it has not one period for each slot")),
    }
    allocation.surveys.iter().for_each(|neighbour| survey::for_guests(out, neighbour, sending.origin));
}

fn entry(out: &mut Writer, grant: &Grant, must_align: bool) {
    out.flagged_link(grant.link, must_align);
    out.beamwidth(grant.tx_beam);
    out.beamwidth(grant.rx_beam);
    out.power(grant.power);
}

fn counts(out: &mut Writer, form: u64, entries: usize, listed: &[Grant]) {
    let entries = out.fit("the number of a grant's entries", entries as u64, 15);
    out.put(form | entries, 2);
    out.count("the number of different grants", listed.len());
    listed.iter().for_each(|grant| entry(out, grant, false));
}

fn whole_slots(out: &mut Writer, allocation: &Allocation) {
    let runs = || allocation.slots.chunk_by(|a, b| a == b);
    counts(out, 0, runs().count(), &[]);
    for run in runs() {
        out.count("the number of equal slots", run.len());
        out.count("the number of links in a slot", run[0].len());
        run[0].iter().for_each(|grant| entry(out, grant, false));
    }
}

enum Entry {
    /// With the places of its grants, and the number of grants that were listed by then.
    Period(Period, Vec<usize>, usize),
    /// So many periods, each the same as the one so far before it.
    Repeats { count: u64, distance: usize },
}

fn periods(out: &mut Writer, allocation: &Allocation) {
    let (mut size, mut listed, mut entries) = (AllocationSize::new(FrameFormat::Dmg), Vec::new(), Vec::new());
    for (grants, &period) in allocation.slots.iter().zip(&allocation.periods) {
        if let Some(Repeat { distance, is_first }) = size.push(grants, Some(period)) {
            entries.pop();
            match entries.last_mut() {
                Some(Entry::Repeats { count, distance: run }) if !is_first => (*count, *run) = (*count + 1, distance),
                _ => entries.push(Entry::Repeats { count: 1, distance }),
            }
        }
        let mut places = Vec::new();
        for grant in AllocationSize::named(grants, period) {
            let Some(place) = size.place(grant) else { return out.refuse(Unfit::Damaged("a grant is not a number")) };
            listed.extend((place == listed.len()).then_some(*grant));
            places.push(place);
        }
        entries.push(Entry::Period(period, places, listed.len()));
    }
    counts(out, HAS_PERIODS, entries.len(), &listed);
    for entry in entries {
        match entry {
            Entry::Period(period, places, listed) => one_period(out, period, &places, listed),
            Entry::Repeats { count, distance } => {
                let count = out.fit("the number of repeated periods", count, 14);
                out.put(REPEATS | (distance as u64) << 2 | count << 10, 3);
            }
        }
    }
}

/// Its grants follow as their places or as a bitmap, in units whose top bit says that another follows.
fn one_period(out: &mut Writer, period: Period, places: &[usize], listed: usize) {
    let (place_bytes, bitmap_bytes) = (if listed > SHORT_PLACES { 2 } else { 1 }, listed.div_ceil(PLACES_IN_A_BYTE));
    let (naming, unit_bytes, units) = if bitmap_bytes < places.len() * place_bytes {
        let mut bitmap = vec![0; bitmap_bytes];
        places.iter().for_each(|place| bitmap[place / PLACES_IN_A_BYTE] |= 1 << (place % PLACES_IN_A_BYTE));
        (3, 1, bitmap)
    } else {
        (if places.is_empty() { 0 } else { place_bytes as u64 }, place_bytes, places.to_vec())
    };
    let kind = match period.kind {
        PeriodKind::Alignment => 1,
        PeriodKind::Contention => 2,
        _ => 0,
    };
    let length = out.fit("a period's length in µs", micros(period.length), PERIOD_LENGTH_BITS);
    out.put(kind | naming << 2 | length << 4, 3);
    let bits = 8 * unit_bytes as u32 - 1;
    for (later, &unit) in (0..units.len()).rev().zip(&units) {
        let unit = out.fit("a grant's place in its list", unit as u64, bits);
        out.put(unit | u64::from(later > 0) << bits, unit_bytes);
    }
}
