//! Reading a study file, and checking every grid point.

use std::io::Read;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use pencilbeam_formats::input::{
    Digests, Document, KeyPath, Problem, Text, did_you_mean, escaped, quoted, resolve, schema_of,
};
use pencilbeam_formats::{InputError, Override};
use pencilbeam_scenario::{Builtin, Scenario, open_text, parse};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use xxhash_rust::xxh3::Xxh3;

use super::Study;
use super::grid::Grid;

/// The newest format that this release reads, and the one it writes.
pub(super) const VERSION: u32 = 1;

/// Over all grid points together.
const MAX_RUNS: usize = 1_000_000;
const MAX_WARNINGS: usize = 20;

/// What messages call a study that has no file.
const UNNAMED: &str = "study";

static SCHEMA: LazyLock<Value> = LazyLock::new(schema_of::<StudyFile>);

/// A scenario to run many times at every point of a grid.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "Pencilbeam study")]
struct StudyFile {
    /// The version of the study format.
    #[schemars(range(min = 1, max = VERSION))]
    #[serde(rename = "version")]
    _version: Option<u32>,
    /// A scenario, the path of one from this file's folder, or a built-in's name.
    #[schemars(extend("type" = ["object", "string"]))]
    scenario: Value,
    /// Where the relative paths inside the scenario start. By default, the folder of the file that holds it.
    folder: Option<String>,
    /// Scenario keys, each with a list of values, as in "topology.links": [2, 5]. Every combination is run.
    #[serde(default)]
    #[schemars(extend("additionalProperties" = { "type": "array", "minItems": 1 }))]
    vary: Map<String, Value>,
    /// How many runs to make at each grid point.
    #[serde(default = "default_runs")]
    #[schemars(range(min = 1, max = MAX_RUNS))]
    runs: usize,
    /// Decides the seeds of all the runs. By default, the scenario's seed.
    #[schemars(range(max = u64::MAX))]
    seed: Option<u64>,
}

fn default_runs() -> usize {
    100
}

/// A file that may be of either kind.
#[derive(Clone, Debug)]
pub enum ScenarioOrStudy {
    /// A scenario.
    Scenario(Scenario),
    /// A study, known by its key `scenario` or `vary`.
    Study(Study),
}

impl ScenarioOrStudy {
    /// Like [`Scenario::open_with`]. For a study, like [`Study::open_with`].
    pub fn open(spec: impl AsRef<Path>, overrides: &[Override]) -> Result<Self, InputError> {
        let document = parse(open_text(spec.as_ref())?)?;
        if !document.has("scenario") && !document.has("vary") {
            return Scenario::from_document(document, overrides).map(Self::Scenario);
        }
        Study::overridden(document, folder_of(spec.as_ref()), overrides).map(Self::Study)
    }
}

