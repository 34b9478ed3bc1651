//! The external files of a recorded run: what the header says of them, and finding them again.
//!
//! The header holds no path of the trace's own, so its bytes do not depend on where it is written.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use pencilbeam_formats::escaped;
use pencilbeam_formats::input::{Digests, absolute, digest_of};
use pencilbeam_scenario::Scenario;
use serde::{Deserialize, Serialize};

/// The most parts of a recorded path that are looked for near the trace.
const MAX_TAIL: usize = 16;

/// An entry of the header's `files`.
#[derive(Serialize, Deserialize)]
pub(super) struct FileEntry {
    path: String,
    hash: String,
    /// The path that the scenario names, if that is not the file's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<String>,
}

pub(super) fn entries(scenario: &Scenario) -> Vec<FileEntry> {
    let mut entries = Vec::new();
    for (source, files) in scenario.sources() {
        for (path, hash) in files {
            let source = (source != path).then(|| source.clone());
            entries.push(FileEntry { path: path.clone(), hash: hash.clone(), source });
        }
    }
    entries
}

/// An external file that has changed since a trace was recorded. Its `Display` is a sentence that names it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChangedFile {
    /// Where it is, or where it was.
    pub path: PathBuf,
    change: Change,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Change {
    Edited,
    Gone,
    New,
}

impl fmt::Display for ChangedFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let change = match self.change {
            Change::Edited => "has changed since the trace was recorded",
            Change::Gone => "is gone; put it back, or beside the trace",
            Change::New => "has appeared since the trace was recorded",
        };
        write!(f, "{} {change}", escaped(&self.path.to_string_lossy()))
    }
}

/// Where a trace's files are now.
#[derive(Default)]
pub(super) struct Found {
    /// By the path in the recorded scenario.
    pub places: BTreeMap<String, PathBuf>,
    pub changed: Vec<ChangedFile>,
    pub warnings: Vec<String>,
    expected: Vec<PathBuf>,
}

/// A place where the files under one of the scenario's paths may be.
struct Candidate<'a> {
    source: PathBuf,
    files: Vec<(PathBuf, &'a str)>,
}

impl Found {
    /// Looks at the recorded paths, then in and above `folder`. Only the hashes decide that a file is the right one.
    pub fn near(folder: &Path, entries: Vec<FileEntry>) -> Found {
        let mut sources = BTreeMap::<String, Digests>::new();
        for FileEntry { path, hash, source } in entries {
            sources.entry(source.unwrap_or_else(|| path.clone())).or_default().insert(path, hash);
        }
        let (folder, mut found) = (absolute(&folder.join(".")), Found::default());
        for (source, files) in &sources {
            let recorded = || Candidate::recorded(source, files);
            let moved = (0..=MAX_TAIL).rev().flat_map(|tail| {
                folder.ancestors().filter_map(move |root| Candidate::under(root, tail, source, files))
            });
            let present: Vec<_> = std::iter::once(recorded()).chain(moved).filter(Candidate::is_present).collect();
            let intact = present.iter().position(|candidate| candidate.changes().next().is_none());
            let chosen = present.into_iter().nth(intact.unwrap_or(0)).unwrap_or_else(recorded);
            if intact.is_none() {
                found.changed.extend(chosen.changes());
            } else if chosen.source != Path::new(source) && recorded().is_present() {
                let copy = escaped(&chosen.source.to_string_lossy());
                let reading = |change| format!("{change}; reading the unchanged copy {copy}");
                found.warnings.extend(recorded().changes().next().map(reading));
            }
            found.expected.extend(chosen.files.into_iter().map(|(path, _)| path));
            found.places.insert(source.clone(), chosen.source);
        }
        found
    }

    /// Records files that the scenario reads now but the header does not list. Skipped if the header lists none.
    pub fn note_new_files(&mut self, scenario: &Scenario) {
        self.expected.sort();
        let read = scenario.sources().values().flat_map(Digests::keys).map(PathBuf::from);
        let new = read.filter(|path| !self.expected.is_empty() && self.expected.binary_search(path).is_err());
        self.changed.extend(new.map(|path| ChangedFile { path, change: Change::New }));
    }
}

impl<'a> Candidate<'a> {
    fn recorded(source: &str, files: &'a Digests) -> Self {
        Candidate { source: source.into(), files: files.iter().map(|(path, hash)| (path.into(), &**hash)).collect() }
    }

    /// With `root` in place of all but the last `tail` parts of `source`.
    fn under(root: &Path, tail: usize, source: &str, files: &'a Digests) -> Option<Self> {
        // The trace may come from a system with the other separator.
        const SEPARATORS: [char; 2] = ['/', '\\'];
        let old_root = source.rsplitn(tail + 1, SEPARATORS).nth(tail)?;
        let moved = |path: &str| {
            let rest = path.strip_prefix(old_root).filter(|rest| rest.is_empty() || rest.starts_with(SEPARATORS))?;
            Some(
                rest.split(SEPARATORS)
                    .filter(|part| !part.is_empty())
                    .fold(root.to_owned(), |path, part| path.join(part)),
            )
        };
        let files = files.iter().map(|(path, hash)| Some((moved(path)?, &**hash))).collect::<Option<_>>()?;
        Some(Candidate { source: moved(source)?, files })
    }

    fn is_present(&self) -> bool {
        self.files.iter().any(|(path, _)| path.is_file())
    }

    fn changes(&self) -> impl Iterator<Item = ChangedFile> {
        let changed = self.files.iter().filter(|(path, hash)| digest_of(path).as_deref() != Some(hash));
        changed.map(|(path, _)| ChangedFile {
            path: path.clone(),
            change: if path.exists() { Change::Edited } else { Change::Gone },
        })
    }
}
