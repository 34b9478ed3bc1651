//! From paths to scenarios.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use pencilbeam_formats::input::{Document, Text};
use pencilbeam_scenario::Builtin;

use super::case::Case;
use super::{Entry, Status, Verdict, golden};

#[derive(Default)]
pub(super) struct Search {
    pub(super) entries: Vec<Entry>,
    /// So that overlapping paths give each scenario once.
    files: BTreeSet<PathBuf>,
}

impl Search {
    pub(super) fn add(&mut self, path: &Path) {
        let builtin = Builtin::find(&path.to_string_lossy());
        if path == "-" {
            if self.files.insert(path.to_owned()) {
                self.entries.push(Entry::Scenario(Case::StandardInput));
            }
        } else if path.is_dir() {
            if self.add_folder(path, &mut BTreeSet::new()) == 0 {
                self.settle(path, Status::Failed, "nothing to check: this folder holds no scenario".to_owned());
            }
        } else if let Some(builtin) = builtin.filter(|_| !path.exists()) {
            self.entries.push(Entry::Scenario(Case::Builtin(builtin)));
        } else {
            self.add_file(path);
        }
    }

    /// Gives the number of scenarios in it. `entered` stops a loop of symbolic links.
    fn add_folder(&mut self, folder: &Path, entered: &mut BTreeSet<PathBuf>) -> usize {
        if !entered.insert(identity(folder)) {
            return 0;
        }
        let paths = match sorted_contents(folder) {
            Ok(paths) => paths,
            Err(error) => {
                self.settle(folder, Status::BadInput, format!("cannot be read: {error}"));
                return 1;
            }
        };
        let mut scenarios = 0;
        for path in paths {
            let is_json = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
            if path.is_dir() {
                scenarios += self.add_folder(&path, entered);
            } else if is_json && (path.is_file() || !path.exists()) {
                // A dangling symbolic link should give an error. A pipe is skipped, because reading it could block for
                // ever.
                scenarios += usize::from(self.add_file(&path));
            }
        }
        scenarios
    }

    /// Says whether the file is meant as a scenario.
    fn add_file(&mut self, path: &Path) -> bool {
        let is_new = self.files.insert(place(path));
        let entry = match golden::scenarios_beside(path).filter(|_| path.exists()) {
            Some(owners) if owners.iter().any(|owner| owner.is_file()) => return false,
            Some(_) => Err("a golden file with no scenario beside it"),
            None => other_kind(path).map_or(Ok(Case::File(path.to_owned())), Err),
        };
        let is_scenario = entry.is_ok();
        match entry {
            _ if !is_new => {}
            Ok(case) => self.entries.push(Entry::Scenario(case)),
            Err(kind) => self.settle(path, Status::Skipped, kind.to_owned()),
        }
        is_scenario
    }

    fn settle(&mut self, path: &Path, status: Status, headline: String) {
        self.entries.push(Entry::Settled(Verdict::new(&path.to_string_lossy(), status, headline)));
    }
}

/// Without hidden entries, such as `.git` and editors' lock files.
fn sorted_contents(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut names = fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()?;
    names.retain(|name| !name.as_encoded_bytes().starts_with(b"."));
    names.sort();
    Ok(names.iter().map(|name| folder.join(name)).collect())
}

/// The kind of file, if it is Pencilbeam JSON but not a scenario. A doubtful file counts as a scenario, so that a
/// broken one is never skipped.
fn other_kind(path: &Path) -> Option<&'static str> {
    const KINDS: [(&[&str], &str); 5] = [
        (&["scenario", "vary"], "a study, not a scenario"),
        (&["scenario", "runs"], "a study, not a scenario"),
        (&["fingerprint", "throughput"], "a run's summary, not a scenario"),
        (&["version", "runs"], "a comparison's results, not a scenario"),
        (&["title", "properties"], "a JSON Schema, not a scenario"),
    ];
    // A pipe can be read only once.
    if !path.is_file() || golden::beside(path).exists() {
        return None;
    }
    let document = Document::parse(Text::load(path).ok()?).ok()?;
    let has_all = |keys: &[&str]| keys.iter().all(|key| document.has(key));
    let has_network = (document.has("links") || document.has("topology")) && !document.has("fingerprint");
    let (_, kind) = KINDS.iter().find(|(keys, _)| has_all(keys))?;
    (!has_network && !document.has("expect")).then_some(kind)
}

/// The canonical path of a file, which need not exist yet.
pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| place(path))
}

/// Like [`identity`], but a link to a file stays apart from that file, as each has its own golden file.
fn place(path: &Path) -> PathBuf {
    let folder = path.parent().and_then(|folder| Path::new(".").join(folder).canonicalize().ok());
    folder.zip(path.file_name()).map_or_else(|| path.to_owned(), |(folder, name)| folder.join(name))
}
