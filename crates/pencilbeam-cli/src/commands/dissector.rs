//! `pencilbeam dissector`.

use std::process::ExitCode;

use pencilbeam::capture::DISSECTOR;

use super::Outcome;
use crate::terminal;

pub fn execute() -> Outcome {
    terminal::print(DISSECTOR.trim_end())?;
    Ok(ExitCode::SUCCESS)
}
