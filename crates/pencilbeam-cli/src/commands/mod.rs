//! One module a command. Each has its `Args` and an `execute`.

mod channel;
mod check;
mod compare;
mod diff;
mod explain;
mod export;
mod graph;
mod import;
mod merge;
mod paper;
mod replay;
mod run;
mod scenarios;
mod schema;
mod sequence;
mod step;
mod sweep;
mod validate;
mod view;

use std::process::ExitCode;

use pencilbeam::Error;

/// How a command ended. `ExitCode::FAILURE` is for a difference found, and errors get their status in `main`.
pub type Outcome = Result<ExitCode, Error>;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Simulate a scenario and print a summary
    Run(run::Args),
    /// Run the schedulers on the same scenario, in one table
    Compare(compare::Args),
    /// Run a trace's scenario again and report the first difference
    Replay(replay::Args),
    /// Show where two traces' decisions part
    Diff(diff::Args),
    /// Test scenarios against their expectations and golden decisions
    Check(check::Args),
    /// Step through the exchange, forwards and back
    Step(step::Args),
    /// Say why a link was or was not granted, and give its budget term by term
    Explain(explain::Args),
    /// Show the channel between two devices, antennas left out
    Channel(channel::Args),
    /// Print the conflict graph as Graphviz DOT
    Graph(graph::Args),
    /// Print a stretch of the exchange as a Mermaid sequence diagram
    Sequence(sequence::Args),
    /// Write an offline HTML page that shows a run
    View(view::Args),
    /// Write a trace's packets, series or plot
    Export(export::Args),
    /// Run a Monte Carlo study, or resume one
    Sweep(sweep::Args),
    /// Join the shards of a study
    Merge(merge::Args),
    /// Reproduce the paper's figures and its gains
    Paper(paper::Args),
    /// Print a scenario made from outside data
    Import(import::Args),
    /// List the built-in scenarios, or print one to start from
    Scenarios(scenarios::Args),
    /// Check a scenario or a study without running it
    Validate(validate::Args),
    /// Print the JSON Schema of a scenario or a study
    Schema(schema::Args),
}

impl Command {
    pub fn execute(self) -> Outcome {
        crate::log::show(matches!(&self, Command::Run(args) if args.verbose));
        match self {
            Command::Run(args) => run::execute(&args),
            Command::Compare(args) => compare::execute(&args),
            Command::Replay(args) => replay::execute(&args),
            Command::Diff(args) => diff::execute(&args),
            Command::Check(args) => check::execute(&args),
            Command::Step(args) => step::execute(&args),
            Command::Explain(args) => explain::execute(&args),
            Command::Channel(args) => channel::execute(&args),
            Command::Graph(args) => graph::execute(&args),
            Command::Sequence(args) => sequence::execute(&args),
            Command::View(args) => view::execute(&args),
            Command::Export(args) => export::execute(&args),
            Command::Sweep(args) => sweep::execute(&args),
            Command::Merge(args) => merge::execute(&args),
            Command::Paper(args) => paper::execute(&args),
            Command::Import(args) => import::execute(&args),
            Command::Scenarios(args) => scenarios::execute(&args),
            Command::Validate(args) => validate::execute(&args),
            Command::Schema(args) => schema::execute(&args),
        }
    }
}
