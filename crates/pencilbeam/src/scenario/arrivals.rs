//! Reading CSV files of arrivals.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use csv::{ReaderBuilder, StringRecord, Trim};
use pencilbeam_kernel::{Nanos, Time};
use xxhash_rust::xxh3::xxh3_128;

use super::Digests;
use super::limits::MAX_RUN_MS;
use crate::input::{Text, escaped, quoted, same_name};

/// Over all of a scenario's files.
const MAX_ROWS: usize = 10_000_000;
const MAX_ARRIVAL_BYTES: f64 = 1e9;
/// The names that the time column may have, and each unit in milliseconds.
const TIME_COLUMNS: [(&str, f64); 3] = [("time_ms", 1.0), ("time_s", 1e3), ("time_us", 1e-3)];

type List = Arc<[(Time, u64)]>;

/// The files that one scenario names. Each is read once.
pub(super) struct ArrivalFiles {
    folder: PathBuf,
    lists: BTreeMap<PathBuf, List>,
    rows: usize,
    pub(super) digests: Digests,
    pub(super) warnings: Vec<String>,
}

impl ArrivalFiles {
    pub(super) fn in_folder(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            lists: BTreeMap::new(),
            rows: 0,
            digests: Digests::new(),
            warnings: Vec::new(),
        }
    }

    /// The file's arrivals in order of time. `name` becomes its absolute path.
    pub(super) fn read(&mut self, name: &mut String) -> Result<List, String> {
        let path = self.folder.join(&*name);
        let path = std::path::absolute(&path).unwrap_or(path);
        *name = path.to_str().ok_or("the path of this file is not valid Unicode")?.to_owned();
        if let Some(list) = self.lists.get(&path) {
            return Ok(Arc::clone(list));
        }
        let text = Text::load(&path).map_err(|error| error.to_string())?;
        let list = parse(&text.body, MAX_ROWS - self.rows).map_err(|fault| format!("{}: {fault}", escaped(name)))?;
        self.rows += list.len();
        self.digests.insert(name.clone(), format!("{:032x}", xxh3_128(text.body.as_bytes())));
        self.warnings.extend(text.warnings);
        self.lists.insert(path, Arc::clone(&list));
        Ok(list)
    }
}

fn parse(text: &str, most_rows: usize) -> Result<List, String> {
    // The reader counts lines by their line feeds, and only those.
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let first_line = text.trim_start().lines().next().unwrap_or_default();
    let delimiter = [b',', b';', b'\t'].into_iter().find(|&mark| first_line.contains(char::from(mark))).unwrap_or(b',');
    let mut reader =
        ReaderBuilder::new().delimiter(delimiter).trim(Trim::All).flexible(true).from_reader(text.as_bytes());
    let header = reader.headers().map_err(|error| error.to_string())?.clone();
    let (time_column, unit_ms) = column(&header, &TIME_COLUMNS)?;
    let (bytes_column, _) = column(&header, &[("bytes", 1.0)])?;
    let mut arrivals = Vec::new();
    for row in reader.records() {
        let row = row.map_err(|error| error.to_string())?;
        if row.iter().all(str::is_empty) {
            continue;
        }
        let fault = |what: String| format!("line {}: {what}", line_of(&row, &text));
        if row.len() != header.len() {
            return Err(fault(format!("the first line has {} cells, and this has {}", header.len(), row.len())));
        }
        if arrivals.len() == most_rows {
            return Err(fault(format!("a scenario's files may hold {MAX_ROWS} arrivals in all")));
        }
        let number = |column: usize, allowed: &dyn Fn(&f64) -> bool, expected: &str| {
            let refusal = || fault(format!("{} is not {expected}", quoted(&row[column])));
            row[column].parse::<f64>().ok().filter(allowed).ok_or_else(refusal)
        };
        let in_run = |time: &f64| (0.0..=MAX_RUN_MS).contains(&(time * unit_ms));
        let time = number(time_column, &in_run, "a time from 0 to 366 days after the start of the run")?;
        let whole = |bytes: &f64| (0.0..=MAX_ARRIVAL_BYTES).contains(bytes) && bytes.fract() == 0.0;
        let bytes = number(bytes_column, &whole, "a whole number of bytes from 0 to 1000000000")?;
        arrivals.push((Time::ZERO + Nanos::from_millis(time * unit_ms), bytes as u64));
    }
    if arrivals.is_empty() {
        return Err("there are no arrivals under the first line".to_owned());
    }
    arrivals.retain(|&(_, bytes)| bytes > 0);
    arrivals.sort_by_key(|&(time, _)| time);
    Ok(arrivals.into())
}

/// A row's position lies before the empty lines above it.
fn line_of(row: &StringRecord, text: &str) -> u64 {
    row.position().map_or(0, |position| {
        let empty_lines = text.bytes().skip(position.byte() as usize).take_while(|&byte| byte == b'\n');
        position.line() + empty_lines.count() as u64
    })
}

/// The place and the unit of the one column that has any of these names.
fn column(header: &StringRecord, names: &[(&str, f64)]) -> Result<(usize, f64), String> {
    let unit = |cell| names.iter().find(|(name, _)| same_name(cell, name)).map(|&(_, unit)| unit);
    let mut found = header.iter().enumerate().filter_map(|(place, cell)| Some((place, unit(cell)?)));
    match (found.next(), found.next()) {
        (Some(only), None) => Ok(only),
        _ => {
            let names: Vec<&str> = names.iter().map(|&(name, _)| name).collect();
            let first = quoted(&header.iter().collect::<Vec<_>>().join(","));
            let names = names.join(" or ");
            Err(format!("the first line, {first}, must name exactly one column {names}"))
        }
    }
}
