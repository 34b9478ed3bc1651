//! The typed events of a run. Summaries, logs, traces and checkers all observe this one stream.

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Beam, CellId, DeviceId, LinkId, Milliwatts};
use pencilbeam_schedule::{BeamEstimate, Learnt, Plan, Rationale, Refusal};
use serde::{Deserialize, Serialize};

use crate::{
    Actor, Contribution, ControlReception, Emission, Frame, FrameKind, Handover, SlotId, TrafficAccount, Withheld,
};

/// An event's place in its run, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct EventId(pub u64);

/// Something that happened.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Event {
    /// Its place in the run.
    pub id: EventId,
    /// When it happened.
    pub time: Time,
    /// The earlier event that led to it. For a delivery or a loss, that is the sending.
    pub cause: Option<EventId>,
    /// Who acted, or sent the frame. `None` for a round of probes, which has many senders.
    pub from: Option<Actor>,
    /// Whom the frame was for. `None` for the sending of a broadcast, and where there is no frame.
    pub to: Option<Actor>,
    /// What happened.
    pub what: What,
    /// Where there are several cells: the one that it happened in. The end of the run has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cell: Option<CellId>,
}

impl Event {
    /// If an RTS, a DMG CTS, a burst or its answer is lost here, or a part of a burst that contended: the cause.
    #[doc(hidden)]
    pub fn exchange_loss(&self) -> Option<Loss> {
        match &self.what {
            What::Lost {
                frame: FrameKind::Rts | FrameKind::DmgCts | FrameKind::Data | FrameKind::BlockAck,
                reason,
                ..
            } => Some(*reason),
            What::Delivered { reception: Some(burst), .. } => burst.decoded.as_ref()?.cause,
            _ => None,
        }
    }

    /// An event with no cause, sender or recipient yet.
    pub fn new(id: EventId, time: Time, what: What) -> Event {
        Event { id, time, cause: None, from: None, to: None, what, cell: None }
    }

    /// The cell that it happened in, which is the first where there is only one.
    #[inline]
    pub fn cell_id(&self) -> CellId {
        self.cell.unwrap_or_default()
    }

    /// The number of the superframe that this event begins, if it begins one.
    pub fn superframe_started(&self) -> Option<u64> {
        if let What::Phase { superframe, phase: Phase::Beacon, .. } = self.what { Some(superframe) } else { None }
    }
}

/// The kinds of event, with their contents.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum What {
    /// A phase begins. A superframe begins with its beacon phase. Time outside every phase is idle.
    #[non_exhaustive]
    Phase {
        /// Its superframe.
        superframe: u64,
        /// The phase that begins.
        phase: Phase,
        /// When it ends.
        #[serde(rename = "until_ns")]
        until: Time,
    },
    /// A frame goes on the air.
    #[non_exhaustive]
    Sent {
        /// Its kind.
        frame: FrameKind,
        /// Its size, or 0 where its length is set in time.
        bytes: u64,
        /// How long it takes. For a broadcast, the copies in all sectors together.
        #[serde(rename = "airtime_ns")]
        airtime: Nanos,
        /// The sender's beam, for probes, pilots (the sector that they sweep) and data.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        beam: Option<Beam>,
        /// What it says.
        content: Frame,
        /// For a control frame in the band: its power and the beam of each of its parts.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        emission: Option<Box<Emission>>,
    },
    /// A frame has arrived whole at one recipient.
    #[non_exhaustive]
    Delivered {
        /// Its kind.
        frame: FrameKind,
        /// For data: how well.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reception: Option<Box<Reception>>,
        /// The same for a control frame in the band.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        control: Option<Box<ControlReception>>,
        /// The relay that repeated a control frame. `control` is then what that relay received.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        via: Option<DeviceId>,
    },
    /// A frame did not reach one recipient.
    #[non_exhaustive]
    Lost {
        /// Its kind.
        frame: FrameKind,
        /// What it was lost to.
        reason: Loss,
        /// For data that was too weak: what the receiver had to work with.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reception: Option<Box<Reception>>,
        /// The same for a control frame in the band.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        control: Option<Box<ControlReception>>,
    },
    /// A receiver has listened to one round of probes.
    #[non_exhaustive]
    Measured {
        /// The round.
        round: u32,
        /// The sector that it listened in.
        beam: Beam,
        /// One for each channel that carried a probe.
        readings: Arc<[Reading]>,
        /// With noise or leakage: what the receiver took for the power in each of the round's channels.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        estimates: Option<Arc<[Reading]>>,
        /// The terms of each reading, if [`Budgets`](crate::Budgets) asked for them. Never in a trace.
        #[serde(skip)]
        budget: Vec<Contribution>,
        /// Given if the probes were those of this other cell.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        neighbour: Option<CellId>,
    },
    /// A contending transmitter draws a backoff.
    #[non_exhaustive]
    Backoff {
        /// The idle steps that it will wait.
        steps: u32,
        /// The most that it could have drawn.
        window: u32,
    },
    /// The coordinator has planned a superframe's slots.
    Decision(Arc<Decision>),
    /// The coordinator accepts a link.
    #[non_exhaustive]
    Registered {
        /// The link.
        link: LinkId,
    },
    /// The coordinator drops a silent link.
    #[non_exhaustive]
    Deregistered {
        /// The link.
        link: LinkId,
    },
    /// What has become of a transmitter's packets since its last account: at each beacon, at power off and at the end.
    Traffic(Box<TrafficAccount>),
    /// An actor joins, starts again after a crash, or is in the cell that its station has moved to.
    PowerOn,
    /// An actor leaves or crashes, or its station leaves its cell. One that starts absent does so at time zero.
    PowerOff,
    /// The run is over.
    End,
    /// A receiver has measured the training fields of a frame.
    #[non_exhaustive]
    Trained {
        /// The linear SNR that it found in each.
        snrs: Vec<f64>,
        /// The field that it picked, from 0.
        field: usize,
        /// Its own beam in that one.
        beam: Beam,
    },
    /// At time zero, stations that may choose take the coordinator that they hear best.
    #[non_exhaustive]
    CellChosen {
        /// Their links in its cell. Those in the others are switched off.
        links: Vec<LinkId>,
    },
    /// They move to another.
    Handover(Box<Handover>),
    /// A coordinator sends its plan to a neighbour over the backhaul.
    #[non_exhaustive]
    Backhaul {
        /// The neighbour.
        neighbour: CellId,
        /// The sender's superframe that the plan is for.
        superframe: u64,
        /// When it arrives. `None` if it is lost.
        #[serde(rename = "arrives_ns")]
        arrives: Option<Time>,
    },
}

