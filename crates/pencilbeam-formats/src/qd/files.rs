//! Finding a trace's files, in the tracer's layout, in ns-3's, or all in one folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::MAX_NODES;
use crate::input::{FileReader, InputError, Text, escaped, quoted};

pub(super) const JSON: &str = "qdoutput.json";
const MAX_FILE_MIB: u64 = 512;
/// The nested folders from the top of a set down to its rays. Any may be left out.
const RAY_FOLDERS: [&str; 3] = ["output", "ns3", "qdfiles"];
/// Folders beside those, which hold the configuration and the nodes' files.
const SIDE_FOLDERS: [&str; 3] = ["input", "visualizer", "nodesposition"];

/// The files of one trace, by their names in lower case.
pub struct Files<'a> {
    name: String,
    entries: BTreeMap<String, Entry<'a>>,
    reader: &'a mut FileReader,
}

enum Entry<'a> {
    Disk(PathBuf),
    Memory(&'a [u8]),
}

impl<'a> Files<'a> {
    /// `path` is the top of a set, a folder on the way down to its rays, or a file of rays.
    pub fn find(path: &Path, reader: &'a mut FileReader) -> Result<Self, InputError> {
        let name = path.display().to_string();
        let file = path.is_file().then(|| key(path));
        let start = path.parent().filter(|_| file.is_some()).unwrap_or(path);
        let is_json = file.as_ref().is_some_and(|file| file.ends_with(".json") || file.ends_with(".jsonl"));
        let folder = match &file {
            None => rays_under(start, reader)?.ok_or_else(|| no_trace(&name, path, reader))?,
            Some(file) if is_json || pair(file).is_some() => start.to_owned(),
            Some(_) => return Err(InputError::new(&name, "expected a trace's folder, qdOutput.json or a Tx0Rx1.txt")),
        };
        let mut entries = BTreeMap::new();
        for above in folder.ancestors() {
            let held = reader.list(above)?;
            let beside = held.iter().filter(|path| SIDE_FOLDERS.contains(&&*key(path)) && path.is_dir());
            let beside = beside.map(|folder| reader.list(folder)).collect::<Result<Vec<_>, _>>()?;
            for path in beside.iter().flatten().chain(&held) {
                if !holds_rays(path) || path.parent() == Some(&folder) {
                    entries.entry(key(path)).or_insert_with(|| Entry::Disk(path.clone()));
                }
            }
            if !RAY_FOLDERS.contains(&&*key(above)) {
                break;
            }
        }
        // If the user named a file, that decides between the JSON form and the text form.
        if is_json {
            entries.insert(JSON.to_owned(), Entry::Disk(path.to_owned()));
        } else if file.is_some() {
            entries.remove(JSON);
        }
        Ok(Files { name, entries, reader })
    }

    pub fn in_memory(files: &[(&str, &'a [u8])], reader: &'a mut FileReader) -> Self {
        let entries = files.iter().map(|&(name, bytes)| (name.to_lowercase(), Entry::Memory(bytes))).collect();
        Files { name: "trace".to_owned(), entries, reader }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn warn(&mut self, message: &str) {
        self.reader.warn(format!("{}: {message}", escaped(&self.name)));
    }

    pub(super) fn read(&mut self, name: &str) -> Result<Option<Text>, InputError> {
        let read = |entry: &Entry<'_>| match entry {
            Entry::Disk(path) => self.reader.text(path, MAX_FILE_MIB),
            Entry::Memory(bytes) => {
                Text::read(name, *bytes).inspect(|text| self.reader.warnings.extend(text.warnings.clone()))
            }
        };
        self.entries.get(name).map(read).transpose()
    }

    /// The files `{stem}{n}.dat`, each with its node.
    pub(super) fn numbered(&self, stem: &str) -> Vec<(u32, String)> {
        let node = |name: &str| name.strip_prefix(stem)?.strip_suffix(".dat")?.parse().ok();
        self.entries.keys().filter_map(|name| Some((node(name)?, name.clone()))).collect()
    }

    /// The files of the older form, by their two nodes.
    pub(super) fn pairs(&self) -> Result<BTreeMap<[u32; 2], String>, InputError> {
        let mut pairs = BTreeMap::new();
        for (nodes, name) in self.entries.keys().filter_map(|name| Some((pair(name)?, name))) {
            let fault = if nodes.iter().any(|&node| node >= MAX_NODES.into()) {
                format!("is past the limit of {MAX_NODES} nodes")
            } else if let Some(other) = pairs.insert(nodes.map(|node| node as u32), name.clone()) {
                format!("is for the same pair as {}", quoted(&other))
            } else {
                continue;
            };
            return Err(InputError::new(&self.name, format!("{} {fault}", quoted(name))));
        }
        Ok(pairs)
    }
}

fn key(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn pair(name: &str) -> Option<[u64; 2]> {
    let (tx, rx) = name.strip_prefix("tx")?.strip_suffix(".txt")?.split_once("rx")?;
    Some([tx.parse().ok()?, rx.parse().ok()?])
}

fn holds_rays(path: &Path) -> bool {
    let name = key(path);
    name == JSON || pair(&name).is_some()
}

fn rays_under(top: &Path, reader: &FileReader) -> Result<Option<PathBuf>, InputError> {
    let (mut folder, mut way) = (top.to_owned(), RAY_FOLDERS.iter());
    loop {
        let held = reader.list(&folder)?;
        if held.iter().any(|path| holds_rays(path)) {
            return Ok(Some(folder));
        }
        match way.find_map(|name| held.iter().find(|path| key(path) == *name && path.is_dir())) {
            Some(next) => folder.clone_from(next),
            None => return Ok(None),
        }
    }
}

fn no_trace(name: &str, folder: &Path, reader: &FileReader) -> InputError {
    let is_set = |path: &&PathBuf| path.is_dir() && matches!(rays_under(path, reader), Ok(Some(_)));
    let held = reader.list(folder).unwrap_or_default();
    let sets = held.iter().take(100).filter(is_set).take(8).filter_map(|path| path.file_name()?.to_str().map(quoted));
    let sets = sets.collect::<Vec<_>>().join(", ");
    let advice = if sets.is_empty() { sets } else { format!("\nthese folders in it have one: {sets}") };
    let fault = "no Q-D trace: found no qdOutput.json or Tx0Rx1.txt here, in QdFiles or in Output/Ns3/QdFiles";
    InputError::new(name, format!("{fault}{advice}"))
}
