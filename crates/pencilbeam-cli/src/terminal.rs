//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed pipe.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use console::style;
use pencilbeam::{Error, OutputFile};
use serde::Serialize;

/// Colours only a terminal, and only without `NO_COLOR`.
pub fn choose_colours() {
    let wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    console::set_colors_enabled(wanted && io::stdout().is_terminal() && console::colors_enabled());
    console::set_colors_enabled_stderr(wanted && io::stderr().is_terminal() && console::colors_enabled_stderr());
}

/// Writes a result, and a newline, to standard output.
pub fn print(text: impl Display) -> Result<(), Error> {
    let mut stdout = OutputFile::create("-")?;
    writeln!(stdout, "{text}")?;
    stdout.commit()
}

/// Writes a result to standard output as indented JSON.
pub fn print_json(value: &impl Serialize) -> Result<(), Error> {
    print(serde_json::to_string_pretty(value).map_err(io::Error::from)?)
}

/// Tells the user of something that does not stop the command.
pub fn warning(message: impl Display) {
    tell(style("warning:").yellow(), message);
}

/// Tells the user why the command failed.
pub fn error(message: impl Display) {
    tell(style("error:").red(), message);
}

fn tell(label: console::StyledObject<&str>, message: impl Display) {
    // If standard error is closed, there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{} {message}", label.bold().for_stderr());
}
