//! `pencilbeam explain`.

use std::process::ExitCode;

use pencilbeam::explain::Superframe;
use pencilbeam::mac::Budgets;
use pencilbeam::trace::Source;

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
        let mut json = serde_json::json!(explanation);
        if let Source::Trace(trace) = &source
            && let Some(corrected) = trace.corrected()
        {
            json["corrected"] = serde_json::json!(corrected);
        }
        terminal::print_json(&json)?;
    } else {
        terminal::print(explanation)?;
    }
    Ok(ExitCode::SUCCESS)
}
