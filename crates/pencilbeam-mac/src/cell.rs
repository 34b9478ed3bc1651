//! The settings of a network of several cells.

use std::sync::Arc;

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::{CellId, Db, DeviceId, LinkId};

use crate::Rules;

/// One of several cells.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CellConfig {
    /// Its coordinator's name.
    pub name: String,
    /// Its coordinator's device.
    pub coordinator: DeviceId,
    /// What its stations know in advance. Cells differ only in their channels and their coordinators' antennas.
    pub rules: Arc<Rules>,
    /// Where superframes have a fixed period: the time of its first beacon.
    pub offset: Nanos,
    /// In a cluster: the cells for which it makes way, in order. Each has another offset, and names this one too.
    pub neighbours: Vec<CellId>,
    /// The cells whose every signal counts in it. Of any other only data does, and only where data is received.
    pub near: Vec<CellId>,
}

impl CellConfig {
    /// A cell that starts at time zero, and makes way for no other.
    pub fn new(name: String, coordinator: DeviceId, rules: Arc<Rules>, near: Vec<CellId>) -> CellConfig {
        CellConfig { name, coordinator, rules, offset: Nanos::ZERO, neighbours: Vec::new(), near }
    }
}

/// The wired network between the coordinators.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Backhaul {
    /// The least time that anything takes to cross it.
    pub delay: Nanos,
    /// A plan takes up to this much longer, drawn uniformly.
    pub jitter: Nanos,
    /// The chance that a plan is lost on its way to one neighbour.
    pub loss: f64,
}

impl Default for Backhaul {
    fn default() -> Backhaul {
        Backhaul { delay: Nanos(1_000_000), jitter: Nanos::ZERO, loss: 0.0 }
    }
}

/// Stations that choose their cell. Those that share a link choose together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Roamer {
    /// Their links in every cell that they may join, in link order. Only those of the chosen cell are on.
    pub links: Vec<LinkId>,
    /// By how much another coordinator must be stronger for them to move to it.
    pub hysteresis: Db,
}

impl Roamer {
    /// With a hysteresis of 6 dB.
    pub fn new(links: Vec<LinkId>) -> Roamer {
        Roamer { links, hysteresis: Db(6.0) }
    }
}
