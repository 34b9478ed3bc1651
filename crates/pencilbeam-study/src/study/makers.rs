//! The releases that made a folder's runs, whose results a correction may set apart.

use std::collections::BTreeSet;
use std::path::Path;

use pencilbeam_formats::escaped;
use pencilbeam_scenario::release::{RELEASE, rank};
use pencilbeam_scenario::{Corrected, Error};

use super::record::shown;
use super::{RunId, Study};

pub(super) type Makers = BTreeSet<String>;

/// The corrections since the oldest of them that touch any grid point.
pub(super) fn corrected(makers: &Makers, study: &Study) -> Option<Corrected> {
    let oldest = makers.iter().filter(|release| rank(release).is_some()).min_by_key(|release| rank(release))?;
    let points = || (0..study.points()).filter_map(|point| study.scenario(RunId::new(point, 0)).ok());
    Corrected::between(oldest, RELEASE, points)
}

pub(super) fn warnings(folder: &Path, makers: &Makers, study: &Study) -> Vec<String> {
    let folder = shown(folder);
    let older = corrected(makers, study).map(|corrected| {
        let fault = match makers.len() {
            1 => "Any runs added now would be averaged with the uncorrected ones".to_owned(),
            _ => format!("It mixes the runs of releases {}", escaped(&Vec::from_iter(makers.clone()).join(" and "))),
        };
        format!("{folder} holds runs {corrected}. {fault}; for corrected results, sweep into a new folder")
    });
    let later = makers.iter().filter(|release| rank(release) > rank(RELEASE)).map(|release| {
        let release = escaped(release);
        format!("{folder} holds runs written by release {release}, which may correct this one's; upgrade pencilbeam")
    });
    older.into_iter().chain(later).collect()
}

/// Adds to the refusal of a run with two results what may have set them apart.
pub(super) fn explain_clash(clash: String, makers: &Makers, study: &Study) -> Error {
    match corrected(makers, study).filter(|_| makers.len() > 1) {
        Some(corrected) => Error::Usage(format!("{clash}\nsome of the runs were {corrected}")),
        None => Error::Usage(clash),
    }
}
