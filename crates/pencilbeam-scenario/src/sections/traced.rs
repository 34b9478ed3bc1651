//! `channel.qd` and the devices that take their channel from it.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_formats::input::{ExternalFiles, KeyPath, Problem, quoted};
use pencilbeam_formats::qd::{
    self, ASSUMED_STEP_MS, Files, MAX_ARRAYS, MAX_NODES, MAX_STEP_MS, MIN_STEP_MS, Options, Set,
};
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Environment, Port, Track};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::events::{Action, ScriptedEvent};
use super::file::ScenarioFile;
use super::network::{Device, Network};

/// A NIST Q-D ray trace. It gives the paths between the devices that have a "qd_node".
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct QdEntry {
    /// The trace's folder, relative to the scenario's file.
    #[schemars(length(min = 1, max = 4096))]
    path: String,
    /// The length of a time step. By default, what paraCfgCurrent.txt gives, or else 100.
    #[schemars(range(min = MIN_STEP_MS, max = MAX_STEP_MS))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    step_ms: Option<f64>,
    /// With Tx0Rx1.txt files: how many arrays each node has. By default, what the files beside them say, or else 1.
    #[schemars(length(min = 1, max = MAX_NODES), inner(range(min = 1, max = MAX_ARRAYS)))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    arrays: Option<Vec<u32>>,
    /// Whether antennas lean with their nodes and arrays. By default they stay level, and only turn about the vertical.
    #[serde(default)]
    tilt_antennas: bool,
}

/// A trace that has been read.
#[derive(Debug)]
pub(crate) struct Traced {
    set: Arc<Set>,
    step: Nanos,
}

impl Device {
    pub(crate) fn port(&self) -> Option<Port> {
        Some(Port { node: self.qd_node?, array: self.qd_array.unwrap_or(0) })
    }
}

impl Traced {
    /// Reads the scenario's trace, if it has one.
    pub(crate) fn load(
        file: &mut ScenarioFile,
        network: &Network,
        events: &[ScriptedEvent],
        external: &mut ExternalFiles<'_>,
    ) -> Result<Option<Traced>, Problem> {
        check_devices(file)?;
        if file.channel.qd.is_some() {
            refuse_what_has_no_effect(file, network, events)?;
        }
        let Some(QdEntry { path, step_ms, arrays, tilt_antennas }) = &mut file.channel.qd else { return Ok(None) };
        let options = Options { arrays: arrays.as_deref(), tilt_antennas: *tilt_antennas };
        let set = external.load(&KeyPath::of("channel.qd.path"), path, &format!("{options:?}"), |path, reader| {
            Set::read(&mut Files::find(path, reader)?, &options)
        })?;
        let step_ms = step_ms.or(set.step_ms).unwrap_or_else(|| {
            external.warnings.push(qd::assumed_step_warning(path, "channel.qd.step_ms"));
            ASSUMED_STEP_MS
        });
        if let Some(traced) = set.carrier_ghz.filter(|ghz| (ghz - file.radio.carrier_ghz).abs() > 1e-6) {
            external.warnings.push(format!(
                "the rays were traced at {traced} GHz; radio.carrier_ghz does not change them, so set it to {traced}"
            ));
        }
        check_ports(&file.devices, &set)?;
        let traced = Traced { set, step: Nanos::from_millis(step_ms) };
        external.warnings.extend(traced.ineffective_block_warnings(network, events));
        Ok(Some(traced))
    }

    /// For each link, the first `block` event that covers a step with no direct ray to weaken.
    fn ineffective_block_warnings(&self, network: &Network, events: &[ScriptedEvent]) -> Vec<String> {
        let trace = &self.set.trace;
        let step_at = |time: Time| (time.0 / self.step.0.max(1)).min(trace.steps() as u64 - 1) as usize;
        let (mut shadowed, mut warnings) = (BTreeMap::new(), BTreeMap::new());
        for (index, event) in events.iter().enumerate() {
            let Action::Block { link, hop, for_ms, .. } = event.action else { continue };
            let ends = &network.links[hop.unwrap_or(network.hops_of(link).start)];
            let [Some(tx), Some(rx)] = [ends.tx, ends.rx].map(|end| network.devices[end].port()) else { continue };
            let shadowed: &Vec<_> = shadowed.entry([tx, rx]).or_insert_with(|| {
                (0..trace.steps()).filter(|&step| !trace.rays([tx, rx], step).any(|ray| ray.is_direct)).collect()
            });
            let lasts = for_ms.map_or(u64::MAX, |ms| Nanos::from_millis(ms).0.saturating_sub(1));
            let (first, last) = (step_at(event.time()), step_at(Time(event.time().0.saturating_add(lasts))));
            let idle = &shadowed
                [shadowed.partition_point(|&step| step < first)..shadowed.partition_point(|&step| step <= last)];
            let (count, covered) = (idle.len(), last - first + 1);
            let when = match idle.first() {
                None => continue,
                Some(_) if count == covered => "while it lasts".to_owned(),
                Some(step) => format!("in {count} of the {covered} steps that it covers, first in step {step}"),
            };
            warnings.entry(link).or_insert_with(|| {
                format!(
                    "events[{index}]: the trace has no direct ray for {} {when}, so this \"block\" does nothing then; \
                     change its \"at_ms\" or \"for_ms\", or stop the link with \"crash\"",
                    quoted(&ends.name)
                )
            });
        }
        warnings.into_values().collect()
    }

