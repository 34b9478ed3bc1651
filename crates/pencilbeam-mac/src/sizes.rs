//! The sizes of frames, in bytes. A run needs only these, and `wire/` has the layouts that they are the lengths of.

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::LinkId;

/// What the size of a frame, and so its airtime, is taken from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrameFormat {
    /// A short header, and an allowance for what the frame says.
    #[default]
    Nominal,
    /// Its length as 802.11ad (DMG) encodes it, with the paper's own frames as vendor-specific ones.
    Dmg,
}

/// 802.11's Ack, which is also the header and check sequence of every nominal frame.
pub(crate) const ACK: u64 = 14;
/// 802.11's RTS, and 802.11ad's DMG CTS.
pub(crate) const RTS: u64 = 20;
/// 802.11's compressed BlockAckReq.
pub(crate) const BLOCK_ACK_REQUEST: u64 = 24;
/// 802.11ad's SSW frame, and its SSW-Feedback and SSW-Ack.
pub(crate) const SECTOR_SWEEP: u64 = 26;
pub(crate) const SWEEP_FEEDBACK: u64 = 28;
/// What a training period adds to a beacon, and then each scheduled sweep.
pub(crate) const TRAINING: u64 = 6;
pub(crate) const SWEEP_TURN: u64 = 4;
/// One entry in a grant or a trial: a link, two beamwidths and a power.
pub(crate) const GRANT_ENTRY: u64 = 7;

/// A management frame's header and check sequence.
const MANAGEMENT: u64 = 28;
/// With those, a vendor-specific action frame's category, OUI and type.
const VENDOR_ACTION: u64 = MANAGEMENT + 5;
/// A BRP frame's category, action, dialog token, BRP Request field and DMG Beam Refinement element.
const BRP: u64 = MANAGEMENT + 14;
/// A DMG Beacon without elements.
const DMG_BEACON: u64 = 34;
/// A vendor-specific element's number, length, OUI and type, and the most that it can hold after them.
const VENDOR_ELEMENT: u64 = 6;
pub(crate) const ELEMENT_ROOM: u64 = 251;

/// The sizes that depend on the format. Of a frame with lists, it is the size without them.
pub(crate) struct Sizes {
    pub request: u64,
    /// What association adds to a request: the antenna, the power and the best sector.
    pub association: u64,
    pub backlog: u64,
    /// What a declared flow adds to that: two rates, a burst's size, period and time, a deadline, and the rate of service.
    pub flow: u64,
    pub trial: u64,
    pub grant: u64,
    pub block_ack: u64,
    pub refinement: u64,
    pub refinement_feedback: u64,
    /// Each part of an A-MSDU or an A-MPDU but the last is padded to a multiple of this.
    pub padding: u32,
}

const NOMINAL: Sizes = Sizes {
    request: ACK + 12,
    association: 20,
    backlog: ACK + 6,
    flow: 20,
    trial: ACK + 4,
    grant: ACK + 4,
    block_ack: ACK + 10,
    refinement: MANAGEMENT + 16,
    refinement_feedback: MANAGEMENT + 16,
    padding: 1,
};

const DMG: Sizes = Sizes {
    request: VENDOR_ACTION + 6,
    association: 12,
    backlog: VENDOR_ACTION + 8,
    flow: 28,
    trial: VENDOR_ACTION + 11,
    grant: VENDOR_ACTION + 11,
    block_ack: 32,
    refinement: BRP,
    refinement_feedback: BRP + VENDOR_ELEMENT + 5,
    padding: 4,
};

