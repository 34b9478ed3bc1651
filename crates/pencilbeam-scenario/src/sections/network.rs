//! The `devices` and `links` sections, and the network that they make.

use pencilbeam_formats::input::{KeyPath, Problem, quoted};
use pencilbeam_formats::qd::{MAX_ARRAYS, MAX_NODES};
use pencilbeam_mac::{Hop, HopKind};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::antenna::AntennaEntry;
use super::cells::Cell;
use super::file::ScenarioFile;
use super::hops::Expansion;
use super::limits::{
    MAX_CELLS, MAX_NAME_CHARS, MAX_NOISE_FIGURE_DB, MAX_POWER_MW, MAX_RELAYS, MIN_POWER_MW, MIN_SEPARATION_M,
};
use super::movement::MovementEntry;
use super::name_index::{NameIndex, Names};
use super::position::Position;
use super::traffic::TrafficEntry;

/// A radio at a place.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Device {
    /// What links and events call it.
    #[schemars(length(min = 1, max = MAX_NAME_CHARS))]
    pub name: Arc<str>,
    /// [x, y] or [x, y, z], in metres.
    pub(crate) position: Position,
    /// Its own antenna, in place of the scenario's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) antenna: Option<AntennaEntry>,
    /// The centre of its first fixed sector or panel, or the 0° of its antenna's file, in degrees anticlockwise from
    /// the x axis. By default, 0.
    #[schemars(range(min = -360, max = 360))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) facing_deg: Option<f64>,
    /// How far a planar array's panels, or an antenna from a file, lean above the horizon, in degrees. At -90 it faces
    /// the floor. By default, 0.
    #[schemars(range(min = -90, max = 90))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) tilt_deg: Option<f64>,
    /// Its own greatest transmit power in milliwatts, in place of radio.max_power_mw.
    #[schemars(range(min = MIN_POWER_MW, max = MAX_POWER_MW))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_power_mw: Option<f64>,
    /// Its own noise figure: its noise is the thermal noise in the bandwidth, plus this many dB.
    #[schemars(range(min = 0, max = MAX_NOISE_FIGURE_DB))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) noise_figure_db: Option<f64>,
    /// Its own random waypoints, in place of the scenario's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) movement: Option<MovementEntry>,
    /// The node of "channel.qd" that it is, from 0.
    #[schemars(range(max = MAX_NODES - 1))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) qd_node: Option<u32>,
    /// Which of that node's arrays it uses. By default, 0.
    #[schemars(range(max = MAX_ARRAYS - 1))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) qd_array: Option<u32>,
}

/// A link, such as { "name": "desk", "tx": [1, 1], "rx": [4, 1] }.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LinkEntry {
    /// What results and events call it. By default link-1, link-2 and so on.
    #[schemars(length(min = 1, max = MAX_NAME_CHARS))]
    pub(crate) name: Option<String>,
    /// The transmitter: [x, y] or [x, y, z] in metres, a device's name, or a list of access points' names.
    pub(crate) tx: End,
    /// The receiver: [x, y] or [x, y, z] in metres, a device's name, or a list of access points' names.
    pub(crate) rx: End,
    /// The name of its coordinator. By default, the one on its own devices, or else the one that it hears best.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) coordinator: Option<String>,
    /// The devices that may forward its packets.
    #[schemars(length(max = MAX_RELAYS))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) relays: Option<Vec<String>>,
    /// What it has to send. By default, the scenario's "traffic".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) traffic: Option<TrafficEntry>,
    /// Its own part of the "phy" section, such as { "mcs": 4 }.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) phy: Option<LinkPhy>,
    /// Short for "phy": { "mcs": … }.
    #[schemars(range(min = 1, max = u8::MAX))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mcs: Option<u8>,
}

/// What one link may set of the "phy" section.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LinkPhy {
    /// The number of the one scheme that this link uses.
    #[schemars(range(min = 1, max = u8::MAX))]
    pub(crate) mcs: u8,
}