    pub(crate) fn add_to(&self, environment: Environment) -> Environment {
        environment.with_trace(Arc::clone(&self.set.trace), self.step)
    }

    /// The track of a traced device: its node's movements, shifted to start at the device's own position.
    pub(crate) fn track(&self, device: &Device) -> Option<Track> {
        let positions = self.set.positions.get(&device.qd_node?)?;
        let shifted = |to: [f64; 3]| [0, 1, 2].map(|axis| device.position.0[axis] + to[axis] - positions[0][axis]);
        let steps = positions.windows(2).zip(1..self.set.trace.steps() as u64).filter(|(pair, _)| pair[0] != pair[1]);
        let when = |step: u64| Time(self.step.0.saturating_mul(step));
        let moves = steps.map(|(pair, step)| (when(step), shifted(pair[1]).into(), Nanos(0)));
        Some(Track::scripted(device.position.0.into(), moves))
    }
}

fn device_key(index: usize, key: &str) -> KeyPath {
    KeyPath::of("devices").index(index).key(key)
}

fn check_devices(file: &ScenarioFile) -> Result<(), Problem> {
    for (index, device) in file.devices.iter().enumerate() {
        if device.qd_array.is_some() && device.qd_node.is_none() {
            return Err(Problem::new(device_key(index, "qd_array"), r#"this key needs "qd_node""#));
        }
        if device.qd_node.is_some() && file.channel.qd.is_none() {
            return Err(Problem::new(device_key(index, "qd_node"), r#"this key needs a trace in "channel.qd""#));
        }
    }
    Ok(())
}

fn refuse_what_has_no_effect(file: &ScenarioFile, network: &Network, events: &[ScriptedEvent]) -> Result<(), Problem> {
    let refuse = |key: KeyPath, message: &str| Err(Problem::new(key, message).with_related(KeyPath::of("channel.qd")));
    let traced = || network.devices.iter().enumerate().filter(|(_, device)| device.qd_node.is_some());
    if traced().next().is_none() {
        return refuse(KeyPath::of("channel.qd"), r#"no device uses this trace; give each that does its "qd_node""#);
    }
    if let Some(key) = file.reflectors().chain((!file.people.is_empty()).then_some("people")).next() {
        return refuse(KeyPath::of(key), r#"a ray trace has its own obstacles; remove these, or use a "block" event"#);
    }
    let all_are_traced =
        network.cells.iter().all(|cell| cell.host.is_some()) && traced().count() == network.devices.len();
    if all_are_traced && file.channel.path_loss_exponent != 2.0 {
        return refuse(KeyPath::of("channel.path_loss_exponent"), "this has no effect, because every path is traced");
    }
    let cannot_move = |key, device: &Device| {
        refuse(key, &format!("{} moves as the ray trace has it, and in no other way", quoted(&device.name)))
    };
    for (index, device) in traced() {
        if device.movement.is_some() {
            return cannot_move(device_key(index, "movement"), device);
        }
        let named = |names: &Vec<String>| names.iter().any(|name| **name == *device.name);
        if file.movement.as_ref().is_some_and(|movement| movement.devices.as_ref().is_none_or(named)) {
            return cannot_move(KeyPath::of("movement"), device);
        }
    }
    for (index, event) in events.iter().enumerate() {
        match event.action {
            Action::Move { device, .. } if network.devices[device].qd_node.is_some() => {
                return cannot_move(KeyPath::of("events").index(index).key("move"), &network.devices[device]);
            }
            _ => {}
        }
    }
    Ok(())
}

fn check_ports(devices: &[Device], set: &Set) -> Result<(), Problem> {
    let mut taken = BTreeMap::new();
    for (index, device) in devices.iter().enumerate() {
        let Some(port @ Port { node, array }) = device.port() else { continue };
        let (key, fault) = match (set.nodes.get(&node), taken.insert(port, &device.name)) {
            (None, _) => ("qd_node", set.no_such_node(node)),
            (Some(&count), _) if array >= count => {
                ("qd_array", format!("node {node} has no array {array}; its arrays are 0 to {}", count - 1))
            }
            (_, Some(other)) => ("qd_node", format!("array {array} of node {node} is already {}", quoted(other))),
            _ => continue,
        };
        return Err(Problem::new(device_key(index, key), fault));
    }
    Ok(())
}
