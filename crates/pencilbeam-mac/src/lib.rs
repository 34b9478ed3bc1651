//! The 60 GHz superframe MAC of Pencilbeam: frames, and the actors with their parts.
//!
//! A [`Network`] runs a coordinator for each cell, and a transmitter and a receiver for each link. They know the
//! [`Rules`] and what frames tell them, and they reach each other only through the air and the coordinators' backhaul.
//! All that happens comes out as one stream of [`Event`]s.

mod access;
mod actor;
mod actors;
mod allocation;
mod beam_frames;
mod beamforming;
mod budget;
mod cell;
mod cell_events;
mod config;
mod control_channel;
mod coordination;
mod data_access;
mod emission;
mod error;
mod event;
mod frame;
mod frame_kind;
mod genie;
mod hop;
mod logging;
mod memo;
mod network;
mod parts;
mod period_rules;
mod phy;
mod probing;
mod radio;
mod rate_control;
mod retry;
mod rules;
mod signal;
mod sizes;
mod slot;
mod spawning;
mod survey;
mod timetable;
mod traffic;
mod training_period;
#[doc(hidden)]
pub mod wire;

pub use actor::Actor;
#[doc(hidden)]
pub use actor::Address;
pub use allocation::{Allocation, NeighbourSurvey};
pub use beam_frames::{AssociationRequest, Capabilities, HeardSector, Refinement, RefinementFeedback, SectorSweep};
pub use budget::{Budgets, Contribution};
pub use cell::{Backhaul, CellConfig, Roamer};
pub use cell_events::{Handover, HandoverReason, Withheld};
pub use config::{Config, Fault, FaultKind, LinkConfig};
pub use coordination::Coordination;
pub use data_access::{Access, Csma};
#[doc(hidden)]
pub use data_access::{MAX_SLOTS, header_threshold};
pub use emission::{ControlReception, Emission};
pub use error::{MacError, Overfull};
pub use event::{Decision, Decoded, Event, EventId, Loss, Phase, Reading, Reception, Skip, What};
pub use frame::{Beacon, Frame, Reservation, Subframe, Sweep, TrialCall};
pub use frame_kind::FrameKind;
#[doc(hidden)]
pub use genie::TrueBeams;
pub use hop::{Hop, HopKind};
pub use network::Network;
pub use probing::Round;
pub use rules::{InBand, Interference, Rules, Timing};
pub use sizes::FrameFormat;
pub use slot::SlotId;
pub use survey::{Detail, Survey};
pub use traffic::{Arrivals, Delays, Drops, Outcome, Traffic, TrafficAccount};
#[doc(hidden)]
pub use traffic::{PacketLog, PacketRecord, PacketRecords};
pub use training_period::{SweepTurn, Sweeper, TrainingPeriod};
