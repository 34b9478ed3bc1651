//! Columns of text, aligned by the width that they take on a terminal.

use std::fmt;

use console::{Alignment, measure_text_width, pad_str, style};
use pencilbeam::escaped;

/// A table whose first columns hold words, set left, and whose others hold numbers, set right.
pub struct Table {
    /// The header comes first.
    rows: Vec<Vec<String>>,
    word_columns: usize,
}

impl Table {
    /// A table with one column of words.
    pub fn new(header: &[&str]) -> Table {
        Table { rows: vec![header.iter().map(|&title| title.to_owned()).collect()], word_columns: 1 }
    }

    /// Sets this many columns left.
    pub fn word_columns(self, word_columns: usize) -> Table {
        Table { word_columns, ..self }
    }

    /// Adds a row, with control characters escaped. It may have fewer cells than the header.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.rows.push(cells.into_iter().map(|cell| escaped(cell.as_ref())).collect());
    }

    fn width(&self, column: usize) -> usize {
        self.rows.iter().filter_map(|row| row.get(column)).map(|cell| measure_text_width(cell)).max().unwrap_or(0)
    }
}

/// The lines, with no newline after the last.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths: Vec<_> = (0..self.rows[0].len()).map(|column| self.width(column)).collect();
        let line = |row: &[String]| {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
                pad_str(cell, width, if column < self.word_columns { Alignment::Left } else { Alignment::Right }, None)
            });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        write!(f, "{}", style(line(&self.rows[0])).bold())?;
        self.rows[1..].iter().try_for_each(|row| write!(f, "\n{}", line(row)))
    }
}
