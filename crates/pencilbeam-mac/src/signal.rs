//! What passes between an actor and its radio: a frame with how to send it, and what the radio has heard.

use std::sync::Arc;

use pencilbeam_air::SteeredBeam;
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{CellId, LinkId, Mcs, Milliwatts};
use pencilbeam_schedule::Grant;

use crate::{Actor, Decoded, Frame, HeardSector, Rules, SlotId, Subframe};

/// A frame, and how it goes on the air. 802.11 calls the second part the TXVECTOR.
pub(crate) struct Signal {
    pub frame: Frame,
    pub to: Recipients,
    /// For a broadcast, the copies in all sectors together.
    pub airtime: Nanos,
    pub format: Format,
}

impl Signal {
    /// A frame in the control PHY, with a copy on each of these beams.
    pub fn in_band(frame: Frame, to: Recipients, copies: Vec<SteeredBeam>, power: Milliwatts, rules: &Rules) -> Signal {
        let (copy, threshold) = (rules.control_phy_airtime(frame.bytes(rules)), rules.control_threshold);
        InBandUse { copies, copy, fields: Vec::new(), power, threshold, reserves: Nanos::ZERO }.signal(frame, to, rules)
    }

    /// The same signal in the band, with some of its settings changed.
    #[must_use]
    pub fn with(self, rules: &Rules, change: impl FnOnce(&mut InBandUse)) -> Signal {
        let Format::InBand(mut usage) = self.format else { return self };
        change(&mut usage);
        usage.signal(self.frame, self.to, rules)
    }
}

/// Whom a frame is addressed to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Recipients {
    One(Actor),
    /// Both ends of these links. It is sent in each of the sender's sectors, or in the band in those where they stand.
    Links(Vec<LinkId>),
    /// Both ends of every link of the cell, if they are on. It is sent in every sector.
    All,
}

impl From<Actor> for Recipients {
    fn from(actor: Actor) -> Recipients {
        Recipients::One(actor)
    }
}

/// What kind of signal carries a frame, which decides how it is received.
pub(crate) enum Format {
    /// A control frame on the side channel.
    SideChannel(SideChannelUse),
    /// A control frame in the band.
    InBand(Box<InBandUse>),
    /// Energy in one group of subcarriers.
    Probe {
        beam: SteeredBeam,
        power: Milliwatts,
        channel: u32,
        /// Whether the timetable has its addressee listening. If not, it is for the other receivers alone.
        is_awaited: bool,
    },
    /// A whole sweep, as one step.
    Pilots {
        /// The mean of the beams that cover the sector, and for how long they do.
        wide: (SteeredBeam, Nanos),
        /// The beam of the remaining pilots.
        narrow: SteeredBeam,
        power: Milliwatts,
        /// What the addressee will have measured by the end, if it has any use for that.
        measured: Option<Box<SweepMeasurement>>,
    },
    /// Data over the whole band.
    Data {
        beam: SteeredBeam,
        power: Milliwatts,
        /// Its slot, with the length over which its rate is recorded.
        slot: (SlotId, Nanos),
        coding: Coding,
    },
}

/// How a frame uses the side channel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SideChannelUse {
    /// The Duration field: for how long from its start others must keep off. Two such frames at once collide.
    pub reserves: Nanos,
    /// Whether it arrives at any SNR.
    pub is_lossless: bool,
}

/// How a control frame uses the band.
pub(crate) struct InBandUse {
    /// The beam of each copy. There is at least one.
    pub copies: Vec<SteeredBeam>,
    /// The airtime of one.
    pub copy: Nanos,
    /// The beam of each training field that follows them.
    pub fields: Vec<SteeredBeam>,
    pub power: Milliwatts,
    /// The linear SINR that a copy needs, if it needs any.
    pub threshold: Option<f64>,
    /// The Duration field: for how long from its start those who hear it must keep off.
    pub reserves: Nanos,
}

impl InBandUse {
    fn signal(self, frame: Frame, to: Recipients, rules: &Rules) -> Signal {
        let airtime =
            rules.in_each_sector(self.copy, self.copies.len() as u64) + rules.pilot * self.fields.len() as u64;
        Signal { frame, to, airtime, format: Format::InBand(Box::new(self)) }
    }
}

/// What a radio measured of a frame that it received in the band. 802.11 calls this the RXVECTOR.
#[derive(Clone)]
pub(crate) struct RxVector {
    pub from: Actor,
    /// The copies that arrived, each with the sector that it names. A frame from the listener's own device has none.
    pub sectors: Arc<[HeardSector]>,
}

impl RxVector {
    /// The strongest of them. A tie goes to the first.
    pub fn best(&self) -> Option<HeardSector> {
        self.sectors.get(first_highest(self.sectors.iter().map(|heard| heard.snr))).copied()
    }
}

/// How data is coded.
pub(crate) enum Coding {
    /// At whatever rate Shannon's formula gives for the SINR.
    Shannon {
        /// `1 − τ/T`, the share of the slot that the sweep left.
        data_share: f64,
        /// Whether the sender learns, at once and for free, how much was carried.
        tells_sender: bool,
    },
    /// An A-MPDU in one scheme.
    Packets { mcs: Mcs, preamble: Nanos, subframes: Arc<[Subframe]> },
}

/// What a radio tells its actor.
pub(crate) enum Heard {
    Frame(Frame),
    /// A control frame in the band that was strong enough, and could not be decoded for another.
    Collision,
    /// Carrier sense: a frame has begun that reserves the channel until then.
    Busy(Time),
    /// A burst of packets, of which at least one subframe was intact.
    Burst(Decoded),
    /// A burst of which no subframe was, with its worst linear SINR.
    Garbled(f64),
    /// The link's own pilot sweep.
    Sweep(Box<SweepMeasurement>),
    /// At Shannon's rate: what the slot has carried, in bit/s/Hz.
    Carried(f64),
    /// From a scanning receiver: a coordinator's beacon has ended.
    Scan(Scan),
    PowerOn,
    PowerOff,
    RunOver,
}

/// One beacon, as a scanning receiver found it.
#[derive(Clone, Copy)]
pub(crate) struct Scan {
    pub cell: CellId,
    pub start: Time,
    /// The linear SNR of its best sector in one unbonded channel. `None` if that is too weak to decode.
    pub snr: Option<f64>,
}

/// What a receiver measured in a pilot sweep.
pub(crate) struct SweepMeasurement {
    /// `None` in a trial.
    pub slot: Option<SlotId>,
    pub grant: Grant,
    /// The linear SNR on the pair found.
    pub snr: f64,
    /// With an array's codebook.
    pub neighbours: Option<Arc<Neighbours>>,
}

/// For each end, the power of the pilots on the beam found and then on those beside it, by their places in the codebook.
pub(crate) type Neighbours = [Vec<(usize, f64)>; 2];

/// The place of the highest of some measurements. A tie goes to the first.
pub(crate) fn first_highest(values: impl Iterator<Item = f64>) -> usize {
    values.enumerate().reduce(|best, next| if next.1 > best.1 { next } else { best }).map_or(0, |(place, _)| place)
}