/// The parts of a superframe. They come in this order, except that any training follows the beacon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Phase {
    /// The beacon, in each sector.
    Beacon,
    /// Requests under CSMA/CA.
    Contention,
    /// Sector-level probes.
    Probe,
    /// A turn for each receiver.
    Report,
    /// One trial: its call, sweeps, probes and reports. Beam training and some schedulers hold them.
    Trial,
    /// The grant, in each sector.
    Grant,
    /// Alignment and data.
    Slots,
    /// The A-BFT, and the sector sweeps that the coordinator has scheduled.
    Training,
}

impl Phase {
    /// The name in summaries and traces.
    pub fn name(self) -> &'static str {
        ["beacon", "contention", "probe", "report", "trial", "grant", "slots", "training"][self as usize]
    }
}

/// Why a frame was lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Loss {
    /// A `drop` event asked for it.
    Dropped,
    /// The draw of `control_loss`.
    ControlLoss,
    /// It overlapped another request or, in the band, would have arrived but for other signals. Where data contends, the
    /// other began in the same backoff step.
    Collision,
    /// The sender stopped before it had arrived.
    SenderOff,
    /// The recipient was off for some of it.
    RecipientOff,
    /// The receiver had missed the beacon or the grant, so its beam was not ready.
    NotListening,
    /// Its SINR was too low.
    Weak,
    /// The listener was sending, or was turned away where its quasi-omni pattern would have heard it.
    Deaf,
    /// In contention: it overlapped a frame that began at another time, so one of the two senders did not sense the other.
    HiddenSender,
}

impl Loss {
    /// Every cause, in the order in which they are declared.
    pub const ALL: &[Loss] = &[
        Self::Dropped,
        Self::ControlLoss,
        Self::Collision,
        Self::SenderOff,
        Self::RecipientOff,
        Self::NotListening,
        Self::Weak,
        Self::Deaf,
        Self::HiddenSender,
    ];

    /// The name in traces.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dropped => "dropped",
            Self::ControlLoss => "control-loss",
            Self::Collision => "collision",
            Self::SenderOff => "sender-off",
            Self::RecipientOff => "recipient-off",
            Self::NotListening => "not-listening",
            Self::Weak => "weak",
            Self::Deaf => "deaf",
            Self::HiddenSender => "hidden-sender",
        }
    }
}

/// The power in one probe channel.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    /// The channel.
    pub channel: u32,
    /// What arrived in it, without the noise.
    #[serde(rename = "power_mw")]
    pub power: Milliwatts,
}