impl FrameFormat {
    pub(crate) fn sizes(self) -> &'static Sizes {
        match self {
            FrameFormat::Nominal => &NOMINAL,
            FrameFormat::Dmg => &DMG,
        }
    }

    /// The airtime of a block acknowledgement, where that follows from its bytes.
    #[doc(hidden)]
    pub fn block_ack_airtime(self) -> Option<Nanos> {
        (self == FrameFormat::Dmg).then(|| mcs_1_airtime(DMG.block_ack))
    }

    /// A beacon that lists these links. `timetable` is the size of its survey and of any training period.
    pub(crate) fn beacon(self, links: LinkSet, has_backlogs: bool, timetable: u64) -> u64 {
        match self {
            FrameFormat::Nominal => ACK + 12 + 2 * links.count + timetable,
            FrameFormat::Dmg => {
                let content = 9 + 4 * u64::from(has_backlogs) + links.bytes() + timetable;
                DMG_BEACON + content + VENDOR_ELEMENT * content.div_ceil(ELEMENT_ROOM)
            }
        }
    }

    pub(crate) fn report(self, report: ReportSize, is_quantised: bool) -> u64 {
        let ReportSize { inrs, has_sinr, missed, neighbours, has_sweep, has_shortfall } = report;
        let value = if is_quantised { 1 } else { 2 };
        // A sweep has two widths, a gain and two angles.
        let feedback = 10 * u64::from(has_sweep) + 2 * u64::from(has_shortfall);
        let rest = match self {
            // A full list of INRs follows the beacon's order. One that is cut off names each link, the floor and a count.
            FrameFormat::Nominal => {
                let entries = inrs.count + u64::from(has_sinr);
                let list = missed.map_or(value * entries, |missed| (2 + value) * (entries + missed.count + 1));
                ACK + 2 + value + list + value * neighbours.count
            }
            FrameFormat::Dmg => {
                let list = |links: LinkSet| links.bytes() + value * links.count;
                let extras = 2 * u64::from(is_quantised) + 2 * u64::from(has_sinr);
                let cutoff = missed.map_or(0, |missed| 4 + missed.bytes());
                VENDOR_ACTION
                    + 5
                    + extras
                    + list(inrs)
                    + cutoff
                    + if neighbours.count > 0 { list(neighbours) } else { 0 }
            }
        };
        feedback + rest
    }
}

/// What the size of a report depends on.
#[derive(Clone, Copy, Default)]
pub(crate) struct ReportSize {
    pub inrs: LinkSet,
    pub has_sinr: bool,
    /// If weak INRs are cut off: the links that were not measured.
    pub missed: Option<LinkSet>,
    pub neighbours: LinkSet,
    pub has_sweep: bool,
    pub has_shortfall: bool,
}

impl ReportSize {
    /// The longest such report with room for so many entries, be they INRs or links that were missed.
    pub fn cut_off(self, entries: usize) -> ReportSize {
        ReportSize { inrs: LinkSet::any(entries), missed: Some(LinkSet::default()), ..self }
    }
}

/// What the size of a set of links depends on. It is encoded as a list or as a bitmap, whichever is shorter.
#[derive(Clone, Copy, Default)]
pub(crate) struct LinkSet {
    pub count: u64,
    /// From the lowest link's number to the highest.
    pub span: u32,
}

impl LinkSet {
    /// The links of these entries, which are in link order.
    pub fn of<T>(entries: &[T], link: impl Fn(&T) -> LinkId) -> LinkSet {
        let ends = entries.first().zip(entries.last());
        let span = ends.map_or(0, |(first, last)| link(last).0.saturating_sub(link(first).0));
        LinkSet { count: entries.len() as u64, span }
    }

    pub fn listing(links: &[LinkId]) -> LinkSet {
        LinkSet::of(links, |&link| link)
    }

    /// So many links, however far apart.
    pub fn any(count: usize) -> LinkSet {
        LinkSet { count: count as u64, span: u32::MAX }
    }

    pub fn is_bitmap(self) -> bool {
        self.bitmap_bytes() < 2 * self.count
    }

    /// Two bytes hold a lone link, or else the form and the count.
    pub fn bytes(self) -> u64 {
        2 + if self.count == 1 { 0 } else { self.bitmap_bytes().min(2 * self.count) }
    }

    /// The lowest link, and a bit for each later number.
    fn bitmap_bytes(self) -> u64 {
        2 + u64::from(self.span.div_ceil(8))
    }
}

/// A frame at 802.11ad's MCS 1. A codeword of 672 bits carries 168, and a block of 512 chips carries 448 coded bits. One
/// more guard interval of 64 chips ends the frame.
fn mcs_1_airtime(bytes: u64) -> Nanos {
    const PREAMBLE_AND_HEADER: Nanos = Nanos(1891 + 582);
    const CHIPS_PER_NS: f64 = 1.76;
    let blocks = (672 * (8 * bytes).div_ceil(168)).div_ceil(448);
    PREAMBLE_AND_HEADER + Nanos(((512 * blocks + 64) as f64 / CHIPS_PER_NS).round() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first figure is that of ns-3's WiGig module.
    #[test]
    fn a_frame_at_mcs_1_takes_whole_codewords_and_blocks() {
        assert_eq!([ACK, 21, 22, DMG.block_ack].map(|bytes| mcs_1_airtime(bytes).0), [3091, 3091, 3382, 3382]);
    }
}
