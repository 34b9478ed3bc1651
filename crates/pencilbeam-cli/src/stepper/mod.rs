//! The `step` debugger, and its two ways of getting commands: a line editor and a script.

mod beams;
mod breakpoint;
mod cells;
mod command;
mod connection;
mod cursor;
mod debugger;
mod names;
mod neighbours;
mod periods;
mod show;
mod state;
mod trace;

use std::io::{self, BufRead, IsTerminal, Read};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pencilbeam::Error;
use pencilbeam::trace::Source;
use rustyline::error::ReadlineError;
use rustyline::{Behavior, Config, DefaultEditor};

pub use command::HELP;
use debugger::Debugger;

use crate::terminal;

const MAX_COMMAND_BYTES: u64 = 1 << 16;

/// Takes commands until `quit` or the end of standard input.
pub fn run(source: Source) -> Result<(), Error> {
    let interrupted = Arc::new(AtomicBool::new(false));
    let debugger = Debugger::new(source, Arc::clone(&interrupted))?;
    if !io::stdin().is_terminal() {
        return run_script(debugger);
    }
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGINT, interrupted)?;
    run_interactive(debugger)
}

fn run_interactive(mut debugger: Debugger) -> Result<(), Error> {
    // The prompt stays on the terminal when the results go to a file.
    let config = Config::builder().auto_add_history(true).behavior(Behavior::PreferTerm).build();
    let mut editor = DefaultEditor::with_config(config).map_err(io::Error::other)?;
    terminal::print("Type help for the commands. Enter repeats the last one.")?;
    let mut last = String::from("next");
    loop {
        match editor.readline(&debugger.prompt()) {
            Ok(line) if line.trim().is_empty() => {}
            Ok(line) => last = line,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(io::Error::other(error).into()),
        }
        match debugger.execute(&last) {
            Ok(ControlFlow::Continue(())) => {}
            Ok(ControlFlow::Break(())) => return Ok(()),
            Err(error @ Error::Io(_)) => return Err(error),
            Err(error) => terminal::error(error),
        }
    }
}

/// Stops at the first bad command, because those after it would act on the wrong place.
fn run_script(mut debugger: Debugger) -> Result<(), Error> {
    let mut stdin = io::stdin().lock();
    for number in 1u64.. {
        let located = |message: &str| Error::Usage(format!("standard input, line {number}: {message}"));
        let mut bytes = Vec::new();
        match stdin.by_ref().take(MAX_COMMAND_BYTES + 1).read_until(b'\n', &mut bytes)? as u64 {
            0 => break,
            1..=MAX_COMMAND_BYTES => {}
            _ => return Err(located(&format!("a command is at most {MAX_COMMAND_BYTES} bytes long"))),
        }
        let line = str::from_utf8(&bytes).map_err(|_| located("this is not UTF-8 text"))?;
        match debugger.execute(line.trim_start_matches('\u{feff}')) {
            Ok(ControlFlow::Continue(())) => {}
            Ok(ControlFlow::Break(())) => break,
            Err(Error::Usage(message)) => return Err(located(&message)),
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
