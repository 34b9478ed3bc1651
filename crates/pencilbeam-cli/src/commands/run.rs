//! `pencilbeam run`.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use pencilbeam::{Decisions, Error, Log, Observer, OutputFile, Scenario, Simulation, Summary, trace};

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
    /// Record every event as JSON Lines (- for standard output)
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Log each message with its virtual time, on standard error
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    input: ScenarioArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let scenario = args.input.open()?;
    let mut outputs = Outputs::open(args)?;
    let summary = simulate(&scenario, args.verbose, &mut outputs)?;

    // A table after the JSON Lines would trip up the program that reads them.
    let stdout_taken = outputs.all().any(OutputFile::is_stdout);
    [outputs.decisions, outputs.trace].into_iter().flatten().try_for_each(OutputFile::commit)?;
    if args.json {
        terminal::print_json(&summary)?;
    } else if !stdout_taken {
        terminal::print(summary::text(&scenario, &summary))?;
    }
    Ok(ExitCode::SUCCESS)
}

/// The files that a run writes.
struct Outputs {
    decisions: Option<OutputFile>,
    trace: Option<OutputFile>,
}

impl Outputs {
    fn open(args: &Args) -> Result<Outputs, Error> {
        let decisions = args.input.output(args.decisions.as_deref())?;
        let trace = args.input.output(args.trace.as_deref())?;
        if let (Some(decisions), Some(trace)) = (&decisions, &trace)
            && (trace.collides_with(decisions) || trace.is_stdout() && decisions.is_stdout())
        {
            return Err(Error::Usage("--decisions and --trace name the same file; give each its own".into()));
        }
        if args.json && trace.as_ref().is_some_and(OutputFile::is_stdout) {
            let message = "--json and --trace cannot share standard output; the trace's last line holds the summary";
            return Err(Error::Usage(message.into()));
        }
        Ok(Outputs { decisions, trace })
    }

    fn all(&self) -> impl Iterator<Item = &OutputFile> {
        self.decisions.iter().chain(&self.trace)
    }
}

fn simulate(scenario: &Scenario, verbose: bool, outputs: &mut Outputs) -> Result<Summary, Error> {
    let simulation = Simulation::new(scenario)?;
    let alone = outputs.all().count() == 1;
    let mut observers: Vec<Box<dyn Observer + '_>> = Vec::new();
    if verbose {
        log::show();
        observers.push(Box::new(Log::new(scenario)));
    } else {
        observers.push(Box::new(Progress::of_run(scenario)));
    }
    if let Some(file) = &mut outputs.trace {
        observers.push(Box::new(trace::Writer::new(&simulation, LiveTrace { file, alone })?));
    }
    if let Some(file) = &mut outputs.decisions {
        observers.push(Box::new(Decisions::new(scenario, move |record| {
            stop_if_unread(file, alone)?;
            file.json_line(&record)
        })));
    }
    let mut observers: Vec<&mut dyn Observer> = observers.iter_mut().map(|observer| &mut **observer as _).collect();
    simulation.run_with(&mut observers)
}

/// Ends the run quietly when standard output is its only output and the reader has gone, as after `| head`.
fn stop_if_unread(file: &OutputFile, alone: bool) -> io::Result<()> {
    if alone && file.is_stdout() && file.is_closed() { Err(ErrorKind::BrokenPipe.into()) } else { Ok(()) }
}

/// A trace takes its name once the header is flushed, so that a run which dies leaves its record.
struct LiveTrace<'a> {
    file: &'a mut OutputFile,
    alone: bool,
}

impl Write for LiveTrace<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        stop_if_unread(self.file, self.alone)?;
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.publish().map_err(io::Error::other)
    }
}
