//! `pencilbeam paper`.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use pencilbeam::paper::gains::{Gains, GainsTable};
use pencilbeam::paper::rooms::Effort;
use pencilbeam::paper::{Figure, assumptions, link, network};
use pencilbeam::{Error, OutputFile, escaped};

use super::Outcome;
use crate::progress::Progress;
use crate::table::Table;
use crate::{interrupt, terminal};

const TABLE_TOPOLOGIES: u32 = 2000;
const FITTED_TOPOLOGIES: u32 = 100;
const THERMAL_TOPOLOGIES: u32 = 30;

#[derive(clap::Args)]
pub struct Args {
    /// The folder for the figures and tables
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[arg(long, value_name = "N", value_parser = topologies, help = format!(
        "Topologies for every result [default: {TABLE_TOPOLOGIES} for the table, {FITTED_TOPOLOGIES} and \
         {THERMAL_TOPOLOGIES} for the network figures]. The last figure takes a fifth of {FITTED_TOPOLOGIES}, or of N"
    ))]
    topologies: Option<u32>,
    /// Runs at a time [default: one for each core]
    #[arg(long, value_name = "N", value_parser = crate::number::whole::<NonZeroUsize>)]
    jobs: Option<NonZeroUsize>,
}

pub fn execute(args: &Args) -> Outcome {
    let folder = escaped(&args.out.to_string_lossy());
    std::fs::create_dir_all(&args.out)
        .map_err(|error| Error::Usage(format!("cannot use {folder} as a folder: {error}")))?;
    let effort = |usual| Effort { topologies: args.topologies.unwrap_or(usual), jobs: args.jobs, progress };
    // Every file is committed at the end, so that an interrupted command leaves no mix of old and new.
    let mut files = Vec::new();
    let mut write = |name: &str, text: &str| {
        let mut file = OutputFile::create(args.out.join(name)).inspect(interrupt::guard)?;
        file.write_all(text.as_bytes())?;
        files.push(file);
        Ok::<(), Error>(())
    };
    let mut save =
        |name: &str, Figure { svg, csv }| write(&format!("{name}.svg"), &svg).and(write(&format!("{name}.csv"), &csv));
    save("contours", link::contours()?)?;
    save("beamwidth", link::beamwidth()?)?;
    save("network", network::fitted(effort(FITTED_TOPOLOGIES))?)?;
    save("overhead", network::thermal(effort(THERMAL_TOPOLOGIES))?)?;
    save("assumptions", assumptions::dropped(effort(FITTED_TOPOLOGIES))?)?;
    let gains = Gains::measure(effort(TABLE_TOPOLOGIES))?;
    write("gains.csv", &gains.csv())?;
    files.into_iter().try_for_each(OutputFile::commit)?;
    terminal::print(format_args!("{}\n\nThe five figures and their numbers are in {folder}.", text(gains.table()?)))?;
    Ok(ExitCode::SUCCESS)
}

fn progress(label: &str, runs: u64) -> Box<dyn Fn(u64)> {
    let bar = Progress::new(label, runs, "runs");
    Box::new(move |done| bar.reach(done))
}

fn text(GainsTable { title, header, rows, notes }: GainsTable) -> String {
    let mut table = Table::new(&header);
    rows.into_iter().for_each(|row| table.row(row));
    format!("{title}\n\n{table}\n\n{}", notes.join("\n"))
}

fn topologies(typed: &str) -> Result<u32, String> {
    let count = crate::number::whole(typed)?;
    if (1..=50_000).contains(&count) { Ok(count) } else { Err("expected 1 to 50000".to_owned()) }
}
