//! `pencilbeam import`.

use std::path::PathBuf;
use std::process::ExitCode;

use pencilbeam::import::{self, DecimalMark};

use super::Outcome;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    format: Format,
}

#[derive(clap::Subcommand)]
enum Format {
    /// A table with a row for each link, and the columns tx_x, tx_y, rx_x and rx_y
    Csv {
        /// The table's file, or - for standard input
        path: PathBuf,
        /// The decimal mark, for a table whose own cells leave 1,234 or 1.234 in doubt
        #[arg(long, value_name = "MARK", ignore_case = true)]
        decimal: Option<Mark>,
    },
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Mark {
    Point,
    Comma,
}

impl From<Mark> for DecimalMark {
    fn from(mark: Mark) -> Self {
        match mark {
            Mark::Point => Self::Point,
            Mark::Comma => Self::Comma,
        }
    }
}

pub fn execute(args: &Args) -> Outcome {
    let imported = match &args.format {
        Format::Csv { path, decimal } => import::csv(path, decimal.map(Into::into))?,
    };
    imported.warnings.iter().for_each(terminal::warning);
    terminal::print(imported)?;
    Ok(ExitCode::SUCCESS)
}
