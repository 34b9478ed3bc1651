//! `pencilbeam sweep`.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::AtomicBool;

use pencilbeam::escaped;
use pencilbeam::study::{PointSummary, Shard, Study, StudyFolder};

use super::Outcome;
use crate::args::OverrideArgs;
use crate::progress::Progress;
use crate::table::Table;
use crate::terminal;

const PRINTED_POINTS: usize = 40;

#[derive(clap::Args)]
pub struct Args {
    /// A study file, or - for standard input
    study: PathBuf,
    /// The folder for the results. If it holds part of this study, the rest is run
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Runs at a time [default: one for each core]
    #[arg(long, value_name = "N", value_parser = crate::number::whole::<NonZeroUsize>)]
    jobs: Option<NonZeroUsize>,
    /// Run only part I of N, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    overrides: OverrideArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let study = Study::open_with(&args.study, &args.overrides.all()?)?;
    study.warnings().iter().for_each(terminal::warning);
    let mut folder = StudyFolder::open(&args.out, &study)?;
    folder.warnings().iter().for_each(terminal::warning);
    let (before, pending) = (folder.recorded(), folder.pending(args.shard.unwrap_or(Shard::WHOLE)));
    let progress = Progress::new("sweep", pending.len() as u64, "runs");
    study.compute_each(&pending, args.jobs, &AtomicBool::new(false), |row| {
        folder.record(&row)?;
        progress.reach((folder.recorded() - before) as u64);
        Ok(())
    })?;
    drop(progress);
    let run_counts = format!("Runs: {} made now, {before} there already.", pending.len());
    let outcome = match folder.finish()? {
        Some(results) => present(&study, &results, &args.out),
        None => format!(
            "This shard is done, with {} runs left to the others. Then use merge.",
            folder.pending(Shard::WHOLE).len()
        ),
    };
    terminal::print(format_args!("{outcome}\n{run_counts}"))?;
    Ok(ExitCode::SUCCESS)
}

/// A finished study's results as text.
pub fn present(study: &Study, results: &[PointSummary], folder: &Path) -> String {
    warn_of_gaps(study, results);

    let (metric, _) = study.headline();
    let keys: Vec<String> = study.axes().iter().map(|axis| escaped(&axis.key)).collect();
    let header: Vec<&str> = keys.iter().map(String::as_str).chain([metric, "± 95%"]).collect();
    let mut table = Table::new(&header).word_columns(keys.len());
    for (point, result) in results.iter().enumerate().take(PRINTED_POINTS) {
        let labels = study.axes().iter().zip(study.coordinates(point)).map(|(axis, index)| &axis.labels[index]);
        let estimate = result.metrics.get(metric);
        let numbers = [estimate.map(|e| e.value), estimate.and_then(|e| e.ci95)];
        let numbers = numbers.map(|number| number.map_or("-".to_owned(), |number| format!("{number:.2}")));
        table.row(labels.map(|label| console::truncate_str(label, 60, "…").into_owned()).chain(numbers));
    }
    let more = if results.len() > PRINTED_POINTS {
        format!("\n… and {} more", results.len() - PRINTED_POINTS)
    } else {
        String::new()
    };
    format!("{table}{more}\n\nsummary.csv, runs.csv and plot.svg are in {}.", escaped(&folder.to_string_lossy()))
}

fn warn_of_gaps(study: &Study, results: &[PointSummary]) {
    let mut points = results.iter().enumerate().filter(|(_, result)| !result.partial.is_empty());
    let names: BTreeSet<_> = results.iter().flat_map(|result| result.partial.iter().copied()).collect();
    if let Some((first, _)) = points.next() {
        let (names, first, count) = (Vec::from_iter(names).join(", "), study.describe(first), 1 + points.count());
        terminal::warning(format_args!(
            "only some runs have {names}, so summary.csv has no mean at {count} of {} grid points, first at {first}",
            results.len()
        ));
    }
}
