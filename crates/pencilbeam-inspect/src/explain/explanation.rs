//! An explanation as data. A level is `None` where the power is zero, because JSON has no infinity.

use pencilbeam_kernel::Time;
use pencilbeam_mac::{FrameKind, Loss};
use pencilbeam_radio::Db;
use pencilbeam_schedule::Period;
use serde::Serialize;

use super::Lessons;

/// What became of one link in one slot, and why. `Display` gives it as text.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The link's name.
    pub link: String,
    /// Where there are several cells: the link's, whose superframe and slot these are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cell: Option<String>,
    /// The superframe, from 0.
    pub superframe: u64,
    /// The slot, from 0.
    pub slot: u32,
    /// Where airtime goes by demand: the slot's length and use.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<Period>,
    /// The scheduler's name.
    pub scheduler: String,
    /// Whether the coordinator gave it the slot. It may still have carried nothing.
    pub granted: bool,
    /// The main reason for the outcome.
    pub reason: Reason,
    /// The reason as a sentence.
    pub summary: String,
    /// The rate that its grant promised.
    pub planned_bps_hz: f64,
    /// The rate that it got.
    pub achieved_bps_hz: f64,
    /// What each of its bit/s/Hz was worth in this slot, under an objective other than the sum rate.
    pub priority: Option<f64>,
    /// The superframe of the report that the coordinator went by.
    pub reported_in: Option<u64>,
    /// The first trial that it took part in.
    pub trial: Option<Trial>,
    /// What a scheduler that learns knew about it.
    pub learnt: Option<Lessons>,
    /// Its sweeps and refinements in the slot if it was granted, or else its sweeps and requests before the probes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub training: Vec<TrainingFrame>,
    /// Its sector-level probe, if its receiver measured that. Probes have channels of their own, so none of its cell
    /// interferes.
    pub probe: Option<Budget>,
    /// Each burst of data that its receiver listened to in the slot.
    pub data: Vec<Budget>,
    /// Its beams among their neighbours, widest first. Empty if no SNR reached the coordinator.
    pub beams: Vec<BeamChoice>,
    /// The candidates with which it may not share a slot.
    pub conflicts: Vec<Conflict>,
    /// For a candidate that was left out, the best schedule that contains it.
    pub alternative: Option<Alternative>,
    /// Why the budgets have no terms and no interferers, if they have none.
    pub terms_missing: Option<String>,
}

/// The main reason why a link did or did not carry data in a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reason {
    /// It was granted, and its data arrived.
    Served,
    /// One of its ends was off when it was needed.
    Absent,
    /// The beacon did not list it.
    Unregistered,
    /// The coordinator crashed before it decided.
    NoDecision,
    /// One of its ends missed the beacon.
    MissedBeacon,
    /// Its probe was lost.
    LostProbe,
    /// Its report was lost.
    LostReport,
    /// Its SNR gives no rate on any beam.
    OutOfRange,
    /// The rotation was at another link.
    NotItsTurn,
    /// The scheduler preferred other links.
    Outranked,
    /// It was granted, but one of its ends missed the grant.
    LostGrant,
    /// It had its grant, but no data arrived.
    LostData,
    /// It has not had a turn to report since it registered.
    NotPolled,
    /// A trial, or the threshold of a reactive scheduler, kept it out.
    Refused,
    /// The superframe had no time left for its trial.
    NotTried,
    /// It had its grant, but the SNR on the beams that it found is too low for any scheme, or for one packet in the slot.
    TooWeak,
    /// It had its grant, but no packet was ready.
    NothingToSend,
    /// The beacon did not list it, because an end has yet to find the coordinator or to be acknowledged.
    Associating,
    /// Its two ends have no sectors toward each other.
    NotFound,
    /// Leakage from the channels beside its probe hid that from its receiver.
    MaskedProbe,
    /// Its refinement or its probe was too weak on the beams that it had, and it has found no others.
    LostBeam,
    /// It had its grant, but an end was sending or turned away when the other tried to align or to contend.
    Deaf,
    /// It had its grant, but its refinement got no answer for another reason, such as a collision.
    Unanswered,
    /// Its data arrived, but every block acknowledgement was lost.
    Unacknowledged,
    /// The period was only for aligning its beams.
    Aligning,
    /// It could contend, but never won the channel.
    Deferred,
    /// The coordinator kept it out, whatever the scheduler wanted: for another cell, or for another hop of its connection.
    Withheld,
    /// Its connection went another way: directly, or through a relay.
    OtherRoute,
    /// Its station was in another cell.
    OtherCell,
}

