//! `pencilbeam schema`.

use std::process::ExitCode;

use pencilbeam::Scenario;
use pencilbeam::study::Study;

use super::Outcome;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// The kind of file
    #[arg(default_value = "scenario", ignore_case = true)]
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Scenario,
    Study,
}

pub fn execute(args: &Args) -> Outcome {
    terminal::print_json(&match args.kind {
        Kind::Scenario => Scenario::schema(),
        Kind::Study => Study::schema(),
    })?;
    Ok(ExitCode::SUCCESS)
}
