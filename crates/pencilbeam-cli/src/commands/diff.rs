//! `pencilbeam diff`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use indicatif::HumanCount;
use pencilbeam::trace::{self, Diff, Reader};
use pencilbeam::{Error, Tolerance, escaped};

use super::Outcome;
use super::replay::section;
use crate::summary::counted;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// The trace to compare from, or - for standard input
    a: PathBuf,
    /// The trace to compare to
    b: PathBuf,
}

pub fn execute(args: &Args) -> Outcome {
    if args.a == Path::new("-") && args.a == args.b {
        return Err(Error::Usage("only one of the two traces can come from standard input".into()));
    }
    let traces = [Reader::open(&args.a)?, Reader::open(&args.b)?];
    traces.iter().flat_map(Reader::warnings).for_each(terminal::warning);
    let diff = trace::diff(&traces[0], &traces[1], Tolerance::DEFAULT)?;
    let cut: Vec<_> = traces.iter().zip(diff.cut).filter(|(_, cut)| *cut).map(|(t, _)| escaped(t.name())).collect();
    if let (0, Some(name)) = (diff.slots, cut.first()) {
        return Err(Error::Usage(format!(
            "{name} is cut off before a superframe ends, so there is nothing to compare"
        )));
    }

    let mut parts = vec![format!("{} → {}: {}", label(&traces[0]), label(&traces[1]), count(&diff))];
    parts.extend(
        cut.iter().map(|name| format!("{name} is cut off, so slots after its last whole superframe are left out.")),
    );
    if let Some(first) = &diff.first {
        let cell = first.cell.as_ref().map(|name| format!("in cell {} ", escaped(name))).unwrap_or_default();
        let heading = format!("They part {cell}at superframe {}, slot {}:", first.superframe, first.slot);
        parts.extend(section(&heading, &first.changes));
    }
    parts.extend(section("The scenarios differ:", &diff.scenario));
    parts.extend(diff.corrected.iter().map(|corrected| format!("The older trace was {corrected}.")));
    terminal::print(parts.join("\n\n"))?;
    Ok(if diff.differing > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn label(trace: &Reader) -> String {
    escaped(&format!("{} ({})", trace.name(), trace.scheduler()))
}

fn count(diff: &Diff) -> String {
    let slots = counted(diff.slots, "slot");
    if diff.differing == 0 {
        return format!("the same decisions in {slots}");
    }
    format!(
        "differences in {} of {slots}; other links granted in {}",
        HumanCount(diff.differing),
        HumanCount(diff.other_links)
    )
}
