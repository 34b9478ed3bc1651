//! `pencilbeam validate`.

use std::process::ExitCode;

use super::Outcome;
use crate::args::ScenarioArgs;
use crate::{summary, terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: ScenarioArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let scenario = args.input.open()?;
    terminal::print(format_args!("{}, {}: valid", summary::title(&scenario), scenario.scheduler()))?;
    Ok(ExitCode::SUCCESS)
}
