//! The invariants, and the report of a broken one.

use pencilbeam_kernel::Time;
use pencilbeam_mac::EventId;

/// Something that holds in every run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Invariant {
    /// Time never runs back.
    Time,
    /// Ids count up from 0, and a cause comes before its effect.
    Causality,
    /// Nobody sends a control frame outside its turn, and nobody sends or hears while off.
    Turn,
    /// A slot is used only as a delivered grant allows, the grant is what was decided, and a trial uses its beams.
    Grant,
    /// No link is granted or tried unless the report of its latest turn arrived with an SNR in it.
    Report,
    /// Links that share a device never share a slot or a trial.
    SharedDevice,
    /// Under Protocol I, links that the reports show to conflict never share a slot.
    Conflict,
    /// Phases follow each other, frames stay inside them, and the summary agrees.
    Airtime,
    /// A device sends or listens for one link at a time.
    Radio,
    /// Every packet offered is delivered, dropped or queued, and none counts as delivered unless it arrived.
    Packets,
    /// Where actors find their own beams, none uses a beam or an SNR that it neither measured nor was told.
    Knowledge,
}

impl Invariant {
    /// The name in messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Causality => "causality",
            Self::Turn => "turn",
            Self::Grant => "grant",
            Self::Report => "report",
            Self::SharedDevice => "shared-device",
            Self::Conflict => "conflict",
            Self::Airtime => "airtime",
            Self::Radio => "radio",
            Self::Packets => "packets",
            Self::Knowledge => "knowledge",
        }
    }
}

/// A broken invariant.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("event {} at {time} breaks the {} invariant: {facts}", event.0, invariant.name())]
#[non_exhaustive]
pub struct Violation {
    /// The invariant that was broken.
    pub invariant: Invariant,
    /// The event that broke it. For a summary that disagrees, the last event.
    pub event: EventId,
    /// That event's time.
    pub time: Time,
    /// What happened, and what was allowed.
    pub facts: String,
}

impl Violation {
    #[doc(hidden)]
    pub fn new(invariant: Invariant, event: EventId, time: Time, facts: String) -> Violation {
        Violation { invariant, event, time, facts }
    }
}
