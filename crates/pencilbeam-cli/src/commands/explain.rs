//! `pencilbeam explain`.

use std::process::ExitCode;

use pencilbeam::explain::Superframe;
use pencilbeam::mac::Budgets;

use super::Outcome;
use crate::args::{SlotArgs, SourceArgs};
use crate::progress::Progress;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// The link to explain
    #[arg(long, value_name = "NAME")]
    link: String,
    #[command(flatten)]
    at: SlotArgs,
    /// Print the explanation as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: SourceArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let source = args.input.open()?;
    let (link, number) = (source.scenario().find_link(&args.link)?, args.at.superframe);
    let superframe = Superframe::find(&source, number, Budgets::Of(link), &mut Progress::up_to(number))?;
    let explanation = superframe.explain(link, args.at.slot)?;
    if args.json {
        terminal::print_json(&explanation)?;
    } else {
        terminal::print(explanation)?;
    }
    Ok(ExitCode::SUCCESS)
}
