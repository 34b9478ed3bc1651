//! Putting the actors and the medium together, and running them.

use std::sync::Arc;

use pencilbeam_kernel::{Kernel, KernelError, Nanos, Progress, Role, Stream};
use pencilbeam_radio::SPEED_OF_LIGHT;
use pencilbeam_schedule::Scheduler;

use crate::actors::{Coordinator, Receiver, Transmitter};
use crate::medium::Medium;
use crate::radio::Radio;
use crate::{Actor, Budgets, Config, Event, MacError, Rules};

/// A running network.
pub struct Network {
    kernel: Kernel<Medium>,
    rules: Arc<Rules>,
}

impl Network {
    /// The network at time zero.
    pub fn new(mut config: Config, scheduler: Box<dyn Scheduler>) -> Result<Network, MacError> {
        // As with 802.11's coverage class, a large cell is configured with longer guards.
        let crossing = Nanos::covering(config.environment.extent() / SPEED_OF_LIGHT);
        config.rules.timing.guard = config.rules.timing.guard.max(crossing + Nanos(2));
        let rules = Arc::new(config.rules.clone());

        let links = config.link_ids().zip(&config.links);
        let registered = links.clone().filter(|(_, link)| link.present && config.start_registered);
        let registered = registered.map(|(id, link)| (id, link.ends));
        let coordinator = Coordinator::new(Arc::clone(&rules), scheduler, config.superframes, registered);
        let ends: Vec<_> = links
            .map(|(id, link)| {
                let backoff = Stream::new(config.seed, "backoff", &link.name);
                (
                    id,
                    Transmitter::new(id, link.ends, Arc::clone(&rules), backoff),
                    Receiver::new(id, Arc::clone(&rules)),
                )
            })
            .collect();

        let mut kernel = Kernel::new(Medium::new(config)).map_err(explain)?;
        kernel.spawn(Role::Lead, |mailbox| coordinator.run(Radio::new(Actor::Coordinator, mailbox)));
        for (link, tx, rx) in ends {
            kernel.spawn(Role::Support, move |mailbox| tx.run(Radio::new(Actor::Transmitter(link), mailbox)));
            kernel.spawn(Role::Support, move |mailbox| rx.run(Radio::new(Actor::Receiver(link), mailbox)));
        }
        kernel.with_world(Medium::start);
        Ok(Network { kernel, rules })
    }

    /// The rules in force.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// Chooses whose link budgets the events from here on carry.
    pub fn keep_budgets(&mut self, budgets: Budgets) {
        self.kernel.with_world(|medium, _| medium.budgets = budgets);
    }

    /// Runs until about `wanted` events have happened, and appends them. Gives `false` once the run is over.
    ///
    /// On an error, the events that led to it are appended too.
    pub fn advance(&mut self, wanted: usize, events: &mut impl Extend<Event>) -> Result<bool, MacError> {
        self.kernel.with_world(|medium, _| medium.log.pause_at = wanted.max(1));
        let progress = self.kernel.advance();
        self.kernel.with_world(|medium, _| events.extend(medium.log.drain()));
        Ok(progress.map_err(explain)? == Progress::Paused)
    }
}

fn explain(error: KernelError<MacError>) -> MacError {
    match error {
        KernelError::Actor(error) => error,
        KernelError::Panic { actor, message } => {
            MacError::Panic { actor: Actor::from_index(actor.0 as usize), message }
        }
        other => MacError::Kernel(other.to_string()),
    }
}
