//! The one reader of tables, as scripts and spreadsheets save them.
//!
//! [`Table::find`] looks for the header under each separator, [`Table::column`] picks columns by their headings, and
//! [`Table::rows`] streams the rest.

use std::cell::OnceCell;
use std::fmt::Display;
use std::io::Read;

use csv::{ReaderBuilder, StringRecord};

use super::{DecimalMark, InputError, Text, escaped, quoted};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The most rows above the header.
const MAX_TITLE_ROWS: usize = 100;
const MAX_ROW_BYTES: usize = 1 << 20;
/// The rows that are searched for the decimal mark.
const SAMPLED_ROWS: usize = 10_000;
/// What the first cell of a spreadsheet's row of totals says.
const TOTALS: [&str; 8] = ["total", "totals", "grand total", "subtotal", "sum", "summe", "average", "mean"];

/// The top cell of a column.
pub struct Heading {
    /// As written.
    pub text: String,
    /// Its letters and digits in lower case: `TX x (m)` gives `txxm`, and `Time [µs]` gives `timeus`.
    pub key: String,
}

impl Heading {
    fn new(text: &str) -> Self {
        let letters = text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
        let key = letters.map(|c| if matches!(c, 'µ' | 'μ') { 'u' } else { c }).collect();
        Self { text: text.trim().to_owned(), key }
    }
}

pub struct Table<'a> {
    text: &'a Text,
    separator: u8,
    headings: Vec<Heading>,
    header: Record,
    mark: OnceCell<Option<DecimalMark>>,
    guess: OnceCell<String>,
    /// The columns from which the decimal mark is inferred. `None` for all.
    numeric: Option<Vec<usize>>,
}

/// A row that is not empty, and where it lies in the text.
struct Record {
    cells: StringRecord,
    start: usize,
    end: usize,
}

impl<'a> Table<'a> {
    /// The table under the first row that `is_header`. `wanted` describes that row, as in `the columns a and b`.
    pub fn find(text: &'a Text, wanted: &str, is_header: impl Fn(&[Heading]) -> bool) -> Result<Self, InputError> {
        let declared = declared_separator(&text.body);
        let under = |&separator: &u8| {
            records(text, separator, 0).take(MAX_TITLE_ROWS + 1).map_while(Result::ok).find_map(|header| {
                let headings: Vec<_> = header.cells.iter().map(Heading::new).collect();
                let (mark, guess) = Default::default();
                is_header(&headings).then_some(Self { text, separator, headings, header, mark, guess, numeric: None })
            })
        };
        let tables = declared.iter().chain(&SEPARATORS).filter_map(under);
        let Some(table) = tables.min_by_key(|table| (table.header.start, usize::MAX - table.headings.len())) else {
            let first = text.body.split(['\r', '\n']).find(|line| !line.trim().is_empty());
            let found = first.map_or("it is empty".to_owned(), |line| format!("it begins {}", quoted(line)));
            let message = format!(
                "found no header with {wanted}; {found}\n\
                 the header must be among the first {MAX_TITLE_ROWS} rows, with commas, semicolons or tabs between cells"
            );
            return Err(InputError::new(&text.name, message).with_notes(&text.warnings));
        };
        table.refuse_data_above_the_header()?;
        Ok(table)
    }

    /// Settles what `1,234` and `1.234` mean.
    pub fn with_mark(self, mark: Option<DecimalMark>) -> Self {
        Self { mark: mark.map_or_else(OnceCell::new, |mark| Some(mark).into()), ..self }
    }

    /// Takes the decimal mark from these columns alone, because a name or a note such as `1,2` is no number.
    pub fn with_numbers_in(self, columns: Vec<usize>) -> Self {
        Self { numeric: Some(columns), ..self }
    }

    pub fn headings(&self) -> &[Heading] {
        &self.headings
    }

    /// The one column for whose heading `meaning` returns a value, with that value. Messages call it `what`.
    pub fn column<T>(
        &self,
        what: &str,
        meaning: impl Fn(&Heading) -> Option<T>,
    ) -> Result<Option<(usize, T)>, InputError> {
        let mut found = self.headings.iter().enumerate().filter_map(|(at, heading)| Some((at, meaning(heading)?)));
        match (found.next(), found.next()) {
            (Some((first, _)), Some((second, _))) => {
                let first = format!("column {} ({})", first + 1, quoted(&self.headings[first].text));
                Err(self.header_error(Some(second), format!("{first} gives {what} already; keep one")))
            }
            (only, _) => Ok(only),
        }
    }

