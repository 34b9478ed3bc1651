//! `pencilbeam check`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use console::{Color, style};
use pencilbeam::check::{Status, Suite, Verdict, junit};
use pencilbeam::{Error, OutputFile, escaped};

use super::Outcome;
use crate::args::OverrideArgs;
use crate::{BAD_INPUT, OTHER_FAILURE, interrupt, terminal};

/// Each status with its label, its word in the totals, and its colour.
const STATUSES: [(Status, &str, &str, Color); 6] = [
    (Status::Passed, "ok", "passed", Color::Green),
    (Status::Blessed, "blessed", "blessed", Color::Cyan),
    (Status::Failed, "FAILED", "failed", Color::Red),
    (Status::BadInput, "ERROR", "with bad input", Color::Red),
    (Status::Error, "ERROR", "unfinished", Color::Red),
    (Status::Skipped, "skipped", "skipped", Color::Yellow),
];

#[derive(clap::Args)]
pub struct Args {
    /// Scenario files, folders of them, built-ins' names, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Write each scenario's decisions beside it as NAME.golden.json, unless an expectation fails
    #[arg(long)]
    bless: bool,
    /// Write the results as JUnit XML (- for standard output)
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    overrides: OverrideArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let overrides = args.overrides.all()?;
    if args.bless && !overrides.is_empty() {
        let message = "--bless takes no overrides, because a golden file records the scenario as written; \
                       make the change in the file";
        return Err(Error::Usage(message.to_owned()));
    }
    let suite = Suite::find(&args.paths);
    let report = args.junit.as_deref().map(|path| open_report(path, &suite)).transpose()?;
    let verdicts = if args.bless { suite.bless() } else { suite.check(&overrides) };

    verdicts.iter().for_each(report_problems);
    if !report.as_ref().is_some_and(OutputFile::is_stdout) {
        terminal::print(text(&verdicts))?;
    }
    if let Some(mut report) = report {
        report.write_all(junit(&verdicts).as_bytes())?;
        report.commit()?;
    }
    let by_weight = [(Status::BadInput, BAD_INPUT), (Status::Error, OTHER_FAILURE), (Status::Failed, 1)];
    let worst = by_weight.into_iter().find(|(status, _)| verdicts.iter().any(|verdict| verdict.status == *status));
    Ok(worst.map_or(ExitCode::SUCCESS, |(_, code)| code.into()))
}

fn open_report(path: &Path, suite: &Suite) -> Result<OutputFile, Error> {
    if path != "-" && suite.uses(path) {
        let name = escaped(&path.to_string_lossy());
        return Err(Error::Usage(format!("cannot write {name}: it is an input; choose another name")));
    }
    OutputFile::create(path).inspect(interrupt::guard)
}

fn is_error(verdict: &Verdict) -> bool {
    matches!(verdict.status, Status::BadInput | Status::Error)
}

/// Warnings and errors go to standard error, as for every command.
fn report_problems(verdict: &Verdict) {
    let tell = |print: fn(String), message: &str| match message.starts_with(&verdict.name) {
        true => print(message.to_owned()),
        false => print(format!("{}: {message}", verdict.name)),
    };
    verdict.warnings.iter().for_each(|warning| tell(terminal::warning, warning));
    if is_error(verdict) && !verdict.details.is_empty() {
        tell(terminal::error, &verdict.details.join("\n"));
    }
}

fn text(verdicts: &[Verdict]) -> String {
    let mut lines = Vec::new();
    for verdict in verdicts {
        let look = STATUSES.iter().find(|(status, ..)| *status == verdict.status);
        let label = look.map_or(style(""), |&(_, label, _, colour)| style(label).fg(colour));
        lines.push(format!("{label:<7}  {}: {}", verdict.name, verdict.headline));
        if !is_error(verdict) {
            lines.extend(verdict.details.iter().map(|line| format!("         {line}")));
        }
    }
    let total = |&(status, _, word, _): &(Status, &str, &str, Color)| {
        let count = verdicts.iter().filter(|verdict| verdict.status == status).count();
        (count > 0).then(|| format!("{count} {word}"))
    };
    lines.push(STATUSES.iter().filter_map(total).collect::<Vec<_>>().join(", "));
    lines.join("\n")
}
