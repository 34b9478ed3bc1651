//! A scheduler of your own, measured against Protocol I.

use pencilbeam::schedule::{Choice, Plan, Rationale, ScheduleError, View};
use pencilbeam::{Error, Invariants, Scenario, Scheduler, Simulation};

/// Takes links from the fastest down, unless they conflict with one already taken.
struct Greedy;

impl Scheduler for Greedy {
    fn name(&self) -> &str {
        "greedy"
    }

    fn needs_inr(&self) -> bool {
        true
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        let rate = |place: usize| view.candidates[place].best.planned_bps_hz;
        let mut places: Vec<usize> = (0..view.candidates.len()).collect();
        places.sort_by(|&a, &b| rate(b).total_cmp(&rate(a)));
        let mut taken = Vec::new();
        for place in places {
            if !view.conflicts.neighbours(place).any(|other| taken.contains(&other)) {
                taken.push(place);
            }
        }
        Ok(taken.into_iter().map(|place| view.candidates[place].best).collect())
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        let rate = choice.candidate.best.planned_bps_hz;
        let faster = choice.granted().filter(|other| other.best.planned_bps_hz > rate).count();
        let text = format!("It conflicts with a link that was taken first. Faster links in this slot: {faster}.");
        (!choice.is_granted()).then(|| Rationale::new(text))
    }
}

fn main() -> Result<(), Error> {
    let scenario = Scenario::builtin("three-abreast")?;
    let mut invariants = Invariants::new(&scenario).forbid_conflicts(true);
    let greedy = Simulation::with_scheduler(&scenario, Box::new(Greedy))?.run_with(&mut [&mut invariants])?;
    for summary in [greedy, Simulation::new(&scenario)?.run()?] {
        println!("{}: {:.2} bit/s/Hz", summary.scheduler, summary.throughput.slot_bps_hz);
    }
    Ok(())
}

#[test]
fn it_runs_without_an_error() -> Result<(), Error> {
    main()
}
