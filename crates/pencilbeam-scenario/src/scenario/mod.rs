//! A scenario that has been checked, and the configuration that it resolves into.

mod builtins;
mod cells;
mod codebooks;
mod environment;
mod lookup;
mod open;
mod overfull;
mod setup;
mod unused_keys;
mod warnings;

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use pencilbeam_mac::Traffic;
use serde_json::{Value, json};

pub use builtins::Builtin;
pub use open::{open_text, parse};

use crate::sections::arrivals::ArrivalFiles;
use crate::sections::cells::{CoordinatorEntry, mean_position};
use crate::sections::channel::ChannelSettings;
use crate::sections::events::ScriptedEvent;
use crate::sections::file::{ScenarioFile, VERSION};
use crate::sections::mac::MacSettings;
use crate::sections::name_index::Names;
use crate::sections::network::Network;
use crate::sections::phy::RatesName;
use crate::sections::radio::RadioSettings;
use crate::sections::traced::Traced;
use crate::sections::{antenna, expect, profile, scheduler, traffic};
use crate::{Expectation, SchedulerName};
use pencilbeam_formats::input::{Digests, Document, ExternalFiles, InputError, KeyPath, Override, Problem, schema_of};

static SCHEMA: LazyLock<Value> = LazyLock::new(schema_of::<ScenarioFile>);

/// A network and how to simulate it. It is always valid, and cheap to clone.
///
/// ```
/// use pencilbeam::{Scenario, SchedulerName};
///
/// let scenario = Scenario::from_json(r#"{ "links": [{ "tx": [0, 0], "rx": [3, 0] }] }"#)?;
/// assert_eq!(scenario.link_names(), ["link-1"]);
/// let baseline = scenario.with_scheduler(SchedulerName::RoundRobin);
/// assert_eq!(baseline.resolved()["scheduler"], "round-robin");
/// # Ok::<(), pencilbeam::InputError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scenario {
    shared: Arc<Shared>,
    // These three take the place of their counterparts in `shared.file`.
    seed: u64,
    scheduler: SchedulerName,
    network: Arc<Network>,
}

/// What stays the same under another seed or scheduler.
#[derive(Debug)]
struct Shared {
    document: Document,
    file: ScenarioFile,
    names: Names,
    events: Vec<ScriptedEvent>,
    expectations: Vec<Expectation>,
    traffic: Vec<Traffic>,
    traced: Option<Traced>,
    sources: BTreeMap<String, Digests>,
    warnings: Vec<String>,
}

impl Scenario {
    /// The JSON Schema of a scenario file.
    pub fn schema() -> Value {
        SCHEMA.clone()
    }

    /// This scenario with some keys changed, as if its author had written them.
    pub fn with(&self, overrides: &[Override]) -> Result<Self, InputError> {
        let mut document = self.shared.document.clone();
        if self.seed != self.shared.file.seed {
            document.apply(&[Override::new("seed", self.seed)?])?;
        }
        if self.scheduler != self.shared.file.scheduler {
            document.apply(&[Override::new("scheduler", self.scheduler.as_str())?])?;
        }
        Self::from_document(document, overrides)
    }

    /// This scenario under another seed, with its `topology`, if it has one, drawn again.
    #[must_use]
    pub fn with_seed(&self, seed: u64) -> Self {
        let mut scenario = self.clone();
        scenario.seed = seed;
        if let Some(topology) = &self.shared.file.topology {
            let network = Arc::make_mut(&mut scenario.network);
            for (name, ends) in self.connection_names().iter().zip(network.devices.chunks_mut(2)) {
                ends.iter_mut()
                    .zip(topology.draw(seed, name))
                    .for_each(|(device, position)| device.position = position);
            }
        }
        scenario
    }

    /// This scenario under another scheduler.
    #[must_use]
    pub fn with_scheduler(&self, scheduler: SchedulerName) -> Self {
        Self { scheduler, ..self.clone() }
    }

    /// Warnings about a scenario that is still valid, such as a guessed encoding.
    pub fn warnings(&self) -> &[String] {
        &self.shared.warnings
    }

    /// Its title, which may be empty.
    pub fn name(&self) -> &str {
        &self.shared.file.name
    }

    /// What it shows, which may be empty.
    pub fn description(&self) -> &str {
        &self.shared.file.description
    }

    /// The seed of every random draw.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// How many superframes a run lasts. With a [duration](Self::duration_s), the most that it can take.
    pub fn superframes(&self) -> u64 {
        self.shared.file.superframes
    }

    /// The time after which no further superframe begins, if the run's length is given in seconds.
    pub fn duration_s(&self) -> Option<f64> {
        self.shared.file.duration_s
    }

    /// The scheduler that the coordinator uses.
    pub fn scheduler(&self) -> SchedulerName {
        self.scheduler
    }

    /// Whether any link is not saturated. Goodput then says what was carried, and the rates in bit/s/Hz may not.
    pub fn has_finite_traffic(&self) -> bool {
        self.traffic().iter().any(|traffic| !traffic.is_saturated())
    }

