//! What all superframes of one cell share.

use std::sync::Arc;

use pencilbeam_mac::{Actor, Config, Contribution, Event, Rules};
use pencilbeam_radio::{CellId, DeviceId, Ends, Environment, LinkId};
use pencilbeam_scenario::{Error, Scenario};

use super::rationale::BuiltIn;

pub(crate) struct RunContext {
    pub scenario: Scenario,
    pub scheduler: String,
    /// `None` for a user's own scheduler.
    pub built_in: Option<BuiltIn>,
    pub config: Arc<Config>,
    pub cell: CellId,
    /// The cell's own.
    pub rules: Rules,
    /// The cell's links, in order.
    pub links: Vec<LinkId>,
    pub environment: Arc<Environment>,
}

impl RunContext {
    /// Gives the context of any cell of a run. The slow part of the work is done once.
    pub fn for_cells(scenario: &Scenario, scheduler: &str) -> impl Fn(CellId) -> Arc<RunContext> {
        let config = Arc::new(scenario.config());
        move |cell| {
            let links = (0..config.links.len() as u32).map(LinkId).filter(|&link| scenario.hop(link).cell == cell);
            Arc::new(RunContext {
                scenario: scenario.clone(),
                scheduler: scheduler.to_owned(),
                built_in: BuiltIn::named(scheduler, scenario, cell),
                config: Arc::clone(&config),
                cell,
                rules: config.rules_of(cell).clone(),
                links: links.collect(),
                environment: Arc::clone(&config.environment),
            })
        }
    }

    pub fn check_cell(scenario: &Scenario, cell: CellId) -> Result<(), Error> {
        let unknown = || Error::Usage(format!("the scenario has no cell number {}", cell.0));
        scenario.cell_names().get(cell.index()).map(drop).ok_or_else(unknown)
    }

    pub fn check_link(scenario: &Scenario, link: LinkId) -> Result<(), Error> {
        let unknown = || Error::Usage(format!("the scenario has no link number {}", link.0));
        scenario.link_names().get(link.index()).map(drop).ok_or_else(unknown)
    }

    /// The cell's name, where there are several.
    pub fn cell_name(&self) -> Option<&str> {
        (self.scenario.cells().len() > 1).then(|| self.name_of(self.cell))
    }

    pub fn name_of(&self, cell: CellId) -> &str {
        self.scenario.cell_names().get(cell.index()).map_or("", String::as_str)
    }

    /// Whether an event happened in this cell. The end of the run does in all.
    pub fn holds(&self, event: &Event) -> bool {
        event.cell.is_none_or(|cell| cell == self.cell)
    }

    /// The number of the superframe of this cell that an event begins, if it begins one.
    pub fn opened_by(&self, event: &Event) -> Option<u64> {
        event.superframe_started().filter(|_| self.holds(event))
    }

    pub fn ends(&self, link: LinkId) -> Ends {
        self.config.links[link.index()].ends
    }

    pub fn is_saturated(&self, link: LinkId) -> bool {
        self.scenario.traffic().get(link.index()).is_some_and(|traffic| traffic.is_saturated())
    }

    /// The noise at a link's receiver, in milliwatts.
    pub fn noise(&self, link: LinkId) -> f64 {
        self.rules.noise_at(self.ends(link).rx).0
    }

    pub fn device(&self, actor: Actor) -> DeviceId {
        self.config.device_of(self.config.address(actor, self.cell))
    }

    /// Who sent a contribution, and in which cell.
    pub fn sender(&self, source: &Contribution) -> (Actor, CellId) {
        match source.coordinator {
            Some(cell) => (Actor::Coordinator, cell),
            None => (Actor::ends(source.link)[source.end as usize], self.scenario.hop(source.link).cell),
        }
    }

    /// Whether a contribution is that of a link's own transmitter.
    pub fn is_signal(&self, source: &Contribution, link: LinkId) -> bool {
        self.sender(source).0 == Actor::Transmitter(link)
    }

    /// Whether paths add by their phases, so that the band is not flat.
    pub fn is_coherent(&self) -> bool {
        self.environment.at(Default::default()).is_coherent()
    }
}
