//! `pencilbeam merge`.

use std::path::PathBuf;
use std::process::ExitCode;

use pencilbeam::study::{RunId, Shard, Study, StudyFolder};
use pencilbeam::{Error, escaped};

use super::{Outcome, sweep};
use crate::terminal;

/// How many grid points, and runs at each, the list of missing runs shows.
const LISTED: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    /// Folders that sweep wrote for one study
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The folder for the merged results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn execute(args: &Args) -> Outcome {
    let mut folder = StudyFolder::merge(&args.folders, &args.out)?;
    folder.warnings().iter().for_each(terminal::warning);
    let Some(results) = folder.finish()? else {
        let (missing, out) = (folder.pending(Shard::WHOLE), escaped(&args.out.to_string_lossy()));
        return Err(Error::Usage(format!(
            "there is no summary, because the folders lack {} of {} runs:\n{}\n\
             {out} has the others; merge the remaining shards into it, or run sweep on it",
            missing.len(),
            missing.len() + folder.recorded(),
            list(folder.study(), &missing)
        )));
    };
    terminal::print(sweep::present(folder.study(), &results, &args.out))?;
    Ok(ExitCode::SUCCESS)
}

fn list(study: &Study, missing: &[RunId]) -> String {
    let line = |ids: &[RunId]| {
        let runs = first_few(ids.iter().map(|id| id.run.to_string()).collect(), ", ");
        format!("  {}: run {runs}", study.describe(ids[0].point))
    };
    first_few(missing.chunk_by(|a, b| a.point == b.point).map(line).collect(), "\n")
}

fn first_few(mut items: Vec<String>, separator: &str) -> String {
    let more = items.len().saturating_sub(LISTED);
    items.truncate(LISTED);
    items.extend((more > 0).then(|| format!("and {more} more")));
    items.join(separator)
}
