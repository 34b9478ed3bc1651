//! The kinds of frame, as summaries count them and traces name them.

use serde::{Deserialize, Serialize};

/// What a frame is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FrameKind {
    /// The coordinator opens a superframe.
    Beacon,
    /// A transmitter asks to register its link.
    Request,
    /// The coordinator accepts a request.
    Ack,
    /// A transmitter sounds its sector.
    Probe,
    /// A receiver says what it measured.
    Report,
    /// A transmitter says how long its queue is.
    Backlog,
    /// The coordinator calls some links to try their beams.
    Trial,
    /// The coordinator hands out the slots.
    Grant,
    /// A link's whole pilot sweep in one slot.
    Pilots,
    /// A burst of data.
    Data,
    /// A receiver says which parts of a burst it got.
    BlockAck,
    /// A device sends a short frame in each of its sectors.
    SectorSweep,
    /// The answer to a responder's sweep: its best sector.
    SweepFeedback,
    /// A link's receiver says that it has that answer.
    SweepAck,
    /// A transmitter tries pairs of beams, one in each training field.
    Refinement,
    /// A receiver says which of those was best.
    RefinementFeedback,
    /// In the band: a transmitter asks for a block acknowledgement that has not come.
    BlockAckRequest,
    /// A transmitter that has won the channel asks to send.
    Rts,
    /// Its receiver clears it to.
    DmgCts,
}

impl FrameKind {
    /// Every kind, in the order in which they are declared.
    pub const ALL: &[FrameKind] = &[
        Self::Beacon,
        Self::Request,
        Self::Ack,
        Self::Probe,
        Self::Report,
        Self::Backlog,
        Self::Trial,
        Self::Grant,
        Self::Pilots,
        Self::Data,
        Self::BlockAck,
        Self::SectorSweep,
        Self::SweepFeedback,
        Self::SweepAck,
        Self::Refinement,
        Self::RefinementFeedback,
        Self::BlockAckRequest,
        Self::Rts,
        Self::DmgCts,
    ];

    /// Whether it is one of the frames by which actors find their own beams.
    pub fn is_beamforming(self) -> bool {
        (Self::SectorSweep..=Self::RefinementFeedback).contains(&self)
    }

    /// The name in scenarios, summaries and traces.
    pub fn name(self) -> &'static str {
        match self {
            Self::Beacon => "beacon",
            Self::Request => "request",
            Self::Ack => "ack",
            Self::Probe => "probe",
            Self::Report => "report",
            Self::Backlog => "backlog",
            Self::Trial => "trial",
            Self::Grant => "grant",
            Self::Pilots => "pilots",
            Self::Data => "data",
            Self::BlockAck => "block-ack",
            Self::SectorSweep => "sector-sweep",
            Self::SweepFeedback => "sweep-feedback",
            Self::SweepAck => "sweep-ack",
            Self::Refinement => "refinement",
            Self::RefinementFeedback => "refinement-feedback",
            Self::BlockAckRequest => "block-ack-request",
            Self::Rts => "rts",
            Self::DmgCts => "dmg-cts",
        }
    }
}

// Counts of frames are indexed by `kind as usize`, and named from this list.
const _: () = {
    let mut place = 0;
    while place < FrameKind::ALL.len() {
        assert!(FrameKind::ALL[place] as usize == place);
        place += 1;
    }
};
