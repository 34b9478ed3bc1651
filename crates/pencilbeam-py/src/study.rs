//! A study, which any process can compute runs of, and the folder that collects them.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;

use pencilbeam::Error;
use pencilbeam::study::{self, Row, RunId, Shard, StudyFolder};
use pyo3::prelude::*;

use crate::errors::{RunError, from_json, raise, to_json, wait};

#[pyclass(frozen, module = "pencilbeam._core")]
pub struct Study(study::Study);

#[pymethods]
impl Study {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Study> {
        py.detach(|| study::Study::open(path)).map(Study).map_err(raise)
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, text: &str) -> PyResult<Study> {
        py.detach(|| Ok::<_, Error>(study::Study::from_value(from_json(text)?)?)).map(Study).map_err(raise)
    }

    fn to_json(&self) -> String {
        self.0.to_value().to_string()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    /// The rows of these runs, each a grid point and a number, as JSON.
    fn compute(&self, py: Python<'_>, runs: Vec<(usize, usize)>) -> PyResult<String> {
        let compute = |(point, run)| self.0.compute(RunId::new(point, run), &AtomicBool::new(false));
        py.detach(|| to_json(&runs.into_iter().map(compute).collect::<Result<Vec<_>, _>>()?)).map_err(raise)
    }
}

#[pyclass(module = "pencilbeam._core")]
pub struct Folder {
    /// `None` once closed, which frees the folder's lock.
    folder: Option<StudyFolder>,
    shard: Shard,
}

#[pymethods]
impl Folder {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, study: &Study, shard: &str) -> PyResult<Folder> {
        let shard = shard.parse().map_err(|error| raise(Error::Usage(format!("shard: {error}"))))?;
        let folder = py.detach(|| StudyFolder::open(path, &study.0)).map_err(raise)?;
        Ok(Folder { folder: Some(folder), shard })
    }

    fn warnings(&mut self, py: Python<'_>) -> PyResult<Vec<String>> {
        let folder = self.open()?;
        Ok(py.detach(|| folder.warnings()))
    }

    fn pending(&mut self) -> PyResult<Vec<(usize, usize)>> {
        let shard = self.shard;
        Ok(self.open()?.pending(shard).iter().map(|id| (id.point, id.run)).collect())
    }

    /// Adds what [`Study::compute`] gave.
    fn record(&mut self, py: Python<'_>, rows: &str) -> PyResult<()> {
        let folder = self.open()?;
        py.detach(|| from_json::<Vec<Row>>(rows)?.iter().try_for_each(|row| folder.record(row))).map_err(raise)
    }

    /// Computes and records the pending runs on threads of this process.
    fn compute(&mut self, py: Python<'_>, jobs: Option<NonZeroUsize>) -> PyResult<()> {
        let (shard, folder) = (self.shard, self.open()?);
        let (study, pending, cancel) = (folder.study().clone(), folder.pending(shard), AtomicBool::new(false));
        let (sender, mut outcome) = mpsc::channel();
        thread::scope(|scope| {
            let cancel = &cancel;
            let work = move || sender.send(study.compute_each(&pending, jobs, cancel, |row| folder.record(&row)));
            let thread = thread::Builder::new().spawn_scoped(scope, work)?;
            let outcome = wait(py, &mut outcome);
            cancel.store(true, Ordering::Relaxed);
            let _ = py.detach(|| thread.join());
            outcome?.ok_or_else(|| RunError::new_err("the study's thread ended without a result"))?.map_err(raise)
        })
    }

    /// Writes the tables, and says whether every run is in.
    fn finish(&mut self, py: Python<'_>) -> PyResult<bool> {
        let folder = self.open()?;
        Ok(py.detach(|| folder.finish()).map_err(raise)?.is_some())
    }

    fn close(&mut self) {
        self.folder = None;
    }
}

impl Folder {
    fn open(&mut self) -> PyResult<&mut StudyFolder> {
        self.folder.as_mut().ok_or_else(|| RunError::new_err("the folder is closed"))
    }
}
