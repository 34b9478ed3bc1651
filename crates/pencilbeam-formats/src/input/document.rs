//! A user's JSON with its overrides, which knows where each value came from.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::check::check;
use super::external::{Cache, absolute, resolve};
use super::tokens::locate;
use super::{InputError, KeyPath, Override, Problem, Text, syntax};

/// Editors read this key to offer completion. It means nothing to us.
const SCHEMA_KEY: &str = "$schema";

#[derive(Clone, Debug)]
pub struct Document {
    name: String,
    text: Option<Arc<Text>>,
    folder: PathBuf,
    /// Where `value` stands in `text`.
    root: KeyPath,
    value: Value,
    overrides: Vec<Override>,
    cache: Cache,
    /// The current paths of files that have moved since the document was written.
    moved: Arc<BTreeMap<String, PathBuf>>,
}

impl Document {
    pub fn parse(text: Text) -> Result<Self, InputError> {
        let value = syntax::parse(&text).map_err(|error| error.with_notes(&text.warnings))?;
        let mut document = Self::from_value(&text.name, value);
        document.folder.clone_from(&text.folder);
        document.text = Some(Arc::new(text));
        Ok(document)
    }

    /// A document with no text behind it, whose errors have no line.
    pub fn from_value(name: &str, value: Value) -> Self {
        let (folder, root) = (PathBuf::new(), KeyPath::default());
        Self {
            name: name.to_owned(),
            text: None,
            folder,
            root,
            value,
            overrides: Vec::new(),
            cache: Cache::default(),
            moved: Arc::default(),
        }
    }

    /// The value of a top-level key as a document of its own, whose errors point into this one's text.
    pub fn section(&self, key: &str) -> Self {
        let section = Self::from_value(&self.name, self.value[key].clone()).in_folder(self.folder.clone());
        Self { text: self.text.clone(), root: self.root.key(key), ..section }
    }

    pub fn value(&self) -> &Value {
        &self.value
    }

    /// The same document, with its relative paths starting from `folder`.
    pub fn in_folder(self, folder: PathBuf) -> Self {
        Self { folder, ..self }
    }

    /// The same document, with each of these paths in it redirected to where the file is now.
    pub fn with_files_at(self, places: BTreeMap<String, PathBuf>) -> Self {
        Self { moved: Arc::new(places), ..self }
    }

    pub fn warnings(&self) -> &[String] {
        self.text.as_ref().map_or(&[], |text| &text.warnings)
    }

    /// Whether the top level has this key.
    pub fn has(&self, key: &str) -> bool {
        self.value.get(key).is_some()
    }

    /// Whether overrides changed one of the problem's related keys, but not the key that it is reported at.
    pub fn overrides_only_related(&self, problem: &Problem) -> bool {
        let changed = |path: &KeyPath| self.overrides.iter().any(|change| path.overlaps(&change.path));
        problem.related.iter().any(changed) && !changed(&problem.path)
    }

    pub fn apply(&mut self, overrides: &[Override]) -> Result<(), InputError> {
        for change in overrides {
            change.apply(&mut self.value)?;
            self.overrides.push(change.clone());
        }
        Ok(())
    }

    /// Whether the user has given a key, such as `radio.noise_dbm`.
    pub fn gives(&self, key: &str) -> bool {
        key.split('.').try_fold(&self.value, |value, step| value.get(step)).is_some()
    }

    /// Of two mutually exclusive keys, keeps the one that an override set last.
    pub fn keep_one_of(&mut self, keys: [&str; 2]) -> Result<(), InputError> {
        let pointer = |key: &str| format!("/{}", key.replace('.', "/"));
        if keys.iter().any(|key| self.value.pointer(&pointer(key)).is_none_or(Value::is_null)) {
            return Ok(());
        }
        let paths = keys.map(KeyPath::of);
        let [first, second] =
            paths.each_ref().map(|path| self.overrides.iter().rposition(|change| path.overlaps(&change.path)));
        if first == second {
            let [path, other] = paths;
            let message = format!("give {} or {}, not both", keys[0], keys[1]);
            return Err(self.error(Problem::new(other, message).with_related(path)));
        }
        let displaced = pointer(keys[usize::from(second < first)]);
        if let Some((section, key)) = displaced.rsplit_once('/')
            && let Some(Value::Object(section)) = self.value.pointer_mut(section)
        {
            section.shift_remove(key);
        }
        Ok(())
    }