/// A frame of a sweep, a refinement or an association, and what became of it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TrainingFrame {
    /// When it was sent.
    #[serde(rename = "t_ns")]
    pub time: Time,
    /// Its kind.
    pub frame: FrameKind,
    /// Its sender.
    pub from: String,
    /// Its recipient.
    pub to: String,
    /// What it was lost to, if it was lost.
    pub lost: Option<Loss>,
    /// The SINR of its best copy. `None` also if it never left its device.
    pub sinr_db: Option<f64>,
}

/// Where an SINR came from.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Budget {
    /// The power from the link's own transmitter.
    pub signal_dbm: Option<f64>,
    /// The terms of that power.
    pub path: Option<Path>,
    /// The noise in the full band.
    pub noise_dbm: Option<f64>,
    /// The signal over the noise.
    pub snr_db: Option<f64>,
    /// The power from all other transmitters.
    pub interference_dbm: Option<f64>,
    /// Those transmitters, the most harmful first.
    pub interferers: Vec<Interferer>,
    /// Where paths are coherent: how much of the SINR is lost because the band is not flat.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub selectivity_db: Option<f64>,
    /// The signal over noise and interference together, less that loss.
    pub sinr_db: Option<f64>,
    /// With a packet PHY: the burst's scheme, and what survived.
    pub packets: Option<Packets>,
    /// For a probe under measurement noise or leakage: what its receiver made of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measured: Option<Measurement>,
}

/// A probe as its receiver measured it. The true SNR, `leakage_db` and `noise_db` add up to `snr_db`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Measurement {
    /// The links whose probes leaked into its channel.
    pub leaking: Vec<String>,
    /// The power that they leaked.
    pub leakage_dbm: Option<f64>,
    /// How much that raised the measurement.
    pub leakage_db: Option<f64>,
    /// How much the noise in the measurement moved it.
    pub noise_db: Option<f64>,
    /// The SNR that the receiver found.
    pub snr_db: Option<f64>,
}

/// One burst of packets.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Packets {
    /// The scheme that it was sent with.
    pub scheme: Scheme,
    /// The next faster one, if there is one.
    pub faster: Option<Scheme>,
    /// Why it was no faster.
    pub limit: SchemeLimit,
    /// The SNR that the slot's sweep measured, or the latest refinement before the burst, at the granted power.
    pub sweep_snr_db: Option<f64>,
    /// The worst SINR during the burst.
    pub worst_sinr_db: Option<f64>,
    /// Where short frames share the band: the SINR that nine tenths of the burst reached, which is what is fed back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub usual_sinr_db: Option<f64>,
    /// The subframes that failed.
    pub failed_subframes: usize,
    /// The payload of the others.
    pub payload_bytes: u64,
}

/// A modulation and coding scheme.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Scheme {
    /// Its number in its standard.
    pub mcs: u8,
    /// Its rate.
    pub mbps: f64,
    /// The SINR from which it is chosen: its threshold and the margin.
    pub needs_db: Option<f64>,
}

/// What kept a burst from a faster scheme.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SchemeLimit {
    /// There is no faster scheme.
    Fastest,
    /// The sweep's SNR is too low for it.
    Snr,
    /// The SNR would do, but the burst before had a lower SINR or went unanswered.
    Feedback,
}

/// Links that tried their beams together before the slots were handed out.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Trial {
    /// Its place among the superframe's trials, from 0.
    pub number: usize,
    /// When it was called.
    #[serde(rename = "t_ns")]
    pub time: Time,
    /// Its links.
    pub members: Vec<TrialMember>,
}

/// One link in a trial.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TrialMember {
    /// Its name.
    pub link: String,
    /// Whether an SINR from it reached the coordinator.
    pub reported: bool,
    /// That SINR.
    pub sinr_db: Option<f64>,
    /// Whether it has this slot.
    pub granted: bool,
}

/// The way from one transmitter to one receiver.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Path {
    /// The power sent.
    pub power_dbm: Option<f64>,
    /// The gains on the way, in order. Added to `power_dbm`, they give `received_dbm`.
    pub terms: Vec<Term>,
    /// The power received.
    pub received_dbm: Option<f64>,
    /// The path's length.
    pub distance_m: f64,
    /// How it leaves the transmitter.
    pub tx: EndOfPath,
    /// How it reaches the receiver.
    pub rx: EndOfPath,
    /// The transmitter's entry, if it has a fixed codebook. Its boresight is then that entry's peak.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tx_entry: Option<String>,
    /// The receiver's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rx_entry: Option<String>,
    /// Where it is reflected, if it is. Given with a floor or a ceiling, coherent paths, or sweeps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub via: Option<Reflection>,
}

