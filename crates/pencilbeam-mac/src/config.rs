//! Everything that a run is made from.

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{DeviceId, Ends, Environment, LinkId, SPEED_OF_LIGHT};

use crate::{Actor, FrameKind, Rules, Traffic};

/// A network, its surroundings and what will go wrong.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// Seeds every random stream.
    pub seed: u64,
    /// The run ends after this many.
    pub superframes: u64,
    /// What the stations know in advance.
    pub rules: Rules,
    /// What only the medium knows.
    pub environment: Arc<Environment>,
    /// The coordinator's device.
    pub coordinator: DeviceId,
    /// The links, indexed by [`LinkId`].
    pub links: Vec<LinkConfig>,
    /// Whether the links present at time zero skip contention.
    pub start_registered: bool,
    /// The chance that a listener misses a control frame.
    pub control_loss: f64,
    /// Scripted changes. Those at one instant apply in this order.
    pub faults: Vec<Fault>,
}

impl Config {
    /// One superframe of registered links, without loss or faults.
    pub fn new(
        mut rules: Rules,
        environment: Arc<Environment>,
        coordinator: DeviceId,
        links: Vec<LinkConfig>,
    ) -> Config {
        // As with 802.11's coverage class, a large cell is configured with longer guards.
        let crossing = Nanos::covering(environment.extent() / SPEED_OF_LIGHT);
        rules.timing.guard = rules.timing.guard.max(crossing + Nanos(2));
        Config {
            seed: 1,
            superframes: 1,
            rules,
            environment,
            coordinator,
            links,
            start_registered: true,
            control_loss: 0.0,
            faults: Vec::new(),
        }
    }

    pub(crate) fn link_ids(&self) -> impl Iterator<Item = LinkId> + Clone + use<> {
        (0..self.links.len() as u32).map(LinkId)
    }
}

/// One link.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LinkConfig {
    /// Names its random streams, so that its draws do not depend on its place in the list.
    pub name: String,
    /// Its devices.
    pub ends: Ends,
    /// Whether it is there at time zero.
    pub present: bool,
    /// What it has to send.
    pub traffic: Traffic,
}

impl LinkConfig {
    /// A saturated link that is there from the start.
    pub fn new(name: String, ends: Ends) -> LinkConfig {
        LinkConfig { name, ends, present: true, traffic: Traffic::default() }
    }
}

/// A scripted change, and when it happens.
pub type Fault = (Time, FaultKind);

/// What a scripted change does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum FaultKind {
    /// A link switches on.
    Join(LinkId),
    /// A link switches off without a word.
    Leave(LinkId),
    /// A link's next frames of one kind are lost.
    Drop {
        /// The kind.
        frame: FrameKind,
        /// The link that sends or should receive them. `None` is every link.
        link: Option<LinkId>,
        /// How many, for each link.
        count: u64,
    },
    /// An actor stops and loses its memory.
    Crash {
        /// The actor.
        actor: Actor,
        /// How long until it starts again. `None` is never.
        downtime: Option<Nanos>,
    },
}
