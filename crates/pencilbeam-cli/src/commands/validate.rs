//! `pencilbeam validate`.

use std::process::ExitCode;

use pencilbeam::study::ScenarioOrStudy;

use super::Outcome;
use crate::args::ScenarioArgs;
use crate::{summary, terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: ScenarioArgs,
}

pub fn execute(args: &Args) -> Outcome {
    let what = match ScenarioOrStudy::open(&args.input.scenario, &args.input.overrides.all()?)? {
        ScenarioOrStudy::Scenario(scenario) => {
            pencilbeam::check::validate_metrics(&scenario)?;
            scenario.warnings().iter().for_each(terminal::warning);
            format!("{}, {}", summary::title(&scenario), scenario.scheduler_label())
        }
        ScenarioOrStudy::Study(study) => {
            study.warnings().iter().for_each(terminal::warning);
            format!("a study of {} × {} runs", study.points(), study.runs())
        }
    };
    terminal::print(format_args!("{what}: valid"))?;
    Ok(ExitCode::SUCCESS)
}
