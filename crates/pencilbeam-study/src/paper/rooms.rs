//! Running schedulers on the same random rooms.

use std::num::NonZeroUsize;
use std::sync::atomic::AtomicBool;

use pencilbeam_scenario::Error;
use serde_json::{Map, Value, json};

use crate::study::{Row, RunId, Study};

/// A scheduler in a figure.
#[derive(Clone, Copy)]
pub struct Contender {
    pub scheduler: &'static str,
    pub label: &'static str,
    /// The index of its line style, which is the same in every figure.
    pub style: usize,
    /// The superframes in each run. One is enough for a scheduler that learns nothing over time.
    pub superframes: u32,
    /// The topologies are divided by this, where many superframes would take too long on all of them.
    pub thinning: u32,
    /// Whether the paper's figures have it. The legend marks those that they do not.
    pub in_paper: bool,
}

const fn contender(scheduler: &'static str, label: &'static str, style: usize) -> Contender {
    Contender { scheduler, label, style, superframes: 1, thinning: 1, in_paper: true }
}

pub const ORACLE: Contender = contender("oracle", "Oracle", 0);
pub const PROTOCOL_2: Contender = contender("protocol-2", "Protocol II", 1);
pub const PROTOCOL_1: Contender = contender("protocol-1", "Protocol I", 2);
pub const SINGLE_LINK: Contender = contender("single-link", "Single link", 3);
pub const STDMA: Contender = Contender { in_paper: false, ..contender("stdma", "STDMA", 4) };
pub const FLASHLINQ: Contender = Contender { in_paper: false, ..contender("flashlinq", "FlashLinQ", 5) };
pub const ADAPTIVE: Contender =
    Contender { in_paper: false, superframes: 50, thinning: 6, ..contender("adaptive", "Adaptive", 6) };

impl Contender {
    /// Its label, with an asterisk if the paper's figures lack it.
    pub(super) fn legend(self) -> String {
        format!("{}{}", self.label, if self.in_paper { "" } else { " *" })
    }

    /// How many of these topologies it runs on.
    pub fn topologies(self, all: u32) -> u32 {
        (all / self.thinning).max(all.min(2))
    }
}

/// Takes a label and a number of runs, and gives a function that is told how many are done.
pub type Progress = fn(&str, u64) -> Box<dyn Fn(u64)>;

/// How much to simulate, and on how many threads.
#[derive(Clone, Copy)]
pub struct Effort {
    pub topologies: u32,
    pub jobs: Option<NonZeroUsize>,
    pub progress: Progress,
}

/// One scheduler's runs.
pub struct Runs {
    pub contender: Contender,
    /// By grid point, and then by topology.
    rows: Vec<Row>,
}

impl Runs {
    /// Runs the `paper` scenario with these keys changed. A topology is the same for every contender.
    pub fn measure(contender: Contender, changes: &Value, links: &[u32], effort: Effort) -> Result<Runs, Error> {
        let mut vary =
            Map::from_iter(changes.as_object().into_iter().flatten().map(|(key, value)| (key.clone(), json!([value]))));
        vary.insert("scheduler".to_owned(), json!([contender.scheduler]));
        vary.insert("superframes".to_owned(), json!([contender.superframes]));
        vary.insert("topology.links".to_owned(), json!(links));
        // Written out, so that a file named `paper` in the current folder cannot take its place.
        let room: Value = super::fitted_text().parse().map_err(std::io::Error::from)?;
        let study = Study::from_value(
            json!({ "scenario": room, "vary": vary, "runs": contender.topologies(effort.topologies) }),
        )?;
        let ids: Vec<RunId> = study.run_ids().collect();
        let progress = (effort.progress)(contender.label, ids.len() as u64);
        let mut rows = Vec::new();
        study.compute_each(&ids, effort.jobs, &AtomicBool::new(false), |row| {
            rows.push(row);
            progress(rows.len() as u64);
            Ok(())
        })?;
        rows.sort_by_key(|row| row.id);
        Ok(Runs { contender, rows })
    }

    /// A metric in each topology, at the link count with this index.
    pub fn samples(&self, point: usize, metric: &str) -> Vec<f64> {
        self.rows
            .iter()
            .filter(|row| row.id.point == point)
            .filter_map(|row| row.metrics.get(metric).copied())
            .collect()
    }
}
