//! `pencilbeam sequence`.

use std::process::ExitCode;

use pencilbeam::diagrams::{Sequence, Stretch};
use pencilbeam::{Error, Time};

use super::Outcome;
use crate::args::SourceArgs;
use crate::{terminal, time};

#[derive(clap::Args)]
pub struct Args {
    /// Begin at this time, as in 61.5ms or 20us
    #[arg(long, value_name = "TIME", value_parser = time::parse)]
    from: Option<Time>,
    /// End at this time
    #[arg(long, value_name = "TIME", value_parser = time::parse)]
    to: Option<Time>,
    /// Draw this superframe [default: 0]
    #[arg(long, value_name = "N", conflicts_with_all = ["from", "to"], allow_negative_numbers = true, value_parser = crate::number::whole::<u64>)]
    superframe: Option<u64>,
    /// Draw only this link and the coordinator (repeatable)
    #[arg(long, value_name = "NAME")]
    link: Vec<String>,
    /// Draw only this cell [default: all]
    #[arg(long, value_name = "NAME")]
    cell: Option<String>,
    #[command(flatten)]
    input: SourceArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let stretch = match (args.from, args.to) {
        (None, None) => Stretch::Superframe(args.superframe.unwrap_or(0)),
        (Some(from), Some(to)) if from > to => return Err(Error::Usage(format!("--from {from} is after --to {to}"))),
        (from, to) => Stretch::Between(from.unwrap_or(Time::ZERO), to.unwrap_or(Time(u64::MAX))),
    };
    let source = args.input.open()?;
    let mut sequence = Sequence::named(source.scenario(), stretch, &args.link)?;
    if let Some(name) = &args.cell {
        sequence = sequence.in_cell(source.scenario().find_cell(name)?)?;
    }
    let sequence = sequence.drawn_from(&source)?;
    terminal::print(&sequence)?;
    if let Some(time) = sequence.cut_at() {
        terminal::warning(format!("Mermaid draws 50,000 characters at most, so this stops at {time}; try --link"));
    } else if !sequence.is_finished() {
        terminal::warning("the trace is cut off, and the diagram ends with it");
    }
    Ok(ExitCode::SUCCESS)
}
