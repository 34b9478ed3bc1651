//! Ray traces in the formats of NIST's Q-D software, from a folder of files to a [`RayTrace`].

mod arrays;
mod blocks;
mod config;
mod files;
mod json;
mod layout;
mod lines;
mod nodes;
mod record;
mod steps;
mod text;

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_radio::{Port, RayTrace};

pub use config::DEFAULT_CARRIER_GHZ;
pub use files::Files;

use crate::input::{InputError, escaped};
use blocks::RayCounts;
use config::Config;
use nodes::Nodes;
use steps::ExpectedSteps;

pub const MAX_NODES: u32 = 1000;
pub const MAX_ARRAYS: u32 = 64;
/// The length of a step when nothing gives it.
pub const ASSUMED_STEP_MS: f64 = 100.0;
pub const MIN_STEP_MS: f64 = 0.001;
pub const MAX_STEP_MS: f64 = 86_400_000.0;

/// What the user may say about how a trace is to be read.
#[derive(Debug, Default)]
pub struct Options<'a> {
    /// How many arrays each node has.
    pub arrays: Option<&'a [u32]>,
    pub tilt_antennas: bool,
}

/// One run of the ray tracer.
#[derive(Debug)]
pub struct Set {
    pub trace: Arc<RayTrace>,
    /// How many arrays each node has.
    pub nodes: BTreeMap<u32, u32>,
    /// Step by step, for the nodes that have any. None is empty.
    pub positions: BTreeMap<u32, Vec<[f64; 3]>>,
    pub step_ms: Option<f64>,
    pub carrier_ghz: Option<f64>,
    /// Whether the text form's blocks were taken for time steps with no evidence that they are not arrays.
    pub steps_are_assumed: bool,
}

impl Set {
    pub fn read(files: &mut Files<'_>, options: &Options<'_>) -> Result<Set, InputError> {
        let config = files.read("paracfgcurrent.txt")?.map(|text| Config::parse(&text)).transpose()?.flatten();
        let carrier_ghz = config.as_ref().map(|config| config.carrier_ghz);
        let mut ray_counts = RayCounts::default();
        // A trace is either JSON records or text files, so one of these is empty.
        let (records, pairs) = match files.read(files::JSON)? {
            Some(text) if options.arrays.is_some() => {
                let message = r#"this form numbers its arrays itself, so "arrays" would do nothing; leave it out"#;
                return Err(InputError::new(&text.name, message));
            }
            Some(text) => (json::parse(text, &mut ray_counts)?, BTreeMap::new()),
            None => (BTreeMap::new(), text::read(files, &mut ray_counts)?),
        };
        let traced = records.keys().flatten().map(|port| port.node).chain(pairs.keys().flatten().copied()).collect();
        let described = Nodes::read(files, &traced)?;
        let expected = ExpectedSteps::new(config.as_ref(), &described);
        let Nodes { positions, mut orientations, arrays, .. } = described;
        orientations.tilt_antennas = options.tilt_antennas;
        let may_hide_arrays = !pairs.is_empty() && options.arrays.is_none() && arrays.is_empty();

        let carrier_hz = 1e9 * carrier_ghz.unwrap_or(DEFAULT_CARRIER_GHZ);
        let mut trace = RayTrace::with_geometry(orientations, positions.clone(), carrier_hz);
        for (ports, steps) in records {
            steps.iter().for_each(|rays| trace.push_step(ports, rays));
        }
        let counts = arrays::count(files, &pairs, options.arrays, arrays)?;
        arrays::sort(files, pairs, &counts, &expected, &mut trace)?;

        let mut nodes = BTreeMap::new();
        for Port { node, array } in trace.pairs().flat_map(|(ports, _)| ports) {
            let count = nodes.entry(node).or_insert(0);
            *count = (array + 1).max(*count);
        }
        if nodes.is_empty() {
            return Err(InputError::new(files.name(), "this trace is empty: it has no pair of nodes"));
        }
        let steps_warning = expected.warning(&trace, may_hide_arrays);
        let steps_are_known = expected.is_known() || nodes.values().any(|&count| count > 1);
        let steps_are_assumed = may_hide_arrays && !steps_are_known && steps_warning.is_none() && trace.steps() > 1;
        [ray_counts.warning(), steps_warning].into_iter().flatten().for_each(|warning| files.warn(&warning));
        // A lone step holds for ever, so its length need not be known.
        let step_ms =
            expected.step_ms(trace.steps()).or((config.is_some() && trace.steps() == 1).then_some(ASSUMED_STEP_MS));
        Ok(Set { trace: Arc::new(trace), nodes, positions, step_ms, carrier_ghz, steps_are_assumed })
    }

    /// The message for a node that no pair has.
    pub fn no_such_node(&self, node: u32) -> String {
        let [first, last] = [self.nodes.keys().min(), self.nodes.keys().max()].map(|node| node.unwrap_or(&0));
        format!("the trace has no node {node}; its {} nodes run from {first} to {last}", self.nodes.len())
    }
}

/// What to say when the step is [`ASSUMED_STEP_MS`]. `remedy` is the key or option that sets it.
pub fn assumed_step_warning(path: &str, remedy: &str) -> String {
    let path = escaped(path);
    format!(
        "{path}: no paraCfgCurrent.txt gives the time step, so {ASSUMED_STEP_MS} ms is assumed; set it with {remedy}"
    )
}
