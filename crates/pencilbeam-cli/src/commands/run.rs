//! `pencilbeam run`.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use pencilbeam::viewer::Viewer;
use pencilbeam::{Decisions, Error, Log, Observer, OutputFile, Scenario, Simulation, Summary, trace};

use super::{Outcome, view};
use crate::args::ScenarioArgs;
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
}

pub fn execute(args: &Args) -> Outcome {
    let scenario = args.input.open()?;
    let mut viewer = args.html.as_ref().map(|_| Viewer::new(&scenario)).transpose()?;
    let mut outputs = Outputs::open(args)?;
    let summary = simulate(&scenario, args.verbose, &mut outputs, viewer.as_mut())?;
    if let Some((viewer, file)) = viewer.zip(outputs.html.as_mut()) {
        view::write(&viewer.page()?, file)?;
    }

    // A table after the JSON Lines would trip up the program that reads them.
    let stdout_taken = outputs.open_files().any(|(_, file)| file.is_stdout());
    outputs.each().into_iter().filter_map(|(_, file)| file.take()).try_for_each(OutputFile::commit)?;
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
    html: Option<OutputFile>,
}

impl Outputs {
    fn open(args: &Args) -> Result<Outputs, Error> {
        let open = |path: &Option<PathBuf>| args.input.output(path.as_deref());
        let mut outputs =
            Outputs { decisions: open(&args.decisions)?, trace: open(&args.trace)?, html: open(&args.html)? };
        refuse_clashes(&outputs.open_files().collect::<Vec<_>>(), args.json)?;
        Ok(outputs)
    }

    /// Each file with its option. All that are listed here are checked for clashes and committed.
    fn each(&mut self) -> [(&'static str, &mut Option<OutputFile>); 3] {
        let Outputs { decisions, trace, html } = self;
        [("--decisions", decisions), ("--trace", trace), ("--html", html)]
    }

    fn open_files(&mut self) -> impl Iterator<Item = (&'static str, &OutputFile)> {
        self.each().into_iter().filter_map(|(option, file)| Some((option, file.as_ref()?)))
    }
}

fn refuse_clashes(files: &[(&str, &OutputFile)], json: bool) -> Result<(), Error> {
    for (place, (one, a)) in files.iter().enumerate() {
        let same = files[place + 1..].iter().find(|(_, b)| a.collides_with(b) || a.is_stdout() && b.is_stdout());
        if let Some((other, _)) = same {
            return Err(Error::Usage(format!("{one} and {other} name the same file; give each its own")));
        }
    }
    match files.iter().find(|(_, file)| json && file.is_stdout()) {
        // The summary can follow the decisions, since both are JSON.
        None | Some(("--decisions", _)) => Ok(()),
        Some(&(option, _)) => {
            let advice = if option == "--trace" { "; the trace's last line holds the summary" } else { "" };
            Err(Error::Usage(format!("--json and {option} cannot share standard output{advice}")))
        }
    }
}

fn simulate(
    scenario: &Scenario,
    verbose: bool,
    outputs: &mut Outputs,
    viewer: Option<&mut Viewer>,
) -> Result<Summary, Error> {
    let simulation = Simulation::new(scenario)?;
    let alone = outputs.open_files().count() == 1;
    let mut observers: Vec<Box<dyn Observer + '_>> = Vec::new();
    if verbose {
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
    observers.extend(viewer.map(|viewer| viewer as &mut dyn Observer));
    simulation.run_with(&mut observers)
}

/// Ends the run quietly when standard output is its only output and the reader has gone, as after `| head`.
fn stop_if_unread(file: &OutputFile, alone: bool) -> io::Result<()> {
    if alone && file.is_stdout() && file.is_closed() { Err(ErrorKind::BrokenPipe.into()) } else { Ok(()) }
}

/// Moves the trace to its final path once the header is flushed, so that a run which dies still leaves a trace.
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
