//! A scenario from a table with a row for each link.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};
use std::path::Path;

use pencilbeam_formats::input::{Heading, InputError, Row, Table, Text, escaped, quoted};
use serde_json::{Value, json};

use super::headings::{self, AXES, ENDS, Unit};
use super::{DecimalMark, Imported};
use crate::{MAX_LINKS, Scenario};

/// The unknown columns that a warning names before it only counts them.
const SHOWN_COLUMNS: usize = 10;

/// Reads a table of links from a file, or `-` for standard input. `mark` settles what `1,234` and `1.234` mean.
pub fn csv(path: impl AsRef<Path>, mark: Option<DecimalMark>) -> Result<Imported, InputError> {
    match path.as_ref() {
        path if path == "-" => csv_from_reader("standard input", io::stdin().lock(), mark),
        path => import(&Text::load(path)?, mark),
    }
}

/// Reads a table of links from a stream, which messages call `name`.
///
/// ```
/// let table = "name;tx_x;tx_y;rx_x;rx_y\ndesk;1;1,5;4;1";
/// let imported = pencilbeam::import::csv_from_reader("survey", table.as_bytes(), None)?;
/// assert_eq!(pencilbeam::Scenario::from_value(imported.scenario)?.link_names(), ["desk"]);
/// # Ok::<(), pencilbeam::InputError>(())
/// ```
pub fn csv_from_reader(name: &str, reader: impl Read, mark: Option<DecimalMark>) -> Result<Imported, InputError> {
    import(&Text::read(name, reader)?, mark)
}

fn import(text: &Text, mark: Option<DecimalMark>) -> Result<Imported, InputError> {
    let is_coordinate = |heading: &&Heading| (0..4).any(|n| headings::coordinate(heading, n / 2, n % 2).is_some());
    let is_header = |row: &[Heading]| row.iter().filter(is_coordinate).count() >= 2;
    let table = Table::find(text, "the columns tx_x, tx_y, rx_x and rx_y", is_header)?.with_mark(mark);
    let columns = Columns::of(&table)?;
    let table = table.with_numbers_in(columns.numbers().collect());
    let mut links = Links::new(columns);
    table.rows().try_for_each(|row| links.add(&row?))?;
    if links.links.is_empty() {
        return Err(table.header_error(None, "there are no links under this header"));
    }
    let mut scenario = json!({ "version": 1 });
    if !links.devices.is_empty() {
        scenario["devices"] = links.devices.iter().map(|(_, device)| device.clone()).collect();
    }
    scenario["links"] = json!(links.links);
    Scenario::from_value(scenario.clone()).map_err(|error| links.place(&error, &table, text))?;
    let about_table = links.warnings(&table).map(|warning| format!("{}: {warning}", escaped(&text.name)));
    let warnings = text.warnings.iter().cloned().chain(table.warning()).chain(about_table).collect();
    Ok(Imported { scenario, warnings })
}

/// The column that holds each field of a link.
#[derive(Default)]
struct Columns {
    name: Option<usize>,
    devices: [Option<usize>; 2],
    coordinates: [[Option<(usize, Unit)>; 3]; 2],
    kind: Option<usize>,
    load: Option<(usize, Unit)>,
}

impl Columns {
    fn of(table: &Table) -> Result<Self, InputError> {
        let place = |found: Option<(usize, ())>| found.map(|(column, ())| column);
        let mut columns = Self {
            name: match table.column("the name", headings::name)? {
                None => place(table.column("the name", headings::label)?),
                name => place(name),
            },
            kind: place(table.column("the kind of traffic", headings::traffic_kind)?),
            load: table.column("the load", headings::load)?,
            ..Self::default()
        };
        for (end, end_name) in ENDS.iter().enumerate() {
            columns.devices[end] = place(table.column("this device", |heading| headings::device(heading, end))?);
            for (axis, axis_name) in AXES.iter().enumerate() {
                let what = format!("{end_name}_{axis_name}");
                let found = table.column(&what, |heading| headings::coordinate(heading, end, axis))?;
                if found.is_none() && axis < 2 {
                    let message = format!("no column gives {what}; a heading may add the unit m, cm, mm, km or ft");
                    return Err(table.header_error(None, message));
                }
                columns.coordinates[end][axis] = found;
            }
        }
        Ok(columns)
    }

    fn numbers(&self) -> impl Iterator<Item = usize> {
        self.coordinates.iter().flatten().chain([&self.load]).flatten().map(|&(column, _)| column)
    }

    fn used(&self) -> Vec<usize> {
        [self.name, self.kind].into_iter().chain(self.devices).flatten().chain(self.numbers()).collect()
    }
}

