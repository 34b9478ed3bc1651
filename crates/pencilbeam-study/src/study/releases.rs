//! The releases that made a folder's runs. A correction between two releases can make their results differ.

use std::collections::BTreeSet;
use std::path::Path;

use pencilbeam_formats::escaped;
use pencilbeam_scenario::release::{RELEASE, version_key};
use pencilbeam_scenario::{Corrected, Error};

use super::record::shown;
use super::{RunId, Study};

pub(super) type Releases = BTreeSet<String>;

/// The corrections since the oldest of them that touch any grid point.
pub(super) fn corrected(releases: &Releases, study: &Study) -> Option<Corrected> {
    let oldest =
        releases.iter().filter(|release| version_key(release).is_some()).min_by_key(|release| version_key(release))?;
    let points = || (0..study.points()).filter_map(|point| study.scenario(RunId::new(point, 0)).ok());
    Corrected::between(oldest, RELEASE, points)
}

pub(super) fn warnings(folder: &Path, releases: &Releases, study: &Study) -> Vec<String> {
    let folder = shown(folder);
    let older = corrected(releases, study).map(|corrected| {
        let fault = match releases.len() {
            1 => "Any runs added now would be averaged with the uncorrected ones".to_owned(),
            _ => format!("It mixes the runs of releases {}", escaped(&Vec::from_iter(releases.clone()).join(" and "))),
        };
        format!("{folder} holds runs {corrected}. {fault}; for corrected results, sweep into a new folder")
    });
    let later = releases.iter().filter(|release| version_key(release) > version_key(RELEASE)).map(|release| {
        let release = escaped(release);
        format!("{folder} holds runs written by release {release}, which may correct this one's; upgrade pencilbeam")
    });
    older.into_iter().chain(later).collect()
}

/// The error for a run with two different results, with any correction that may explain it.
pub(super) fn explain_clash(clash: String, releases: &Releases, study: &Study) -> Error {
    match corrected(releases, study).filter(|_| releases.len() > 1) {
        Some(corrected) => Error::Usage(format!("{clash}\nsome of the runs were {corrected}")),
        None => Error::Usage(clash),
    }
}
