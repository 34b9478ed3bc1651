//! `pencilbeam run`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use pencilbeam::viewer::Viewer;
use pencilbeam::{Decisions, Error, Log, Observer, Scenario, Simulation, Summary, trace};

use super::{Outcome, view};
use crate::args::ScenarioArgs;
use crate::exports::ExportArgs;
use crate::outputs::{Output, Outputs};
use crate::progress::Progress;
use crate::{summary, terminal};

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
    /// Write an offline HTML page that shows the run (- for standard output)
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Log each message with its virtual time, on standard error
    #[arg(short, long)]
    pub(super) verbose: bool,
    #[command(flatten)]
    input: ScenarioArgs,
    #[command(flatten)]
    exports: ExportArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let scenario = args.input.open()?;
    let mut viewer = args.html.as_ref().map(|_| Viewer::new(&scenario)).transpose()?;
    let own = [("--decisions", &args.decisions), ("--trace", &args.trace), ("--html", &args.html)];
    let targets = own.map(|(option, path)| (option, path.as_deref())).into_iter().chain(args.exports.targets()?);
    let outputs = Outputs::open(targets, &args.input.scenario, &scenario)?;
    let on_stdout = outputs.on_stdout();
    // The summary can follow the decisions, since both are JSON.
    if let Some(option) = on_stdout.filter(|&option| args.json && option != "--decisions") {
        let advice = if option == "--trace" { "; the trace's last line holds the summary" } else { "" };
        return Err(Error::Usage(format!("--json and {option} cannot share standard output{advice}")));
    }

    let summary = args
        .exports
        .write(&scenario, &outputs, |exports| simulate(args, &scenario, &outputs, viewer.as_mut(), exports))?;
    if let Some((viewer, mut file)) = viewer.zip(outputs.get("--html")) {
        view::write(&viewer.page()?, &mut file)?;
    }
    outputs.commit()?;
    if args.json {
        terminal::print_json(&summary)?;
    } else if on_stdout.is_none() {
        // A table after a file's content would trip up the program that reads it.
        terminal::print(summary::text(&scenario, &summary))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn simulate(
    args: &Args,
    scenario: &Scenario,
    outputs: &Outputs,
    viewer: Option<&mut Viewer>,
    exports: Vec<&mut dyn Observer>,
) -> Result<Summary, Error> {
    let mut simulation = Simulation::new(scenario)?;
    if args.exports.uses_packets() {
        simulation.keep_packets()?;
    }
    let mut observers: Vec<Box<dyn Observer + '_>> = Vec::new();
    if args.verbose {
        observers.push(Box::new(Log::new(scenario)));
    } else {
        observers.push(Box::new(Progress::of_run(scenario)));
    }
    if let Some(file) = outputs.get("--trace") {
        observers.push(Box::new(trace::Writer::new(&simulation, LiveTrace(file))?));
    }
    if let Some(mut file) = outputs.get("--decisions") {
        observers.push(Box::new(Decisions::new(scenario, move |record| file.json_line(&record))));
    }
    let mut observers: Vec<&mut dyn Observer> = observers.iter_mut().map(|observer| &mut **observer as _).collect();
    observers.extend(viewer.map(|viewer| viewer as &mut dyn Observer));
    observers.extend(exports.into_iter().map(|export| export as &mut dyn Observer));
    simulation.run_with(&mut observers)
}

/// Moves the trace to its final path once the header is flushed, so that a run which dies still leaves a trace.
struct LiveTrace<'a>(Output<'a>);

impl Write for LiveTrace<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.publish().map_err(io::Error::other)
    }
}
