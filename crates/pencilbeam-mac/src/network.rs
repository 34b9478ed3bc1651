//! Putting the actors and the medium together, and running them.

use std::sync::Arc;

use pencilbeam_kernel::{Kernel, KernelError, Progress, Role};
use pencilbeam_schedule::Scheduler;

use crate::actors::{Coordinator, Receiver, Transmitter};
use crate::medium::Medium;
use crate::radio::Radio;
use crate::{Actor, Budgets, Config, Event, LinkConfig, MacError, Rules};

/// A running network.
pub struct Network {
    kernel: Kernel<Medium>,
    rules: Arc<Rules>,
}

impl Network {
    /// The network at time zero.
    pub fn new(config: Config, scheduler: Box<dyn Scheduler>) -> Result<Network, MacError> {
        config.check_room(scheduler.needs_inr())?;
        let rules = Arc::new(config.rules.clone());

        let links = config.link_ids().zip(&config.links);
        let registered = links.clone().filter(|(_, link)| link.present && config.start_registered);
        let registered = registered.map(|(id, link)| (id, link.ends));
        let coordinator = Coordinator::new(Arc::clone(&rules), scheduler, config.superframes, config.until, registered);
        let ends = |(id, link): (_, &LinkConfig)| {
            let transmitter = Transmitter::new(id, link, Arc::clone(&rules), config.seed);
            (id, transmitter, Receiver::new(id, link.ends.rx, Arc::clone(&rules)))
        };
        let ends: Vec<_> = links.map(ends).collect();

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
    pub fn advance(&mut self, wanted: usize, events: &mut Vec<Event>) -> Result<bool, MacError> {
        self.kernel.with_world(|medium, _| {
            medium.log.pause_at = events.len() + wanted.max(1);
            medium.log.lend(events);
        });
        let progress = self.kernel.advance();
        *events = self.kernel.with_world(|medium, _| medium.log.take());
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
