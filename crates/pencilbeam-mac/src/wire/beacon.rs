//! The DMG Beacon, with the paper's timetable in vendor-specific elements.

use pencilbeam_kernel::{Nanos, Time};

use super::fields::{Writer, micros};
use super::header::{self, Header, VendorType};
use super::{Sending, survey};
use crate::{Access, Beacon, Rules, Sweeper, TrainingPeriod};

const DMG_BEACON: [u8; 2] = [0x0c, 0];

/// In the DMG Parameters.
const PERSONAL_BSS: u64 = 2;
const CONTENTION_ONLY: u64 = 1 << 2;

/// In Beacon Interval Control.
const RESPONDER_SWEEPS: u64 = 1 << 14;
const NO_ABFT_SOON: u64 = 15 << 15;
const SWEEP_IN_ONE_INTERVAL: u64 = 1 << 20;
const ABFT_IN_EVERY_INTERVAL: u64 = 1 << 27;
const ASSOCIATION_READY: u64 = 1 << 43;

/// Its fields for the slots of the A-BFT and the frames in each hold those numbers less one.
pub(super) const ABFT_SLOT_BITS: u32 = 3;
pub(super) const ABFT_FRAME_BITS: u32 = 4;

pub(super) const INTERVAL: &str = "the Beacon Interval in units of 1,024 µs";

/// To the nearest of 802.11's time units, but at least one.
pub(super) fn time_units(time: Nanos) -> u64 {
    (micros(time).saturating_add(512) / 1024).max(1)
}

pub(super) fn write(out: &mut Writer, beacon: &Beacon, sending: &Sending<'_>) {
    let &Sending { rules, header, origin, copy } = sending;
    Header::begin(out, DMG_BEACON, copy.remaining);
    header::address(out, Some(header.coordinator));
    out.put(copy.start.0 / 1000, 8);
    copy.write_sweep(out, false);
    // Where the superframe has no fixed period, this is as much of it as is known so far.
    let known = || Nanos((beacon.survey.probes_at - origin).0.saturating_add((rules.slot * rules.slots.into()).0));
    out.uint(INTERVAL, time_units(rules.superframe.unwrap_or_else(known)), 2);
    interval_control(out, beacon, rules);
    out.put(PERSONAL_BSS | if rules.access == Access::Contention { CONTENTION_ONLY } else { 0 }, 1);
    header::vendor_elements(out, VendorType::Timetable, |out| timetable(out, beacon, origin));
}

fn interval_control(out: &mut Writer, beacon: &Beacon, rules: &Rules) {
    let slots = beacon.training.as_ref().and_then(|period| period.abft_slots.checked_sub(1));
    let abft = slots.zip(rules.in_band.as_ref()).map_or(NO_ABFT_SOON, |(slots, abft)| {
        let slots = out.fit("the A-BFT Length", slots.into(), ABFT_SLOT_BITS);
        let frames = out.fit("the FSS", abft.frames.saturating_sub(1).into(), ABFT_FRAME_BITS);
        slots << 7 | frames << 10 | RESPONDER_SWEEPS | ABFT_IN_EVERY_INTERVAL
    });
    out.put(abft | SWEEP_IN_ONE_INTERVAL | ASSOCIATION_READY, 6);
}

fn timetable(out: &mut Writer, beacon: &Beacon, origin: Time) {
    out.uint("the superframe's number", beacon.superframe, 4);
    out.flags([beacon.backlog_turn.is_some(), beacon.training.is_some()]);
    out.offset("the time to the contention period in ns", origin, beacon.contention_at);
    out.links(&beacon.links);
    beacon.backlog_turn.into_iter().for_each(|turn| out.nanos("a backlog's turn in ns", turn));
    beacon.training.iter().for_each(|period| training(out, period, origin));
    survey::write(out, &beacon.survey, origin);
}

fn training(out: &mut Writer, period: &TrainingPeriod, origin: Time) {
    out.offset("the time to the training period in ns", origin, period.starts_at);
    out.count("the number of scheduled sweeps", period.turns.len());
    for turn in &period.turns {
        match turn.sweeper {
            Sweeper::Link(link) => out.flagged_link(link, true),
            Sweeper::Station(device) => {
                let number = out.fit("a sweeping device's number", device.0.into(), 15);
                out.put(number, 2);
            }
        }
        out.uint("a sweep's turn in µs", micros(turn.end - turn.start), 2);
    }
}
