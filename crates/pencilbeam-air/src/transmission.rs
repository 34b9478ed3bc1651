//! One entry in the air's list.

use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Channel, DeviceId, Milliwatts};

use crate::SteeredBeam;

/// One user of a device's radio. A device that serves several links has a station for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StationId(pub u32);

impl StationId {
    /// As an index.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The part of the band that a signal fills: one of some number of equal groups of subcarriers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subcarriers {
    /// Which group, from 0.
    pub group: u32,
    /// How many groups the band is divided into.
    pub of: u32,
}

impl Subcarriers {
    /// The whole band.
    pub const ALL: Subcarriers = Subcarriers { group: 0, of: 1 };
    /// None of the band. A signal on the side channel neither disturbs those in the band nor suffers from them.
    pub const SIDE_CHANNEL: Subcarriers = Subcarriers { group: 0, of: 0 };

    /// The share of the power in these subcarriers that falls in `other`. Power is even across a group.
    #[inline]
    pub fn share_in(self, other: Subcarriers) -> f64 {
        match (self.of, other.of) {
            (0, _) | (_, 0) => 0.0,
            _ if self == other => 1.0,
            _ => self.partial_share_in(other),
        }
    }

    #[cold]
    fn partial_share_in(self, other: Subcarriers) -> f64 {
        // In units of the band divided by both counts, so that the edges are whole numbers.
        let edges = |own: Subcarriers, scale: u32| [0, 1].map(|end| (u64::from(own.group) + end) * u64::from(scale));
        let ([low, high], [other_low, other_high]) = (edges(self, other.of), edges(other, self.of));
        high.min(other_high).saturating_sub(low.max(other_low)) as f64 / f64::from(other.of)
    }
}

/// How a transmission's power is spread over its span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waveform {
    /// A steady signal that is meant to outlast whatever it overlaps. Whatever else its station sends meanwhile rides
    /// on it, and adds no power.
    Carrier,
    /// Data on one beam, or the pilots that stay on the beam found.
    Burst,
    /// One copy of a control frame.
    Control,
    /// Pilots, which have no preamble to lock on to. If they go on one beam after another, the transmission's beam is
    /// their mean.
    Sweep,
}

/// Power leaving one antenna for some time.
#[derive(Clone, Debug)]
pub struct Transmission {
    /// Who sends.
    pub station: StationId,
    /// The device that it leaves.
    pub device: DeviceId,
    /// The sender's beam. The side channel needs none.
    pub beam: Option<SteeredBeam>,
    /// The power sent.
    pub power: Milliwatts,
    /// The channel of its station.
    pub channel: Channel,
    /// Where it lies in that.
    pub subcarriers: Subcarriers,
    /// When it is on the air.
    pub span: Range<Time>,
    /// How it fills that time.
    pub waveform: Waveform,
    /// For how long from its start it claims the side channel: the Duration field that sets 802.11's NAV.
    pub reserves: Nanos,
}

impl Transmission {
    /// Whether it is on the air at some time in this span.
    #[inline]
    pub(crate) fn overlaps(&self, span: &Range<Time>) -> bool {
        self.span.start.max(span.start) < self.span.end.min(span.end)
    }

    /// Whether it is on the air throughout this span.
    #[inline]
    pub(crate) fn covers(&self, span: &Range<Time>) -> bool {
        self.span.start <= span.start && span.end <= self.span.end
    }

    /// The share of its power that falls in these subcarriers of a listener's channel.
    ///
    /// What comes from another channel is taken to spread evenly over the listener's.
    #[inline]
    pub(crate) fn share_in(&self, channel: Channel, band: Subcarriers) -> f64 {
        if self.channel == channel || self.subcarriers == Subcarriers::SIDE_CHANNEL {
            return self.subcarriers.share_in(band);
        }
        self.channel.share_in(channel) * Subcarriers::ALL.share_in(band)
    }

    /// Whether it is data, or the carrier that data rides on.
    #[inline]
    pub(crate) fn is_data(&self) -> bool {
        matches!(self.waveform, Waveform::Carrier | Waveform::Burst) && self.subcarriers == Subcarriers::ALL
    }

    pub(crate) fn reserved_until(&self) -> Time {
        self.span.start + self.reserves
    }
}

/// The share of `whole` that `part` covers.
#[inline]
pub(crate) fn time_share(part: &Range<Time>, whole: &Range<Time>) -> f64 {
    (part.end.min(whole.end) - part.start.max(whole.start)).0 as f64 / (whole.end - whole.start).0.max(1) as f64
}
