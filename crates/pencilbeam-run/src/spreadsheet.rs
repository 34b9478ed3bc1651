//! Users' text in the cells of a CSV file, which a spreadsheet may open.

use pencilbeam_formats::escaped;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Puts an apostrophe before text that a spreadsheet would evaluate.
pub fn text_cell(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if formula { format!("'{text}") } else { text.to_owned() }
}

/// The same for a name, which must not turn into a number or a date either. Control characters become escapes.
///
/// A name's own apostrophe gets another, so that taking one off always gives the name back.
pub fn name_cell(name: &str) -> String {
    let name = escaped(name);
    if name.starts_with('\'') || is_value(&name) { format!("'{name}") } else { text_cell(&name) }
}

/// Whether a spreadsheet may read this as a number, a date, a time, a truth value or an error. It errs towards yes.
fn is_value(text: &str) -> bool {
    let text = text.trim().to_lowercase();
    let is_month = |word: &str| word.len() >= 3 && MONTHS.iter().any(|month| month.starts_with(word));
    // As in 1e3, 5 pm and 2020-01-01T12:00Z.
    let is_mark =
        |word: &str| !text.starts_with(char::is_alphabetic) && ["e", "a", "p", "am", "pm", "t", "z"].contains(&word);
    let mut words = text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    let is_figure = text.contains(char::is_numeric) && words.all(|word| is_month(word) || is_mark(word));
    let is_error = text.starts_with('#') && (text.ends_with(['!', '?']) || text == "#n/a");
    is_figure || is_error || text == "true" || text == "false"
}
