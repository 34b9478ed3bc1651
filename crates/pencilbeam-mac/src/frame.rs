//! The frames, their contents and their sizes.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Beam, Ends, LinkId, Milliwatts};
use pencilbeam_schedule::{Backlog, Grant, Report};
use serde::{Deserialize, Serialize};

use crate::sizes::{LinkSet, ReportSize};
use crate::{
    Allocation, AssociationRequest, Detail, FrameFormat, FrameKind, HeardSector, Refinement, RefinementFeedback, Rules,
    SectorSweep, SlotId, Survey, TrainingPeriod, sizes,
};

/// What a frame says.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Frame {
    /// The superframe's timetable.
    Beacon(Arc<Beacon>),
    /// A link and the radios that it needs.
    #[non_exhaustive]
    Request {
        /// The link.
        link: LinkId,
        /// Its devices.
        ends: Ends,
        /// In the band: which end asks, and what it can do.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        association: Option<Box<AssociationRequest>>,
    },
    /// The request has arrived.
    #[non_exhaustive]
    Ack {
        /// The link.
        link: LinkId,
    },
    /// Energy in one group of subcarriers.
    #[non_exhaustive]
    Probe {
        /// The round, from 0.
        round: u32,
        /// The probe channel, from 0.
        channel: u32,
    },
    /// A receiver's measurements.
    Report(Arc<Report>),
    /// A transmitter's queue.
    Backlog(Backlog),
    /// The links to try, and the timetable for it.
    Trial(Arc<TrialCall>),
    /// The sweep with which a link aligns for a trial.
    #[non_exhaustive]
    TrialPilots {
        /// How many pilots.
        count: f64,
    },
    /// The slots and who may use them.
    Grant(Arc<Allocation>),
    /// A sweep over pairs of beams.
    #[non_exhaustive]
    Pilots {
        /// The slot that it opens.
        slot: SlotId,
        /// How many pilots.
        count: f64,
        /// With a codebook or a packet PHY: what came of it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        found: Option<Box<Sweep>>,
    },
    /// Payload.
    #[non_exhaustive]
    Data {
        /// The slot that it fills.
        slot: SlotId,
        /// The transmit power.
        #[serde(rename = "power_mw")]
        power: Milliwatts,
        /// With a packet PHY: the scheme's number.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        mcs: Option<u8>,
        /// With a packet PHY: the parts of the burst.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        subframes: Option<Arc<[Subframe]>>,
    },
    /// The answer to a burst of packets.
    #[non_exhaustive]
    BlockAck {
        /// The subframes that failed, by their place in the burst.
        missing: Vec<u8>,
        /// The worst linear SINR during the burst, or its [usual](crate::Decoded::usual_sinr) one where it has that.
        sinr: f64,
    },
    /// A frame in each of some sectors.
    SectorSweep(Box<SectorSweep>),
    /// The answer to a responder's sweep. Between a link's ends, its training fields let the receiver try its sectors.
    #[non_exhaustive]
    SweepFeedback {
        /// The slot that it is in, if any.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        slot: Option<SlotId>,
        /// The responder's best sector.
        best: HeardSector,
    },
    /// The end of a link's sweep.
    #[non_exhaustive]
    SweepAck {
        /// The slot that it is in, if any.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        slot: Option<SlotId>,
    },
    /// Training fields on some pairs of beams.
    Refinement(Box<Refinement>),
    /// The best of those pairs.
    RefinementFeedback(Box<RefinementFeedback>),
    /// Asks for the answer to the latest burst again, this time in the control PHY.
    #[non_exhaustive]
    BlockAckRequest {
        /// The slot that it is in.
        slot: SlotId,
    },
    /// A transmitter that has won the channel asks its receiver to turn to it.
    Rts(Reservation),
    /// The answer, which tells those who hear it to keep off.
    DmgCts(Reservation),
}

/// The content of an RTS or a DMG CTS.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reservation {
    /// The period of contention that it is in.
    pub slot: SlotId,
    /// The Duration field, as the time at which the exchange will be over.
    #[serde(rename = "until_ns")]
    pub until: Time,
}

/// The outcome of a pilot sweep.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The transmitter's beam for the slot.
    pub tx: Beam,
    /// The receiver's.
    pub rx: Beam,
    /// How long the pilots covered the whole sector. The rest stayed near the beam found.
    #[serde(rename = "wide_ns")]
    pub wide: Nanos,
    /// With a packet PHY: the linear SNR on these beams, if the receiver listened to the end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub snr: Option<f64>,
}