    /// The rows under the header, without empty ones and `#` comments. Each has a cell for every heading.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row<'_>, InputError>> {
        let named = self.headings.iter().rposition(|heading| !heading.text.is_empty()).map_or(0, |last| last + 1);
        let mut first_width = None;
        let is_comment = move |record: &Record| {
            let filled = record.cells.iter().filter(|cell| !cell.trim().is_empty()).count();
            ["#", "```"].iter().any(|sign| self.text.body[record.start..].starts_with(sign))
                && (filled == 1 || record.cells.len() < named)
        };
        let records = records(self.text, self.separator, self.header.end);
        records.filter(move |record| !record.as_ref().is_ok_and(is_comment)).map(move |record| {
            let row = Row { table: self, record: record? };
            let (width, headings) = (row.record.cells.len(), self.headings.len());
            if TOTALS.iter().any(|word| row.text(0).trim_end_matches(':').eq_ignore_ascii_case(word)) {
                return Err(row.error(
                    None,
                    format!("{} looks like a row of totals; remove it, or rename it", quoted(row.text(0))),
                ));
            }
            let commas = self.separator == b',';
            let advice = if commas {
                "\nbetween commas, a decimal takes a point, and text with a comma takes quotes"
            } else {
                ""
            };
            if width < named || (headings..width).any(|column| !row.text(column).is_empty()) {
                return Err(
                    row.error(None, format!("the header has {headings} cells, and this row has {width}{advice}"))
                );
            }
            // An unquoted 1,5 adds a cell. The check above misses that if the last cell is empty, so compare widths.
            match *first_width.get_or_insert(width) {
                first if commas && first != width => {
                    Err(row.error(None, format!("the first row has {first} cells, and this row has {width}{advice}")))
                }
                _ => Ok(row),
            }
        })
    }

    /// A fault in the header, or in one of its cells.
    pub fn header_error(&self, column: Option<usize>, message: impl Display) -> InputError {
        self.error(&self.header, column, message)
    }

    /// What had to be guessed in the rows read so far.
    pub fn warning(&self) -> Option<String> {
        self.guess.get().cloned()
    }

    fn error(&self, record: &Record, column: Option<usize>, message: impl Display) -> InputError {
        let heading = |column: usize| quoted(self.headings.get(column).map_or("", |heading| &heading.text));
        let cell = column.map(|column| format!(", column {} ({})", column + 1, heading(column))).unwrap_or_default();
        let (line, _) = self.text.position(record.start);
        InputError::new(&self.text.name, format!("line {line}{cell}: {message}")).with_notes(&self.text.warnings)
    }

    /// Sorting a sheet can carry its header down among the rows.
    fn refuse_data_above_the_header(&self) -> Result<(), InputError> {
        let titles = records(self.text, self.separator, 0).map_while(Result::ok);
        let is_data = |record: &Record| {
            let cells = || record.cells.iter().map(str::trim);
            let numbers =
                cells().filter(|cell| DecimalMark::Point.read(cell).or(DecimalMark::Comma.read(cell)).is_some());
            record.cells.len() == self.headings.len() && 2 * numbers.count() > self.headings.len()
        };
        match titles.take_while(|record| record.start < self.header.start).find(is_data) {
            Some(record) => {
                Err(self.error(&record, None, "this row of numbers lies above the header; move or remove it"))
            }
            None => Ok(()),
        }
    }

    /// The decimal mark, if the cells that can be read in only one way agree on it.
    fn mark(&self) -> Option<DecimalMark> {
        *self.mark.get_or_init(|| {
            let records = records(self.text, self.separator, self.header.end).map_while(Result::ok);
            let shown = |record: Record| -> Vec<_> {
                let counts = |(column, _): &(usize, _)| self.numeric.as_ref().is_none_or(|only| only.contains(column));
                let cells = record.cells.iter().enumerate().filter(counts);
                cells.filter_map(|(_, cell)| DecimalMark::shown_by(cell.trim())).collect()
            };
            let mut marks = records.take(SAMPLED_ROWS).flat_map(shown);
            marks.next().filter(|&first| marks.all(|mark| mark == first))
        })
    }
}

pub struct Row<'a> {
    table: &'a Table<'a>,
    record: Record,
}

