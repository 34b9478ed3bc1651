//! The `pencilbeam` command.

mod args;
mod cells;
mod commands;
mod contention;
mod exports;
mod interrupt;
mod log;
mod number;
mod outages;
mod outputs;
mod packets;
mod progress;
mod stepper;
mod summary;
mod table;
mod terminal;
mod time;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::Parser;
use pencilbeam::Error;

use commands::Command;

const BAD_INPUT: u8 = 2;
const OTHER_FAILURE: u8 = 3;

/// A discrete-event simulator of the 60 GHz superframe MAC
#[derive(Parser)]
#[command(name = "pencilbeam", version, after_help = "Start with: pencilbeam run office")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    terminal::choose_colours();
    let command = Cli::parse().command;
    // A panic has printed its message already, and only its exit status is ours to set.
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| command.execute())) {
        Ok(Ok(status)) => status,
        Ok(Err(Error::Io(error))) if error.kind() == ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            terminal::error(&error);
            ExitCode::from(if error.is_bad_input() { BAD_INPUT } else { OTHER_FAILURE })
        }
        Err(_) => ExitCode::from(OTHER_FAILURE),
    }
}