/// Packets that are lost or kept together. A trace writes it as `[bytes, payload_bytes]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "[u32; 2]", into = "[u32; 2]")]
pub struct Subframe {
    /// Its size with all headers.
    pub bytes: u32,
    /// The packets' own bytes.
    pub payload_bytes: u32,
}

impl From<[u32; 2]> for Subframe {
    fn from([bytes, payload_bytes]: [u32; 2]) -> Subframe {
        Subframe { bytes, payload_bytes }
    }
}

impl From<Subframe> for [u32; 2] {
    fn from(subframe: Subframe) -> [u32; 2] {
        [subframe.bytes, subframe.payload_bytes]
    }
}

impl Frame {
    /// What it is for.
    pub fn kind(&self) -> FrameKind {
        match self {
            Frame::Beacon(_) => FrameKind::Beacon,
            Frame::Request { .. } => FrameKind::Request,
            Frame::Ack { .. } => FrameKind::Ack,
            Frame::Probe { .. } => FrameKind::Probe,
            Frame::Report(_) => FrameKind::Report,
            Frame::Grant(_) => FrameKind::Grant,
            Frame::Trial(_) => FrameKind::Trial,
            Frame::Backlog(_) => FrameKind::Backlog,
            Frame::BlockAck { .. } => FrameKind::BlockAck,
            Frame::Pilots { .. } | Frame::TrialPilots { .. } => FrameKind::Pilots,
            Frame::Data { .. } => FrameKind::Data,
            Frame::SectorSweep(_) => FrameKind::SectorSweep,
            Frame::SweepFeedback { .. } => FrameKind::SweepFeedback,
            Frame::SweepAck { .. } => FrameKind::SweepAck,
            Frame::Refinement(_) => FrameKind::Refinement,
            Frame::RefinementFeedback(_) => FrameKind::RefinementFeedback,
            Frame::BlockAckRequest { .. } => FrameKind::BlockAckRequest,
            Frame::Rts(_) => FrameKind::Rts,
            Frame::DmgCts(_) => FrameKind::DmgCts,
        }
    }

    /// The slot that it says it is in.
    pub fn slot(&self) -> Option<SlotId> {
        match self {
            Frame::Pilots { slot, .. } | Frame::Data { slot, .. } | Frame::BlockAckRequest { slot } => Some(*slot),
            Frame::SweepFeedback { slot, .. } | Frame::SweepAck { slot } => *slot,
            Frame::Rts(reservation) | Frame::DmgCts(reservation) => Some(reservation.slot),
            Frame::SectorSweep(sweep) => sweep.slot,
            Frame::Refinement(refinement) => refinement.slot,
            Frame::RefinementFeedback(feedback) => feedback.slot,
            _ => None,
        }
    }

    /// Its size. Zero for a signal whose length is set in time: a probe, pilots, or data at Shannon's rate.
    pub(crate) fn bytes(&self, rules: &Rules) -> u64 {
        let (format, own) = (rules.frame_format, rules.sizes());
        match self {
            Frame::Beacon(beacon) => beacon.bytes(format, 0),
            Frame::Request { association, .. } => own.request + association.as_ref().map_or(0, |_| own.association),
            Frame::Ack { .. } => sizes::ACK,
            Frame::Report(report) => {
                let feedback = report.feedback.as_deref().copied().unwrap_or_default();
                rules.report_bytes(ReportSize {
                    inrs: LinkSet::of(&report.inr, |&(link, _)| link),
                    has_sinr: report.sinr.is_some(),
                    missed: report.cutoff.as_ref().map(|cutoff| LinkSet::listing(&cutoff.missed)),
                    neighbours: LinkSet::of(&report.neighbours, |&(link, _)| link),
                    has_sweep: feedback.sweep.is_some(),
                    has_shortfall: feedback.shortfall.is_some(),
                })
            }
            Frame::Backlog(backlog) => own.backlog + backlog.flow.map_or(0, |_| own.flow),
            Frame::Trial(call) => call.bytes(format),
            Frame::Grant(allocation) => allocation.bytes(format),
            Frame::Data { subframes: Some(subframes), .. } => {
                subframes.iter().map(|subframe| u64::from(subframe.bytes)).sum()
            }
            Frame::BlockAck { .. } => own.block_ack,
            Frame::BlockAckRequest { .. } => sizes::BLOCK_ACK_REQUEST,
            Frame::Rts(_) | Frame::DmgCts(_) => sizes::RTS,
            Frame::SectorSweep(_) => sizes::SECTOR_SWEEP,
            Frame::SweepFeedback { .. } | Frame::SweepAck { .. } => sizes::SWEEP_FEEDBACK,
            Frame::Refinement(_) => own.refinement,
            Frame::RefinementFeedback(_) => own.refinement_feedback,
            Frame::Probe { .. } | Frame::Pilots { .. } | Frame::TrialPilots { .. } | Frame::Data { .. } => 0,
        }
    }
}