/// Where a path is reflected.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reflection {
    /// What reflects it.
    pub off: Reflector,
    /// The point, as x, y and height.
    pub point_m: [f64; 3],
}

/// A surface of the room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reflector {
    /// Any of its walls.
    Wall,
    /// Its floor.
    Floor,
    /// Its ceiling.
    Ceiling,
}

/// One gain on a path.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Term {
    /// `tx antenna`, `path`, whatever else the channel has, then `rx antenna`.
    pub name: &'static str,
    /// Negative for a loss.
    pub gain_db: Option<f64>,
}

/// Where a path lies in one end's beam.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EndOfPath {
    /// The beam's width.
    pub beam_deg: f64,
    /// The angle between boresight and the path. On a link's own path, that is the pointing error.
    pub offset_deg: f64,
    /// Whether that is within half the width or, for a cone, within its opening.
    pub main_lobe: bool,
    /// Whether the end was on its quasi-omni pattern.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub quasi_omni: bool,
}

/// Another link that sent at the same time, or another cell's coordinator.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Interferer {
    /// Its name.
    pub link: String,
    /// Its cell, if that is not the explained link's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cell: Option<String>,
    /// Whether it is that cell's coordinator, whose name is then in `link`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub coordinator: bool,
    /// Whether it was the link's receiver that sent: acknowledgements, feedback or a sweep.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub from_receiver: bool,
    /// How many beams it sent on, if more than one. The terms are then those of the beam that put in most.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beams: Option<usize>,
    /// From the end that sent to the explained link's receiver.
    pub path: Path,
    /// How much higher the SINR would be without it.
    pub cost_db: Option<f64>,
}

/// One pair of beamwidths, as the coordinator would rate it from the reported SNR.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BeamChoice {
    /// The transmitter's width.
    pub tx_beam_deg: f64,
    /// The receiver's width.
    pub rx_beam_deg: f64,
    /// The pilots that alignment takes.
    pub pilots: f64,
    /// The share of the slot that is left for data.
    pub data_share: f64,
    /// The SNR on these beams.
    pub snr_db: Option<f64>,
    /// The rate without interference.
    pub planned_bps_hz: f64,
    /// Whether these are the granted beams or, without a grant, the link's best.
    pub chosen: bool,
}

/// Why two links may not share a slot.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Conflict {
    /// The other link.
    pub link: String,
    /// Whether the other link has this slot.
    pub granted: bool,
    /// A device that both need.
    pub shared_device: Option<String>,
    /// The explained link's reported SNR.
    pub snr_db: Option<f64>,
    /// The other link's.
    pub other_snr_db: Option<f64>,
    /// The highest INR allowed: half the lower SNR, in dB.
    pub limit_db: Option<f64>,
    /// Both directions, the explained link's receiver first. Empty if the scheduler asks for no INRs.
    pub inr: Vec<Inr>,
}

/// One half of the conflict condition.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Inr {
    /// The transmitter that was heard.
    pub from: String,
    /// The receiver whose measurement it is.
    pub at: String,
    /// Whether its report held the measurement.
    pub measured: bool,
    /// Whether the report left it out as weak, so that `inr_db` is the report's floor.
    pub at_most: bool,
    /// The measurement.
    pub inr_db: Option<f64>,
    /// Whether this half makes the conflict, by exceeding the limit or by being missing.
    pub conflicts: bool,
}

/// The best schedule that contains a link which was left out, by summed planned rate times priority.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Alternative {
    /// Its links.
    pub links: Vec<String>,
    /// Its sum.
    pub planned_bps_hz: f64,
    /// Whether it was proved best.
    pub optimal: bool,
    /// The links that were granted.
    pub granted: Vec<String>,
    /// Their sum.
    pub granted_bps_hz: f64,
    /// What it would have lost. Negative if the scheduler did not choose for the sum.
    pub loss_bps_hz: f64,
    /// The same comparison with each rate times its link's priority, where links have priorities.
    pub weighted: Option<Weighted>,
}

/// Two schedules by the objective that the scheduler maximised.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Weighted {
    /// The one that was granted.
    pub granted: f64,
    /// The best that contains the link.
    pub with_it: f64,
    /// The first less the second.
    pub loss: f64,
}

/// A linear ratio in dB, or a power in mW in dBm.
pub(super) fn level(linear: f64) -> Option<f64> {
    Some(Db::from_linear(linear).0).filter(|level| level.is_finite())
}
