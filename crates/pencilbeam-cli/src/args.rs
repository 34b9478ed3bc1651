//! Arguments that several commands share.

use std::path::PathBuf;

use pencilbeam::trace::Source;
use pencilbeam::{Error, Override, Scenario, SchedulerName};

use crate::terminal;

/// A scenario and the changes to it.
#[derive(clap::Args)]
pub struct ScenarioArgs {
    /// A JSON file, - for standard input, or a built-in's name
    pub scenario: PathBuf,
    #[command(flatten)]
    pub overrides: OverrideArgs,
}

impl ScenarioArgs {
    /// Reads the scenario and prints its warnings.
    pub fn open(&self) -> Result<Scenario, Error> {
        let scenario = Scenario::open_with(&self.scenario, &self.overrides.all()?)?;
        scenario.warnings().iter().for_each(terminal::warning);
        Ok(scenario)
    }
}

/// A scenario and the changes to it, or a trace.
#[derive(clap::Args)]
pub struct SourceArgs {
    /// A scenario's or a trace's file, - for standard input, or a built-in's name
    #[arg(value_name = "SCENARIO|TRACE")]
    pub source: PathBuf,
    #[command(flatten)]
    overrides: OverrideArgs,
}

impl SourceArgs {
    /// Reads the scenario or the trace's header, and prints its warnings.
    pub fn open(&self) -> Result<Source, Error> {
        let source = Source::open(&self.source, &self.overrides.all()?)?;
        if let Source::Trace(trace) = &source {
            trace.warnings().iter().chain(&trace.caveat()).for_each(terminal::warning);
        }
        source.scenario().warnings().iter().for_each(terminal::warning);
        Ok(source)
    }
}

/// One slot of a run.
#[derive(clap::Args)]
pub struct SlotArgs {
    /// The superframe, from 0
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true, value_parser = crate::number::whole::<u64>)]
    pub superframe: u64,
    /// The slot, from 0
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true, value_parser = crate::number::whole::<u32>)]
    pub slot: u32,
}

/// Changes to a scenario.
#[derive(clap::Args)]
#[command(next_help_heading = "Overrides")]
pub struct OverrideArgs {
    #[arg(long, value_name = "NAME", help = scheduler_help())]
    pub scheduler: Option<String>,
    /// The seed of every random draw
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = crate::number::whole::<u64>)]
    pub seed: Option<u64>,
    /// Change any key, as in radio.noise_dbm=-90 (repeatable)
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl OverrideArgs {
    /// The three options as one list.
    pub fn all(&self) -> Result<Vec<Override>, Error> {
        let mut overrides = self.set.iter().map(|text| text.parse()).collect::<Result<Vec<Override>, _>>()?;
        let scheduler = self.scheduler.as_deref().map(str::parse::<SchedulerName>).transpose()?;
        let options: [(_, Option<serde_json::Value>); 2] =
            [("scheduler", scheduler.map(|name| name.as_str().into())), ("seed", self.seed.map(Into::into))];
        for (key, value) in options {
            let Some(value) = value else { continue };
            if self.sets(key) {
                return Err(Error::Usage(format!("give --{key} or --set {key}=…, not both")));
            }
            overrides.push(Override::new(key, value)?);
        }
        Ok(overrides)
    }

    /// Whether a `--set` names this key.
    pub fn sets(&self, key: &str) -> bool {
        self.set.iter().filter_map(|text| text.split_once('=')).any(|(name, _)| name.trim() == key)
    }
}

fn scheduler_help() -> String {
    let names: Vec<_> = SchedulerName::ALL.iter().map(|name| name.as_str()).collect();
    format!("The scheduler: {}", names.join(", "))
}
