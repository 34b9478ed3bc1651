//! The ways to get a [`Scenario`].

use std::io::{self, Read};
use std::path::Path;

use pencilbeam_formats::input::{Document, InputError, KeyPath, Override, Problem, Text, did_you_mean};
use serde_json::Value;

use super::{Builtin, Scenario, builtins};

/// What messages call a scenario that has no file.
const UNNAMED: &str = "scenario";

impl Scenario {
    /// Reads a scenario file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::from_text(Text::load(path.as_ref())?, &[])
    }

    /// Reads a scenario from JSON text, which may have comments and trailing commas.
    pub fn from_json(text: &str) -> Result<Self, InputError> {
        Self::from_text(Text::new(UNNAMED, text)?, &[])
    }

    /// Reads a scenario from a JSON value, such as the one that [`resolved`](Self::resolved) gives.
    pub fn from_value(value: Value) -> Result<Self, InputError> {
        Self::from_value_with(value, &[])
    }

    /// Like [`from_value`](Self::from_value), with all of `overrides` applied before anything is checked.
    pub fn from_value_with(value: Value, overrides: &[Override]) -> Result<Self, InputError> {
        Self::from_document(Document::from_value(UNNAMED, value), overrides)
    }

    /// Reads a scenario from a stream, which messages call `name`.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self, InputError> {
        Self::from_text(Text::read(name, reader)?, &[])
    }

    /// One of the [`builtins`](Self::builtins).
    pub fn builtin(name: &str) -> Result<Self, InputError> {
        let builtin = Builtin::find(name).ok_or_else(|| unknown(name, "no such built-in"))?;
        Self::from_text(Text::new(builtin.name, builtin.text)?, &[])
    }

    /// Opens a file, `-` for standard input, or a built-in by name. A file wins over a built-in.
    pub fn open(spec: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::open_with(spec, &[])
    }

    /// Like [`open`](Self::open), with all of `overrides` applied before anything is checked.
    pub fn open_with(spec: impl AsRef<Path>, overrides: &[Override]) -> Result<Self, InputError> {
        Self::from_text(open_text(spec.as_ref())?, overrides)
    }

    /// The scenarios that ship with the library, simplest first.
    pub fn builtins() -> &'static [Builtin] {
        builtins::all()
    }

    fn from_text(text: Text, overrides: &[Override]) -> Result<Self, InputError> {
        Self::from_document(parse(text).and_then(refuse_study)?, overrides)
    }
}

/// Parses a scenario or a study, and says so if it is a trace instead.
#[doc(hidden)]
pub fn parse(text: Text) -> Result<Document, InputError> {
    if text.body.starts_with(r#"{"format":"pencilbeam-trace""#) {
        let message = "this is a trace, not a scenario\nreplay, step, explain, view and diff read traces";
        return Err(InputError::new(&text.name, message));
    }
    Document::parse(text)
}

fn refuse_study(document: Document) -> Result<Document, InputError> {
    if document.has("scenario") && !document.has("links") && !document.has("topology") {
        let message = "this is a study, not a scenario\nrun it with: pencilbeam sweep STUDY --out DIR";
        return Err(document.error(Problem::new(KeyPath::default(), message)));
    }
    Ok(document)
}

#[doc(hidden)]
pub fn open_text(path: &Path) -> Result<Text, InputError> {
    let name = path.to_string_lossy();
    if name == "-" {
        return Text::read("standard input", io::stdin().lock());
    }
    let missing = matches!(path.try_exists(), Ok(false));
    match Builtin::find(&name) {
        // A folder of results is often named after its scenario, and must not hide it.
        Some(builtin) if !path.exists() || path.is_dir() => Text::new(builtin.name, builtin.text),
        None if missing => Err(unknown(&name, "no such file or built-in")),
        _ => Text::load(path),
    }
}

fn unknown(name: &str, fault: &str) -> InputError {
    let known: Vec<&str> = builtins::all().iter().map(|b| b.name).collect();
    let advice = did_you_mean(name, known.iter().copied());
    let message = format!("{fault}{advice}\nbuilt-ins: {}", known.join(", "));
    InputError::new(name, message)
}
