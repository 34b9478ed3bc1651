//! `runs.csv` and `summary.csv`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::Path;

use pencilbeam_formats::escaped;
use pencilbeam_formats::input::quoted;
use pencilbeam_run::OutputFile;
use pencilbeam_run::spreadsheet::text_cell;
use pencilbeam_scenario::Error;

use super::record::shown;
use super::row::{METRICS, Values, metric_names, missing_metric};
use super::{PointSummary, RunId, Study};

pub(super) const RUNS_FILE: &str = "runs.csv";
pub(super) const SUMMARY_FILE: &str = "summary.csv";

/// Far more than the longest row.
const MAX_ROW_BYTES: u64 = 1 << 20;

pub(super) type Rows = BTreeMap<RunId, Values>;

/// The shortest digits that read back as the same number.
fn number_cell(number: Option<f64>) -> String {
    number.map(|number| format!("{number:?}")).unwrap_or_default()
}

fn key_cells(study: &Study) -> impl Iterator<Item = String> {
    study.axes().iter().map(|axis| text_cell(&escaped(&axis.key)))
}

fn point_cells(study: &Study, point: usize) -> impl Iterator<Item = String> {
    let values = study.axes().iter().zip(study.coordinates(point)).map(|(axis, index)| &axis.values[index]);
    let cell = |(value, label): (&serde_json::Value, &str)| {
        if value.is_number() { label.to_owned() } else { text_cell(label) }
    };
    values.zip(study.grid.labels(point)).map(cell)
}

/// The columns that say which run a row is.
fn id_header(study: &Study) -> Vec<String> {
    key_cells(study).chain(["point", "run", "seed"].map(str::to_owned)).collect()
}

pub(super) fn write_row(
    table: &mut csv::Writer<impl Write>,
    study: &Study,
    id: RunId,
    values: &Values,
) -> io::Result<()> {
    let numbers = [id.point as u64, id.run as u64, study.run_seed(id.run)].map(|number| number.to_string());
    Ok(table.write_record(point_cells(study, id.point).chain(numbers).chain(values.map(number_cell)))?)
}

pub(super) fn write_runs(folder: &Path, study: &Study, rows: &Rows) -> Result<(), Error> {
    write_table(&folder.join(RUNS_FILE), |table| {
        table.write_record(id_header(study).into_iter().chain(metric_names().map(str::to_owned)))?;
        rows.iter().try_for_each(|(&id, values)| write_row(table, study, id, values))
    })
}

pub(super) fn write_summary(folder: &Path, study: &Study, points: &[PointSummary]) -> Result<(), Error> {
    write_table(&folder.join(SUMMARY_FILE), |table| {
        let pairs = metric_names().flat_map(|name| [format!("{name}_mean"), format!("{name}_ci95")]);
        table.write_record(key_cells(study).chain(["runs".to_owned()]).chain(pairs))?;
        for (point, summary) in points.iter().enumerate() {
            let estimates = metric_names().map(|name| summary.metrics.get(name));
            let pairs = estimates.flat_map(|found| [found.map(|e| e.value), found.and_then(|e| e.ci95)]);
            table.write_record(
                point_cells(study, point).chain([study.runs.to_string()]).chain(pairs.map(number_cell)),
            )?;
        }
        Ok(())
    })
}

fn write_table(
    path: &Path,
    fill: impl FnOnce(&mut csv::Writer<&mut OutputFile>) -> io::Result<()>,
) -> Result<(), Error> {
    let mut file = OutputFile::create(path)?;
    let mut table = csv::Writer::from_writer(&mut file);
    fill(&mut table)?;
    table.flush()?;
    drop(table);
    file.commit()
}

/// Adds a folder's rows to `rows`. A last line without its newline was torn by a kill, and is left out.
pub(super) fn read_runs(folder: &Path, study: &Study, rows: &mut Rows) -> Result<(), Error> {
    let path = folder.join(RUNS_FILE);
    let refuse = |why: String| Error::Usage(format!("{}: {why}", shown(&path)));
    let mut table = match whole_lines(&path) {
        Ok(lines) if lines.limit() == 0 => return Ok(()),
        Ok(lines) => csv::Reader::from_reader(lines),
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        Err(error) => return Err(refuse(format!("cannot be read: {error}"))),
    };
    let header = table.headers().map_err(|error| refuse(error.to_string()))?;
    let columns = metric_columns(header, study).map_err(refuse)?;
    for (line, cells) in (2_u64..).zip(table.records()) {
        let row = cells.ok().and_then(|cells| parse_row(&cells, study, &columns));
        let damaged =
            || refuse(format!("line {line} is not a run of this study; delete the line to have it run again"));
        let (id, values) = row.ok_or_else(damaged)?;
        if let Some(name) = missing_metric(&values) {
            return Err(refuse(format!("line {line} has no {name}; delete the line to have it run again")));
        }
        insert(rows, id, values).map_err(|why| refuse(format!("line {line}: {why}")))?;
    }
    Ok(())
}

/// Whether the run is new. A repeat must agree with what is there.
pub(super) fn insert(rows: &mut Rows, id: RunId, values: Values) -> Result<bool, String> {
    let Some(known) = rows.get_mut(&id) else { return Ok(rows.insert(id, values).is_none()) };
    if known.iter().zip(values).any(|(a, b)| a.zip(b).is_some_and(|(a, b)| a != b)) {
        let RunId { point, run } = id;
        return Err(format!(
            "run {run} at grid point {point} has two different results, from an edit or another release"
        ));
    }
    known.iter_mut().zip(values).for_each(|(known, value)| *known = known.or(value));
    Ok(false)
}

fn whole_lines(path: &Path) -> io::Result<io::Take<File>> {
    let mut file = File::open(path)?;
    let start = file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(MAX_ROW_BYTES)))?;
    let mut tail = Vec::new();
    (&file).take(MAX_ROW_BYTES).read_to_end(&mut tail)?;
    let end = tail.iter().rposition(|&byte| byte == b'\n').map_or(0, |newline| newline + 1);
    file.rewind()?;
    Ok(file.take(start + end as u64))
}

/// For each of the file's metric columns, its place in [`METRICS`].
fn metric_columns(header: &csv::StringRecord, study: &Study) -> Result<Vec<usize>, String> {
    let expected = id_header(study);
    if !header.iter().take(expected.len()).eq(&expected) {
        return Err(format!(
            "expected the header to begin {}; was the file saved by another program?",
            expected.join(",")
        ));
    }
    let place = |name| {
        let unknown = || format!("unknown column {}; if a later release wrote it, upgrade pencilbeam", quoted(name));
        metric_names().position(|known| known == name).ok_or_else(unknown)
    };
    header.iter().skip(expected.len()).map(place).collect()
}

fn parse_row(cells: &csv::StringRecord, study: &Study, columns: &[usize]) -> Option<(RunId, Values)> {
    let mut cells = cells.iter().skip(study.axes().len());
    let id = RunId::new(cells.next()?.parse().ok()?, cells.next()?.parse().ok()?);
    if study.check_id(id).is_err() || cells.next()?.parse() != Ok(study.run_seed(id.run)) {
        return None;
    }
    let mut values = [None; METRICS.len()];
    for (cell, &column) in cells.zip(columns).filter(|(cell, _)| !cell.is_empty()) {
        values[column] = Some(cell.parse().ok().filter(|value: &f64| value.is_finite())?);
    }
    Some((id, values))
}
