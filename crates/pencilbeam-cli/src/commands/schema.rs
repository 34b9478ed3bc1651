//! `pencilbeam schema`.

use std::process::ExitCode;

use pencilbeam::Scenario;

use super::Outcome;
use crate::terminal;

pub fn execute() -> Outcome {
    terminal::print_json(&Scenario::schema())?;
    Ok(ExitCode::SUCCESS)
}
