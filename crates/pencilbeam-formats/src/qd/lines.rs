//! Rows of numbers without a header, as in `Tx0Rx1.txt` and the `.dat` files.

use crate::input::{InputError, KeyPath, Text, quoted};

/// A line that is not blank.
pub(super) struct Line<'a> {
    file: &'a str,
    pub(super) number: usize,
    pub(super) text: &'a str,
}

pub(super) fn lines(text: &Text) -> impl Iterator<Item = Line<'_>> {
    let all = text.body.lines().flat_map(|line| line.split('\r')).zip(1..);
    // Some editors end a file with Ctrl-Z, and a spreadsheet pads its rows with separators.
    let padding = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\u{1a}');
    all.map(move |(line, number)| Line { file: &text.name, number, text: line.trim_start().trim_end_matches(padding) })
        .filter(|line| !line.text.is_empty() && !is_comment(line.text))
}

/// A `#` starts a comment only as a word by itself, because `#REF!` and the like are a spreadsheet's failed cells.
fn is_comment(line: &str) -> bool {
    line.starts_with('%') || line.split_whitespace().next() == Some("#")
}

impl Line<'_> {
    pub(super) fn error(&self, message: impl Into<String>) -> InputError {
        InputError::new(self.file, message).at(Some((self.number, 1)), &KeyPath::default())
    }

    /// Its cells. If it has semicolons or tabs, they are the separators, and a comma is a decimal mark.
    pub(super) fn cells(&self) -> Box<dyn Iterator<Item = &str> + '_> {
        let text = self.text;
        let has_bare_tab = text.contains('\t') && !text.contains(",\t");
        match [(';', true), ('\t', has_bare_tab), (',', true)].into_iter().find(|&(c, may)| may && text.contains(c)) {
            Some((separator, _)) => Box::new(text.split(separator)),
            None => Box::new(text.split_whitespace()),
        }
    }

    /// Its numbers, of which it must have one of `counts`. `what` names them.
    pub(super) fn numbers(&self, counts: &[usize], what: &str) -> Result<Vec<f64>, InputError> {
        let found = self.cells().count();
        if !counts.contains(&found) {
            let counts = counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" or ");
            return Err(self.error(format!("expected {what}: {counts} on this line, not {found}")));
        }
        let refusal = |cell| self.error(format!("expected {what}, but {} is not a number", quoted(cell)));
        self.cells().map(|cell| number(cell).ok_or_else(|| refusal(cell))).collect()
    }
}

/// `NaN` and `Inf` are numbers here.
pub(super) fn number(cell: &str) -> Option<f64> {
    let cell = cell.trim().trim_matches('"').trim();
    cell.parse().ok().or_else(|| cell.replace(',', ".").replace('−', "-").parse().ok())
}
