//! `pencilbeam scenarios`.

use std::process::ExitCode;

use pencilbeam::{Error, Scenario};

use super::Outcome;
use crate::table::Table;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// The built-in to print as JSON
    name: Option<String>,
}

pub fn execute(args: &Args) -> Outcome {
    match &args.name {
        Some(name) => terminal::print(source(name)?.trim_end())?,
        None => terminal::print(list())?,
    }
    Ok(ExitCode::SUCCESS)
}

fn list() -> Table {
    let mut table = Table::new(&["Name", "What it shows"]).word_columns(2);
    Scenario::builtins().iter().for_each(|builtin| table.row([builtin.name, &builtin.description]));
    table
}

/// Opening it first gives the library's lenient spelling, and its advice on an unknown name.
fn source(typed: &str) -> Result<&'static str, Error> {
    let scenario = Scenario::builtin(typed)?;
    let builtin = Scenario::builtins().iter().find(|builtin| builtin.name == scenario.name());
    builtin.map(|builtin| builtin.text).ok_or_else(|| Error::Run("this built-in's file gives another name".into()))
}
