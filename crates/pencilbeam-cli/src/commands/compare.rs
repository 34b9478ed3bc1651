//! `pencilbeam compare`.

use std::process::ExitCode;

use pencilbeam::{Error, Scenario, SchedulerName, Simulation, Summary};
use serde_json::json;

use super::Outcome;
use crate::args::ScenarioArgs;
use crate::number::mbps;
use crate::progress::Progress;
use crate::table::Table;
use crate::{summary, terminal};

#[derive(clap::Args)]
#[command(mut_arg("scheduler", |arg| arg.help("Compare only this scheduler with the baseline, single-link")))]
pub struct Args {
    /// Print every run's summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: ScenarioArgs,
}

const BASELINE: SchedulerName = SchedulerName::SingleLink;

pub fn execute(args: &Args) -> Outcome {
    let scenario = args.input.open()?;
    let overrides = &args.input.overrides;
    let narrowed = overrides.scheduler.is_some() || overrides.sets("scheduler");
    let wanted = |name: &&SchedulerName| !narrowed || [BASELINE, scenario.scheduler()].contains(name);
    let fits = |name: &&SchedulerName| scenario.link_ends().count() <= name.most_links();
    let runs = (SchedulerName::ALL.iter().filter(wanted).filter(fits))
        .map(|&name| simulate(&scenario.with_scheduler(name)))
        .collect::<Result<Vec<_>, _>>()?;
    if args.json {
        terminal::print_json(&json!({ "version": 1, "runs": runs }))?;
    } else {
        terminal::print(text(&scenario, &runs))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn simulate(scenario: &Scenario) -> Result<Summary, Error> {
    Simulation::new(scenario)?.run_with(&mut [&mut Progress::of_run(scenario)])
}

fn text(scenario: &Scenario, runs: &[Summary]) -> String {
    let baseline = runs.iter().find(|run| run.scheduler == BASELINE.as_str());
    let (measure, of): (_, fn(&Summary) -> f64) = match scenario.has_finite_traffic() {
        true => ("Mb/s", |run| run.throughput.goodput_mbps),
        false => ("achieved", |run| run.throughput.slot_bps_hz),
    };
    let baseline = baseline.map(of).filter(|&rate| rate > 0.0);
    let has_demand = runs.iter().any(|run| run.demand_fairness.is_some());
    let header = ["Scheduler", "Planned", "Achieved", "Gain", "Net", "Mb/s", "Fairness", "Starved", "Demand fairness"];
    let columns = header.len() - usize::from(!has_demand);
    let mut table = Table::new(&header[..columns]);
    let mut notes =
        vec![format!("Planned, achieved and net rates are in bit/s/Hz. Gain is {measure} over {BASELINE}.")];
    for run in runs {
        let rates = &run.throughput;
        let cells = [
            run.scheduler.clone(),
            format!("{:.2}", rates.planned_bps_hz),
            format!("{:.2}", rates.slot_bps_hz),
            baseline.map_or("-".into(), |rate| format!("{:.2}×", of(run) / rate)),
            format!("{:.2}", rates.net_bps_hz),
            mbps(rates.goodput_mbps),
            format!("{:.2}", run.fairness),
            summary::starved(&run.links).count().to_string(),
            run.demand_fairness.map_or("-".into(), |index| format!("{index:.2}")),
        ];
        table.row(&cells[..columns]);
        notes.extend(summary::unproved(run).map(|note| format!("{}: {note}.", run.scheduler)));
    }
    let too_small = SchedulerName::ALL.iter().filter(|name| scenario.link_ends().count() > name.most_links());
    notes
        .extend(too_small.map(|name| format!("{name} is left out: it schedules at most {} links.", name.most_links())));
    format!("{}\n\n{table}\n\n{}", summary::title(scenario), notes.join("\n"))
}
