//! Putting the actors, their parts and the air together, and running them.

use std::sync::Arc;

use pencilbeam_kernel::{Kernel, KernelError, Progress, Role, Stream};
use pencilbeam_radio::LinkId;
use pencilbeam_schedule::Scheduler;
use tracing::Instrument;

use crate::actors::{Coordinator, Receiver, Transmitter};
use crate::control_channel::ControlChannel;
use crate::genie::Genie;
use crate::phy::{AirTransceiver, PhyLayer};
use crate::radio::Radio;
use crate::{Actor, Budgets, Config, Event, MacError, Rules, logging, parts};

/// A running network.
pub struct Network {
    kernel: Kernel<PhyLayer>,
    rules: Arc<Rules>,
}

/// Starts actors, each with a radio and a `tracing` span of its own.
pub(crate) struct Spawner<'a> {
    pub kernel: &'a mut Kernel<PhyLayer>,
    pub control: Arc<dyn ControlChannel>,
    pub names: &'a [String],
}

impl Spawner<'_> {
    /// Actors must be spawned in the order of [`Actor::index`].
    pub fn spawn<F>(&mut self, actor: Actor, body: impl FnOnce(Radio) -> F + Send + 'static)
    where
        F: Future<Output = Result<(), MacError>> + Send + 'static,
    {
        let role = if actor == Actor::Coordinator { Role::Lead } else { Role::Support };
        let (control, span) = (Arc::clone(&self.control), logging::span(actor, self.names));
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

        let registered = config.link_ids().zip(&links).filter(|(_, link)| link.present && config.start_registered);
        let mut coordinator =
            Coordinator::new(Arc::clone(&rules), scheduler, Arc::clone(&names), config.superframes, config.until);
        for (id, link) in registered {
            coordinator.register(id, link.ends);
        }

        let mut kernel = Kernel::new(PhyLayer::new(config, Arc::clone(&names))).map_err(to_mac_error)?;
        let mut spawner = Spawner { kernel: &mut kernel, control: parts::control_channel(&rules), names: &names };
        spawner.spawn(Actor::Coordinator, |radio| coordinator.run(radio));
        let retry = parts::retry(&rules);
        for (id, link) in (0..).map(LinkId).zip(links) {
            let random = |purpose| Stream::new(seed, purpose, &names[id.index()]);
            let [tx, rx] = parts::beamforming(&rules, id, || Genie::new(id, spawner.kernel.world()));
            let parts = parts::transmitter(&rules, id, tx, Arc::clone(&retry), random("backoff"));
            let transmitter = Transmitter::new(id, &link, Arc::clone(&rules), parts, || random("traffic"));
            let receiver = Receiver::new(id, link.ends.rx, Arc::clone(&rules), rx);
            spawner.spawn(Actor::Transmitter(id), |radio| transmitter.run(radio));
            spawner.spawn(Actor::Receiver(id), |radio| receiver.run(radio));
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
