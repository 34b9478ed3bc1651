//! The file in which a folder says what study it holds.

use std::io::Write;
use std::path::Path;

use pencilbeam_formats::escaped;
use pencilbeam_formats::input::{Document, Text};
use pencilbeam_run::OutputFile;
use pencilbeam_scenario::release::{RELEASE, first_release, version_key};
use pencilbeam_scenario::{Error, Scenario};
use serde_json::{Value, json};

use super::releases::Releases;
use super::{RunId, Study};

/// Not `study.json`, which is what users call their own file.
pub(super) const RECORD_FILE: &str = "pencilbeam-study.json";

const VERSION: u32 = 1;

pub(super) fn write(folder: &Path, study: &Study) -> Result<(), Error> {
    let mut record =
        json!({ "version": VERSION, "releases": [RELEASE], "study": study.to_value(), "first_run": first_run(study)? });
    if !study.files.is_empty() {
        record["files"] = json!(study.files);
    }
    save(folder, &record)
}

/// The releases that made the folder's runs, if it has any.
pub(super) fn read_releases(folder: &Path) -> Result<Releases, Error> {
    let path = folder.join(RECORD_FILE);
    let record = Document::parse(Text::load(&path)?)?;
    let Some(listed) = record.value().get("releases") else { return Ok(Releases::from([first_release()])) };
    let is_sound =
        |releases: &Releases| !releases.is_empty() && releases.iter().all(|release| version_key(release).is_some());
    let refusal = || Error::Usage(format!("{}: releases: expected a list such as [\"{RELEASE}\"]", shown(&path)));
    serde_json::from_value(listed.clone()).ok().filter(is_sound).ok_or_else(refusal)
}

/// Changes nothing else, so the study stays as the release that began it wrote it.
pub(super) fn write_releases(folder: &Path, releases: &Releases) -> Result<(), Error> {
    let mut record = Document::parse(Text::load(&folder.join(RECORD_FILE))?)?.value().clone();
    if let Some(keys) = record.as_object_mut() {
        keys.insert("releases".to_owned(), json!(releases));
    }
    save(folder, &record)
}

fn save(folder: &Path, record: &Value) -> Result<(), Error> {
    let mut file = OutputFile::create(folder.join(RECORD_FILE))?;
    writeln!(file, "{record:#}")?;
    file.commit()
}

/// The folder's study, as this release understands it.
pub(super) fn read(folder: &Path) -> Result<Study, Error> {
    let path = folder.join(RECORD_FILE);
    if !path.exists() {
        return Err(Error::Usage(format!("{} is not a study's folder: it has no {RECORD_FILE}", shown(folder))));
    }
    let record = Document::parse(Text::load(&path)?)?;
    record.refuse_newer_than(VERSION)?;
    let study = Study::from_document(record.section("study"), folder)?;
    if let Some((name, _)) = study.files.iter().find(|&(name, digest)| record.value()["files"][name] != *digest) {
        let (folder, name) = (shown(folder), escaped(name));
        return Err(Error::Usage(format!("{folder} holds another study: {name} has changed since it began")));
    }
    // Resolve the recorded run again. That fills in keys added since, so only a changed default shows as a difference.
    let then = Scenario::from_document(record.section("first_run"), &[])?.resolved();
    match first_difference(&then, &first_run(&study)?) {
        None => Ok(study),
        Some(key) => Err(Error::Usage(format!(
            "{}: the study no longer gives the scenario that it recorded, at {key}; finish it with the release that began it",
            shown(&path)
        ))),
    }
}

/// How two studies differ, if they do. Writing out a default value is not a difference.
pub(super) fn difference(a: &Study, b: &Study) -> Result<Option<String>, Error> {
    let same_axes = a.axes().iter().map(|x| (&x.key, &x.labels)).eq(b.axes().iter().map(|x| (&x.key, &x.labels)));
    Ok(if !same_axes {
        Some("\"vary\" differs".to_owned())
    } else if a.runs != b.runs {
        Some(format!("it has {} runs, not {}", a.runs, b.runs))
    } else if a.seed != b.seed {
        Some(format!("its seed is {}, not {}", a.seed, b.seed))
    } else if a.settings != b.settings {
        let key = first_difference(&first_run(a)?, &first_run(b)?);
        Some(format!("its scenario differs{}", key.map(|key| format!(" at {key}")).unwrap_or_default()))
    } else {
        None
    })
}

fn first_run(study: &Study) -> Result<Value, Error> {
    Ok(study.scenario(RunId::new(0, 0))?.resolved())
}

/// The first key, with its sections, whose values differ.
fn first_difference(a: &Value, b: &Value) -> Option<String> {
    let key = a.as_object()?.keys().chain(b.as_object()?.keys()).find(|&key| a[key] != b[key])?;
    Some(first_difference(&a[key], &b[key]).map_or_else(|| escaped(key), |inner| format!("{}.{inner}", escaped(key))))
}

pub(super) fn shown(path: &Path) -> String {
    escaped(&path.to_string_lossy())
}
