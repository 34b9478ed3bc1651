//! `pencilbeam compare`.

use std::process::ExitCode;

use pencilbeam::mac::{Access, Interference};
use pencilbeam::{DelaySummary, Error, Scenario, SchedulerName, Simulation, Summary};
use serde_json::json;

use super::Outcome;
use crate::args::ScenarioArgs;
use crate::number::{mbps, percent};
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
    let (rules, only_contends) = (scenario.rules(), scenario.mac().access() == Access::Contention);
    let scheduled = if only_contends { with_access(&scenario, "hybrid")? } else { scenario.clone() };
    let mut runs = (SchedulerName::ALL.iter().filter(wanted).filter(fits))
        .map(|&name| simulate(&scheduled.with_scheduler(name)))
        .collect::<Result<Vec<_>, _>>()?;
    if only_contends || !narrowed && rules.phy.is_some() && rules.interference == Interference::Timed {
        runs.push(simulate(&with_access(&scenario, "contention")?)?);
    }
    if args.json {
        terminal::print_json(&json!({ "version": 1, "runs": runs }))?;
    } else {
        terminal::print(text(&scenario, &runs))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn with_access(scenario: &Scenario, access: &str) -> Result<Scenario, Error> {
    Ok(scenario.with(&[format!("mac.access={access}").parse()?])?)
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
    let has_video = runs.iter().any(|run| run.traffic.as_ref().is_some_and(|traffic| traffic.frames > 0));
    let header = [
        "Scheduler",
        "Planned",
        "Achieved",
        "Gain",
        "Net",
        "Mb/s",
        "Fairness",
        "Starved",
        "Demand fairness",
        "p50 ms",
        "p99 ms",
        "Spoilt",
    ];
    let columns = header.len() - if has_demand { usize::from(!has_video) } else { 4 };
    let mut table = Table::new(&header[..columns]);
    let mut notes =
        vec![format!("Planned, achieved and net rates are in bit/s/Hz. Gain is {measure} over {BASELINE}.")];
    if scenario.cells().len() > 1 {
        notes.push(format!("Each cell has a scheduler of its own, so {BASELINE} grants one link in each at a time."));
    }
    for run in runs {
        let (rates, traffic) = (&run.throughput, run.traffic.as_ref());
        let delay = |of: fn(DelaySummary) -> f64| {
            traffic.and_then(|own| own.delay_ms).map_or("-".into(), |delay| format!("{:.2}", of(delay)))
        };
        let video = traffic.filter(|traffic| traffic.frames > 0);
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
            delay(|delay| delay.p50),
            delay(|delay| delay.p99),
            video.map_or("-".into(), |video| percent(video.frames_spoilt as f64 / video.frames as f64)),
        ];
        table.row(&cells[..columns]);
        notes.extend(summary::unproved(run).map(|note| format!("{}: {note}.", run.scheduler)));
    }
    if has_demand {
        let spoilt = if has_video { " Spoilt is the share of video frames that lost a packet." } else { "" };
        notes.push(format!("Delays are those of the finite loads' delivered packets.{spoilt}"));
    }
    let too_small = SchedulerName::ALL.iter().filter(|name| scenario.link_ends().count() > name.most_links());
    let hops = if scenario.link_names().len() > scenario.connection_names().len() { ", counting each hop" } else { "" };
    notes.extend(
        too_small.map(|name| format!("{name} is left out: it schedules at most {} links{hops}.", name.most_links())),
    );
    format!("{}\n\n{table}\n\n{}", summary::title(scenario), notes.join("\n"))
}
