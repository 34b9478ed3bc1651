//! `pencilbeam view`.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use pencilbeam::viewer::{Page, Viewer, Window};
use pencilbeam::{Error, OutputFile};

use super::Outcome;
use crate::args::SourceArgs;
use crate::progress::Progress;
use crate::{interrupt, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// The HTML file to write (- for standard output)
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Show only these superframes, both included, as in 20..29
    #[arg(long, value_name = "A..B", allow_hyphen_values = true)]
    superframes: Option<Window>,
    /// Follow the superframes of this cell [default: the first]
    #[arg(long, value_name = "NAME")]
    cell: Option<String>,
    #[command(flatten)]
    input: SourceArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let (source, window) = (args.input.open()?, args.superframes.unwrap_or_default());
    let cell = args.cell.as_ref().map(|name| source.scenario().find_cell(name)).transpose()?.unwrap_or_default();
    let mut file = OutputFile::create_sparing(&args.out, &args.input.source).inspect(interrupt::guard)?;
    let needed = source.scenario().superframes().min(window.last().saturating_add(1));
    let page = Viewer::page_of_cell(&source, cell, window, &mut Progress::new("viewer", needed, "superframes"))?;
    write(&page, &mut file)?;
    file.commit()?;
    Ok(ExitCode::SUCCESS)
}

/// Writes a page, and warns if it holds less than was asked for.
pub fn write(page: &Page, file: &mut impl Write) -> Result<(), Error> {
    page.shortfall.iter().for_each(terminal::warning);
    Ok(file.write_all(page.html.as_bytes())?)
}