impl LinkEntry {
    pub(crate) fn new(name: Option<String>, tx: End, rx: End) -> LinkEntry {
        LinkEntry { name, tx, rx, coordinator: None, relays: None, traffic: None, phy: None, mcs: None }
    }

    /// The scheme that it is held to.
    pub(crate) fn fixed_mcs(&self) -> Option<u8> {
        self.mcs.or(self.phy.map(|phy| phy.mcs))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum End {
    At(Position),
    Device(String),
    Any(AccessPoints),
}

/// Whichever of these access points the other end is associated with.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct AccessPoints(#[schemars(length(min = 1, max = MAX_CELLS))] pub(crate) Vec<String>);

/// A link between two of a [`Network`]'s devices, given by index.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub(crate) name: Arc<str>,
    pub tx: usize,
    pub rx: usize,
    pub hop: Hop,
}

/// Where everything is. Declared devices come first, then those that links placed, in link order.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub(crate) cells: Vec<Cell>,
    pub devices: Vec<Device>,
    /// Every hop. Those of one connection come together.
    pub links: Vec<Link>,
    /// The hops of each group of stations that has a choice of cells.
    pub(crate) roamers: Vec<Vec<usize>>,
}

pub(crate) fn default_link_name(index: usize) -> String {
    format!("link-{}", index + 1)
}

impl Network {
    /// `entries` are the file's links, or those that its topology draws.
    pub(crate) fn build(file: &ScenarioFile, entries: &[LinkEntry]) -> Result<(Self, Names), Problem> {
        // Every device is named first, so that a link can use one that a later link places.
        let (devices, mut names) = name_everything(&file.devices, entries)?;
        let cells;
        (cells, names.cells) = file.resolve_cells(&names.devices)?;
        let scripted: BTreeSet<_> = file.events.iter().filter_map(|event| event.mover.as_deref()).collect();
        let may_move = |device: usize| {
            let Device { name, movement, qd_node, .. } = &devices[device];
            let is_shared = file
                .movement
                .as_ref()
                .is_some_and(|all| all.devices.as_ref().is_none_or(|named| named.iter().any(|own| **own == **name)));
            is_shared
                || file.topology.is_some()
                || movement.is_some()
                || qd_node.is_some()
                || scripted.contains(&**name)
        };
        let (links, roamers) =
            Expansion { devices: &devices, cells: &cells, names: &names, may_move: &may_move }.hops(entries)?;
        let steers_in_space = file.radio.steers_in_space() && file.topology.is_none();
        for link in &links {
            let path = KeyPath::of("links").index(link.hop.connection);
            if names.connections.get(&link.name).is_some_and(|other| other != link.hop.connection) {
                return Err(Problem::new(
                    path,
                    format!("one of its hops is named {}, as another link is; rename one", quoted(&link.name)),
                ));
            }
            names.links.add(&link.name, path.key("name"))?;
            check_direction(link, &devices, file.devices.len(), steers_in_space, &path)?;
        }
        Ok((Self { cells, devices, links, roamers }, names))
    }

    /// The places of a connection's hops among the links.
    pub fn hops_of(&self, connection: usize) -> Range<usize> {
        let start = |connection| self.links.partition_point(|link| link.hop.connection < connection);
        start(connection)..start(connection + 1)
    }

    /// Those of them that go straight from its source to its far end, one for each cell.
    pub(crate) fn direct_hops(&self, connection: usize) -> impl Iterator<Item = &Link> {
        self.links[self.hops_of(connection)].iter().filter(|link| link.hop.kind == HopKind::Direct)
    }

    /// The cell whose coordinator sits on this device.
    pub(crate) fn hosted_by(&self, device: usize) -> Option<usize> {
        self.cells.iter().position(|cell| cell.host == Some(device))
    }

    /// For each device, how many links send from it and how many receive on it.
    fn roles(&self) -> Vec<[usize; 2]> {
        let mut roles = vec![[0; 2]; self.devices.len()];
        for link in &self.links {
            roles[link.tx][0] += 1;
            roles[link.rx][1] += 1;
        }
        roles
    }

