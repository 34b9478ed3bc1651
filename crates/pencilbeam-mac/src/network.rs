//! Putting the actors, their parts and the air together, and running them.

use std::sync::Arc;

use pencilbeam_kernel::{Kernel, KernelError, Progress, Role, Stream};
use pencilbeam_radio::{LinkId, Role as End};
use pencilbeam_schedule::Scheduler;
use tracing::Instrument;

use crate::actors::{Coordinator, Receiver, Transmitter};
use crate::genie::Genie;
use crate::parts::Parts;
use crate::phy::{AirTransceiver, PhyLayer};
use crate::radio::{ControlChannel, Radio};
use crate::{Actor, Budgets, Config, Event, MacError, Rules, logging};

/// A running network.
pub struct Network {
    kernel: Kernel<PhyLayer>,
    rules: Arc<Rules>,
}

/// Starts actors, each with a radio and a `tracing` span of its own.
pub(crate) struct Spawner<'a> {
    pub kernel: &'a mut Kernel<PhyLayer>,
    pub names: &'a [String],
}

impl Spawner<'_> {
    /// Actors must be spawned in the order of [`Actor::index`].
    pub fn spawn<F>(
        &mut self,
        actor: Actor,
        control: Arc<dyn ControlChannel>,
        body: impl FnOnce(Radio) -> F + Send + 'static,
    ) where
        F: Future<Output = Result<(), MacError>> + Send + 'static,
    {
        let role = if actor == Actor::Coordinator { Role::Lead } else { Role::Support };
        let span = logging::span(actor, self.names);
        self.kernel.spawn(role, move |mailbox| {
            let is_on = mailbox.act(|phy, _| phy.air.is_on(actor.station()));
            body(Radio::new(Box::new(AirTransceiver { actor, mailbox }), control, is_on)).instrument(span)
        });
    }
}

impl Network {
    /// The network at time zero.
    pub fn new(mut config: Config, scheduler: Box<dyn Scheduler>) -> Result<Network, MacError> {
        config.check_room(scheduler.needs_inr())?;
        let (rules, seed) = (Arc::new(config.rules.clone()), config.seed);
        let names: Arc<[String]> = config.links.iter_mut().map(|link| std::mem::take(&mut link.name)).collect();
        let links = config.links.clone();

        let mut receivers = vec![0_u32; links.iter().map(|link| link.ends.rx.index() + 1).max().unwrap_or(0)];
        links.iter().for_each(|link| receivers[link.ends.rx.index()] += 1);

        let registered = config.link_ids().zip(&links).filter(|(_, link)| link.present && config.start_registered);
        let mut parts = Parts::new(Arc::clone(&rules), config.coordinator);
        let coordinator =
            Coordinator::new(Arc::clone(&rules), scheduler, Arc::clone(&names), config.superframes, config.until);
        let (mut coordinator, control) = parts.coordinator(coordinator);
        for (id, link) in registered {
            coordinator.preregister(id, link.ends);
        }

        let mut kernel = Kernel::new(PhyLayer::new(config, Arc::clone(&names))).map_err(to_mac_error)?;
        let mut spawner = Spawner { kernel: &mut kernel, names: &names };
        spawner.spawn(Actor::Coordinator, control, |radio| coordinator.run(radio));
        for (id, link) in (0..).map(LinkId).zip(links) {
            let (ends, random) = (link.ends, |purpose: &str| Stream::new(seed, purpose, &names[id.index()]));
            let (tx_beams, rx_beams) = parts.beamforming(id, ends, || Genie::new(id, spawner.kernel.world()));
            let [tx, rx] = [End::Tx, End::Rx].map(|end| parts.membership(id, ends, end, &random));
            let [tx_control, rx_control] = [End::Tx, End::Rx].map(|end| parts.control_channel(id, ends, end));
            let tx = parts.transmitter(tx, tx_beams, &random);
            let transmitter = Transmitter::new(&link.traffic, Arc::clone(&rules), tx, || random("traffic"));
            let receiver = Receiver::new(Arc::clone(&rules), rx, rx_beams, receivers[ends.rx.index()] == 1);
            spawner.spawn(Actor::Transmitter(id), tx_control, |radio| transmitter.run(radio));
            spawner.spawn(Actor::Receiver(id), rx_control, |radio| receiver.run(radio));
        }
        kernel.with_world(PhyLayer::start);
        Ok(Network { kernel, rules })
    }

    /// The rules in force.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// Chooses whose link budgets the events from here on carry.
    pub fn keep_budgets(&mut self, budgets: Budgets) {
        self.kernel.with_world(|phy, _| phy.budgets = budgets);
    }

    /// Runs until about `wanted` events have happened, and appends them. Gives `false` once the run is over.
    ///
    /// On an error, the events that led to it are appended too.
    pub fn advance(&mut self, wanted: usize, events: &mut Vec<Event>) -> Result<bool, MacError> {
        self.kernel.with_world(|phy, _| {
            phy.log.pause_at = events.len() + wanted.max(1);
            phy.log.lend(events);
        });
        let progress = self.kernel.advance();
        *events = self.kernel.with_world(|phy, _| phy.log.take());
        Ok(progress.map_err(to_mac_error)? == Progress::Paused)
    }
}

fn to_mac_error(error: KernelError<MacError>) -> MacError {
    match error {
        KernelError::Actor(error) => error,
        KernelError::Panic { actor, message } => {
            MacError::Panic { actor: Actor::from_index(actor.0 as usize), message }
        }
        other => MacError::Kernel(other.to_string()),
    }
}
