//! Putting the actors together from their parts, and starting them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use pencilbeam_kernel::{Kernel, Nanos, Role, Stream};
use pencilbeam_radio::{CellId, DeviceId, LinkId, Role as End};
use pencilbeam_schedule::Scheduler;
use tracing::Instrument;

use crate::actors::{Clock, Cluster, Coordinator, Listed, Load, Receiver, Roaming, Transmitter};
use crate::genie::Genie;
use crate::parts::Parts;
use crate::phy::{AirTransceiver, BackhaulPort, PhyLayer, Scanner};
use crate::radio::{ControlChannel, Radio};
use crate::traffic::{Queue, SharedQueue};
use crate::{Actor, Address, Config, Coordination, LinkConfig, MacError, Rules, logging};

/// Starts actors, each with a radio and a `tracing` span of its own.
pub(crate) struct Spawner<'a> {
    pub kernel: &'a mut Kernel<PhyLayer>,
    pub config: &'a Config,
}

impl Spawner<'_> {
    /// Actors must be spawned in the order of their stations.
    pub fn spawn<F>(
        &mut self,
        actor: Address,
        control: Arc<dyn ControlChannel>,
        body: impl FnOnce(Radio) -> F + Send + 'static,
    ) where
        F: Future<Output = Result<(), MacError>> + Send + 'static,
    {
        let role = if actor.is_coordinator() { Role::Lead } else { Role::Support };
        let span = logging::span(actor, self.config);
        self.kernel.spawn(role, move |mailbox| {
            let is_on = mailbox.act(|phy, _| phy.air.is_on(actor.station));
            body(Radio::new(Box::new(AirTransceiver { actor, mailbox }), control, is_on)).instrument(span)
        });
    }
}

/// What the actors of one network have in common while they are being made.
pub(crate) struct Builder<'a> {
    spawner: Spawner<'a>,
    names: Arc<[String]>,
    /// Indexed by [`CellId`].
    cells: Vec<(Arc<Rules>, Parts)>,
    /// The longest beacon of each cell, if any cell makes way for another.
    beacon_periods: Vec<Nanos>,
    on_standby: BTreeSet<LinkId>,
    /// The connections of each cell that end at each device. One uses a single way at a time.
    receivers: BTreeMap<(CellId, DeviceId), BTreeSet<usize>>,
    queues: BTreeMap<usize, SharedQueue>,
    /// For each link of a station that chooses its cell: that station's flag.
    listed: BTreeMap<LinkId, Listed>,
}

