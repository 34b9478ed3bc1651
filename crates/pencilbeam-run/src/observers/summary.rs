//! The results of a run, as `run --json` prints them.

use std::collections::BTreeMap;

use pencilbeam_mac::FrameKind;
use pencilbeam_schedule::Refusal;
use serde::{Deserialize, Serialize};

use super::HandoverSummary;
use crate::{ContentionSummary, Note, OutageSummary, TrafficSummary, WhyZero};

/// The results of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this format.
    pub version: u32,
    /// The scheduler's name.
    pub scheduler: String,
    /// The seed.
    pub seed: u64,
    /// The superframes begun, including any that a crash cut short. With several cells, the most in any.
    pub superframes: u64,
    /// The virtual time that passed, in seconds.
    pub simulated_s: f64,
    /// A hash of every event.
    pub fingerprint: String,
    /// What the whole network carried.
    pub throughput: Throughput,
    /// Jain's index of the links' goodputs: 1 if all are equal, `1/n` if one has it all, 0 if none has any.
    pub fairness: f64,
    /// Jain's index of delivered over offered, among the links with a finite load. `None` if none offered anything.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub demand_fairness: Option<f64>,
    /// Where the time went. With several cells, it is their mean.
    pub airtime: Airtime,
    /// Frames of each kind. Those of beamforming are listed only where actors find their own beams.
    pub messages: BTreeMap<FrameKind, MessageCounts>,
    /// Each link, in the scenario's order.
    pub links: Vec<LinkSummary>,
    /// Slots whose plan was searched for but not proved best.
    pub unproved_slots: u64,
    /// The packets of all the links that have any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub traffic: Option<TrafficSummary>,
    /// The attempts of all the links, where data may go by contention.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub contention: Option<ContentionSummary>,
    /// Each cell, where there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cells: Vec<CellSummary>,
    /// Each move of a link to another cell, in order of time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub handovers: Vec<HandoverSummary>,
    /// Once the run is over: why links got little or nothing, and what would help.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<Note>,
}

/// What the whole network carried.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Throughput {
    /// The mean over slots of the summed achieved rates, each slot weighed by its length. This is the paper's figure.
    /// With several cells, it is the sum of theirs. What a relay carries counts once.
    pub slot_bps_hz: f64,
    /// The same bits over all simulated time, so with the control traffic paid for.
    pub net_bps_hz: f64,
    /// The payload delivered, in Mb/s.
    pub goodput_mbps: f64,
    /// The mean over slots of the summed planned rates, which leave out interference.
    pub planned_bps_hz: f64,
}

/// Shares of the simulated time, which sum to 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Airtime {
    /// Beacons.
    pub beacon: f64,
    /// The A-BFT and the scheduled sector sweeps, where actors find their own beams.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub training: Option<f64>,
    /// Contention periods, used or not.
    pub contention: f64,
    /// Probe rounds, and the whole of a reactive scheduler's trials.
    pub probe: f64,
    /// Report turns.
    pub report: f64,
    /// Grants.
    pub grant: f64,
    /// Time slots, with their pilot sweeps.
    pub slots: f64,
    /// The rest: what a fixed superframe leaves over, the gap before each beacon, and a crashed coordinator's downtime.
    pub idle: f64,
}

/// Frames of one kind. A broadcast is sent once, and delivered or lost once for each recipient.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MessageCounts {
    /// Put on the air.
    pub sent: u64,
    /// Received whole.
    pub delivered: u64,
    /// Not received.
    pub lost: u64,
}

/// One link's results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinkSummary {
    /// Its name.
    pub name: String,
    /// The slots that it was granted, whatever their length and use.
    pub slots: u64,
    /// Its achieved rate, averaged over all the run's slots. The links' figures sum to the network's.
    pub slot_bps_hz: f64,
    /// Its payload delivered, in Mb/s.
    pub goodput_mbps: f64,
    /// Its planned rate, averaged in the same way as `slot_bps_hz`.
    pub planned_bps_hz: f64,
    /// Its packets. A saturated link at Shannon's rate has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub traffic: Option<TrafficSummary>,
    /// Its outages, where actors find their own beams.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outages: Option<OutageSummary>,
    /// Why its goodput is zero. Given where the scenario has packets, or control frames have a range.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub why_zero: Option<WhyZero>,
    /// Its attempts, where data may go by contention.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub contention: Option<ContentionSummary>,
    /// Given if its flow was ever refused.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub not_admitted: Option<NotAdmitted>,
    /// Where there are several cells: the one that it is in at the end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cell: Option<String>,
    /// If it has a choice of cells or has relays: each of its hops that was ever granted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hops: Vec<HopSummary>,
}

/// What one hop of a link did.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HopSummary {
    /// Its name, as in events and decisions.
    pub name: String,
    /// The slots that it was granted.
    pub slots: u64,
    /// What reached its own receiver, in Mb/s over the whole run.
    pub carried_mbps: f64,
}

/// One cell's results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CellSummary {
    /// Its coordinator's name.
    pub name: String,
    /// Its channel's number.
    pub channel: u8,
    /// When its first beacon was due, in milliseconds.
    pub offset_ms: f64,
    /// How many links are in it at the end.
    pub links: usize,
    /// The superframes that it began.
    pub superframes: u64,
    /// The payload delivered in it, in Mb/s over the whole run. The cells' figures sum to the network's.
    pub goodput_mbps: f64,
    /// Where its time went.
    pub airtime: Airtime,
    /// Its bursts of data.
    pub bursts: BurstCounts,
    /// Where cells are coordinated: the plans that it sent over the backhaul, counted once for each neighbour.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plans: Option<MessageCounts>,
}

/// What became of some bursts of data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BurstCounts {
    /// Put on the air.
    pub sent: u64,
    /// Those of which nothing arrived.
    pub lost: u64,
    /// Those that arrived with some subframes missing.
    pub damaged: u64,
}

/// The superframes in which no time could be reserved for a link's flow.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NotAdmitted {
    /// How many.
    pub superframes: u64,
    /// Why, in the last of them.
    #[serde(flatten)]
    pub refusal: Refusal,
}
