//! Reading the files and folders that a scenario names.
//!
//! [`ExternalFiles::load`] finds the path that a key names and hands a parser a [`FileReader`], which limits, decodes
//! and hashes each file. Clones of a document share a [`Cache`], so a study parses a file once.

use std::any::{Any, TypeId};
use std::collections::BTreeMap;
use std::fmt;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use xxhash_rust::xxh3::Xxh3;

use super::text::unreadable;
use super::{Document, InputError, KeyPath, Problem, Text};

/// The most entries in a folder that is listed.
const MAX_ENTRIES: usize = 100_000;

/// The most text that one scenario may read. The cache is cleared when its source files pass this too.
const MAX_TOTAL_BYTES: u64 = 2 << 30;

/// A hash of each file's text, by its absolute path.
pub type Digests = BTreeMap<String, String>;

/// Loads the files that one scenario names, and records their hashes and warnings.
pub struct ExternalFiles<'a> {
    document: &'a Document,
    /// By the path that the scenario names, which may be a folder's.
    pub sources: BTreeMap<String, Digests>,
    /// Without repeats, even if several keys name the same file.
    pub warnings: Vec<String>,
    bytes: u64,
}

impl<'a> ExternalFiles<'a> {
    pub fn of(document: &'a Document) -> Self {
        Self { document, sources: BTreeMap::new(), warnings: Vec::new(), bytes: 0 }
    }

    /// What `parse` makes of the file or folder `name`, which is the value at `key`.
    ///
    /// `name` becomes absolute, so that the resolved scenario runs from any folder. The result is cached by its type,
    /// its path and `settings`, which must spell out whatever else `parse` depends on.
    pub fn load<T: Any + Send + Sync>(
        &mut self,
        key: &KeyPath,
        name: &mut String,
        settings: &str,
        parse: impl FnOnce(&Path, &mut FileReader) -> Result<T, InputError>,
    ) -> Result<Arc<T>, Problem> {
        let problem = |error: InputError| Problem::new(key.clone(), error.to_string());
        let path = self.document.locate_file(key, name);
        *name = unicode(&path).map_err(problem)?;
        let (value, reader) = self.document.cache().get_or_parse(&path, settings, parse).map_err(problem)?;
        if !self.sources.contains_key(name) {
            self.bytes += reader.bytes;
            check_total(name, self.bytes).map_err(problem)?;
        }
        self.sources.entry(name.clone()).or_default().extend(reader.digests.clone());
        for warning in &reader.warnings {
            if !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
            }
        }
        Ok(value)
    }
}

/// A parser's access to the disk, and its record of what it read.
#[derive(Debug, Default)]
pub struct FileReader {
    digests: Digests,
    pub warnings: Vec<String>,
    bytes: u64,
}

impl FileReader {
    /// The text of a regular file of at most `limit_mib` MiB.
    pub fn text(&mut self, path: &Path, limit_mib: u64) -> Result<Text, InputError> {
        let name = unicode(path)?;
        let metadata = path.metadata().map_err(|error| unreadable(&name, &error))?;
        // A pipe or a device could block for ever, and would not give a replay the same text.
        if !metadata.is_file() && !metadata.is_dir() {
            return Err(InputError::new(&name, "this is not a regular file"));
        }
        let text = Text::load_within(path, limit_mib << 20)?;
        self.bytes += metadata.len();
        check_total(&name, self.bytes)?;
        self.digests.insert(name, digest(text.hashed()));
        self.warnings.extend(text.warnings.iter().cloned());
        Ok(text)
    }

    /// What a folder holds, in order of name, without hidden entries such as `.DS_Store`.
    pub(crate) fn list(&self, folder: &Path) -> Result<Vec<PathBuf>, InputError> {
        let name = folder.display().to_string();
        let entries = folder.read_dir().and_then(|all| all.take(MAX_ENTRIES + 1).collect::<Result<Vec<_>, _>>());
        let entries = entries.map_err(|error| unreadable(&name, &error))?;
        if entries.len() > MAX_ENTRIES {
            return Err(InputError::new(&name, format!("holds more than the limit of {MAX_ENTRIES} entries")));
        }
        let shown = entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        let mut paths: Vec<_> = shown.map(|entry| entry.path()).collect();
        paths.sort();
        Ok(paths)
    }

    /// Tells the user of something that does not stop the run. It should name the file.
    pub fn warn(&mut self, message: impl Into<String>) {
        self.warnings.push(message.into());
    }
}

type Parsed<T> = (Arc<T>, Arc<FileReader>);

/// Parsed files. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Cache(Arc<Mutex<BTreeMap<CacheKey, Parsed<dyn Any + Send + Sync>>>>);

type CacheKey = (PathBuf, TypeId, String);

impl Cache {
    fn get_or_parse<T: Any + Send + Sync>(
        &self,
        path: &Path,
        settings: &str,
        parse: impl FnOnce(&Path, &mut FileReader) -> Result<T, InputError>,
    ) -> Result<Parsed<T>, InputError> {
        // Held while parsing, so that a study's threads wait for one copy.
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (path.to_owned(), TypeId::of::<T>(), settings.to_owned());
        if let Some((Ok(value), reader)) = entries.get(&key).cloned().map(|(any, reader)| (any.downcast(), reader)) {
            return Ok((value, reader));
        }
        let mut reader = FileReader::default();
        let value = Arc::new(parse(path, &mut reader)?);
        if entries.values().map(|(_, held)| held.bytes).sum::<u64>() + reader.bytes > MAX_TOTAL_BYTES {
            entries.clear();
        }
        let reader = Arc::new(reader);
        entries.insert(key, (value.clone(), reader.clone()));
        Ok((value, reader))
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Cache")
    }
}

/// The hash that reading this file would record, if it can be read.
pub fn digest_of(path: &Path) -> Option<String> {
    FileReader::default().text(path, MAX_TOTAL_BYTES >> 20).ok().map(|text| digest(text.hashed()))
}

/// XXH3-128 of the text with `\n` for every line ending, so that a checkout on another system is the same file.
fn digest(text: &str) -> String {
    let mut hasher = Xxh3::new();
    for (index, piece) in text.split('\r').enumerate() {
        if index > 0 && !piece.starts_with('\n') {
            hasher.update(b"\n");
        }
        hasher.update(piece.as_bytes());
    }
    format!("{:032x}", hasher.digest128())
}

/// The path `name`, relative to `folder`. A scenario written on Windows may separate folders with backslashes.
pub fn resolve(folder: &Path, name: &str) -> PathBuf {
    let (typed, portable) = (folder.join(name), folder.join(name.replace('\\', "/")));
    if !typed.exists() && portable.exists() { portable } else { typed }
}

/// `path` from the root, without `.` or `..`.
pub fn absolute(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        result.push(part);
        // Only the disk knows the parent of a folder that is a link.
        if part == Component::ParentDir {
            result = result.canonicalize().unwrap_or(result);
        }
    }
    result
}

fn unicode(path: &Path) -> Result<String, InputError> {
    let refusal = || InputError::new(&path.to_string_lossy(), "this path is not valid Unicode");
    path.to_str().map(str::to_owned).ok_or_else(refusal)
}

fn check_total(name: &str, bytes: u64) -> Result<(), InputError> {
    if bytes > MAX_TOTAL_BYTES {
        let message = format!("with this, the scenario's files pass the limit of {} GiB in all", MAX_TOTAL_BYTES >> 30);
        return Err(InputError::new(name, message));
    }
    Ok(())
}
