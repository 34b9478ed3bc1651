//! Gathering the runs of several folders.

use std::path::Path;

use super::StudyFolder;
use super::record::{self, shown};
use super::tables::{self, Rows};
use crate::Error;

impl StudyFolder {
    /// Opens `target` for the study that all of `sources` hold, with their runs added to its own.
    ///
    /// The runs reach the disk at [`finish`](Self::finish). The sources are only read, and may overlap.
    pub fn merge(sources: &[impl AsRef<Path>], target: impl AsRef<Path>) -> Result<StudyFolder, Error> {
        let first = sources.first().ok_or_else(|| Error::Usage("there is no folder to merge".to_owned()))?.as_ref();
        let study = record::read(first)?;
        let mut rows = Rows::new();
        for source in sources.iter().map(AsRef::as_ref) {
            if let Some(how) = record::difference(&record::read(source)?, &study)? {
                return Err(Error::Usage(format!(
                    "{} holds another study than {}: {how}",
                    shown(source),
                    shown(first)
                )));
            }
            tables::read_runs(source, &study, &mut rows)?;
        }
        let mut folder = StudyFolder::open(&target, &study)?;
        for (id, values) in rows {
            let clash = |why| Error::Usage(format!("{}: {why}", shown(target.as_ref())));
            tables::insert(&mut folder.rows, id, values).map_err(clash)?;
        }
        Ok(folder)
    }
}
