//! Why links got little or nothing, and what would help.

mod by_demand;
mod cells;
mod diagnosis;
mod evidence;
mod remedies;

use serde::{Deserialize, Serialize};

pub(super) use diagnosis::notes;
pub(super) use evidence::Evidence;

/// One cause of a poor result, with the links that it held back.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    /// The kind of cause.
    pub cause: Cause,
    /// The links' names, in the scenario's order. Empty where it concerns the whole network.
    pub links: Vec<String>,
    /// The cause in words. It holds no name.
    pub message: String,
    /// Overrides, each as `KEY=VALUE`, that together remove the cause. Empty where the message says what to do.
    pub remedy: Vec<String>,
}

/// What held a link back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    /// Control frames were too weak between it and the coordinator.
    WeakControl,
    /// Its SNR gave no rate on any beam.
    OutOfRange,
    /// It never got through contention.
    NoContention,
    /// `control_loss` took its frames.
    ControlLoss,
    /// No packet fits a slot.
    ShortSlot,
    /// Other links in its slots drowned it.
    Interference,
    /// A negative margin chose schemes that its SINR could not carry.
    NoMargin,
    /// The scheduler preferred other links.
    Outranked,
    /// The run ended before its turn came.
    ShortRun,
    /// Its packets expired between its slots.
    Deadline,
    /// Its queue filled between its slots.
    SmallQueue,
    /// More was offered than the air can carry.
    Overload,
    /// Values were too high for a report's levels.
    ReportsClipped,
    /// Whole slots left much of the superframe idle.
    IdleAirtime,
    /// The control phases took much of the superframe.
    ControlAirtime,
    /// It spent much of the run associating.
    SlowAssociation,
    /// No time could be reserved for its flow.
    NotAdmitted,
    /// In contention, its bursts overlapped those of a sender that it does not sense.
    HiddenSender,
    /// In contention, its receiver was busy with another link.
    DeafReceiver,
    /// In contention, its bursts arrived too weak.
    WeakData,
    /// Contention gave it too little for its load.
    Contended,
    /// Another cell on its channel drowned it.
    OtherCell,
    /// It was mostly kept silent because the plans of other cells came late or not at all.
    Backhaul,
    /// A cell's first beacon came late in a short run.
    LateStart,
}