    /// Call this first: a newer format's unknown keys are not the user's mistakes.
    pub fn refuse_newer_than(&self, newest: u32) -> Result<(), InputError> {
        match self.value.get("version").and_then(Value::as_f64) {
            Some(version) if version > f64::from(newest) => {
                let version = &self.value["version"];
                let message = format!(
                    "format version {version} is newer than this release reads \
                     (up to {newest}); upgrade pencilbeam"
                );
                Err(self.error(Problem::new(KeyPath::of("version"), message)))
            }
            _ => Ok(()),
        }
    }

    /// Checks the document against `schema`, which is [`schema_of`] `T`, and builds a `T`.
    pub fn read<T: DeserializeOwned>(&mut self, schema: &Value) -> Result<T, InputError> {
        self.read_over(schema, |_| json!({}))
    }

    /// Like [`read`](Self::read), with absent keys taken from what `defaults` makes of the checked document.
    ///
    /// The document does not keep them, so a later override can call for other defaults.
    pub fn read_over<T: DeserializeOwned>(
        &mut self,
        schema: &Value,
        defaults: impl Fn(&Value) -> Value,
    ) -> Result<T, InputError> {
        if let Some(object) = self.value.as_object_mut() {
            object.shift_remove(SCHEMA_KEY);
        }
        check(&mut self.value, schema, &KeyPath::default()).map_err(|p| self.error(p))?;
        let mut whole = defaults(&self.value);
        overlay(&mut whole, &self.value);
        T::deserialize(&whole).map_err(|e| InputError::new(&self.name, e.to_string()))
    }

    /// What paths in the document are relative to: its file's folder, or else the working folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Where the file `name` is, given that it is the value at `key`.
    pub(super) fn locate_file(&self, key: &KeyPath, name: &str) -> PathBuf {
        let change = self.overrides.iter().rev().find(|change| key.0.starts_with(&change.path.0));
        let folder = if change.is_none_or(|change| change.shares_folder) { self.folder() } else { Path::new("") };
        absolute(self.moved.get(name).unwrap_or(&resolve(folder, name)))
    }

    pub(super) fn cache(&self) -> &Cache {
        &self.cache
    }

    /// Ties a problem to the override that caused it, or else to its place in the text.
    pub fn error(&self, problem: Problem) -> InputError {
        let paths = || std::iter::once(&problem.path).chain(&problem.related);
        let mut latest_first = self.overrides.iter().rev();
        if let Some(change) = latest_first.find(|o| paths().any(|path| path.overlaps(&o.path))) {
            let origin = format!("{}, {}", self.name, change.origin());
            return InputError::new(&origin, problem.message).at(None, &problem.path);
        }
        let position = self.text.as_ref().and_then(|text| {
            // A key left at its default is not in the text, so prefer one that is.
            let places = paths().map(|path| self.root.join(path)).map(|path| (path.0.len(), locate(&text.body, &path)));
            let (_, (_, offset)) = places.min_by_key(|(steps, (found, _))| found < steps)?;
            Some(text.position(offset))
        });
        let error = InputError::new(&self.name, problem.message).at(position, &self.root.join(&problem.path));
        error.with_notes(self.warnings())
    }
}

fn overlay(under: &mut Value, over: &Value) {
    match (under, over) {
        (Value::Object(under), Value::Object(over)) => {
            over.iter().for_each(|(key, value)| overlay(under.entry(key).or_insert(Value::Null), value));
        }
        (under, over) => *under = over.clone(),
    }
}

/// The JSON Schema of a document that holds a `T`. `T` must not be recursive.
pub fn schema_of<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::draft2020_12().with(|s| s.inline_subschemas = true);
    let mut schema = settings.into_generator().into_root_schema_for::<T>();
    if let Some(Value::Object(properties)) = schema.get_mut("properties") {
        let about = "Where an editor finds this schema.";
        let property = json!({ "description": about, "type": "string" });
        properties.insert(SCHEMA_KEY.to_owned(), property);
    }
    schema.to_value()
}
