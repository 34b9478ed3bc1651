//! Everything that a run is made from.

use std::sync::Arc;

use pencilbeam_air::{Air, StationId};
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{CellId, DeviceId, Ends, Environment, LinkId};

use crate::{Actor, Address, Backhaul, CellConfig, FrameKind, Roamer, Rules, Traffic};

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
    /// What the stations know in advance. With several cells, it is what those of the first do.
    pub rules: Rules,
    /// What only the air knows.
    pub environment: Arc<Environment>,
    /// The coordinator's device, or the first coordinator's.
    pub coordinator: DeviceId,
    /// The links, indexed by [`LinkId`].
    pub links: Vec<LinkConfig>,
    /// Whether the links present at time zero skip contention.
    pub start_registered: bool,
    /// The chance that a listener misses a control frame.
    pub control_loss: f64,
    /// Scripted changes. Those at one instant apply in this order.
    pub faults: Vec<Fault>,
    /// Where there are several cells: each, indexed by [`CellId`]. Otherwise it is empty.
    pub cells: Vec<CellConfig>,
    /// What joins their coordinators.
    pub backhaul: Backhaul,
    /// The stations that choose among them.
    pub roamers: Vec<Roamer>,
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
            cells: Vec::new(),
            backhaul: Backhaul::default(),
            roamers: Vec::new(),
        }
    }

    /// The device that an actor is on. The coordinator is the first.
    pub fn device(&self, actor: Actor) -> DeviceId {
        match actor {
            Actor::Coordinator => self.coordinator,
            Actor::Transmitter(link) => self.links[link.index()].ends.tx,
            Actor::Receiver(link) => self.links[link.index()].ends.rx,
        }
    }

    /// The device that an actor of any cell is on.
    #[doc(hidden)]
    pub fn device_of(&self, address: Address) -> DeviceId {
        match self.cells.get(address.cell.index()) {
            Some(cell) if address.is_coordinator() => cell.coordinator,
            _ => self.device(address.actor),
        }
    }

    /// What the stations of a cell know in advance.
    #[inline]
    pub fn rules_of(&self, cell: CellId) -> &Rules {
        self.cells.get(cell.index()).map_or(&self.rules, |cell| &cell.rules)
    }

    /// An actor in its own cell. For a coordinator, that is `cell`.
    #[doc(hidden)]
    #[inline]
    pub fn address(&self, actor: Actor, cell: CellId) -> Address {
        match actor.link() {
            Some(link) => Address { station: actor.station(), actor, cell: self.rules.hop(link).cell },
            None if cell == CellId(0) => Address { station: actor.station(), actor, cell },
            None => Address { station: StationId(2 * self.links.len() as u32 + cell.0), actor, cell },
        }
    }

    /// A link's transmitter and receiver.
    pub(crate) fn ends(&self, link: LinkId) -> [Address; 2] {
        Actor::ends(link).map(|end| self.address(end, CellId(0)))
    }

    /// The actor that a station on the air is.
    #[doc(hidden)]
    pub fn at_station(&self, station: StationId) -> Address {
        match station.0.checked_sub(2 * self.links.len() as u32) {
            Some(cell @ 1..) => self.address(Actor::Coordinator, CellId(cell)),
            _ => self.address(Actor::from_index(station.index()), CellId(0)),
        }
    }

    /// Every actor, in order of station.
    pub(crate) fn addresses(&self) -> impl Iterator<Item = Address> {
        let stations = 2 * self.links.len() + self.cell_ids().len();
        (0..stations as u32).map(|station| self.at_station(StationId(station)))
    }

    /// The air for this network, with a station for each actor.
    #[doc(hidden)]
    pub fn air(&self) -> Air {
        let station = |own: Address| (self.device_of(own), self.rules_of(own.cell).noise_at(self.device_of(own)));
        let air = Air::new(Arc::clone(&self.environment), self.addresses().map(station), self.rules.timing.guard)
            .with_receivers(self.rules.equaliser(), self.rules.probe_leakage);
        if self.cells.is_empty() {
            return air;
        }
        let places = self.addresses().map(|own| (own.cell, self.rules_of(own.cell).channel));
        air.with_cells(places, self.cells.iter().map(|cell| &cell.near[..]))
    }

    pub(crate) fn cell_ids(&self) -> impl ExactSizeIterator<Item = CellId> + use<> {
        (0..self.cells.len().max(1) as u32).map(CellId)
    }

    /// The links of one cell.
    pub(crate) fn links_in(&self, cell: CellId) -> impl Iterator<Item = LinkId> {
        self.link_ids().filter(move |&link| self.rules.hop(link).cell == cell)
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
    /// If it is one of several hops: the name of its connection, which names the stream of its traffic.
    pub connection: Option<String>,
    /// Whether it is there at time zero.
    pub present: bool,
    /// What it has to send.
    pub traffic: Traffic,
}

impl LinkConfig {
    /// A saturated link that is there from the start.
    pub fn new(name: String, ends: Ends) -> LinkConfig {
        LinkConfig { name, ends, connection: None, present: true, traffic: Traffic::default() }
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
    /// The same for the coordinator of any cell. [`Crash`](Self::Crash) can name only the first.
    CrashCoordinator {
        /// Its cell.
        cell: CellId,
        /// How long until it starts again. `None` is never, which only one of several coordinators may do.
        downtime: Option<Nanos>,
    },
}
