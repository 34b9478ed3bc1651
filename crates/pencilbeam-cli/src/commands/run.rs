//! `pencilbeam run`.

use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::ExitCode;

use pencilbeam::{Decisions, Error, Log, Observer, OutputFile, Scenario, Simulation, SlotRecord, Summary};

use super::Outcome;
use crate::args::ScenarioArgs;
use crate::progress::Progress;
use crate::{log, summary, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    /// Write each slot's grants as JSON Lines (- for standard output)
    #[arg(long, value_name = "FILE")]
    decisions: Option<PathBuf>,
    /// Log each message with its virtual time, on standard error
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    input: ScenarioArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let scenario = args.input.open()?;
    let mut decisions = args.input.output(args.decisions.as_deref())?;
    let summary = simulate(&scenario, args.verbose, decisions.as_mut())?;

    // A table after the JSON Lines would trip up the program that reads them.
    let stdout_taken = decisions.as_ref().is_some_and(OutputFile::is_stdout);
    decisions.map(OutputFile::commit).transpose()?;
    if args.json {
        terminal::print_json(&summary)?;
    } else if !stdout_taken {
        terminal::print(summary::text(&scenario, &summary))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn simulate(scenario: &Scenario, verbose: bool, decisions: Option<&mut OutputFile>) -> Result<Summary, Error> {
    let mut observers: Vec<Box<dyn Observer + '_>> = Vec::new();
    if verbose {
        log::show();
        observers.push(Box::new(Log::new(scenario)));
    } else {
        observers.push(Box::new(Progress::of_run(scenario)));
    }
    if let Some(file) = decisions {
        observers.push(Box::new(Decisions::new(scenario, |record| write_while_read(file, &record))));
    }
    let mut observers: Vec<&mut dyn Observer> = observers.iter_mut().map(|observer| &mut **observer as _).collect();
    Simulation::new(scenario)?.run_with(&mut observers)
}

/// Ends the run quietly when standard output, its only reader, has gone, as after `| head`.
fn write_while_read(file: &mut OutputFile, record: &SlotRecord) -> Result<(), Error> {
    if file.is_stdout() && file.is_closed() {
        return Err(Error::Io(ErrorKind::BrokenPipe.into()));
    }
    file.json_line(record)
}
