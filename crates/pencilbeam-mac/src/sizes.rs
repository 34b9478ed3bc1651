//! The sizes of control frames, in bytes. Most are Pencilbeam's own, since no standard has the paper's frames.

/// Frame control, duration, address and check sequence, as in an 802.11 Ack.
pub(crate) const HEADER: u64 = 14;
pub(crate) const REQUEST: u64 = HEADER + 12;
pub(crate) const ACK: u64 = HEADER;
pub(crate) const BACKLOG: u64 = HEADER + 6;
/// What a declared flow adds to that: two rates, a burst's size, period and time, a deadline, and the rate of service.
pub(crate) const FLOW: u64 = 20;
/// 802.11's RTS, and 802.11ad's DMG CTS.
pub(crate) const RTS: u64 = 20;
/// A bit for each of 64 subframes, and the SINR.
pub(crate) const BLOCK_ACK: u64 = HEADER + 10;
/// 802.11's compressed BlockAckReq.
pub(crate) const BLOCK_ACK_REQUEST: u64 = 24;
/// 802.11ad's SSW frame, and its SSW-Feedback and SSW-Ack.
pub(crate) const SECTOR_SWEEP: u64 = 26;
pub(crate) const SWEEP_FEEDBACK: u64 = 28;
/// A refinement frame or its feedback: a management frame's header and check sequence, and 16 bytes of its own.
pub(crate) const REFINEMENT: u64 = 28 + 16;
/// What association adds to a request: the antenna, the power and the best sector.
pub(crate) const ASSOCIATION: u64 = 20;
/// What a training period adds to a beacon: the sector's number and the A-BFT, and then each scheduled sweep.
pub(crate) const TRAINING: u64 = 6;
pub(crate) const SWEEP_TURN: u64 = 4;
/// One entry in a grant or a trial: a link, two beamwidths and a power.
pub(crate) const GRANT_ENTRY: u64 = 7;

/// What feedback adds to a report: two widths, a gain and two angles for a sweep, and one value for the shortfall.
pub(crate) fn feedback(sweep: bool, shortfall: bool) -> u64 {
    10 * u64::from(sweep) + 2 * u64::from(shortfall)
}
