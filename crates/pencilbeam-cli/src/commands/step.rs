//! `pencilbeam step`.

use std::process::ExitCode;

use pencilbeam::Error;

use super::Outcome;
use crate::args::SourceArgs;
use crate::stepper;

#[derive(clap::Args)]
#[command(after_help = stepper::HELP)]
pub struct Args {
    #[command(flatten)]
    input: SourceArgs,
}

pub fn execute(args: &Args) -> Outcome {
    if args.input.source.as_os_str() == "-" {
        return Err(Error::Usage("step reads its commands from standard input, so name a file or a built-in".into()));
    }
    stepper::run(args.input.open()?)?;
    Ok(ExitCode::SUCCESS)
}
