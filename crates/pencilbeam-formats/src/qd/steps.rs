//! How many time steps the files beside the rays lead one to expect, and how long a step is.

use std::collections::BTreeSet;

use pencilbeam_radio::RayTrace;

use super::config::{Config, DEFAULT_DIVISIONS};
use super::nodes::Nodes;

const ARRAYS_REMEDY: &str = r#"if a node has several arrays, give "arrays" or --arrays"#;

pub(super) struct ExpectedSteps<'a> {
    config: Option<&'a Config>,
    /// The numbers of steps that the tracer may have divided its time into, the likeliest first.
    divisions: Vec<usize>,
    /// Whether no node moves. The tracer then writes one step of text, whatever its number of time divisions.
    may_be_still: bool,
}

impl<'a> ExpectedSteps<'a> {
    pub(super) fn new(config: Option<&'a Config>, nodes: &Nodes) -> Self {
        let series = || nodes.positions.values().chain(nodes.orientations.nodes.values());
        let rows = || series().map(Vec::len).filter(|&rows| rows > 1);
        let divisions = match config.map(|config| config.divisions.unwrap_or(DEFAULT_DIVISIONS)) {
            // The tracer stops at the end of the shortest file. The release that counts from 1 stops a row earlier.
            Some(stated) => vec![
                rows().min().filter(|&rows| rows < stated),
                Some(stated),
                rows().min().filter(|_| nodes.count_from_one).map(|rows| rows - 1),
            ],
            None => vec![rows().max(), rows().min()],
        };
        let may_be_still = series().all(|rows| rows.windows(2).all(|pair| pair[0] == pair[1]));
        Self { config, divisions: divisions.into_iter().flatten().collect(), may_be_still }
    }

    /// Whether any file gives a number.
    pub(super) fn is_known(&self) -> bool {
        !self.divisions.is_empty()
    }

    /// The numbers of steps that the rays may have, the likeliest first.
    pub(super) fn counts(&self) -> impl Iterator<Item = usize> {
        self.divisions.iter().copied().chain(self.may_be_still.then_some(1))
    }

    /// The length of a step in a trace that has this many.
    pub(super) fn step_ms(&self, steps: usize) -> Option<f64> {
        let config = self.config?;
        config.step_ms(if self.divisions.contains(&steps) { steps } else { config.divisions? })
    }

    /// What to say if the rays have another number of steps.
    pub(super) fn warning(&self, trace: &RayTrace, may_hide_arrays: bool) -> Option<String> {
        let counts: BTreeSet<_> = trace.pairs().map(|(_, steps)| steps).filter(|&steps| steps > 0).collect();
        let (fewest, most) = (*counts.first()?, *counts.last()?);
        let differ = format!("but the rays have {most}");
        let (fault, remedy) = match self.config.map(|config| config.divisions) {
            _ if fewest < most => {
                (format!("the pairs have from {fewest} to {most} steps"), "restore the pairs that are cut short")
            }
            _ if self.counts().any(|count| count == most) => return None,
            Some(Some(stated)) => {
                (format!("numberOfTimeDivisions is {stated}, {differ}"), "correct it, or restore the rays")
            }
            Some(None) => (
                format!("numberOfTimeDivisions is {DEFAULT_DIVISIONS} by default, {differ}"),
                "give it in paraCfgCurrent.txt",
            ),
            None => (
                format!("the nodes' files have {} steps, {differ}", self.divisions.first()?),
                "use positions and rays from one run of the tracer",
            ),
        };
        // Arrays make a file longer than its steps, and never shorter.
        let may_be_arrays = may_hide_arrays && (fewest < most || self.counts().any(|count| count < most));
        let first = if may_be_arrays { format!("{ARRAYS_REMEDY}, or else ") } else { String::new() };
        Some(format!("{fault}, and each pair's last step holds; {first}{remedy}"))
    }
}
