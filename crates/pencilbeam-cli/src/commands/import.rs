//! `pencilbeam import`.

use std::path::PathBuf;
use std::process::ExitCode;

use pencilbeam::import::{self, DecimalMark, QdOptions};

use super::Outcome;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    format: Format,
}

#[derive(clap::Subcommand)]
enum Format {
    /// A NIST Q-D ray trace, as qdOutput.json or as Tx0Rx1.txt files
    Qd {
        /// The trace's folder
        #[arg(value_name = "DIR")]
        path: PathBuf,
        /// The links by their nodes, as in 0:1,2:3. By default, from node 0 to each other node
        #[arg(long, value_name = "TX:RX,…", value_delimiter = ',', value_parser = link)]
        links: Vec<[u32; 2]>,
        /// The length of a time step. By default, what paraCfgCurrent.txt gives, or else 100
        #[arg(long, value_name = "MS", allow_negative_numbers = true)]
        step_ms: Option<f64>,
        /// For Tx0Rx1.txt files: how many arrays each node has, as in 2,1,1
        #[arg(long, value_name = "N,…", value_delimiter = ',')]
        arrays: Option<Vec<u32>>,
    },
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

fn link(typed: &str) -> Result<[u32; 2], &'static str> {
    let nodes = || {
        let (tx, rx) = typed.split_once(':')?;
        Some([tx.trim().parse().ok()?, rx.trim().parse().ok()?])
    };
    nodes().ok_or("a link is two nodes' numbers with a colon between, as in 0:1")
}

pub fn execute(args: &Args) -> Outcome {
    let imported = match &args.format {
        Format::Qd { path, links, step_ms, arrays } => {
            let mut options = QdOptions::default();
            (options.links, options.step_ms, options.arrays) = (links.clone(), *step_ms, arrays.clone());
            import::qd(path, &options)?
        }
        Format::Csv { path, decimal } => import::csv(path, decimal.map(Into::into))?,
    };
    imported.warnings.iter().for_each(terminal::warning);
    terminal::print(imported)?;
    Ok(ExitCode::SUCCESS)
}