/// The scenario so far.
#[derive(Default)]
struct Links {
    columns: Columns,
    used: Vec<usize>,
    links: Vec<Value>,
    /// Each device, with the index of the link whose row gave its position.
    devices: Vec<(usize, Value)>,
    places: BTreeMap<String, [f64; 3]>,
    /// The other columns that hold anything.
    ignored: BTreeSet<usize>,
    /// How many positions have no height, and how many have one.
    heights: [usize; 2],
}

impl Links {
    fn new(columns: Columns) -> Self {
        Self { used: columns.used(), columns, ..Self::default() }
    }

    fn add(&mut self, row: &Row) -> Result<(), InputError> {
        if self.links.len() == MAX_LINKS {
            return Err(row.error(None, format!("more than the limit of {MAX_LINKS} links")));
        }
        let mut link = json!({});
        if let Some(name) = filled(row, self.columns.name) {
            link["name"] = name.into();
        }
        for (end, key) in ENDS.iter().enumerate() {
            link[key] = self.end(row, end)?;
        }
        let load = self.columns.load.map(|(column, unit)| Ok(row.optional_number(column)?.map(|x| unit.convert(x))));
        match (filled(row, self.columns.kind), load.transpose()?.flatten()) {
            (kind, Some(mbps)) => link["traffic"] = json!({ "kind": kind.unwrap_or("constant"), "mbps": number(mbps) }),
            (Some(kind), None) => link["traffic"] = json!({ "kind": kind }),
            (None, None) => {}
        }
        self.ignored.extend(row.filled().filter(|column| !self.used.contains(column)));
        self.links.push(link);
        Ok(())
    }

    /// A position, or the name of a device. A device needs its position in one row only.
    fn end(&mut self, row: &Row, end: usize) -> Result<Value, InputError> {
        let (device, columns) = (filled(row, self.columns.devices[end]), self.columns.coordinates[end]);
        if let Some(device) = device
            && columns.iter().flatten().all(|&(column, _)| row.text(column).is_empty())
        {
            return Ok(device.into());
        }
        let given = columns
            .iter()
            .enumerate()
            .filter_map(|(axis, column)| column.filter(|&(column, _)| axis < 2 || !row.text(column).is_empty()));
        let given = given.map(|(column, unit)| Ok(unit.convert(row.number(column)?))).collect::<Result<Vec<_>, _>>()?;
        self.heights[given.len() - 2] += 1;
        let position: Value = given.iter().copied().map(number).collect();
        let Some(device) = device else { return Ok(position) };
        let place = [0, 1, 2].map(|axis| given.get(axis).copied().unwrap_or(0.0));
        match self.places.insert(device.to_owned(), place) {
            None => self.devices.push((self.links.len(), json!({ "name": device, "position": position }))),
            Some(earlier) if earlier != place => {
                let message = format!("the device {} is at {place:?} here, but was at {earlier:?}", quoted(device));
                return Err(row.error(self.columns.devices[end], message));
            }
            Some(_) => {}
        }
        Ok(device.into())
    }

    /// Ties a fault in the scenario to the row that caused it.
    fn place(&self, error: &InputError, table: &Table, text: &Text) -> InputError {
        let mut steps = error.key_path().split(['[', ']']);
        let link = match (steps.next(), steps.next().and_then(|index| index.parse::<usize>().ok())) {
            (Some("links"), link) => link,
            (Some("devices"), Some(device)) => self.devices.get(device).map(|&(link, _)| link),
            _ => None,
        };
        let message = format!("{}: {}", error.key_path(), error.message());
        match link.and_then(|link| table.rows().nth(link)) {
            Some(Ok(row)) => row.error(None, message),
            _ => InputError::new(&text.name, message),
        }
    }

    fn warnings(&self, table: &Table) -> impl Iterator<Item = String> {
        let describe = |&column: &usize| format!("{} ({})", column + 1, quoted(&table.headings()[column].text));
        let mut unknown: Vec<_> = self.ignored.iter().take(SHOWN_COLUMNS).map(describe).collect();
        unknown.extend(
            (self.ignored.len() > SHOWN_COLUMNS).then(|| format!("and {} more", self.ignored.len() - SHOWN_COLUMNS)),
        );
        let plural = if unknown.len() == 1 { "" } else { "s" };
        let unknown =
            (!unknown.is_empty()).then(|| format!("left out the unknown column{plural} {}", unknown.join(", ")));
        let [flat, raised] = self.heights;
        let floor = (flat > 0 && raised > 0)
            .then(|| format!("z is 0 for the {flat} of {} positions that give none", flat + raised));
        unknown.into_iter().chain(floor)
    }
}

fn filled<'a>(row: &'a Row, column: Option<usize>) -> Option<&'a str> {
    column.map(|column| row.text(column)).filter(|cell| !cell.is_empty())
}

/// Without a needless `.0`.
fn number(value: f64) -> Value {
    if value == f64::from(value as i32) { json!(value as i32) } else { json!(value) }
}