    /// For each link, whether another uses one of its devices.
    pub fn sharing(&self) -> Vec<bool> {
        let is_shared: Vec<_> = self.roles().iter().map(|[sending, receiving]| sending + receiving > 1).collect();
        self.links.iter().map(|link| is_shared[link.tx] || is_shared[link.rx]).collect()
    }

    /// Whether any two links use the same device.
    pub(crate) fn shares_devices(&self) -> bool {
        self.sharing().contains(&true)
    }

    /// Each device with its [roles](Self::roles), or with `None` if neither a link nor a coordinator uses it.
    pub(crate) fn uses(&self) -> impl Iterator<Item = (&Device, Option<[usize; 2]>)> {
        let in_use = |(place, roles)| (roles != [0; 2] || self.hosted_by(place).is_some()).then_some(roles);
        self.devices.iter().zip(self.roles().into_iter().enumerate().map(in_use))
    }

    /// Warns of devices that no link uses, which is usually a mistake. Nodes of a ray trace are exempt.
    pub(crate) fn unused_devices_warning(&self) -> Option<String> {
        let mut idle = self.uses().filter(|(device, roles)| roles.is_none() && device.qd_node.is_none());
        let first = quoted(&idle.next()?.0.name);
        Some(match idle.count() {
            0 => format!("no link uses the device {first}"),
            others => format!("no link uses the device {first}, nor {others} more"),
        })
    }
}

fn name_everything(declared: &[Device], entries: &[LinkEntry]) -> Result<(Vec<Device>, Names), Problem> {
    let [devices, connections, links, cells] = ["device", "link", "link", "coordinator"].map(NameIndex::new);
    let mut names = Names { devices, connections, links, cells };
    let mut devices = declared.to_vec();
    for (index, device) in declared.iter().enumerate() {
        let path = KeyPath::of("devices").index(index).key("name");
        names.devices.add(&device.name, path)?;
    }
    for (index, entry) in entries.iter().enumerate() {
        let path = KeyPath::of("links").index(index);
        let link = (entry.name.clone()).unwrap_or_else(|| default_link_name(index));
        names.connections.add(&link, path.key("name"))?;
        for (end, key) in [(&entry.tx, "tx"), (&entry.rx, "rx")] {
            if let &End::At(position) = end {
                let name = format!("{link}.{key}");
                names.devices.add(&name, path.key(key))?;
                devices.push(Device {
                    name: name.into(),
                    position,
                    antenna: None,
                    facing_deg: None,
                    tilt_deg: None,
                    max_power_mw: None,
                    noise_figure_db: None,
                    movement: None,
                    qd_node: None,
                    qd_array: None,
                });
            }
        }
    }
    Ok((devices, names))
}

fn check_direction(
    link: &Link,
    devices: &[Device],
    declared: usize,
    steers_in_space: bool,
    path: &KeyPath,
) -> Result<(), Problem> {
    let (tx, rx) = (devices[link.tx].position, devices[link.rx].position);
    let is_traced = link.tx != link.rx && [link.tx, link.rx].iter().all(|&end| devices[end].qd_node.is_some());
    let is_vertical = (tx.0[2] - rx.0[2]).abs() >= MIN_SEPARATION_M;
    if is_traced || tx.has_bearing_to(rx) || is_vertical && steers_in_space {
        return Ok(());
    }
    let (name, [x, y, z]) = (quoted(&link.name), tx.0);
    let fault = if z == rx.0[2] || steers_in_space {
        "are in one place, so its beams have no direction"
    } else {
        "are one straight above the other, and beams steer only in azimuth unless radio.steering is \"3d\""
    };
    let message = format!("the two ends of {name} {fault}; move one away from [{x}, {y}]");
    let problem = Problem::new(path.key("rx"), message).with_related(path.key("tx"));
    let named = [link.tx, link.rx].into_iter().filter(|&end| end < declared);
    Err(named.fold(problem, |problem, end| problem.with_related(KeyPath::of("devices").index(end).key("position"))))
}
