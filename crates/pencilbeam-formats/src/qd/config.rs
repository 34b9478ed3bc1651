//! `paraCfgCurrent.txt`: a name and a value on each line.

use super::lines::{lines, number};
use super::{MAX_STEP_MS, MIN_STEP_MS};
use crate::input::{InputError, Text, quoted};

/// What the tracer takes for a parameter that is left out.
pub(super) const DEFAULT_DIVISIONS: usize = 10;
const DEFAULT_DURATION_S: f64 = 1.0;
pub const DEFAULT_CARRIER_GHZ: f64 = 60.0;

#[derive(Debug)]
pub(super) struct Config {
    /// `numberOfTimeDivisions`, if it is stated.
    pub(super) divisions: Option<usize>,
    duration_s: f64,
    pub(super) carrier_ghz: f64,
}

impl Config {
    /// `None` if the file has no parameters, as after a failed export. The tracer's defaults cannot be assumed then.
    pub(super) fn parse(text: &Text) -> Result<Option<Config>, InputError> {
        let mut has_parameters = false;
        let (mut divisions, mut duration_s, mut carrier_hz) = (None, None, None);
        let parts = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '=' | ':' | '|' | '"' | '\'');
        for line in lines(text) {
            // A table that a script has saved may number its rows.
            let entry = line.text.trim_start_matches(|c: char| parts(c) || c.is_ascii_digit());
            let (name, value) = entry.split_once(parts).unwrap_or((entry, ""));
            let key = name.replace(['_', '-'], "").to_ascii_lowercase();
            has_parameters |= !value.is_empty() && key.starts_with(char::is_alphabetic) && key != "parametername";
            let (field, range, allowed) = match key.as_str() {
                "numberoftimedivisions" => (&mut divisions, 0.0..=1e9, "a number of steps"),
                "totaltimeduration" => (&mut duration_s, 0.0..=1e9, "a time in seconds"),
                "carrierfrequency" => (&mut carrier_hz, 1e8..=3e12, "from 1e8 to 3e12, in hertz"),
                _ => continue,
            };
            // Like the tracer, pass over a third column.
            let value = value.trim_matches(parts).split('\t').next().unwrap_or_default().trim_matches(parts);
            let refusal = || line.error(format!("{name} is {}, but must be {allowed}", quoted(value)));
            let value = number(value).filter(|value| range.contains(value)).ok_or_else(refusal)?;
            if field.replace(value).is_some_and(|earlier| earlier != value) {
                return Err(line.error(format!("{name} is given twice, with different values")));
            }
        }
        match duration_s.zip(divisions).map(|(duration_s, divisions)| 1e3 * duration_s / divisions) {
            Some(step) if step.is_normal() && !(MIN_STEP_MS..=MAX_STEP_MS).contains(&step) => {
                let message = format!("this makes a step {step} ms; it must be from {MIN_STEP_MS} to {MAX_STEP_MS} ms");
                Err(InputError::new(&text.name, message))
            }
            _ => Ok(has_parameters.then(|| Config {
                divisions: divisions.map(|divisions| divisions as usize),
                duration_s: duration_s.unwrap_or(DEFAULT_DURATION_S),
                carrier_ghz: carrier_hz.map_or(DEFAULT_CARRIER_GHZ, |hz| hz / 1e9),
            })),
        }
    }

    /// A room in which nothing moves may be given a duration of 0, and then has no step.
    pub(super) fn step_ms(&self, divisions: usize) -> Option<f64> {
        Some(1e3 * self.duration_s / divisions as f64).filter(|step| (MIN_STEP_MS..=MAX_STEP_MS).contains(step))
    }
}