    /// How many of its `events` are due later than this many seconds from the start.
    pub fn events_after(&self, seconds: f64) -> usize {
        self.events().iter().filter(|event| event.at_ms > 1e3 * seconds).count()
    }

    /// The links' names, in the scenario's order. A link with a choice of cells or with relays is listed hop by hop, as
    /// `desk@east` or `desk/to-shelf`. The names in the file are then the [connections'](Self::connection_names).
    pub fn link_names(&self) -> &[String] {
        self.shared.names.links.names()
    }

    /// The devices' names: those under `devices`, then those that links place, such as `desk.tx`.
    pub fn device_names(&self) -> &[String] {
        self.shared.names.devices.names()
    }

    /// The scenario with every default filled in and its `topology` turned into `links`.
    ///
    /// [`from_value`](Self::from_value) reads it back to the identical network. For that, it leaves out any
    /// expectation about a link, superframe or slot that an override took away.
    pub fn resolved(&self) -> Value {
        let Shared { file, names, .. } = &*self.shared;
        let network = self.network();
        let expect = file.expect.iter().zip(self.expectations());
        let expect = expect.filter(|(_, expectation)| !matches!(expectation, Expectation::Inapplicable(_)));
        let drawn = file.topology.as_ref().map(|topology| topology.link_entries(self.seed));
        let mut links = drawn.or_else(|| file.links.clone()).unwrap_or_default();
        links.iter_mut().zip(self.connection_names()).for_each(|(link, name)| link.name = Some(name.clone()));
        let unhosted = network.cells.first().filter(|only| file.coordinators.is_none() && only.host.is_none());
        let mut resolved = json!(ScenarioFile {
            seed: self.seed,
            scheduler: self.scheduler,
            radio: self.radio().clone(),
            channel: self.channel().clone(),
            mac: self.mac().clone(),
            coordinator: CoordinatorEntry {
                position: unhosted.map(|only| only.position_among(&network.devices)),
                ..file.coordinator.clone()
            },
            links: Some(links),
            topology: None,
            movement: file.movement.as_ref().map(|movement| movement.within(file.area_m())),
            people: file.people.iter().map(|person| person.within(file.area_m())).collect(),
            events: self.events().iter().map(|e| e.entry(names)).collect(),
            expect: expect.map(|(entry, _)| entry.clone()).collect(),
            ..file.clone()
        });
        profile::keep_off(&mut resolved, &profile::defaults(self.shared.document.value()));
        // Leave out derived keys, because a file may not give both a key and its alternative.
        for (section, derived, is_derived) in [
            ("", "superframes", file.duration_s.is_some()),
            ("/radio", "noise_dbm", file.radio.noise_figure_db.is_some()),
        ] {
            if let Some(Value::Object(section)) = resolved.pointer_mut(section).filter(|_| is_derived) {
                section.shift_remove(derived);
            }
        }
        resolved
    }

    #[doc(hidden)]
    pub fn radio(&self) -> &RadioSettings {
        &self.shared.file.radio
    }

    pub(crate) fn channel(&self) -> &ChannelSettings {
        &self.shared.file.channel
    }

    #[doc(hidden)]
    pub fn mac(&self) -> &MacSettings {
        &self.shared.file.mac
    }

    /// Each link's load, in link order.
    #[doc(hidden)]
    pub fn traffic(&self) -> &[Traffic] {
        &self.shared.traffic
    }

    /// The key under which a link's load is given.
    #[doc(hidden)]
    pub fn traffic_key(&self, link: usize) -> String {
        let link = self.network().links[link].hop.connection;
        let has_own = self.shared.file.links.as_ref().is_some_and(|links| links[link].traffic.is_some());
        if has_own { format!("links[{link}].traffic") } else { "traffic".to_owned() }
    }

    /// Whether the coordinator stands where the scenario says, and not at the devices' mean.
    #[doc(hidden)]
    pub fn places_coordinator(&self) -> bool {
        let Network { cells, devices, .. } = self.network();
        self.shared.file.coordinators.is_some()
            || cells[0].host.is_some()
            || cells[0].position_among(devices) != mean_position(devices)
    }

    /// Whether slots are periods of any length.
    #[doc(hidden)]
    pub fn has_periods(&self) -> bool {
        self.shared.file.has_periods()
    }

    /// The most slots that a superframe can have.
    #[doc(hidden)]
    pub fn most_slots(&self) -> u32 {
        self.shared.file.most_slots()
    }

    /// Whether the objective changes what the scheduler grants.
    #[doc(hidden)]
    pub fn ranks_links(&self) -> bool {
        match self.scheduler {
            SchedulerName::RoundRobin | SchedulerName::FlashLinq => false,
            SchedulerName::Protocol2 => self.network().shares_devices(),
            _ => true,
        }
    }

