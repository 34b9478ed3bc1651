//! The `coordinator`, `devices` and `links` sections, and the network that they make.

use pencilbeam_formats::input::{KeyPath, Problem, quoted};
use pencilbeam_formats::qd::{MAX_ARRAYS, MAX_NODES};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

use super::antenna::AntennaEntry;
use super::limits::{
    MAX_COORDINATE_M, MAX_NAME_CHARS, MAX_NOISE_FIGURE_DB, MAX_POWER_MW, MIN_POWER_MW, MIN_SEPARATION_M,
};
use super::movement::MovementEntry;
use super::name_index::{NameIndex, Names};
use super::position::Position;
use super::traffic::TrafficEntry;

/// The device that sends beacons and grants.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CoordinatorEntry {
    /// [x, y] or [x, y, z], in metres. By default, the mean of the devices' positions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) position: Option<Position>,
    /// In place of "position": the device whose radio it shares, such as an access point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) device: Option<String>,
}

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
    /// The transmitter: [x, y] or [x, y, z] in metres, or a device's name.
    pub(crate) tx: End,
    /// The receiver: [x, y] or [x, y, z] in metres, or a device's name.
    pub(crate) rx: End,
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
        LinkEntry { name, tx, rx, traffic: None, phy: None, mcs: None }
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
}

/// A link between two of a [`Network`]'s devices, given by index.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub(crate) name: Arc<str>,
    pub tx: usize,
    pub rx: usize,
}

/// Where everything is. Declared devices come first, then those that links placed, in link order.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    /// Where the coordinator stands, unless it has a host.
    pub(crate) coordinator: Position,
    /// The device on which the coordinator sits.
    pub(crate) host: Option<usize>,
    pub devices: Vec<Device>,
    pub links: Vec<Link>,
}

impl CoordinatorEntry {
    fn host(&self, names: &Names) -> Result<Option<usize>, Problem> {
        let path = KeyPath::of("coordinator.device");
        match (&self.device, self.position) {
            (Some(_), Some(_)) => Err(Problem::new(path, r#"give "device" or "position", not both"#)
                .with_related(KeyPath::of("coordinator.position"))),
            (device, _) => device.as_ref().map(|name| names.devices.find(name, path)).transpose(),
        }
    }

    /// Where the coordinator stands among `devices`, of which there are at least two.
    pub(crate) fn position_among(&self, devices: &[Device]) -> Position {
        let mean = |axis: usize| {
            let sum: f64 = devices.iter().map(|device| device.position.0[axis]).sum();
            // Rounding must not carry the mean outside what a scenario may state.
            (sum / devices.len() as f64).clamp(-MAX_COORDINATE_M, MAX_COORDINATE_M)
        };
        self.position.unwrap_or_else(|| Position([0, 1, 2].map(mean)))
    }
}

pub(crate) fn default_link_name(index: usize) -> String {
    format!("link-{}", index + 1)
}

impl Network {
    pub(crate) fn build(
        coordinator: &CoordinatorEntry,
        declared: &[Device],
        entries: &[LinkEntry],
        steers_in_space: bool,
    ) -> Result<(Self, Names), Problem> {
        // Every device is named first, so that a link can use one that a later link places.
        let (devices, names) = name_everything(declared, entries)?;
        let mut links = Vec::with_capacity(entries.len());
        for (index, (entry, name)) in entries.iter().zip(names.links.names()).enumerate() {
            let path = KeyPath::of("links").index(index);
            let device = |end: &End, key: &str| match end {
                End::At(_) => names.devices.find(&format!("{name}.{key}"), path.key(key)),
                End::Device(device) => names.devices.find(device, path.key(key)),
            };
            let link = Link { name: name.as_str().into(), tx: device(&entry.tx, "tx")?, rx: device(&entry.rx, "rx")? };
            check_direction(&link, &devices, declared.len(), steers_in_space, &path)?;
            links.push(link);
        }
        let network =
            Self { coordinator: coordinator.position_among(&devices), host: coordinator.host(&names)?, devices, links };
        Ok((network, names))
    }

    /// The links as a file would list them, given that the first `declared` devices are listed too.
    pub(crate) fn link_entries(&self, declared: usize) -> Vec<LinkEntry> {
        let end = |link: &Link, index: usize, key: &str| {
            let device = &self.devices[index];
            if index >= declared && *device.name == format!("{}.{key}", link.name) {
                End::At(device.position)
            } else {
                End::Device(device.name.to_string())
            }
        };
        let entry = |link: &Link| {
            LinkEntry::new(Some(link.name.to_string()), end(link, link.tx, "tx"), end(link, link.rx, "rx"))
        };
        self.links.iter().map(entry).collect()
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

    /// Each device with its [roles](Self::roles), or with `None` if neither a link nor the coordinator uses it.
    pub(crate) fn uses(&self) -> impl Iterator<Item = (&Device, Option<[usize; 2]>)> {
        let in_use = |(place, roles)| (roles != [0; 2] || self.host == Some(place)).then_some(roles);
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
    let mut names = Names { devices: NameIndex::new("device"), links: NameIndex::new("link") };
    let mut devices = declared.to_vec();
    for (index, device) in declared.iter().enumerate() {
        let path = KeyPath::of("devices").index(index).key("name");
        names.devices.add(&device.name, path)?;
    }
    for (index, entry) in entries.iter().enumerate() {
        let path = KeyPath::of("links").index(index);
        let link = (entry.name.clone()).unwrap_or_else(|| default_link_name(index));
        names.links.add(&link, path.key("name"))?;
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
