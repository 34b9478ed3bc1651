//! The varied keys, and the points that their values make.

use std::collections::BTreeSet;

use pencilbeam_formats::input::{KeyPath, Problem, escaped, normalise_value, quoted};
use pencilbeam_formats::{InputError, Override};
use pencilbeam_scenario::Scenario;
use serde_json::{Map, Value};

const MAX_KEYS: usize = 16;
const MAX_POINTS: usize = 10_000;

/// A longer value would swell every row of `runs.csv`.
const MAX_LABEL_BYTES: usize = 1000;

/// One varied key.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Axis {
    /// The scenario key, as the study writes it.
    pub key: String,
    /// Its values.
    pub values: Vec<Value>,
    /// Each value as one line of text: a string without its quotes, and anything else as JSON.
    pub labels: Vec<String>,
    overrides: Vec<Override>,
}

impl Axis {
    fn new(key: String, mut values: Vec<Value>, schema: &Value) -> Result<Axis, Problem> {
        // Before any point is built, so that a value past a limit is refused at once.
        for (index, value) in values.iter_mut().enumerate() {
            normalise_value(&key, value, schema).map_err(|message| Problem::new(place(&key).index(index), message))?;
        }
        let set = |value: &Value| Override::new(&key, value.clone()).map(Override::sharing_folder);
        let Ok(overrides) = values.iter().map(set).collect::<Result<Vec<_>, _>>() else {
            return Err(Problem::new(place(&key), "expected a key such as radio.noise_dbm or links[0].tx"));
        };
        let mut seen = BTreeSet::new();
        if let Some(index) = values.iter().position(|value| !seen.insert(label(value))) {
            return Err(Problem::new(place(&key).index(index), "this value is in the list twice"));
        }
        let short = |(index, value)| {
            Some(label(value)).filter(|text| text.len() <= MAX_LABEL_BYTES).unwrap_or_else(|| format!("value {index}"))
        };
        let labels = values.iter().enumerate().map(short).collect();
        let axis = Axis { key, values, labels, overrides };
        if axis.path() == Some(&KeyPath::of("seed")) {
            let message = "the seed cannot vary, because each run has its own; set \"runs\" and the study's \"seed\"";
            return Err(Problem::new(place(&axis.key), message));
        }
        Ok(axis)
    }

    fn path(&self) -> Option<&KeyPath> {
        self.overrides.first().map(Override::path)
    }
}

fn label(value: &Value) -> String {
    escaped(&value.as_str().map_or_else(|| value.to_string(), str::to_owned))
}

fn place(key: &str) -> KeyPath {
    KeyPath::of("vary").key(key)
}

#[derive(Debug)]
pub(super) struct Grid {
    axes: Vec<Axis>,
}

impl Grid {
    /// Each of `vary`'s values is a list that is not empty.
    pub(super) fn new(vary: Map<String, Value>) -> Result<Grid, Problem> {
        let too_many = |what: String| Err(Problem::new(KeyPath::of("vary"), what));
        if vary.len() > MAX_KEYS {
            return too_many(format!("{} keys pass the limit of {MAX_KEYS}", vary.len()));
        }
        let lengths: Vec<usize> = vary.values().filter_map(Value::as_array).map(Vec::len).collect();
        if lengths.iter().fold(1, |points: usize, &length| points.saturating_mul(length)) > MAX_POINTS {
            let lengths: Vec<String> = lengths.iter().map(usize::to_string).collect();
            return too_many(format!("{} values pass the limit of {MAX_POINTS} grid points", lengths.join(" × ")));
        }
        let (mut axes, schema) = (Vec::<Axis>::new(), Scenario::schema());
        for (key, values) in vary {
            let Value::Array(values) = values else { continue };
            let axis = Axis::new(key, values, &schema)?;
            if let Some(twin) = axes.iter().find(|other| other.path() == axis.path()) {
                return Err(Problem::new(place(&axis.key), format!("this is the same key as {}", quoted(&twin.key))));
            }
            axes.push(axis);
        }
        Ok(Grid { axes })
    }

    /// A varied key would silently undo an override of it, or of a key inside it.
    pub(super) fn refuse_clash(&self, change: &Override) -> Result<(), Problem> {
        let undoes = |path: &KeyPath| path.overlaps(change.path()) && path.depth() <= change.path().depth();
        match self.axes.iter().find(|axis| axis.path().is_some_and(undoes)) {
            Some(axis) => {
                let message = format!("the study varies this key, so {change} would have no effect");
                Err(Problem::new(place(&axis.key), message))
            }
            None => Ok(()),
        }
    }

    pub(super) fn axes(&self) -> &[Axis] {
        &self.axes
    }

    pub(super) fn points(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    pub(super) fn coordinates(&self, mut point: usize) -> Vec<usize> {
        let mut coordinates = vec![0; self.axes.len()];
        for (coordinate, axis) in coordinates.iter_mut().zip(&self.axes).rev() {
            (point, *coordinate) = (point / axis.values.len(), point % axis.values.len());
        }
        coordinates
    }

    /// Outer keys come first, so that a whole section never wipes out a varied key inside it.
    pub(super) fn overrides(&self, point: usize) -> Vec<Override> {
        let mut overrides: Vec<_> = self.at(point).map(|(axis, index)| axis.overrides[index].clone()).collect();
        overrides.sort_by_key(|change| change.path().depth());
        overrides
    }

    pub(super) fn labels(&self, point: usize) -> impl Iterator<Item = &str> {
        self.at(point).map(|(axis, index)| axis.labels[index].as_str())
    }

    pub(super) fn describe(&self, point: usize) -> String {
        let setting = |(axis, index): (&Axis, usize)| format!("{} = {}", escaped(&axis.key), axis.labels[index]);
        let settings: Vec<String> = self.at(point).map(setting).collect();
        if settings.is_empty() { "the only grid point".to_owned() } else { settings.join(", ") }
    }

    /// The varied value, if any, that this point's error comes from.
    pub(super) fn problem_at_varied_value(&self, point: usize, error: &InputError) -> Option<Problem> {
        self.at(point).find_map(|(axis, index)| {
            Some(Problem::new(place(&axis.key).index(index), error.message_if_caused_by(&axis.overrides[index])?))
        })
    }

    fn at(&self, point: usize) -> impl Iterator<Item = (&Axis, usize)> {
        self.axes.iter().zip(self.coordinates(point))
    }
}