impl Study {
    /// Reads a study file, or standard input for `-`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::open_with(path, &[])
    }

    /// Like [`open`](Self::open), with changes to its scenario. One to `seed` sets the study's.
    pub fn open_with(path: impl AsRef<Path>, overrides: &[Override]) -> Result<Self, InputError> {
        let path = path.as_ref();
        let text = if path == "-" { open_text(path) } else { Text::load(path) };
        Self::overridden(parse(text?)?, folder_of(path), overrides)
    }

    /// Reads a study from JSON text. A scenario's path starts from the current folder.
    pub fn from_json(text: &str) -> Result<Self, InputError> {
        Self::from_document(Document::parse(Text::new(UNNAMED, text)?)?, Path::new(""))
    }

    /// Reads a study from a stream, which messages call `name`. A scenario's path starts from the current folder.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self, InputError> {
        Self::from_document(Document::parse(Text::read(name, reader)?)?, Path::new(""))
    }

    /// Reads a study from a JSON value. A scenario's path starts from the current folder.
    pub fn from_value(value: Value) -> Result<Self, InputError> {
        Self::from_document(Document::from_value(UNNAMED, value), Path::new(""))
    }

    /// The JSON Schema of a study file.
    pub fn schema() -> Value {
        let (mut schema, mut inline) = (SCHEMA.clone(), Scenario::schema());
        inline.as_object_mut().map(|keywords| keywords.shift_remove("$schema"));
        let scenario = &mut schema["properties"]["scenario"];
        *scenario = json!({ "description": scenario["description"], "anyOf": [{ "type": "string" }, inline] });
        schema
    }

    pub(super) fn from_document(document: Document, folder: &Path) -> Result<Self, InputError> {
        Self::overridden(document, folder, &[])
    }

    fn overridden(mut document: Document, folder: &Path, overrides: &[Override]) -> Result<Self, InputError> {
        document.refuse_newer_than(VERSION)?;
        if !document.has("scenario") && (document.has("links") || document.has("topology")) {
            let message =
                "this is a scenario, not a study\na study looks like: { \"scenario\": \"room.json\", \"runs\": 100 }";
            return Err(document.error(Problem::new(KeyPath::default(), message)));
        }
        // The results folder records one base folder for the study's paths, so overrides must use that one too.
        let overrides = overrides.iter().cloned().map(Override::sharing_folder);
        let (seeds, overrides): (Vec<_>, Vec<_>) = overrides.partition(|change| *change.path() == KeyPath::of("seed"));
        document.apply(&seeds)?;
        let file: StudyFile = document.read(&SCHEMA)?;
        let grid = Grid::new(file.vary).map_err(|problem| document.error(problem))?;
        overrides.iter().try_for_each(|change| grid.refuse_clash(change)).map_err(|problem| document.error(problem))?;
        if file.runs.saturating_mul(grid.points()) > MAX_RUNS {
            let (runs, points) = (file.runs, grid.points());
            let message = format!("{runs} runs at {points} grid points pass the limit of {MAX_RUNS} runs in all");
            return Err(document.error(Problem::new(KeyPath::of("runs"), message)));
        }
        let base = match file.scenario.as_str() {
            Some(name) => parse(named_scenario(name, folder, &document)?)?,
            None => document.section("scenario"),
        };
        // Made absolute, because workers and later commands may start elsewhere.
        let start = file.folder.as_ref().map_or_else(|| base.folder().to_owned(), |given| folder.join(given));
        let mut base = base.in_folder(std::path::absolute(start.join(".")).unwrap_or(start));
        base.apply(&overrides)?;
        let own_seed = scenario_at(&base, &grid, 0, &document)?.seed();
        let seed = file.seed.unwrap_or(own_seed);
        let mut warnings = document.warnings().to_vec();
        if base.has("seed") && seed != own_seed && seeds.is_empty() {
            warnings.push(format!("the study's seed ({seed}) takes the place of its scenario's ({own_seed})"));
        }
        let (settings, files, has_finite_traffic) = check_points(&base, &grid, &document, &mut warnings)?;
        if file.folder.is_some() && files.is_empty() {
            let message = "this has no effect, because the scenario names no file";
            return Err(document.error(Problem::new(KeyPath::of("folder"), message)));
        }
        let (base, grid, latest) = (Arc::new(base), Arc::new(grid), Arc::default());
        Ok(Study { base, grid, runs: file.runs, seed, settings, files, has_finite_traffic, warnings, latest })
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// A file wins over a built-in, as on the command line.
fn named_scenario(name: &str, folder: &Path, study: &Document) -> Result<Text, InputError> {
    let path = resolve(folder, name);
    match Builtin::find(name) {
        Some(builtin) if !path.exists() || path.is_dir() => Text::new(builtin.name, builtin.text),
        None if matches!(path.try_exists(), Ok(false)) => {
            let advice = did_you_mean(name, Scenario::builtins().iter().map(|builtin| builtin.name));
            let (name, path) = (quoted(name), escaped(&path.to_string_lossy()));
            let message = format!("{name} is no built-in, and there is no file {path}{advice}");
            Err(study.error(Problem::new(KeyPath::of("scenario"), message)))
        }
        _ => Text::load(&path),
    }
}

/// Resolves every grid point and gathers their warnings. Gives their settings' hash, their files, and whether any has
/// finite traffic.
fn check_points(
    base: &Document,
    grid: &Grid,
    study: &Document,
    warnings: &mut Vec<String>,
) -> Result<(String, Digests, bool), InputError> {
    let (mut settings, mut files, mut is_finite) = (Xxh3::new(), Digests::new(), false);
    for point in 0..grid.points() {
        let scenario = scenario_at(base, grid, point, study)?;
        for warning in scenario.warnings() {
            if warnings.len() < MAX_WARNINGS && !warnings.contains(warning) {
                warnings.push(warning.clone());
            }
        }
        is_finite |= scenario.has_finite_traffic();
        files.extend(scenario.sources().values().flat_map(Digests::clone));
        settings.update(scenario.with_seed(0).resolved().to_string().as_bytes());
    }
    files.values().for_each(|digest| settings.update(digest.as_bytes()));
    Ok((format!("{:032x}", settings.digest128()), files, is_finite))
}

/// A fault is placed at the varied value that caused it, if one did.
fn scenario_at(base: &Document, grid: &Grid, point: usize, study: &Document) -> Result<Scenario, InputError> {
    Scenario::from_document(base.clone(), &grid.overrides(point)).map_err(|error| {
        let error = grid.problem_at_varied_value(point, &error).map_or(error, |problem| study.error(problem));
        if grid.axes().is_empty() { error } else { error.with_notes(&[format!("at {}", grid.describe(point))]) }
    })
}
