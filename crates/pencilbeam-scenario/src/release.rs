//! Releases, and which corrections lie between the one that wrote a file and a later one.

use std::fmt;

use pencilbeam_formats::escaped;
use serde::Serialize;

use crate::Scenario;
use crate::corrections::CORRECTIONS;

pub const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// The one release whose golden files, study folders and rows do not name it.
pub fn first_release() -> String {
    "0.1.0".to_owned()
}

/// A sort key for a release. `None` for text that is not a version, so no correction is reported for it.
pub fn version_key(release: &str) -> Option<[u64; 3]> {
    let numbers = release.split(['-', '+']).next()?.split('.').map(|part| part.parse().ok());
    numbers.collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// The corrections since a file was written that touch its scenario. `Display` says so, safely for a terminal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Corrected {
    /// The release that wrote the file.
    pub written_by: String,
    /// At least one, oldest first.
    pub corrections: Vec<Correction>,
}

/// A change in results that a release made on purpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Correction {
    /// The release that made it.
    pub release: &'static str,
    /// What the scenarios that it touches have, such as `links that share a device`.
    pub feature: &'static str,
}

impl Corrected {
    /// The corrections after release `written_by` that touch this scenario, if any do. Its results need not differ.
    pub fn since(written_by: &str, scenario: &Scenario) -> Option<Corrected> {
        Corrected::between(written_by, RELEASE, || [scenario.clone()])
    }

    /// Like `since`, up to release `until` and for any of several scenarios. `scenarios` is called only if some
    /// correction lies between the two releases.
    #[doc(hidden)]
    pub fn between<S: IntoIterator<Item = Scenario>>(
        written_by: &str,
        until: &str,
        scenarios: impl FnOnce() -> S,
    ) -> Option<Corrected> {
        let (after, until) = (version_key(written_by)?, version_key(until)?);
        let is_between = |release| version_key(release).is_some_and(|made| after < made && made <= until);
        let mut rows: Vec<_> = CORRECTIONS.iter().filter(|row| is_between(row.0)).map(|row| (row, false)).collect();
        rows.first()?;
        for scenario in scenarios() {
            rows.iter_mut().for_each(|((.., touches), touched)| *touched = *touched || touches(&scenario));
        }
        let touched = rows.into_iter().filter(|&(_, touched)| touched);
        let corrections: Vec<_> = touched.map(|(&(release, feature, _), _)| Correction { release, feature }).collect();
        (!corrections.is_empty()).then(|| Corrected { written_by: written_by.to_owned(), corrections })
    }
}

impl fmt::Display for Corrected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "written by release {}", escaped(&self.written_by))?;
        for same in self.corrections.chunk_by(|a, b| a.release == b.release) {
            let features: Vec<_> = same.iter().map(|correction| correction.feature).collect();
            let (release, features) = (same[0].release, features.join(", and with "));
            write!(f, "; release {release} corrected results for scenarios with {features}")?;
        }
        f.write_str(" (see CHANGELOG.md)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corrections_are_in_order_and_none_is_of_a_later_release() {
        let ranks: Vec<_> = CORRECTIONS.iter().map(|row| row.0).chain([RELEASE]).map(version_key).collect();
        assert!(ranks[0] > version_key(&first_release()) && ranks.is_sorted(), "{ranks:?}");
    }
}
