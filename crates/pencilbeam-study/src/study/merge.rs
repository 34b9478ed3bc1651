//! Gathering the runs of several folders.

use std::path::Path;

use pencilbeam_scenario::Error;

use super::StudyFolder;
use super::record::{self, shown};
use super::releases::{Releases, explain_clash};
use super::tables::{self, Rows};

impl StudyFolder {
    /// Opens `target` for the study that all of `sources` hold, with their runs added to its own.
    ///
    /// The runs reach the disk at [`finish`](Self::finish). The sources are only read, and may overlap.
    pub fn merge(sources: &[impl AsRef<Path>], target: impl AsRef<Path>) -> Result<StudyFolder, Error> {
        let first = sources.first().ok_or_else(|| Error::Usage("there is no folder to merge".to_owned()))?.as_ref();
        let study = record::read(first)?;
        let (mut rows, mut releases) = (Rows::new(), Releases::new());
        for source in sources.iter().map(AsRef::as_ref) {
            if let Some(how) = record::difference(&record::read(source)?, &study)? {
                return Err(Error::Usage(format!(
                    "{} holds another study than {}: {how}",
                    shown(source),
                    shown(first)
                )));
            }
            let mut own = Rows::new();
            tables::read_runs(source, &study, &mut own)?;
            if !own.is_empty() {
                releases.extend(record::read_releases(source)?);
            }
            // Read it again into the merged rows, so that a conflict is reported with its line. Any other error showed
            // up in the first pass.
            let gathered = tables::read_runs(source, &study, &mut rows);
            gathered.map_err(|clash| explain_clash(clash.to_string(), &releases, &study))?;
        }
        let mut folder = StudyFolder::open(&target, &study)?;
        folder.releases.extend(releases);
        for (id, values) in rows {
            let clash = |why| explain_clash(format!("{}: {why}", shown(target.as_ref())), &folder.releases, &study);
            tables::insert(&mut folder.rows, id, values).map_err(clash)?;
        }
        Ok(folder)
    }
}
