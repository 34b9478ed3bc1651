//! The `coordinator`, `coordinators` and `cells` sections.

use pencilbeam_formats::input::{KeyPath, Problem, quoted};
use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Backhaul, Coordination};
use pencilbeam_radio::Channel;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::file::ScenarioFile;
use super::limits::{MAX_CELLS, MAX_COORDINATE_M, MAX_NAME_CHARS};
use super::mac::MAX_SUPERFRAME_US;
use super::name_index::NameIndex;
use super::network::Device;
use super::position::Position;

/// What the only coordinator is called, unless it is given a name.
pub(crate) const COORDINATOR: &str = "coordinator";

/// The device that sends beacons and grants.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CoordinatorEntry {
    /// [x, y] or [x, y, z], in metres. By default, the mean of the devices' positions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) position: Option<Position>,
    /// In place of "position": the device whose radio it shares, such as an access point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) device: Option<String>,
}

/// The coordinator of one cell, such as { "name": "east", "device": "ap-1", "channel": 2 }.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CellEntry {
    /// What links, events and results call it and its cell. By default its device's name, or else cell-1 and so on.
    #[schemars(length(min = 1, max = MAX_NAME_CHARS))]
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    /// The device whose radio it shares, such as an access point.
    #[serde(skip_serializing_if = "Option::is_none")]
    device: Option<String>,
    /// In place of "device": [x, y] or [x, y, z], in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<Position>,
    /// 1 to 8, or one of 802.11ay's bonded channels: 9 to 15, 17 to 22 or 25 to 29. By default, 2.
    #[schemars(range(min = 1, max = 29))]
    #[serde(skip_serializing_if = "Option::is_none")]
    channel: Option<u8>,
    /// Where cells are uncoordinated: the time of its first beacon, in microseconds. By default it is drawn from the
    /// seed, or is 0 for the first on its channel.
    #[schemars(range(min = 0, max = MAX_SUPERFRAME_US))]
    #[serde(skip_serializing_if = "Option::is_none")]
    offset_us: Option<f64>,
}

/// How several cells work together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CellSettings {
    /// How far the coordinators on one channel work together.
    coordination: CoordinationName,
    /// A cell of a cluster makes way for this many of the nearest on its channel, and for those that make way for it.
    #[schemars(range(min = 1, max = 30))]
    pub(crate) neighbours: usize,
    /// Every signal counts between a cell and this many of the nearest on its channel. Beyond them, only data disturbs
    /// data.
    #[schemars(range(min = 1, max = MAX_CELLS))]
    pub(crate) near_cells: usize,
    /// The time that a plan, or a station's queue, takes from one coordinator to another, in milliseconds.
    #[schemars(range(min = 0, max = 10_000))]
    pub(crate) backhaul_delay_ms: f64,
    /// A plan takes up to this many milliseconds longer, drawn uniformly.
    #[schemars(range(min = 0, max = 10_000))]
    pub(crate) backhaul_jitter_ms: f64,
    /// The chance that a plan is lost on its way to one neighbour: 0.2 for 20%.
    #[schemars(range(min = 0, max = 1))]
    pub(crate) backhaul_loss: f64,
    /// A station moves to another coordinator once that is stronger by this many dB.
    #[schemars(range(min = 0, max = 100))]
    pub(crate) hysteresis_db: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum CoordinationName {
    /// Each acts as if it were alone.
    Uncoordinated,
    /// As in 802.11ad: beacons are evenly offset, and a cell is silent during its neighbours'.
    Clustered,
    /// Also Protocol I across cells, with plans exchanged over the backhaul. Not from the paper.
    Coordinated,
}

impl Default for CellSettings {
    fn default() -> Self {
        Self {
            coordination: CoordinationName::Uncoordinated,
            neighbours: 4,
            near_cells: 4,
            backhaul_delay_ms: 1.0,
            backhaul_jitter_ms: 0.0,
            backhaul_loss: 0.0,
            hysteresis_db: 6.0,
        }
    }
}

impl CellSettings {
    pub(crate) fn is_default(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn coordination(&self) -> Coordination {
        match self.coordination {
            CoordinationName::Uncoordinated => Coordination::Uncoordinated,
            CoordinationName::Clustered => Coordination::Clustered,
            CoordinationName::Coordinated => Coordination::Coordinated,
        }
    }

    pub(crate) fn backhaul(&self) -> Backhaul {
        let mut backhaul = Backhaul::default();
        [backhaul.delay, backhaul.jitter] = [self.backhaul_delay_ms, self.backhaul_jitter_ms].map(Nanos::from_millis);
        backhaul.loss = self.backhaul_loss;
        backhaul
    }
}

/// A coordinator, with its names resolved.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cell {
    /// The device on which it sits.
    pub(crate) host: Option<usize>,
    /// Where it stands without one. Without either, it is at the devices' mean.
    pub(crate) position: Option<Position>,
    pub(crate) channel: Channel,
    pub(crate) offset: Option<Nanos>,
}

impl Cell {
    /// Where it starts among `devices`, of which there are at least two.
    pub(crate) fn position_among(&self, devices: &[Device]) -> Position {
        let host = self.host.map(|host| devices[host].position);
        host.or(self.position).unwrap_or_else(|| mean_position(devices))
    }
}

pub(crate) fn mean_position(devices: &[Device]) -> Position {
    let mean = |axis: usize| {
        let sum: f64 = devices.iter().map(|device| device.position.0[axis]).sum();
        // Rounding must not carry the mean outside what a scenario may state.
        (sum / devices.len() as f64).clamp(-MAX_COORDINATE_M, MAX_COORDINATE_M)
    };
    Position([0, 1, 2].map(mean))
}

