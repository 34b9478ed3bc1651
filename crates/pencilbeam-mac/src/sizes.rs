//! The sizes of control frames, in bytes. They are Pencilbeam's own, since no standard has the paper's frames.

/// Frame control, duration, address and check sequence, as in an 802.11 Ack.
pub(crate) const HEADER: u64 = 14;
pub(crate) const REQUEST: u64 = HEADER + 12;
pub(crate) const ACK: u64 = HEADER;
pub(crate) const BACKLOG: u64 = HEADER + 6;
/// A bit for each of 64 subframes, and the SINR.
pub(crate) const BLOCK_ACK: u64 = HEADER + 10;
/// One entry in a grant or a trial: a link, two beamwidths and a power.
pub(crate) const GRANT_ENTRY: u64 = 7;

/// What feedback adds to a report: two widths, a gain and two angles for a sweep, and one value for the shortfall.
pub(crate) fn feedback(sweep: bool, shortfall: bool) -> u64 {
    10 * u64::from(sweep) + 2 * u64::from(shortfall)
}
