//! A scheduler that reads the links' demand and chooses its own periods, measured against Protocol I.

use pencilbeam::schedule::{Candidate, Plan, ScheduleError, View};
use pencilbeam::{Error, Invariants, Nanos, Scenario, Scheduler, Simulation};

const ROOM: &str = r#"{
    "profile": "802.11ad-full",
    "superframes": 5,
    "coordinator": {"device": "ap"},
    "devices": [{"name": "ap", "position": [0, 0]}],
    "links": [
        {"name": "video", "tx": "ap", "rx": [3, 0], "traffic": {"kind": "video", "mbps": 200}},
        {"name": "backup", "tx": "ap", "rx": [0, 3]}
    ]
}"#;

/// Serves the link whose data is due first, for as long as that takes. When nothing is due, the links contend.
struct EarliestFirst;

impl Scheduler for EarliestFirst {
    fn name(&self) -> &str {
        "earliest-first"
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        let due = |candidate: &Candidate| {
            let demand = candidate.demand?;
            Some((demand.due_by?, demand.airtime, candidate.best))
        };
        Ok(match view.candidates.iter().filter_map(due).min_by_key(|&(due_by, ..)| due_by) {
            Some((_, airtime, grant)) => Plan::from_iter([grant]).lasting(airtime),
            None => Plan::contention(Nanos::from_millis(1.0)),
        })
    }
}

fn main() -> Result<(), Error> {
    let scenario = Scenario::from_json(ROOM)?;
    let mut invariants = Invariants::new(&scenario);
    let own = Simulation::with_scheduler(&scenario, Box::new(EarliestFirst))?.run_with(&mut [&mut invariants])?;
    for summary in [own, Simulation::new(&scenario)?.run()?] {
        for link in &summary.links {
            println!("{}, {}: {:.0} Mb/s", summary.scheduler, link.name, link.goodput_mbps);
        }
    }
    Ok(())
}

#[test]
fn it_runs_without_an_error() -> Result<(), Error> {
    main()
}
