//! `pencilbeam replay`.

use std::path::PathBuf;
use std::process::ExitCode;

use console::style;
use pencilbeam::trace::{self, Difference, Ending, Reader, Replay, Side};
use pencilbeam::{Description, Event, escaped};

use super::Outcome;
use crate::progress::Progress;
use crate::summary::counted;
use crate::terminal;

/// The items of a list that are shown before the rest are only counted.
const SHOWN_ITEMS: usize = 12;

#[derive(clap::Args)]
pub struct Args {
    /// A file that `run --trace` wrote, or - for standard input
    trace: PathBuf,
}

pub fn execute(args: &Args) -> Outcome {
    let trace = Reader::open(&args.trace)?;
    trace.warnings().iter().for_each(terminal::warning);
    let heading = format!("{}: the run cannot be made again:", escaped(trace.name()));
    if let Some(report) = section(&heading, trace.changed_files()) {
        terminal::print(report)?;
        return Ok(ExitCode::FAILURE);
    }
    let mut progress = Progress::new("replay", trace.scenario().superframes(), "superframes");
    let replay = trace::replay(&trace, &mut [&mut progress])?;
    drop(progress);

    let mut parts = match &replay.difference {
        Some(difference) => disagreement(&trace, &replay, difference),
        None => vec![agreement(&trace, &replay)],
    };
    if !trace.scheduler_is_built_in() {
        let name = escaped(trace.scheduler());
        parts.push(format!(
            "The scheduler \"{name}\" was the recording program's own, so its decisions were played back."
        ));
    }
    if let Some(corrected) = &replay.corrected {
        parts.push(format!("This trace was {corrected}.\nFor the corrected results, record it again."));
    } else if replay.difference.is_some() && trace.release() != env!("CARGO_PKG_VERSION") {
        parts.push(format!("Recorded by release {}; this is {}.", escaped(trace.release()), env!("CARGO_PKG_VERSION")));
    }
    terminal::print(parts.join("\n\n"))?;
    Ok(if replay.difference.is_some() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn agreement(trace: &Reader, replay: &Replay) -> String {
    let (name, events) = (escaped(trace.name()), counted(replay.events, "event"));
    if replay.ending == Some(Ending::Cut) {
        let cut = style(format!("cut off at line {}", replay.line)).yellow();
        return format!("{name}: {cut}; the replay matches as far as it goes ({events}, no summary)");
    }
    format!("{name}: {} ({events} and the summary)", style("the replay matches").green())
}

fn disagreement(trace: &Reader, replay: &Replay, difference: &Difference) -> Vec<String> {
    let event =
        |event: &Event| format!("{:>8} {}", format!("#{}", event.id.0), Description::new(event, trace.scenario()));
    let side = |side: &Side| match side {
        Side::Event(found) => event(found),
        Side::Failure(reason) => format!("the run fails: {reason}"),
        _ => "the run is over".to_owned(),
    };
    let at = format!("{}:{}: {}", escaped(trace.name()), replay.line, style("the replay differs").red());
    let mut parts = if (&difference.recorded, &difference.replayed) == (&Side::Summary, &Side::Summary) {
        vec![format!("{at} in the summary, although every event matches")]
    } else {
        let sides = format!("recorded  {}\nreplayed  {}", side(&difference.recorded), side(&difference.replayed));
        vec![format!("{at} at event {}", replay.events), sides]
    };
    parts.extend(section("Fields, recorded → replayed:", &difference.fields));
    let causes: Vec<_> = difference.causes.iter().map(|cause| format!("{:8}{}", "", event(cause))).collect();
    parts.extend(section("Causes, earliest first:", &causes));
    parts
}

/// A heading over the first few items, or nothing if there are none.
pub(super) fn section(heading: &str, items: &[impl ToString]) -> Option<String> {
    let shown = items.iter().take(SHOWN_ITEMS).map(ToString::to_string);
    let rest = (items.len() > SHOWN_ITEMS).then(|| format!("and {} more", items.len() - SHOWN_ITEMS));
    let lines: Vec<_> = shown.chain(rest).collect();
    (!lines.is_empty()).then(|| format!("{}\n  {}", style(heading).bold(), lines.join("\n  ")))
}