impl Row<'_> {
    /// A cell, without the space around it.
    pub fn text(&self, column: usize) -> &str {
        self.record.cells.get(column).unwrap_or_default().trim()
    }

    /// The columns in which it has anything.
    pub fn filled(&self) -> impl Iterator<Item = usize> {
        (0..self.table.headings.len()).filter(|&column| !self.text(column).is_empty())
    }

    /// A cell's finite number, or `None` if it is empty.
    pub fn optional_number(&self, column: usize) -> Result<Option<f64>, InputError> {
        let cell = self.text(column);
        match (DecimalMark::Point.read(cell), DecimalMark::Comma.read(cell)) {
            _ if cell.is_empty() => Ok(None),
            (None, None) => Err(self.error(Some(column), format!("{} is not a number", quoted(cell)))),
            (Some(point), Some(comma)) if point != comma => self.resolve_ambiguous(column, point, comma).map(Some),
            (point, comma) => Ok(point.or(comma)),
        }
    }

    /// A cell's finite number.
    pub fn number(&self, column: usize) -> Result<f64, InputError> {
        self.optional_number(column)?.ok_or_else(|| self.error(Some(column), "this cell is empty, and needs a number"))
    }

    /// A fault in this row, or in one of its cells. Users' text must enter `message` through [`quoted`].
    pub fn error(&self, column: Option<usize>, message: impl Display) -> InputError {
        self.table.error(&self.record, column, message)
    }

    /// Chooses between the two readings of a cell such as `1,234`.
    fn resolve_ambiguous(&self, column: usize, point: f64, comma: f64) -> Result<f64, InputError> {
        let (table, cell) = (self.table, self.text(column));
        match (table.mark(), table.separator) {
            (Some(DecimalMark::Point), _) => Ok(point),
            (Some(DecimalMark::Comma), _) => Ok(comma),
            (None, b',') if cell.contains('.') => Ok(point),
            // Semicolons suggest a locale where a point separates thousands. Tabs suggest nothing, so guess and warn.
            (None, separator) if separator != b';' && cell.contains('.') => {
                table.guess.get_or_init(|| {
                    let name = escaped(&table.text.name);
                    format!("{name}: the point in {cell} was taken for a decimal point; write {cell}0, or leave it out")
                });
                Ok(point)
            }
            (None, _) => {
                let (small, large) = if point.abs() < comma.abs() { (point, comma) } else { (comma, point) };
                let message = format!(
                    "{} is ambiguous: its mark may be a decimal one or part thousands, and the other cells do not \
                     settle which\nwrite {cell}0 for {small}, or else {large}",
                    quoted(cell)
                );
                Err(self.error(Some(column), message))
            }
        }
    }
}

/// The separator that a first line such as Excel's `sep=;` gives.
fn declared_separator(body: &str) -> Option<u8> {
    let (start, rest) = body.trim_start_matches('"').split_at_checked(4)?;
    rest.bytes().next().filter(|byte| start.eq_ignore_ascii_case("sep=") && byte.is_ascii())
}

/// The rows from the byte `from` on, without the empty ones.
fn records(text: &Text, separator: u8, from: usize) -> impl Iterator<Item = Result<Record, InputError>> {
    let source = text.body.as_bytes()[from..].take(0);
    let mut reader = ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(source);
    let mut cells = StringRecord::new();
    std::iter::from_fn(move || {
        loop {
            let before = from + reader.position().byte() as usize;
            // A row's cells take eight bytes each, so the reader must not see an endless one.
            reader.get_mut().set_limit(MAX_ROW_BYTES as u64);
            let read = reader.read_record(&mut cells);
            let end = from + reader.position().byte() as usize;
            let raw = text.body.get(before..end).unwrap_or_default().trim_start_matches(['\r', '\n']);
            let start = end - raw.len();
            let fault = match read {
                _ if reader.get_ref().limit() == 0 => {
                    format!("this row passes the limit of {} MiB", MAX_ROW_BYTES >> 20)
                }
                Err(error) => error.to_string(),
                Ok(false) => return None,
                Ok(true) if cells.as_slice().contains(['\r', '\n']) && raw.matches('"').count() % 2 == 1 => {
                    "a quote opens here and never closes".to_owned()
                }
                Ok(true) if cells.as_slice().trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}').is_empty() => {
                    continue;
                }
                Ok(true) => return Some(Ok(Record { cells: cells.clone(), start, end })),
            };
            return Some(Err(InputError::new(&text.name, format!("line {}: {fault}", text.position(start).0))));
        }
    })
}
