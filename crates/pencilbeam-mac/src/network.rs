//! Running the actors on the air.

use std::sync::Arc;

use pencilbeam_air::StationId;
use pencilbeam_kernel::{Kernel, KernelError, Progress};
use pencilbeam_schedule::{Scheduler, SharedScheduler};

use crate::phy::PhyLayer;
use crate::spawning::{Builder, Spawner};
use crate::traffic::SharedQueue;
use crate::{Budgets, Config, Event, MacError, Rules};

/// A running network.
pub struct Network {
    kernel: Kernel<PhyLayer>,
    config: Arc<Config>,
    queues: Vec<SharedQueue>,
}

impl Network {
    /// The network at time zero. Where there are several cells, their coordinators share the scheduler.
    pub fn new(config: Config, scheduler: Box<dyn Scheduler>) -> Result<Network, MacError> {
        let schedulers = SharedScheduler::among(scheduler, config.cell_ids().len());
        Network::with_schedulers(config, schedulers)
    }

    /// The same with a scheduler for each cell, in order.
    pub fn with_schedulers(config: Config, schedulers: Vec<Box<dyn Scheduler>>) -> Result<Network, MacError> {
        let (cells, needs_inr) = (config.cell_ids().len(), schedulers.iter().any(|own| own.needs_inr()));
        if schedulers.len() != cells {
            return Err(MacError::Kernel(format!(
                "{cells} cells need as many schedulers, and not {}",
                schedulers.len()
            )));
        }
        config.check_room(needs_inr)?;
        let config = Arc::new(config);
        let mut kernel =
            Kernel::new(PhyLayer::new(Arc::clone(&config))).map_err(|error| to_mac_error(error, &config))?;
        let mut builder = Builder::new(Spawner { kernel: &mut kernel, config: &config }, needs_inr);
        let mut coordinators = config.cell_ids().zip(schedulers);
        coordinators.by_ref().take(1).for_each(|(cell, scheduler)| builder.coordinator(cell, scheduler));
        config.link_ids().for_each(|link| builder.link(link));
        coordinators.for_each(|(cell, scheduler)| builder.coordinator(cell, scheduler));
        let queues = builder.queues();
        builder.roamers();
        kernel.with_world(PhyLayer::start);
        Ok(Network { kernel, config, queues })
    }

    /// The rules in force. With several cells, they are the first's.
    pub fn rules(&self) -> &Rules {
        &self.config.rules
    }

    /// Chooses whose link budgets the events from here on carry.
    pub fn keep_budgets(&mut self, budgets: Budgets) {
        self.kernel.with_world(|phy, _| phy.budgets = budgets);
    }

    /// Has the accounts from here on carry a record of each packet.
    #[doc(hidden)]
    pub fn keep_packets(&mut self) {
        self.queues.iter().for_each(|queue| queue.lock().keep_packets());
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
        Ok(progress.map_err(|error| to_mac_error(error, &self.config))? == Progress::Paused)
    }
}

fn to_mac_error(error: KernelError<MacError>, config: &Config) -> MacError {
    match error {
        KernelError::Actor(error) => error,
        KernelError::Panic { actor, message } if actor.0 < config.addresses().count() as u32 => {
            MacError::Panic { actor: config.at_station(StationId(actor.0)).actor, message }
        }
        other => MacError::Kernel(other.to_string()),
    }
}
