//! `pencilbeam graph`.

use std::process::ExitCode;

use pencilbeam::diagrams::Graph;
use pencilbeam::explain::Superframe;
use pencilbeam::mac::Budgets;

use super::Outcome;
use crate::args::{SlotArgs, SourceArgs};
use crate::progress::Progress;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    at: SlotArgs,
    #[command(flatten)]
    input: SourceArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let (source, number) = (args.input.open()?, args.at.superframe);
    let superframe = Superframe::find(&source, number, Budgets::None, &mut Progress::up_to(number))?;
    terminal::print(Graph::new(&superframe, args.at.slot)?.dot())?;
    Ok(ExitCode::SUCCESS)
}