/// The timetable of one superframe, up to the grant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Beacon {
    /// Its number, from 0.
    pub superframe: u64,
    /// When the contention period begins.
    #[serde(rename = "contention_at_ns")]
    pub contention_at: Time,
    /// The registered links, in link order.
    pub links: Arc<[LinkId]>,
    /// The sector-level probes and their reports, which begin as the contention period ends.
    pub survey: Survey,
    /// If the coordinator wants queue lengths: the turn that each registered transmitter has after the reports.
    #[serde(rename = "backlog_turn_ns", default, skip_serializing_if = "Option::is_none")]
    pub backlog_turn: Option<Nanos>,
    /// Where actors find their own beams: the sweeps that come before the contention period.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub training: Option<Box<TrainingPeriod>>,
}

impl Beacon {
    /// Its size, if it had so many more scheduled sweeps.
    pub(crate) fn bytes(&self, format: FrameFormat, more_turns: usize) -> u64 {
        let training = self.training.as_ref().map(|period| period.turns.len() + more_turns);
        let training = training.map_or(0, |turns| sizes::TRAINING + sizes::SWEEP_TURN * turns as u64);
        format.beacon(LinkSet::listing(&self.links), self.backlog_turn.is_some(), self.survey.bytes(format) + training)
    }

    /// When its own copies and the gap after them are over.
    pub(crate) fn heard_by(&self) -> Time {
        self.training.as_ref().map_or(self.contention_at, |period| period.starts_at)
    }

    /// When a link's transmitter says how long its queue is, if it does.
    pub fn backlog_at(&self, link: LinkId) -> Option<Time> {
        Some(self.survey.end() + self.backlog_turn? * self.links.binary_search(&link).ok()? as u64)
    }

    /// When the last turn that it announces ends.
    pub fn end(&self) -> Time {
        self.survey.end() + self.backlog_turn.unwrap_or_default() * self.links.len() as u64
    }

    /// Whether a link is registered.
    pub fn lists(&self, link: LinkId) -> bool {
        self.links.binary_search(&link).is_ok()
    }
}

/// The content of a trial frame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TrialCall {
    /// The superframe that it is in.
    pub superframe: u64,
    /// The links on trial, in link order, with their beams and powers.
    pub grants: Arc<[Grant]>,
    /// Those that must align first, in link order. The others keep the beams of an earlier trial.
    pub sweeping: Vec<LinkId>,
    /// When they begin to.
    #[serde(rename = "sweeps_at_ns")]
    pub sweeps_at: Time,
    /// Where they align by frames, which would collide, they take turns. These are the times at which each turn ends.
    #[serde(rename = "sweep_ends_ns", default, skip_serializing_if = "Vec::is_empty")]
    pub sweep_ends: Vec<Time>,
    /// The probes on the aligned beams, and their reports.
    pub survey: Survey,
}

impl TrialCall {
    pub(crate) fn bytes(&self, format: FrameFormat) -> u64 {
        format.sizes().trial
            + sizes::GRANT_ENTRY * self.grants.len() as u64
            + 2 * self.sweep_ends.len() as u64
            + self.survey.bytes(format)
    }

    /// When a link aligns, if it must.
    pub fn sweep(&self, link: LinkId) -> Option<Range<Time>> {
        let place = self.sweeping.binary_search(&link).ok()?;
        let start = place.checked_sub(1).and_then(|before| self.sweep_ends.get(before));
        Some(*start.unwrap_or(&self.sweeps_at)..*self.sweep_ends.get(place).unwrap_or(&self.survey.probes_at))
    }

    /// Whether the coordinator called it to train beams, and not for its scheduler.
    pub fn is_training(&self) -> bool {
        self.survey.detail == Detail::Snr
    }

    /// What one link is to try, if it takes part.
    pub fn grant(&self, link: LinkId) -> Option<Grant> {
        self.grants.binary_search_by_key(&link, |grant| grant.link).ok().map(|place| self.grants[place])
    }
}