/// How well a burst of data arrived.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reception {
    /// The slot that it was sent in.
    pub slot: SlotId,
    /// The receiver's beam.
    pub beam: Beam,
    /// The power from its own transmitter.
    #[serde(rename = "signal_mw")]
    pub signal: Milliwatts,
    /// The power from all the others, averaged over the burst.
    #[serde(rename = "interference_mw")]
    pub interference: Milliwatts,
    /// The linear SINR at that interference.
    pub sinr: f64,
    /// What it carried, as a rate over the whole slot. A slot's bursts add up. What had to be sent again because a block
    /// acknowledgement was lost counts once.
    pub achieved_bps_hz: f64,
    /// With a packet PHY: what was intact.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decoded: Option<Decoded>,
    /// The terms of the signal and of each interferer, if [`Budgets`](crate::Budgets) asked for them. Never in a trace.
    #[serde(skip)]
    pub budget: Vec<Contribution>,
}

/// What a receiver made of a burst of packets.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Decoded {
    /// The scheme's number.
    pub mcs: u8,
    /// The subframes that failed, by their place in the burst.
    pub missing: Vec<u8>,
    /// The payload in the others.
    pub payload_bytes: u64,
    /// The worst linear SINR during the burst.
    pub worst_sinr: f64,
    /// Where short frames share the band: the linear SINR that nine tenths of the burst reached, or half in contention.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub usual_sinr: Option<f64>,
    /// In contention: why those subframes failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<Loss>,
}

impl Decoded {
    /// The SINR that the receiver feeds back. A neighbour's acknowledgement spoils a subframe at any rate, and so is no
    /// reason to slow down.
    pub(crate) fn sinr(&self) -> f64 {
        self.usual_sinr.unwrap_or(self.worst_sinr)
    }
}

/// The coordinator's plan for one superframe, and what it rested on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Decision {
    /// The superframe.
    pub superframe: u64,
    /// The conflict graph's edges, the earlier link first, if the scheduler asked for INRs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub conflicts: Option<Vec<(LinkId, LinkId)>>,
    /// Registered links that could not be considered.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skipped: Vec<(LinkId, Skip)>,
    /// A plan for each slot.
    pub slots: Vec<Plan>,
    /// For each slot, each candidate's priority. Empty where all are 1, as under the sum rate in whole slots.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub priorities: Vec<Vec<(LinkId, f64)>>,
    /// What a scheduler that learns knew.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub learnt: Option<Learnt>,
    /// What feedback had taught of the links' beams, for each link that was not planned by its peak gains alone.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub estimates: Vec<(LinkId, BeamEstimate)>,
    /// What a user's scheduler said of its choices, by slot and then by link.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rationales: Vec<(u32, LinkId, Rationale)>,
    /// The declared flows for which no time could be reserved, in link order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub refused: Vec<(LinkId, Refusal)>,
    /// Where time is reserved: for each slot, the link whose payload was due the soonest, if any was due.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub urgent: Vec<Option<LinkId>>,
    /// There also: the priorities under which the scheduler held its trials. Elsewhere they are the first slot's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trial_priorities: Vec<(LinkId, f64)>,
    /// The candidates that the coordinator kept out of a slot, by slot and then by link.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub withheld: Vec<(u32, LinkId, Withheld)>,
    /// In a cluster, if the grant took longer than was allowed for: the first slots as they were planned, before that
    /// time was taken off them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub untrimmed: Vec<Plan>,
}

impl Decision {
    /// Whether this is one of its periods of contention.
    pub fn contends_in(&self, slot: SlotId) -> bool {
        slot.superframe == self.superframe && self.slots.get(slot.slot as usize).is_some_and(Plan::is_contention)
    }

    /// Why the coordinator kept a link out of a slot, if it did.
    pub fn why_withheld(&self, slot: u32, link: LinkId) -> Option<Withheld> {
        let place = self.withheld.binary_search_by_key(&(slot, link), |&(slot, link, _)| (slot, link));
        place.ok().map(|place| self.withheld[place].2)
    }

    /// What a user's scheduler said of one link in one slot.
    pub fn rationale(&self, slot: u32, link: LinkId) -> Option<&Rationale> {
        let place = self.rationales.binary_search_by_key(&(slot, link), |&(slot, link, _)| (slot, link));
        place.ok().map(|place| &self.rationales[place].2)
    }
}

/// Why a registered link was not a candidate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Skip {
    /// No report arrived.
    NoReport,
    /// Its receiver reported that its probe did not come.
    NoProbe,
    /// Its SNR gives no rate on any beam.
    OutOfRange,
    /// It has not yet had a turn to report.
    NotPolled,
    /// Its connection goes another way: directly, or through a relay.
    OtherRoute,
}
