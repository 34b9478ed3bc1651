//! Reading tables of arrivals.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_formats::input::{
    ExternalFiles, FileReader, Heading, InputError, KeyPath, Problem, Table, Text, quoted,
};
use pencilbeam_kernel::{Nanos, Time};

use super::limits::MAX_RUN_MS;

const MAX_FILE_MIB: u64 = 64;
/// Over all of a scenario's files.
const MAX_ROWS: usize = 10_000_000;
const MAX_ARRIVAL_BYTES: f64 = 1e9;
/// The headings that the time column may have, and each unit in milliseconds.
const TIME_COLUMNS: [(&str, f64); 3] = [("timems", 1.0), ("times", 1e3), ("timeus", 1e-3)];
const HEADER: &str = "the columns bytes and time_ms or time_s or time_us";

type List = Arc<[(Time, u64)]>;

/// The files of arrivals that one scenario names.
pub(crate) struct ArrivalFiles<'a, 'b> {
    external: &'a mut ExternalFiles<'b>,
    rows: BTreeMap<String, usize>,
}

impl<'a, 'b> ArrivalFiles<'a, 'b> {
    pub(crate) fn new(external: &'a mut ExternalFiles<'b>) -> Self {
        Self { external, rows: BTreeMap::new() }
    }

    /// The file's arrivals in order of time. `name` becomes its absolute path.
    pub(crate) fn read(&mut self, key: &KeyPath, name: &mut String) -> Result<List, Problem> {
        let list =
            self.external.load(key, name, "", |path, reader| parse(&reader.text(path, MAX_FILE_MIB)?, reader))?;
        if self.rows.insert(name.clone(), list.len()).is_none() && self.rows.values().sum::<usize>() > MAX_ROWS {
            return Err(Problem::new(key.clone(), too_many()));
        }
        Ok(List::clone(&list))
    }
}

#[doc(hidden)]
pub fn parse(text: &Text, reader: &mut FileReader) -> Result<List, InputError> {
    let unit_ms = |heading: &Heading| TIME_COLUMNS.iter().find(|(key, _)| heading.key == *key).map(|&(_, unit)| unit);
    let size = |heading: &Heading| ["bytes", "sizebytes", "lengthbytes"].contains(&&*heading.key).then_some(());
    let table = Table::find(text, HEADER, |row| {
        row.iter().any(|h| size(h).is_some()) && row.iter().any(|h| unit_ms(h).is_some())
    })?;
    let (Some((time_column, unit_ms)), Some((bytes_column, ()))) =
        (table.column("the time", unit_ms)?, table.column("the bytes", size)?)
    else {
        return Err(table.header_error(None, format!("expected {HEADER}")));
    };
    let table = table.with_numbers_in(vec![time_column, bytes_column]);
    let mut arrivals = Vec::new();
    for row in table.rows() {
        let row = row?;
        if arrivals.len() == MAX_ROWS {
            return Err(row.error(None, too_many()));
        }
        let refuse =
            |column, expected| Err(row.error(Some(column), format!("{} is not {expected}", quoted(row.text(column)))));
        let (time_ms, bytes) = (row.number(time_column)? * unit_ms, row.number(bytes_column)?);
        if !(0.0..=MAX_RUN_MS).contains(&time_ms) {
            return refuse(time_column, "a time from 0 to 366 days after the start of the run");
        }
        if !(0.0..=MAX_ARRIVAL_BYTES).contains(&bytes) || bytes.fract() != 0.0 {
            return refuse(bytes_column, "a whole number of bytes from 0 to 1000000000");
        }
        arrivals.push((Time::ZERO + Nanos::from_millis(time_ms), bytes as u64));
    }
    if arrivals.is_empty() {
        return Err(table.header_error(None, "there are no arrivals under this header"));
    }
    if let Some(warning) = table.warning() {
        reader.warn(warning);
    }
    arrivals.retain(|&(_, bytes)| bytes > 0);
    arrivals.sort_by_key(|&(time, _)| time);
    Ok(arrivals.into())
}

fn too_many() -> String {
    format!("a scenario's files may hold {MAX_ROWS} arrivals in all")
}
