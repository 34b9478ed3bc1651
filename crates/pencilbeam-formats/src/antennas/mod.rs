//! Readers of antenna files. Each gives a fixed [`Codebook`].
//!
//! A scenario calls them for its `antenna` keys. The functions here take the files' bytes instead.

#[doc(hidden)]
pub mod msi;
#[doc(hidden)]
pub mod ns3;
#[doc(hidden)]
pub mod talon;

use std::fmt::Display;

use pencilbeam_radio::{Codebook, Degrees};

use crate::input::{InputError, Text, escaped};

/// The largest antenna file.
#[doc(hidden)]
pub const MAX_MIB: u64 = 16;
/// The most patterns in one antenna.
const MAX_PATTERNS: usize = 1024;
/// Levels in dB lie within this of zero.
const MAX_LEVEL_DB: f64 = 300.0;

/// An antenna as its files give it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// Its patterns.
    pub codebook: Codebook,
    /// The azimuths that were not measured: anticlockwise from the first to the second, which is the greater.
    pub unmeasured: Option<[Degrees; 2]>,
    /// Warnings about what had to be guessed or repaired in the files.
    pub warnings: Vec<String>,
}

impl Measured {
    fn with_warnings(self, warnings: Vec<String>) -> Measured {
        Measured { warnings: [warnings, self.warnings].concat(), ..self }
    }
}

/// Reads a Talon set from each CSV file's name and bytes. Its peak gain is 15 dBi.
pub fn read_talon(files: &[(&str, &[u8])]) -> Result<Measured, InputError> {
    let mut guesses = Vec::new();
    let texts =
        files.iter().map(|&(name, bytes)| decode(name, bytes).inspect(|text| guesses.extend(text.warnings.clone())));
    Ok(talon::parse("the Talon set", texts)?.with_warnings(guesses))
}

/// Reads an ns-3 numerical codebook. Messages call it `name`.
pub fn read_ns3(name: &str, bytes: &[u8]) -> Result<Measured, InputError> {
    let text = decode(name, bytes)?;
    Ok(ns3::parse(&text)?.with_warnings(text.warnings))
}

/// Reads an MSI file. Messages call it `name`.
pub fn read_msi(name: &str, bytes: &[u8]) -> Result<Measured, InputError> {
    let text = decode(name, bytes)?;
    Ok(msi::parse(&text, true)?.with_warnings(text.warnings))
}

fn decode(name: &str, bytes: &[u8]) -> Result<Text, InputError> {
    Text::read_within(name, bytes, MAX_MIB << 20)
}

/// The lines that hold something, numbered from 1, without the quotes and empty cells that a spreadsheet adds.
fn lines(text: &Text) -> impl Iterator<Item = (usize, &str)> {
    let all = text.body.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    let padding = |c: char| c.is_whitespace() || ";\"\u{1a}".contains(c);
    let trimmed = all.map(move |line| line.trim_start_matches(padding).trim_end_matches(|c| c == ',' || padding(c)));
    (1..).zip(trimmed).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

/// A finite number. These formats never group thousands, so a comma is a decimal mark.
fn number(word: &str) -> Option<f64> {
    let value = word.parse::<f64>().or_else(|_| word.replace(',', ".").replace('\u{2212}', "-").parse());
    value.ok().filter(|value| value.is_finite())
}

fn error_at(text: &Text, line: usize, message: impl Display) -> InputError {
    InputError::new(&text.name, format!("line {line}: {message}"))
}

fn warning(text: &Text, message: impl Display) -> String {
    format!("{}: {message}", escaped(&text.name))
}
