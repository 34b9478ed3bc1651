//! `pencilbeam explain`.

use std::process::ExitCode;

use pencilbeam::explain::Explanation;
use pencilbeam::trace::Source;

use super::Outcome;
use crate::args::{SlotArgs, SourceArgs};
use crate::progress::Progress;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// The link to explain. Of one with several hops, it is the hop in use unless you name another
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
    let SlotArgs { superframe, slot } = args.at;
    let explanation = Explanation::find(&source, &args.link, superframe, slot, &mut Progress::up_to(superframe))?;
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
