//! Data, and 802.11's frames that reserve the air for it and acknowledge it.

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::{LinkId, Phy};

use super::Sending;
use super::fields::{Unfit, Writer};
use super::header::{self, Extension, Header};
use crate::{Reservation, SlotId, Subframe};

/// The first byte of Frame Control.
const QOS_DATA: u8 = 0x88;
const BLOCK_ACK_REQUEST: u8 = 0x84;
const BLOCK_ACK: u8 = 0x94;
const RTS: u8 = 0xb4;
const ACK: u8 = 0xd4;

/// In QoS Control.
const NO_ACK: u64 = 1 << 5;
const HOLDS_AN_A_MSDU: u64 = 1 << 7;

/// In the control field of a block acknowledgement or a request for one.
const COMPRESSED_BITMAP: u64 = 1 << 2;

/// LLC and SNAP, with the EtherType that IEEE 802 keeps for local experiments.
const LOCAL_EXPERIMENT: [u8; 8] = [0xaa, 0xaa, 0x03, 0, 0, 0, 0x88, 0xb5];

/// The sequence numbers of a burst's subframes.
#[derive(Clone, Copy, Default)]
pub(super) struct Window {
    pub first: u16,
    subframes: usize,
}

impl Window {
    pub fn next(self, subframes: usize) -> Window {
        Window { first: header::sequence_after(self.first, self.subframes), subframes }
    }
}

/// A burst's first subframe. In place of its packets it has a short one that describes the whole burst.
pub(super) fn burst(
    out: &mut Writer,
    link: Option<LinkId>,
    slot: SlotId,
    subframes: Option<&[Subframe]>,
    sending: &Sending<'_>,
) {
    let (duration, policy) = subframes.map_or((Nanos::ZERO, NO_ACK), |_| (sending.rules.turnaround(), 0));
    sending.header.long(out, QOS_DATA, duration);
    out.put(HOLDS_AN_A_MSDU | policy, 2);
    let packet = out.apart(|out| describe(out, link, slot, subframes.unwrap_or_default()));
    header::address(out, sending.header.to);
    header::address(out, Some(sending.header.from));
    out.bytes(&(packet.len() as u16).to_be_bytes());
    out.bytes(&packet);
}

fn describe(out: &mut Writer, link: Option<LinkId>, slot: SlotId, subframes: &[Subframe]) {
    if let Err(fault) = Unfit::check("the number of subframes", subframes.len() as u64, Phy::MAX_SUBFRAMES as u64) {
        return out.refuse(fault);
    }
    out.bytes(&LOCAL_EXPERIMENT);
    out.sending_link(link);
    out.uint("the superframe's number", slot.superframe, 4);
    out.uint("the slot's number", slot.slot.into(), 2);
    for run in subframes.chunk_by(|a, b| a == b) {
        out.put(run.len() as u64, 1);
        out.uint("a subframe's length", run[0].bytes.into(), 2);
        out.uint("a subframe's payload", run[0].payload_bytes.into(), 2);
    }
}

pub(super) fn block_ack(out: &mut Writer, window: Window, missing: &[u8], sending: &Sending<'_>) {
    compressed(out, BLOCK_ACK, Nanos::ZERO, window, sending);
    let sent = (0..=u8::MAX).take(window.subframes.min(Phy::MAX_SUBFRAMES));
    out.put(sent.filter(|place| !missing.contains(place)).fold(0, |bitmap, place| bitmap | 1 << place), 8);
}

pub(super) fn block_ack_request(out: &mut Writer, window: Window, sending: &Sending<'_>) {
    let [_, answer] = sending.rules.block_ack_request_times();
    compressed(out, BLOCK_ACK_REQUEST, answer, window, sending);
}

fn compressed(out: &mut Writer, kind: u8, duration: Nanos, window: Window, sending: &Sending<'_>) {
    sending.header.control(out, [kind, 0], duration);
    out.put(COMPRESSED_BITMAP, 2);
    header::sequence_control(out, window.first);
}

pub(super) fn ack(out: &mut Writer, sending: &Sending<'_>) {
    Header::begin(out, [ACK, 0], Nanos::ZERO);
    header::address(out, sending.header.to);
}

pub(super) fn rts(out: &mut Writer, reservation: &Reservation, sending: &Sending<'_>) {
    sending.header.control(out, [RTS, 0], reserved(reservation, sending));
}

pub(super) fn dmg_cts(out: &mut Writer, reservation: &Reservation, sending: &Sending<'_>) {
    sending.header.extension(out, Extension::DmgCts, reserved(reservation, sending));
}

fn reserved(reservation: &Reservation, sending: &Sending<'_>) -> Nanos {
    reservation.until - sending.copy.start - sending.copy.airtime
}
