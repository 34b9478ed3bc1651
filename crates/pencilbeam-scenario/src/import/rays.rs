//! A scenario from a NIST Q-D trace.

use std::collections::BTreeSet;
use std::path::Path;

use pencilbeam_formats::input::{FileReader, InputError, absolute};
use pencilbeam_formats::qd::{
    ASSUMED_STEP_MS, DEFAULT_CARRIER_GHZ, Files, MAX_ARRAYS, MAX_STEP_MS, MIN_STEP_MS, Options, Set,
    assumed_step_warning,
};
use serde_json::{Value, json};

use super::Imported;
use super::node_positions::{direct_or_first_ray, place};
use crate::Scenario;

/// The time that a superframe's slots take with the default `mac`. Its other phases only make it longer.
const SUPERFRAME_MS: f64 = 60.0;
const FEWEST_SUPERFRAMES: f64 = 10.0;
const MOST_SUPERFRAMES: f64 = 10_000.0;

/// How [`qd`] reads a trace, and the links that it makes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct QdOptions {
    /// Each link's transmitting and receiving node. If empty, links run from the first node to each other.
    pub links: Vec<[u32; 2]>,
    /// The length of a time step, in place of the trace's own.
    pub step_ms: Option<f64>,
    /// For the text form: how many arrays each node has.
    pub arrays: Option<Vec<u32>>,
}

/// The scenario of the trace in a folder. It names the folder by its absolute path.
pub fn qd(path: impl AsRef<Path>, options: &QdOptions) -> Result<Imported, InputError> {
    let (path, mut reader) = (absolute(path.as_ref()), FileReader::default());
    let title = title(&path);
    let (scenario, warnings) = build(&mut Files::find(&path, &mut reader)?, &title, options)?;
    Scenario::from_value(scenario.clone())?;
    Ok(Imported { scenario, warnings: [reader.warnings, warnings].concat() })
}

/// As [`qd`], from files in memory, each with a bare name such as `Tx0Rx1.txt`. The scenario names no real folder.
#[doc(hidden)]
pub fn qd_from_memory(files: &[(&str, &[u8])], options: &QdOptions) -> Result<Imported, InputError> {
    let mut reader = FileReader::default();
    let (scenario, warnings) = build(&mut Files::in_memory(files, &mut reader), "", options)?;
    Ok(Imported { scenario, warnings: [reader.warnings, warnings].concat() })
}

/// The last part of the path that is not one of the format's own names.
fn title(path: &Path) -> String {
    let is_own = |name: &str| !["output", "ns3", "qdfiles", "qdoutput.json"].contains(&&*name.to_lowercase());
    path.iter().rev().map(|name| name.to_string_lossy()).find(|name| is_own(name)).unwrap_or_default().into_owned()
}

fn build(files: &mut Files<'_>, title: &str, options: &QdOptions) -> Result<(Value, Vec<String>), InputError> {
    options.check()?;
    let set = Set::read(files, &Options { arrays: options.arrays.as_deref(), tilt_antennas: false })?;
    let links = options.links(&set).map_err(|message| InputError::new(files.name(), message))?;
    let (positions, position_warnings) = place(&set);
    position_warnings.iter().for_each(|warning| files.warn(warning));
    if let Some((node, count)) = set.nodes.iter().find(|(_, count)| **count > 1) {
        files.warn(&format!(r#"node {node} has {count} arrays; a device uses the first unless it has a "qd_array""#));
    }

    let (mut qd, mut warnings) = (json!({ "path": files.name() }), Vec::new());
    let step_ms = options.step_ms.or(set.step_ms).unwrap_or_else(|| {
        warnings.push(assumed_step_warning(files.name(), "--step-ms"));
        ASSUMED_STEP_MS
    });
    if set.step_ms != Some(step_ms) {
        qd["step_ms"] = json!(step_ms);
    }
    if let Some(arrays) = &options.arrays {
        qd["arrays"] = json!(arrays);
    }
    let steps = set.trace.steps();
    if set.steps_are_assumed {
        files.warn(&format!(
            "each file's {steps} blocks are taken for {steps} time steps; if a node has several arrays, give --arrays"
        ));
    }
    let needed = if steps > 1 { (steps as f64 * step_ms / SUPERFRAME_MS).ceil() } else { 0.0 };
    if needed > MOST_SUPERFRAMES {
        files.warn(&format!(r#"the run stops early; set "superframes" to {needed} to cover all {steps} steps"#));
    }

    let name = |node: u32| format!("node-{node}");
    let device = |(&node, position): (&u32, _)| json!({ "name": name(node), "position": position, "qd_node": node });
    let link = |&[tx, rx]: &[u32; 2]| json!({ "tx": name(tx), "rx": name(rx) });
    let mut scenario = json!({
        "version": 1,
        "name": title,
        "superframes": needed.clamp(FEWEST_SUPERFRAMES, MOST_SUPERFRAMES) as u64,
        "radio": { "carrier_ghz": set.carrier_ghz.unwrap_or(DEFAULT_CARRIER_GHZ) },
        "channel": { "qd": qd },
        "coordinator": { "device": name(host(&set, &links)) },
    });
    scenario["devices"] = positions.iter().map(device).collect();
    scenario["links"] = links.iter().map(link).collect();
    Ok((scenario, warnings))
}

/// The node that all the links share, or else the one that reaches most of their ends at the start. The first wins a tie.
fn host(set: &Set, links: &[[u32; 2]]) -> u32 {
    let ends: BTreeSet<u32> = links.iter().flatten().copied().collect();
    let merit = |&node: &u32| {
        let is_hub = links.iter().all(|link| link.contains(&node));
        (is_hub, ends.iter().filter(|&&end| end == node || direct_or_first_ray(set, node, end).is_some()).count())
    };
    ends.iter().rev().copied().max_by_key(merit).unwrap_or(0)
}

impl QdOptions {
    fn check(&self) -> Result<(), InputError> {
        if let Some(step) = self.step_ms.filter(|step| !(MIN_STEP_MS..=MAX_STEP_MS).contains(step)) {
            return Err(InputError::new("--step-ms", format!("{step:?} is not from {MIN_STEP_MS} to {MAX_STEP_MS}")));
        }
        match self.arrays.iter().flatten().find(|count| !(1..=MAX_ARRAYS).contains(count)) {
            Some(count) => Err(InputError::new("--arrays", format!("{count} is not from 1 to {MAX_ARRAYS}"))),
            None => Ok(()),
        }
    }

    fn links(&self, set: &Set) -> Result<Vec<[u32; 2]>, String> {
        if self.links.is_empty() {
            let first = set.nodes.keys().copied().next().unwrap_or(0);
            let links: Vec<_> = set.nodes.keys().skip(1).map(|&node| [first, node]).collect();
            return if links.is_empty() {
                Err("a link needs two nodes, and the trace has one".into())
            } else {
                Ok(links)
            };
        }
        for &[tx, rx] in &self.links {
            if let Some(&node) = [tx, rx].iter().find(|node| !set.nodes.contains_key(node)) {
                return Err(format!("link {tx}:{rx}: {}", set.no_such_node(node)));
            }
            if tx == rx {
                return Err(format!("link {tx}:{rx} needs two different nodes"));
            }
        }
        Ok(self.links.clone())
    }
}
