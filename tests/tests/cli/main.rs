//! The `pencilbeam` binary, as a user or a script sees it.

mod bad_input;
mod cells;
mod commands;
#[cfg(unix)]
mod files;
mod import;
mod limits;
mod log;
mod outside;
mod qd;
mod run;
mod spellings;
mod studies;
mod terminal;

use serde_json::Value;

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

/// The words of the first line that begins with `start`.
#[track_caller]
fn row<'a>(text: &'a str, start: &str) -> Vec<&'a str> {
    let line = text.lines().find(|line| line.starts_with(start));
    line.unwrap_or_else(|| panic!("no line begins with {start:?} in:\n{text}")).split_whitespace().collect()
}
