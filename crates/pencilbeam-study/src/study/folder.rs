//! The folder that holds a study's results.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use pencilbeam_formats::input::quoted;
use pencilbeam_scenario::release::version_key;
use pencilbeam_scenario::{Corrected, Error};

use super::record::{self, RECORD_FILE, shown};
use super::releases::{self, Releases};
use super::row::{Values, metric_names, missing_metric};
use super::tables::{self, RUNS_FILE, Rows};
use super::{PointSummary, Row, RunId, Shard, Study};

const LOCK_FILE: &str = ".pencilbeam-lock";

/// A study's results on disk. No other process can open the folder until this is dropped.
///
/// A recorded row is in the file at once, so the process may be killed at any moment.
#[derive(Debug)]
pub struct StudyFolder {
    path: PathBuf,
    study: Study,
    pub(super) rows: Rows,
    /// The releases that made `rows`.
    pub(super) releases: Releases,
    /// The releases that the record file lists.
    saved_releases: Releases,
    /// Appends to `runs.csv`. It is open only while the file is known to hold exactly `rows`.
    journal: Option<csv::Writer<File>>,
    _lock: File,
}

impl StudyFolder {
    /// Begins this study in a new or empty folder, or resumes it. A folder that holds anything else is refused.
    pub fn open(path: impl AsRef<Path>, study: &Study) -> Result<StudyFolder, Error> {
        let path = path.as_ref();
        let unusable = |error: io::Error| Error::Usage(format!("cannot use {} as a folder: {error}", shown(path)));
        fs::create_dir_all(path).map_err(unusable)?;
        let names = file_names(path).map_err(unusable)?;
        let foreign = names.iter().filter(|name| *name != LOCK_FILE && !is_temporary(name)).min();
        if let Some(name) = foreign.filter(|_| !path.join(RECORD_FILE).exists()) {
            let (path, name) = (shown(path), quoted(name));
            return Err(Error::Usage(format!("{path} holds {name} and no study; choose a new or empty folder")));
        }
        let lock = lock(path).map_err(unusable)?;
        if !path.join(RECORD_FILE).exists() {
            record::write(path, study)?;
        } else if let Some(how) = record::difference(&record::read(path)?, study)? {
            return Err(Error::Usage(format!("{} holds another study: {how}; choose another folder", shown(path))));
        }
        for name in names.iter().filter(|name| is_temporary(name)) {
            // Left by a kill, and harmless if it stays.
            let _ = fs::remove_file(path.join(name));
        }
        let mut rows = Rows::new();
        tables::read_runs(path, study, &mut rows)?;
        let saved_releases = record::read_releases(path)?;
        let releases = if rows.is_empty() { Releases::new() } else { saved_releases.clone() };
        Ok(StudyFolder {
            path: path.to_owned(),
            study: study.clone(),
            rows,
            releases,
            saved_releases,
            journal: None,
            _lock: lock,
        })
    }

    /// The study that it holds.
    pub fn study(&self) -> &Study {
        &self.study
    }

    /// How many runs it has, of any shard.
    pub fn recorded(&self) -> usize {
        self.rows.len()
    }

    /// The corrections that touch its study and came after some of its runs were made.
    pub fn corrected(&self) -> Option<Corrected> {
        releases::corrected(&self.releases, &self.study)
    }

    /// Warnings about runs from another release, whose results may differ because of a correction.
    pub fn warnings(&self) -> Vec<String> {
        releases::warnings(&self.path, &self.releases, &self.study)
    }

    /// This shard's runs that it lacks.
    pub fn pending(&self, shard: Shard) -> Vec<RunId> {
        let ids = self.study.run_ids().enumerate();
        ids.filter(|(position, id)| shard.holds(*position) && !self.rows.contains_key(id)).map(|(_, id)| id).collect()
    }

    /// Adds a row to `runs.csv`. Recording the same row again does nothing, so a run may be retried.
    pub fn record(&mut self, row: &Row) -> Result<(), Error> {
        self.study.check_id(row.id)?;
        let known = |(name, value): (&String, &f64)| value.is_finite() && metric_names().any(|known| known == name);
        let ours = row.study == self.study.settings && row.seed == self.study.run_seed(row.id.run);
        let values = row.values();
        if !ours
            || version_key(&row.release).is_none()
            || !row.metrics.iter().all(known)
            || missing_metric(&values).is_some()
        {
            return Err(Error::Usage("this row comes from another study or another release".to_owned()));
        }
        if !self.rows.contains_key(&row.id) {
            self.releases.insert(row.release.clone());
        }
        self.save_releases()?;
        // After a failed write there is no journal, so the next call mends the file first.
        let mut journal = self.journal.take().map_or_else(|| self.start_journal(), Ok)?;
        if tables::insert(&mut self.rows, row.id, values).map_err(Error::Usage)? {
            let written = tables::write_row(&mut journal, &self.study, row.id, &values).and_then(|()| journal.flush());
            written.map_err(|error| self.unwritable(&error))?;
        }
        self.journal = Some(journal);
        Ok(())
    }

    /// Sorts `runs.csv`. If no run is missing, it also writes `summary.csv` and gives each grid point's results.
    pub fn finish(&mut self) -> Result<Option<Vec<PointSummary>>, Error> {
        self.journal = None;
        self.save_releases()?;
        tables::write_runs(&self.path, &self.study, &self.rows)?;
        if self.rows.len() < self.study.points() * self.study.runs() {
            return Ok(None);
        }
        let rows: Vec<&Values> = self.rows.values().collect();
        let points: Vec<_> = rows.chunks(self.study.runs()).map(PointSummary::new).collect();
        tables::write_summary(&self.path, &self.study, &points)?;
        super::plot::write(&self.path, &self.study, &points)?;
        Ok(Some(points))
    }

    /// Call this before writing rows, so that a kill cannot leave rows whose release is not recorded.
    fn save_releases(&mut self) -> Result<(), Error> {
        if !self.releases.is_empty() && self.releases != self.saved_releases {
            record::write_releases(&self.path, &self.releases)?;
            self.saved_releases.clone_from(&self.releases);
        }
        Ok(())
    }

    /// Rewrites the file first. That drops a half-written line, and gives an older file this release's columns.
    fn start_journal(&self) -> Result<csv::Writer<File>, Error> {
        tables::write_runs(&self.path, &self.study, &self.rows)?;
        let file = OpenOptions::new().append(true).open(self.path.join(RUNS_FILE));
        Ok(csv::Writer::from_writer(file.map_err(|error| self.unwritable(&error))?))
    }

    fn unwritable(&self, error: &io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", shown(&self.path.join(RUNS_FILE))))
    }
}

fn file_names(folder: &Path) -> io::Result<Vec<String>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
}

/// Whether this is an unfinished [`OutputFile`](pencilbeam_run::OutputFile).
fn is_temporary(name: &str) -> bool {
    name.starts_with(".pencilbeam-") && name.ends_with(".tmp")
}

/// The system lets go of the lock when the process ends, however it ends.
fn lock(folder: &Path) -> io::Result<File> {
    let file = OpenOptions::new().append(true).create(true).open(folder.join(LOCK_FILE))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => {
            Err(io::Error::other("another process is using it; give each shard its own folder, and merge them"))
        }
        Err(TryLockError::Error(error)) => Err(io::Error::other(format!("it cannot be locked: {error}"))),
    }
}
