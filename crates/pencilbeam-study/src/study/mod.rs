//! Monte Carlo studies: one scenario, run many times at every point of a grid of settings.
//!
//! The steps are separate, so that runs can be computed anywhere. A [`StudyFolder`] lists the pending runs,
//! [`Study::compute`] turns one into a [`Row`], and the folder records rows in any order and then finishes.
//!
//! ```
//! use std::sync::atomic::AtomicBool;
//! use pencilbeam::study::{Shard, Study, StudyFolder};
//!
//! # let scratch = tempfile::tempdir()?;
//! let study = Study::from_json(r#"{ "scenario": "paper", "vary": { "topology.links": [2, 5] }, "runs": 3 }"#)?;
//! let mut folder = StudyFolder::open(scratch.path(), &study)?;
//! let cancel = AtomicBool::new(false);
//! for id in folder.pending(Shard::WHOLE) {
//!     if let Some(row) = study.compute(id, &cancel)? {
//!         folder.record(&row)?;
//!     }
//! }
//! assert_eq!(folder.finish()?.map(|points| points.len()), Some(2));
//! # Ok::<(), pencilbeam::Error>(())
//! ```

mod compute;
mod estimate;
mod file;
mod folder;
mod grid;
mod merge;
mod plot;
mod record;
mod releases;
mod row;
mod shard;
mod tables;

use std::sync::{Arc, Mutex, PoisonError};

use pencilbeam_kernel::Stream;
use serde_json::{Map, Value, json};

pub use estimate::Estimate;
pub use file::ScenarioOrStudy;
pub use folder::StudyFolder;
pub use grid::Axis;
pub use row::{PointSummary, Row, RunId};
pub use shard::Shard;

use grid::Grid;
use pencilbeam_formats::input::Digests;
use pencilbeam_formats::input::Document;
use pencilbeam_scenario::{Error, Scenario};

/// Seeds stay within the 15 digits that a spreadsheet keeps.
const SEED_RANGE: u64 = 900_000_000_000_000;

/// A scenario, the keys to vary and a number of runs. Every grid point is valid, and a clone is cheap.
#[derive(Clone, Debug)]
pub struct Study {
    /// The scenario as written. It need not be valid before the varied keys are set.
    base: Arc<Document>,
    grid: Arc<Grid>,
    runs: usize,
    seed: u64,
    /// A hash of the resolved scenario at every grid point, to compare within one release.
    settings: String,
    /// The other files that any grid point reads.
    files: Digests,
    has_finite_traffic: bool,
    warnings: Vec<String>,
    /// The grid point that was last asked for, and its scenario. Runs come point by point, so one is enough.
    latest: Arc<Mutex<Option<(usize, Scenario)>>>,
}

impl Study {
    /// The varied keys, in the file's order.
    pub fn axes(&self) -> &[Axis] {
        self.grid.axes()
    }

    /// The number of grid points. They count from 0, and the last key changes fastest.
    pub fn points(&self) -> usize {
        self.grid.points()
    }

    /// For each of the [`axes`](Self::axes), the index of its value at this grid point.
    pub fn coordinates(&self, point: usize) -> Vec<usize> {
        self.grid.coordinates(point)
    }

    /// A grid point in words, such as `topology.links = 5, scheduler = oracle`.
    pub fn describe(&self, point: usize) -> String {
        self.grid.describe(point)
    }

    /// The number of runs at each grid point.
    pub fn runs(&self) -> usize {
        self.runs
    }

    /// Every run, by grid point and then by number.
    pub fn run_ids(&self) -> impl Iterator<Item = RunId> {
        (0..self.points()).flat_map(|point| (0..self.runs).map(move |run| RunId::new(point, run)))
    }

    /// The scenario's seed in this run, which is the same at every grid point.
    pub fn run_seed(&self, run: usize) -> u64 {
        // Counting up keeps one study's runs distinct. The random start keeps studies apart.
        Stream::new(self.seed, "study", "").below(SEED_RANGE).wrapping_add(run as u64)
    }

    /// What one run simulates.
    pub fn scenario(&self, id: RunId) -> Result<Scenario, Error> {
        self.check_id(id)?;
        let latest = || self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let known = latest().as_ref().filter(|(point, _)| *point == id.point).map(|(_, scenario)| scenario.clone());
        let scenario = match known {
            Some(scenario) => scenario,
            None => {
                let scenario = Scenario::from_document(Document::clone(&self.base), &self.grid.overrides(id.point))?;
                *latest() = Some((id.point, scenario.clone()));
                scenario
            }
        };
        Ok(scenario.with_seed(self.run_seed(id.run)))
    }

    /// Whether a link at any grid point is not saturated.
    pub fn has_finite_traffic(&self) -> bool {
        self.has_finite_traffic
    }

    /// Warnings about a study that is still valid.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The study with its scenario written out, which [`from_value`](Self::from_value) reads on any machine.
    ///
    /// Files that the scenario names must be at the same paths there.
    pub fn to_value(&self) -> Value {
        let vary: Map<_, _> = self.axes().iter().map(|axis| (axis.key.clone(), json!(axis.values))).collect();
        let mut value = json!({ "version": file::VERSION, "scenario": self.base.value(), "vary": vary,
                                "runs": self.runs, "seed": self.seed });
        if !self.files.is_empty() {
            value["folder"] = json!(self.base.folder().to_string_lossy());
        }
        value
    }

    fn check_id(&self, RunId { point, run }: RunId) -> Result<(), Error> {
        if point < self.points() && run < self.runs {
            return Ok(());
        }
        Err(Error::Usage(format!("the study has no run {run} at grid point {point}")))
    }
}
