//! MAC headers, addresses, and the wrapping of what is vendor-specific.

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::DeviceId;

use super::fields::Writer;
use crate::{Frame, sizes};

/// Locally administered, and then "PB". Every address begins with it too.
pub const OUI: [u8; 3] = [0x02, 0x50, 0x42];

/// The first byte of Frame Control, which has the type and the subtype.
pub(super) const ACTION: u8 = 0xd0;
pub(super) const ACTION_NO_ACK: u8 = 0xe0;
const CONTROL_EXTENSION: u8 = 0x64;

const VENDOR_CATEGORY: u8 = 127;
const VENDOR_ELEMENT: u8 = 221;

/// The byte after the OUI, in an action frame or an element.
#[derive(Clone, Copy)]
pub(super) enum VendorType {
    Timetable = 1,
    Request = 2,
    Probe = 3,
    Report = 4,
    Backlog = 5,
    Trial = 6,
    Grant = 7,
    Pilots = 8,
    RefinementResult = 9,
}

/// 802.11ad's control frames, by the second byte of Frame Control.
#[derive(Clone, Copy)]
pub(super) enum Extension {
    DmgCts = 5,
    SectorSweep = 8,
    SweepFeedback = 9,
    SweepAck = 10,
}

/// Whether it goes as an action frame, and so takes a sequence number.
pub(super) fn is_action(frame: &Frame) -> bool {
    use crate::FrameKind::{Backlog, Grant, Pilots, Probe, Refinement, RefinementFeedback, Report, Request, Trial};
    matches!(
        frame.kind(),
        Request | Probe | Report | Backlog | Trial | Grant | Pilots | Refinement | RefinementFeedback
    )
}

/// Sequence numbers count round in 12 bits.
pub(super) fn sequence_after(number: u16, frames: usize) -> u16 {
    ((usize::from(number) + frames) % 4096) as u16
}

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub from: DeviceId,
    /// `None` for a broadcast.
    pub to: Option<DeviceId>,
    /// Its address is the BSSID.
    pub coordinator: DeviceId,
    pub sequence: u16,
}

impl Header {
    /// Frame Control, and then the time after the frame for which others must keep off.
    pub fn begin(out: &mut Writer, control: [u8; 2], duration: Nanos) {
        out.bytes(&control);
        let duration = out.fit("the Duration in µs", duration.0.div_ceil(1000), 15);
        out.put(duration, 2);
    }

    pub fn control(self, out: &mut Writer, control: [u8; 2], duration: Nanos) {
        Header::begin(out, control, duration);
        address(out, self.to);
        address(out, Some(self.from));
    }

    pub fn extension(self, out: &mut Writer, kind: Extension, duration: Nanos) {
        self.control(out, [CONTROL_EXTENSION, kind as u8], duration);
    }

    /// Of a management frame or of data. A cell is a personal BSS, so neither goes to or from a distribution system.
    pub fn long(self, out: &mut Writer, kind: u8, duration: Nanos) {
        self.control(out, [kind, 0], duration);
        address(out, Some(self.coordinator));
        sequence_control(out, self.sequence);
    }

    /// Of a frame that nobody acknowledges.
    pub fn vendor(self, out: &mut Writer, kind: VendorType) {
        self.long(out, ACTION_NO_ACK, Nanos::ZERO);
        vendor_action(out, kind);
    }
}

pub(super) fn address(out: &mut Writer, device: Option<DeviceId>) {
    let Some(device) = device else { return out.bytes(&[0xff; 6]) };
    let number = out.fit("a device's number", device.0.into(), 24);
    out.bytes(&OUI);
    out.bytes(&number.to_be_bytes()[5..]);
}

/// Nothing is sent in fragments.
pub(super) fn sequence_control(out: &mut Writer, number: u16) {
    out.put(u64::from(number) << 4, 2);
}

pub(super) fn vendor_action(out: &mut Writer, kind: VendorType) {
    out.bytes(&[VENDOR_CATEGORY]);
    out.bytes(&OUI);
    out.bytes(&[kind as u8]);
}

/// What `write` gives, in as many elements as it takes.
pub(super) fn vendor_elements(out: &mut Writer, kind: VendorType, write: impl FnOnce(&mut Writer)) {
    for part in out.apart(write).chunks(sizes::ELEMENT_ROOM as usize) {
        out.bytes(&[VENDOR_ELEMENT, (OUI.len() + 1 + part.len()) as u8]);
        out.bytes(&OUI);
        out.bytes(&[kind as u8]);
        out.bytes(part);
    }
}
