//! `paraCfgCurrent.txt`: a name and a value on each line.

use super::lines::{lines, number};
use super::{MAX_STEP_MS, MIN_STEP_MS};
use crate::input::{InputError, Text, quoted};

#[derive(Debug, Default)]
pub(super) struct Config {
    pub(super) steps: Option<f64>,
    duration_s: Option<f64>,
    pub(super) carrier_ghz: Option<f64>,
}

impl Config {
    pub(super) fn parse(text: &Text) -> Result<Config, InputError> {
        let mut config = Config::default();
        let parts = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '=' | '"');
        for line in lines(text) {
            let entry = line.text.trim_start_matches(parts);
            let (name, value) = entry.split_once(parts).unwrap_or((entry, ""));
            let (field, range, unit, allowed) = match name.to_ascii_lowercase().as_str() {
                "numberoftimedivisions" => (&mut config.steps, 0.0..=1e9, 1.0, "a number of steps"),
                "totaltimeduration" => (&mut config.duration_s, 0.0..=1e9, 1.0, "a time in seconds"),
                "carrierfrequency" => (&mut config.carrier_ghz, 1e8..=3e12, 1e9, "from 1e8 to 3e12, in hertz"),
                _ => continue,
            };
            let value = value.trim_matches(parts);
            let refusal = || line.error(format!("{name} is {}, but must be {allowed}", quoted(value)));
            let value = number(value).filter(|value| range.contains(value)).ok_or_else(refusal)? / unit;
            if field.replace(value).is_some_and(|earlier| earlier != value) {
                return Err(line.error(format!("{name} is given twice, with different values")));
            }
        }
        match config.step_ms() {
            Some(step) if !(MIN_STEP_MS..=MAX_STEP_MS).contains(&step) => {
                let message = format!("this makes a step {step} ms; it must be from {MIN_STEP_MS} to {MAX_STEP_MS} ms");
                Err(InputError::new(&text.name, message))
            }
            _ => Ok(config),
        }
    }

    /// A room in which nothing moves may be given no duration, and then has no step.
    pub(super) fn step_ms(&self) -> Option<f64> {
        Some(1e3 * self.duration_s? / self.steps?).filter(|step| step.is_normal())
    }
}