impl ScenarioFile {
    /// How far its coordinators work together. One alone has nobody to work with.
    pub(crate) fn coordination(&self) -> Coordination {
        let is_alone = self.coordinators.as_ref().is_none_or(|all| all.len() == 1);
        if is_alone { Coordination::Uncoordinated } else { self.cells.coordination() }
    }

    /// Its coordinators, and their names.
    pub(crate) fn resolve_cells(&self, devices: &NameIndex) -> Result<(Vec<Cell>, NameIndex), Problem> {
        let CoordinatorEntry { position, device } = self.coordinator.clone();
        let only = [CellEntry { name: Some(COORDINATOR.to_owned()), device, position, ..CellEntry::default() }];
        if self.coordinators.is_some() && self.coordinator != CoordinatorEntry::default() {
            let problem = Problem::new(KeyPath::of("coordinator"), r#"give "coordinator" or "coordinators", not both"#);
            return Err(problem.with_related(KeyPath::of("coordinators")));
        }
        if self.coordination() != Coordination::Uncoordinated && self.mac.superframe_us.is_none() {
            let message = "a cluster keeps its beacons apart only if superframes have a fixed period; \
                           set mac.superframe_us, or choose a standard's \"profile\"";
            let problem = Problem::new(KeyPath::of("cells.coordination"), message);
            return Err(problem.with_related(KeyPath::of("mac.superframe_us")).with_related(KeyPath::of("profile")));
        }
        let entries = self.coordinators.as_deref().unwrap_or(&only);
        let (mut cells, mut names) = (Vec::<Cell>::new(), NameIndex::new("coordinator"));
        for (index, entry) in entries.iter().enumerate() {
            let path = if self.coordinators.is_some() {
                KeyPath::of("coordinators").index(index)
            } else {
                KeyPath::of("coordinator")
            };
            let host = entry.host(devices, entries.len() > 1, &path)?;
            if let Some(other) = cells.iter().position(|other| host.is_some() && other.host == host) {
                let message =
                    format!("{} is on this device already, and a radio serves one cell", quoted(&names.names()[other]));
                return Err(Problem::new(path.key("device"), message));
            }
            let name = entry.name.clone().or(entry.device.clone()).unwrap_or_else(|| format!("cell-{}", index + 1));
            names.add(&name, path.key("name"))?;
            let offset = entry.offset_us.map(|us| self.offset(us, entries.len(), path.key("offset_us"))).transpose()?;
            cells.push(Cell { host, position: entry.position, channel: self.channel_of(entry, &path)?, offset });
        }
        Ok((cells, names))
    }

    fn offset(&self, micros: f64, cells: usize, path: KeyPath) -> Result<Nanos, Problem> {
        let offset = Nanos::from_micros(micros);
        let message = match self.mac.superframe_us {
            _ if cells == 1 => "an offset is from the other coordinators' beacons, and there are none".to_owned(),
            _ if self.coordination() != Coordination::Uncoordinated => {
                "a cluster chooses its own offsets; remove this".to_owned()
            }
            None => "an offset needs superframes of a fixed period; set mac.superframe_us".to_owned(),
            Some(period) if offset >= Nanos::from_micros(period) => {
                format!("{micros} must be less than mac.superframe_us ({period})")
            }
            Some(_) => return Ok(offset),
        };
        let related = ["mac.superframe_us", "cells.coordination", "profile"].map(KeyPath::of);
        Err(related.into_iter().fold(Problem::new(path, message), Problem::with_related))
    }

    /// A number up to 8 is the lowest of `radio.bonding` channels. A higher one has a width of its own.
    fn channel_of(&self, entry: &CellEntry, path: &KeyPath) -> Result<Channel, Problem> {
        let (number, bonding) = (entry.channel.unwrap_or(Channel::default().number()), self.radio.bonding());
        let refuse = |key: KeyPath, message: String| {
            let related = ["radio.bonding", "phy.rates", "profile"].map(KeyPath::of);
            Err(related.into_iter().fold(Problem::new(key, message), Problem::with_related))
        };
        let Some(named) = Channel::numbered(number) else {
            return refuse(
                path.key("channel"),
                format!("there is no channel {number}; expected 1 to 15, 17 to 22 or 25 to 29"),
            );
        };
        let (key, channel) = match named.bonding() {
            1 => (KeyPath::of("radio.bonding"), Channel::bonded(number, bonding)),
            _ => (path.key("channel"), Some(named)),
        };
        match channel {
            None => refuse(
                path.key("channel"),
                format!("{bonding} channels from channel {number} up would pass channel 8, the band's last"),
            ),
            Some(channel) if channel.bonding() > 1 && !self.can_bond() => {
                refuse(key, r#"only 802.11ay bonds channels; set "profile" to "802.11ay""#.to_owned())
            }
            Some(channel) => Ok(channel),
        }
    }
}

impl CellEntry {
    fn host(&self, devices: &NameIndex, needs_place: bool, path: &KeyPath) -> Result<Option<usize>, Problem> {
        match (&self.device, self.position) {
            (Some(_), Some(_)) => Err(Problem::new(path.key("device"), r#"give "device" or "position", not both"#)
                .with_related(path.key("position"))),
            (None, None) if needs_place => {
                Err(Problem::new(path.clone(), r#"one of several coordinators needs "device" or "position""#))
            }
            (device, _) => device.as_ref().map(|name| devices.find(name, path.key("device"))).transpose(),
        }
    }
}
