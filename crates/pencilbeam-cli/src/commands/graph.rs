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
    /// Draw the graph of this cell [default: the first]
    #[arg(long, value_name = "NAME")]
    cell: Option<String>,
    #[command(flatten)]
    at: SlotArgs,
    #[command(flatten)]
    input: SourceArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let (source, number) = (args.input.open()?, args.at.superframe);
    let cell = args.cell.as_ref().map(|name| source.scenario().find_cell(name)).transpose()?.unwrap_or_default();
    let superframe = Superframe::find_in(&source, cell, number, Budgets::None, &mut Progress::up_to(number))?;
    terminal::print(Graph::new(&superframe, args.at.slot)?.dot())?;
    Ok(ExitCode::SUCCESS)
}