impl<'a> Builder<'a> {
    pub fn new(spawner: Spawner<'a>, needs_inr: bool) -> Builder<'a> {
        let config = spawner.config;
        let cell = |cell: CellId| {
            let rules = config
                .cells
                .get(cell.index())
                .map_or_else(|| Arc::new(config.rules.clone()), |own| Arc::clone(&own.rules));
            (Arc::clone(&rules), Parts::new(rules, config.device_of(config.address(Actor::Coordinator, cell))))
        };
        let has_cluster = config.cells.iter().any(|cell| cell.rules.coordination != Coordination::Uncoordinated);
        let beacon_period = |cell| config.beacon_period(cell, needs_inr);
        let mut receivers = BTreeMap::<_, BTreeSet<_>>::new();
        for (id, link) in config.link_ids().zip(&config.links) {
            let hop = config.rules.hop(id);
            receivers.entry((hop.cell, link.ends.rx)).or_default().insert(hop.connection);
        }
        let flags = config.roamers.iter().map(|roamer| (&roamer.links, Listed::default()));
        Builder {
            names: config.links.iter().map(|link| link.name.clone()).collect(),
            cells: config.cell_ids().map(cell).collect(),
            beacon_periods: config.cell_ids().filter(|_| has_cluster).map(beacon_period).collect(),
            on_standby: spawner.kernel.with_world(|phy, _| phy.links_on_standby().collect()),
            receivers,
            queues: BTreeMap::new(),
            listed: flags.flat_map(|(links, flag)| links.iter().map(move |&link| (link, flag.clone()))).collect(),
            spawner,
        }
    }

    pub fn coordinator(&mut self, cell: CellId, scheduler: Box<dyn Scheduler>) {
        let (config, (rules, parts)) = (self.spawner.config, &mut self.cells[cell.index()]);
        let (address, offset) =
            (config.address(Actor::Coordinator, cell), config.cells.get(cell.index()).map(|own| own.offset));
        let clock = Clock { superframes: config.superframes, until: config.until, offset };
        let port = BackhaulPort { coordinator: address, world: self.spawner.kernel.world() };
        let cluster = (!self.beacon_periods.is_empty())
            .then_some(port)
            .and_then(|port| Cluster::new(config, &self.beacon_periods, port));
        let coordinator = Coordinator::new(Arc::clone(rules), scheduler, Arc::clone(&self.names), cell, clock);
        let (mut coordinator, control) = parts.coordinator(coordinator.clustered(cluster));
        for id in config.links_in(cell).filter(|link| config.start_registered && !self.on_standby.contains(link)) {
            if let LinkConfig { present: true, ends, .. } = config.links[id.index()] {
                coordinator.preregister(id, ends);
            }
        }
        self.spawner.spawn(address, control, |radio| coordinator.run(radio));
    }

    /// Starts a link's transmitter and receiver.
    pub fn link(&mut self, id: LinkId) {
        let (config, hop) = (self.spawner.config, self.spawner.config.rules.hop(id));
        let (LinkConfig { name, ends, traffic, .. }, (rules, parts)) =
            (&config.links[id.index()], &mut self.cells[hop.cell.index()]);
        let (ends, random) = (*ends, |purpose: &str| Stream::new(config.seed, purpose, name));
        let hub = config.device_of(config.address(Actor::Coordinator, hop.cell));
        let (tx_beams, rx_beams) = parts.beamforming(id, ends, || Genie::new(id, self.spawner.kernel.world()));
        let [mut tx, mut rx] = [End::Tx, End::Rx].map(|end| parts.membership(id, ends, end, &random));
        let [tx_control, rx_control] = [End::Tx, End::Rx].map(|end| parts.control_channel(id, ends, end));
        let listed = self.listed.get(&id);
        [tx.listed, rx.listed] = [ends.tx, ends.rx].map(|device| listed.filter(|_| device != hub).cloned());

        let owner = config.links[id.index()].connection.as_ref().unwrap_or(name);
        let new_queue = || {
            SharedQueue::new(Queue::new(
                traffic.clone(),
                Stream::new(config.seed, "traffic", owner),
                hop.relays,
                config.rules.frame_format,
            ))
        };
        let queue =
            rules.has_queue(id, traffic).then(|| self.queues.entry(hop.connection).or_insert_with(new_queue).clone());
        let backhaul_delay = listed.filter(|_| ends.tx == hub).map(|_| config.backhaul.delay);
        let load = Load { traffic, queue, backhaul_delay };
        let transmitter = Transmitter::new(load, Arc::clone(rules), parts.transmitter(tx, tx_beams, &random));
        let receiver = Receiver::new(Arc::clone(rules), rx, rx_beams, self.receivers[&(hop.cell, ends.rx)].len() == 1);
        let [tx_address, rx_address] = config.ends(id);
        self.spawner.spawn(tx_address, tx_control, |radio| transmitter.run(radio));
        self.spawner.spawn(rx_address, rx_control, |radio| receiver.run(radio));
    }

    /// The queues of the connections that have been started.
    pub fn queues(&self) -> Vec<SharedQueue> {
        self.queues.values().cloned().collect()
    }

    /// Starts the task that chooses a cell for each roamer. These come after all the actors.
    pub fn roamers(self) {
        for (roamer, own) in self.spawner.config.roamers.iter().enumerate() {
            let listed = own.links.first().map(|link| self.listed[link].clone()).unwrap_or_default();
            let roaming = Roaming::new(&self.spawner.config.rules, own.hysteresis, listed);
            self.spawner.kernel.spawn(Role::Support, move |mailbox| roaming.run(Scanner { roamer, mailbox }));
        }
    }
}