    #[doc(hidden)]
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// In the file's order, which need not be the order of time.
    #[doc(hidden)]
    pub fn events(&self) -> &[ScriptedEvent] {
        &self.shared.events
    }

    /// One for each entry of `expect`.
    #[doc(hidden)]
    pub fn expectations(&self) -> &[Expectation] {
        &self.shared.expectations
    }

    /// The other files that it has read, under each path that it names.
    #[doc(hidden)]
    pub fn sources(&self) -> &BTreeMap<String, Digests> {
        &self.shared.sources
    }

    /// Locates a problem that was found after loading, at its line or its override.
    #[doc(hidden)]
    pub fn error(&self, problem: Problem) -> InputError {
        self.shared.document.error(problem)
    }

    #[doc(hidden)]
    pub fn from_document(mut document: Document, overrides: &[Override]) -> Result<Self, InputError> {
        document.refuse_newer_than(VERSION)?;
        document.apply(overrides)?;
        document.keep_one_of(["superframes", "duration_s"])?;
        document.keep_one_of(["radio.noise_dbm", "radio.noise_figure_db"])?;
        let mut file: ScenarioFile = document.read_over(&SCHEMA, profile::defaults)?;
        file.derive();
        let mut external = ExternalFiles::of(&document);
        antenna::load(&mut file, &mut external).map_err(|problem| document.error(problem))?;
        let (network, names, events) = resolve(&file).map_err(|problem| document.error(problem))?;
        let keeps_control = document.gives("phy.control_sensitivity_dbm");
        file.load_phy(keeps_control, &mut external).map_err(|problem| document.error(problem))?;
        let expectations = expect::resolve(&file, &names, &document)?;
        let traced =
            Traced::load(&mut file, &network, &events, &mut external).map_err(|problem| document.error(problem))?;
        let mut files = ArrivalFiles::new(&mut external);
        let traffic = traffic::resolve(&mut file, names.connections.names().len(), &mut files)
            .map_err(|problem| document.error(problem))?;
        let traffic = network.links.iter().map(|link| traffic[link.hop.connection].clone()).collect();
        let mut warnings = document.warnings().to_vec();
        let ExternalFiles { sources, warnings: about_files, .. } = external;
        warnings.extend(about_files);
        warnings.extend(network.unused_devices_warning());
        let mut scenario = Self {
            seed: file.seed,
            scheduler: file.scheduler,
            network: Arc::new(network),
            shared: Arc::new(Shared {
                document,
                file,
                names,
                events,
                expectations,
                traffic,
                traced,
                sources,
                warnings,
            }),
        };
        scheduler::check_size(scenario.scheduler, scenario.network.links.len())
            .map_err(|problem| scenario.error(problem))?;
        let rules = scenario.rules();
        scenario.mac().check_alignment(&rules).map_err(|problem| scenario.error(problem))?;
        scenario.check_sweeps(&rules).map_err(|problem| scenario.error(problem))?;
        if rules.superframe.is_some() {
            scenario.check_room(scenario.named_scheduler().needs_inr())?;
        }
        let warning = scenario.setting_warnings(&rules);
        if let Some(shared) = Arc::get_mut(&mut scenario.shared) {
            shared.warnings.extend(warning);
        }
        Ok(scenario)
    }
}

/// Checks what the schema cannot, and turns names into indices.
fn resolve(file: &ScenarioFile) -> Result<(Network, Names, Vec<ScriptedEvent>), Problem> {
    file.radio.check()?;
    file.channel.check()?;
    file.phy.check()?;
    file.mac.check(file.duration_s.is_none().then_some(file.superframes))?;
    file.mac.check_exchanges(file.phy.rates != RatesName::Shannon)?;
    let (network, names) = build_network(file)?;
    let events: Vec<_> = (file.events.iter().enumerate())
        .map(|(index, entry)| entry.resolve(&network, &names, &KeyPath::of("events").index(index)))
        .collect::<Result<_, _>>()?;
    file.check_environment(&names, &events)?;
    file.check_room_heights(&network, &names, &events)?;
    Ok((network, names, events))
}

fn build_network(file: &ScenarioFile) -> Result<(Network, Names), Problem> {
    let beside_topology =
        |key: &str, message: &str| Err(Problem::new(KeyPath::of(key), message).with_related(KeyPath::of("topology")));
    match (&file.links, &file.topology) {
        (Some(links), None) => Network::build(file, links),
        (None, Some(topology)) if file.devices.is_empty() => {
            topology.check()?;
            Network::build(file, &topology.link_entries(file.seed))
        }
        (None, Some(_)) => {
            beside_topology("devices", r#""topology" places its own devices; remove "devices", or use "links""#)
        }
        (Some(_), Some(_)) => beside_topology("links", r#"give "links" or "topology", not both"#),
        (None, None) => Err(Problem::new(
            KeyPath::default(),
            "a scenario needs \"links\" or \"topology\"\n\
             for example: { \"links\": [{ \"tx\": [0, 0], \"rx\": [3, 0] }] }",
        )),
    }
}
