//! The 60 GHz superframe MAC of Pencilbeam: frames, medium and actors.
//!
//! A [`Network`] runs a coordinator, and a transmitter and a receiver for each link. They know the
//! [`Rules`] and what frames tell them. The medium alone holds the geometry. All that happens comes
//! out as one stream of [`Event`]s.

mod actors;
mod budget;
mod config;
mod error;
mod event;
mod frame;
mod medium;
mod network;
mod probing;
mod radio;
mod rules;
mod survey;
mod timetable;
mod traffic;

pub use budget::{Budgets, Contribution};
pub use config::{Config, Fault, FaultKind, LinkConfig};
pub use error::{MacError, Overfull};
pub use event::{Actor, Decision, Decoded, Event, EventId, Loss, Phase, Reading, Reception, Skip, What};
pub use frame::{Allocation, Beacon, Frame, FrameKind, SlotId, Subframe, Sweep, TrialCall};
pub use network::Network;
pub use probing::Round;
pub use rules::{Interference, Rules, Timing};
pub use survey::{Detail, Survey};
pub use traffic::{Arrivals, Delays, Drops, Traffic, TrafficAccount};
