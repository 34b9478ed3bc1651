//! The scenario file, with a module for each section: its keys, their defaults and their checks.

mod access;
pub(crate) mod antenna;
pub(crate) mod arrivals;
pub(crate) mod cells;
pub(crate) mod channel;
pub(crate) mod events;
pub(crate) mod expect;
pub(crate) mod file;
mod hops;
pub(crate) mod limits;
pub(crate) mod mac;
pub(crate) mod movement;
pub(crate) mod name_index;
pub(crate) mod network;
pub(crate) mod obstacles;
pub(crate) mod phy;
pub(crate) mod position;
pub(crate) mod profile;
pub(crate) mod radio;
pub(crate) mod ring;
pub(crate) mod scheduler;
pub(crate) mod thresholds;
pub(crate) mod topology;
pub(crate) mod traced;
pub(crate) mod traffic;
