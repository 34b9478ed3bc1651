//! Everything that a run is made from.

use std::sync::Arc;

use pencilbeam_air::Air;
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{DeviceId, Ends, Environment, LinkId};

use crate::{Actor, FrameKind, Rules, Traffic};

/// A network, its surroundings and what will go wrong.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// Seeds every random stream.
    pub seed: u64,
    /// The run ends after this many.
    pub superframes: u64,
    /// It ends sooner, with the first superframe that reaches this time.
    pub until: Option<Time>,
    /// What the stations know in advance.
    pub rules: Rules,
    /// What only the air knows.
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
        rules.cover(&environment);
        Config {
            seed: 1,
            superframes: 1,
            until: None,
            rules,
            environment,
            coordinator,
            links,
            start_registered: true,
            control_loss: 0.0,
            faults: Vec::new(),
        }
    }

    /// The device that an actor is on.
    pub fn device(&self, actor: Actor) -> DeviceId {
        match actor {
            Actor::Coordinator => self.coordinator,
            Actor::Transmitter(link) => self.links[link.index()].ends.tx,
            Actor::Receiver(link) => self.links[link.index()].ends.rx,
        }
    }

    /// The air for this network, with a station for each actor in the order of [`Actor::index`].
    #[doc(hidden)]
    pub fn air(&self) -> Air {
        let devices = (0..=2 * self.links.len()).map(|index| self.device(Actor::from_index(index)));
        let stations = devices.map(|device| (device, self.rules.noise_at(device)));
        Air::new(Arc::clone(&self.environment), stations, self.rules.timing.guard)
            .with_receivers(self.rules.equaliser(), self.rules.probe_leakage)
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
