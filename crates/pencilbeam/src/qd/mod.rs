//! Ray traces in the formats of NIST's Q-D software, from a folder of files to a [`RayTrace`].

mod arrays;
mod blocks;
mod config;
mod files;
mod json;
mod lines;
mod nodes;
mod text;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use pencilbeam_radio::{Port, RayTrace};

pub(crate) use files::Files;

use crate::input::{InputError, escaped};
use blocks::Tally;
use config::Config;
use nodes::Nodes;

pub(crate) const MAX_NODES: u32 = 1000;
pub(crate) const MAX_ARRAYS: u32 = 64;
/// The length of a step when nothing gives it.
pub(crate) const ASSUMED_STEP_MS: f64 = 100.0;
pub(crate) const MIN_STEP_MS: f64 = 0.001;
pub(crate) const MAX_STEP_MS: f64 = 86_400_000.0;

/// What the user may say about how a trace is to be read.
#[derive(Debug, Default)]
pub(crate) struct Options<'a> {
    /// How many arrays each node has.
    pub(crate) arrays: Option<&'a [u32]>,
    pub(crate) tilt_antennas: bool,
}

/// One run of the ray tracer.
#[derive(Debug)]
pub(crate) struct Set {
    pub(crate) trace: Arc<RayTrace>,
    /// How many arrays each node has.
    pub(crate) nodes: BTreeMap<u32, u32>,
    /// Step by step, for the nodes that have any. None is empty.
    pub(crate) positions: BTreeMap<u32, Vec<[f64; 3]>>,
    pub(crate) step_ms: Option<f64>,
    pub(crate) carrier_ghz: Option<f64>,
    /// Whether nothing tells if the text form's blocks are steps or arrays, so that they were taken for steps.
    pub(crate) steps_are_assumed: bool,
}

impl Set {
    pub(crate) fn read(files: &mut Files<'_>, options: &Options<'_>) -> Result<Set, InputError> {
        let config =
            files.read("paracfgcurrent.txt")?.map(|text| Config::parse(&text)).transpose()?.unwrap_or_default();
        let Nodes { positions, mut orientations, arrays } = Nodes::read(files)?;
        orientations.tilt_antennas = options.tilt_antennas;
        let rows = positions.values().chain(orientations.nodes.values()).map(Vec::len).max().filter(|&rows| rows > 1);
        let arrays_are_known = options.arrays.is_some() || !arrays.is_empty();
        let (mut trace, mut tally) = (RayTrace::new(orientations), Tally::default());
        let is_json = match files.read(files::JSON)? {
            Some(text) if options.arrays.is_some() => {
                let message = r#"this form numbers its arrays itself, so "arrays" would do nothing; leave it out"#;
                return Err(InputError::new(&text.name, message));
            }
            Some(text) => json::read_rays(text, &mut tally, &mut trace).map(|()| true)?,
            None => arrays::read_pairs(files, options.arrays, arrays, &mut tally, &mut trace).map(|()| false)?,
        };
        let mut nodes = BTreeMap::new();
        for Port { node, array } in trace.pairs().flat_map(|(ports, _)| ports) {
            let count = nodes.entry(node).or_insert(0);
            *count = (array + 1).max(*count);
        }
        if nodes.is_empty() {
            return Err(InputError::new(files.name(), "this trace is empty: it has no pair of nodes"));
        }
        let may_hide_arrays = !is_json && !arrays_are_known;
        let steps_doubt = steps_warning(&trace, &config, rows.filter(|_| may_hide_arrays), is_json);
        let is_told = config.steps.is_some() || rows.is_some() || nodes.values().any(|&count| count > 1);
        let steps_are_assumed = may_hide_arrays && !is_told && steps_doubt.is_none() && trace.steps() > 1;
        let doubts = [tally.warning(), steps_doubt];
        doubts.into_iter().flatten().for_each(|doubt| files.warn(&doubt));
        let (step_ms, carrier_ghz) = (config.step_ms(), config.carrier_ghz);
        Ok(Set { trace: Arc::new(trace), nodes, positions, step_ms, carrier_ghz, steps_are_assumed })
    }

    /// The message for a node that no pair has.
    pub(crate) fn no_such_node(&self, node: u32) -> String {
        let [first, last] = [self.nodes.keys().min(), self.nodes.keys().max()].map(|node| node.unwrap_or(&0));
        format!("the trace has no node {node}; its {} nodes run from {first} to {last}", self.nodes.len())
    }
}

/// What to say when the step is [`ASSUMED_STEP_MS`]. `remedy` is the key or option that sets it.
pub(crate) fn assumed_step_warning(path: &str, remedy: &str) -> String {
    let path = escaped(path);
    format!(
        "{path}: no paraCfgCurrent.txt gives the time step, so {ASSUMED_STEP_MS} ms is assumed; set it with {remedy}"
    )
}

/// `rows` is how many positions or rotations the nodes have, where that is a sign of the number of steps.
fn steps_warning(trace: &RayTrace, config: &Config, rows: Option<usize>, is_json: bool) -> Option<String> {
    let counts: BTreeSet<_> = trace.pairs().map(|(_, steps)| steps).filter(|&steps| steps > 0).collect();
    let (fewest, most) = (*counts.first()?, *counts.last()?);
    let fault = match (config.steps, rows) {
        _ if fewest < most => format!("the pairs have from {fewest} to {most} steps"),
        (Some(steps), _) if steps != most as f64 => {
            format!("numberOfTimeDivisions is {steps}, but the rays have {most}")
        }
        (None, Some(rows)) if rows != most => format!("the nodes' files have {rows} steps, but the rays have {most}"),
        _ => return None,
    };
    let advice = if is_json { "" } else { r#". If a node has several arrays, give "arrays" or --arrays"# };
    Some(format!("{fault}; each pair's last step holds{advice}"))
}
