//! The top level of a scenario file. Doc comments here and in the sections are the help that the
//! schema and error messages show.

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Access, Coordination, MAX_SLOTS};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::antenna::AntennaEntry;
use super::cells::{CellEntry, CellSettings, CoordinatorEntry};
use super::channel::ChannelSettings;
use super::events::EventEntry;
use super::expect::ExpectEntry;
use super::limits::{
    MAX_CELLS, MAX_DEVICES, MAX_EVENTS, MAX_EXPECTATIONS, MAX_LINKS, MAX_PEOPLE, MAX_RUN_MS, MAX_WALLS,
};
use super::mac::MacSettings;
use super::movement::MovementEntry;
use super::network::{Device, LinkEntry};
use super::obstacles::{PersonEntry, SurfaceEntry, WallEntry};
use super::phy::{PhySettings, RatesName};
use super::profile::Profile;
use super::radio::RadioSettings;
use super::scheduler::SchedulerName;
use super::topology::Topology;
use super::traffic::TrafficEntry;

/// The newest format that this release reads, and the one it writes.
pub(crate) const VERSION: u32 = 1;

/// A network and how to simulate it. Only "links", or else "topology", is required.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(title = "Pencilbeam scenario")]
pub(crate) struct ScenarioFile {
    /// The version of the scenario format.
    #[schemars(range(min = 1, max = VERSION))]
    pub(crate) version: u32,
    /// A title for the scenario.
    #[schemars(length(max = 1000))]
    pub(crate) name: String,
    /// What the scenario shows.
    #[schemars(length(max = 10_000))]
    pub(crate) description: String,
    /// Decides every random draw.
    #[schemars(range(max = u64::MAX))]
    pub(crate) seed: u64,
    /// How many superframes to simulate.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    pub(crate) superframes: u64,
    /// In place of "superframes": simulate whole superframes until this many seconds have passed.
    #[schemars(range(min = 1e-9, max = MAX_RUN_MS / 1e3))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) duration_s: Option<f64>,
    /// How the coordinator chooses the links for each slot.
    pub(crate) scheduler: SchedulerName,
    /// What the scheduler maximises.
    pub(crate) objective: Objective,
    /// The set of assumptions that the defaults come from.
    pub(crate) profile: Profile,
    pub(crate) radio: RadioSettings,
    pub(crate) channel: ChannelSettings,
    pub(crate) phy: PhySettings,
    pub(crate) mac: MacSettings,
    /// The traffic of every link that has none of its own. By default, saturated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) traffic: Option<TrafficEntry>,
    pub(crate) coordinator: CoordinatorEntry,
    /// In place of "coordinator": several, each with a cell of its own.
    #[schemars(length(min = 1, max = MAX_CELLS))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) coordinators: Option<Vec<CellEntry>>,
    #[serde(skip_serializing_if = "CellSettings::is_default")]
    pub(crate) cells: CellSettings,
    /// Named devices that links can use and share.
    #[schemars(length(max = MAX_DEVICES))]
    pub(crate) devices: Vec<Device>,
    /// The links, each from a transmitter to a receiver.
    #[schemars(length(min = 1, max = MAX_LINKS))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) links: Option<Vec<LinkEntry>>,
    /// Links drawn from the seed, in place of "links".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) topology: Option<Topology>,
    /// The antenna of every device that has none of its own. By default, sectored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) antenna: Option<AntennaEntry>,
    /// Random waypoints for the devices. By default, they stay where they are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) movement: Option<MovementEntry>,
    /// Walls, which weaken and reflect.
    #[schemars(length(max = MAX_WALLS))]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) walls: Vec<WallEntry>,
    /// A floor that reflects. By default there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) floor: Option<SurfaceEntry>,
    /// A ceiling that reflects. By default there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) ceiling: Option<SurfaceEntry>,
    /// People, who stand or walk in the way.
    #[schemars(length(max = MAX_PEOPLE))]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) people: Vec<PersonEntry>,
    /// What happens during the run.
    #[schemars(length(max = MAX_EVENTS))]
    pub(crate) events: Vec<EventEntry>,
    /// What "pencilbeam check" requires of the run.
    #[schemars(length(max = MAX_EXPECTATIONS))]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) expect: Vec<ExpectEntry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Objective {
    /// The sum of the granted links' rates.
    SumRate,
    /// Each rate over what its link has lately been granted.
    ProportionalFair,
    /// Each rate times its link's queue. Saturated links share what finite loads leave.
    MaxWeight,
    /// Finite loads by their deadlines, in periods that fit them. Saturated links share the rest fairly.
    Demand,
}

impl ScenarioFile {
    pub(crate) fn has_periods(&self) -> bool {
        self.objective == Objective::Demand
            || self.mac.access() != Access::Scheduled
            || self.coordination() != Coordination::Uncoordinated
    }

    pub(crate) fn can_bond(&self) -> bool {
        matches!(self.profile, Profile::Edmg) || self.phy.rates == RatesName::EdmgSingleCarrier
    }

    /// The most slots that a superframe can have. Periods that fit the demand may be far more than whole slots.
    pub(crate) fn most_slots(&self) -> u32 {
        if self.has_periods() { MAX_SLOTS } else { self.mac.slots }
    }

    /// When the run is to end, if that is how its length is given.
    pub(crate) fn until(&self) -> Option<Time> {
        self.duration_s.map(|seconds| Time::ZERO + Nanos::from_millis(seconds * 1e3))
    }

    /// The keys that it has of those that give a room its reflections.
    pub(crate) fn reflectors(&self) -> impl Iterator<Item = &'static str> {
        let keys =
            [("walls", !self.walls.is_empty()), ("floor", self.floor.is_some()), ("ceiling", self.ceiling.is_some())];
        keys.into_iter().filter(|&(_, is_given)| is_given).map(|(key, _)| key)
    }

    /// Derives `superframes` from `duration_s` and `noise_dbm` from `noise_figure_db`, where those are given.
    pub(crate) fn derive(&mut self) {
        if let Some(until) = self.until() {
            // A crash can cut one superframe short.
            let crashes = self.events.iter().filter(|event| event.is_crash()).count() as u64;
            self.superframes = until.0.div_ceil(self.mac.shortest_superframe().0) + crashes;
        }
        if let Some(figure_db) = self.radio.noise_figure_db {
            self.radio.noise_dbm = self.radio.noise_with(figure_db).dbm();
        }
    }
}

impl Default for ScenarioFile {
    fn default() -> Self {
        Self {
            version: VERSION,
            name: String::new(),
            description: String::new(),
            seed: 1,
            superframes: 10,
            duration_s: None,
            scheduler: SchedulerName::default(),
            objective: Objective::SumRate,
            profile: Profile::Ideal,
            radio: RadioSettings::default(),
            channel: ChannelSettings::default(),
            phy: PhySettings::default(),
            mac: MacSettings::default(),
            traffic: None,
            coordinator: CoordinatorEntry::default(),
            coordinators: None,
            cells: CellSettings::default(),
            devices: Vec::new(),
            links: None,
            topology: None,
            antenna: None,
            movement: None,
            walls: Vec::new(),
            floor: None,
            ceiling: None,
            people: Vec::new(),
            events: Vec::new(),
            expect: Vec::new(),
        }
    }
}
