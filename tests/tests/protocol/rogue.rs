//! Schedulers that misbehave.

use pencilbeam::radio::{Degrees, Milliwatts};
use pencilbeam::schedule::{Grant, Plan, ScheduleError, View};
use pencilbeam::{Error, Invariant, Invariants, LinkId, Scenario, Scheduler, Simulation, Summary};
use serde_json::json;

use crate::run::three_links;

struct Rogue<F>(F);

impl<F: FnMut(&View<'_>) -> Result<Plan, ScheduleError> + Send> Scheduler for Rogue<F> {
    fn name(&self) -> &str {
        "rogue"
    }

    fn needs_inr(&self) -> bool {
        true
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        (self.0)(view)
    }
}

fn run(
    forbid_conflicts: bool,
    plan: impl FnMut(&View<'_>) -> Result<Plan, ScheduleError> + Send + 'static,
) -> Result<Summary, Error> {
    let scenario = Scenario::from_value(three_links(json!([])))?;
    let mut invariants = Invariants::new(&scenario).forbid_conflicts(forbid_conflicts);
    Simulation::with_scheduler(&scenario, Box::new(Rogue(plan)))?.run_with(&mut [&mut invariants])
}

fn everyone(view: &View<'_>) -> Result<Plan, ScheduleError> {
    Ok(view.candidates.iter().map(|candidate| candidate.best).collect())
}

#[test]
fn granting_links_that_conflict_is_caught_where_it_is_forbidden() {
    let Err(Error::Violation(violation)) = run(true, everyone) else { panic!("not caught") };
    assert_eq!(violation.invariant, Invariant::Conflict);
    assert!(violation.facts.contains("\"desk\"") && violation.facts.contains("\"screen\""), "{violation}");
    assert!(run(false, everyone).unwrap().links.iter().all(|link| link.slots == 60));
}

#[test]
fn a_panic_or_an_error_ends_the_run_with_its_message() {
    let error = run(false, |view| if view.superframe < 2 { everyone(view) } else { panic!("out of ideas") });
    assert_eq!(error.unwrap_err().to_string(), "\"coordinator\" panicked: out of ideas");
    let error = run(false, |_| Err(ScheduleError::Other("out of ideas".into())));
    assert_eq!(error.unwrap_err().to_string(), "the scheduler failed: out of ideas");
}

#[test]
fn a_grant_that_the_radios_cannot_follow_ends_the_run() {
    let assert_refused = |problem: &str, spoil: fn(&mut Grant)| {
        let error = run(false, move |view| {
            let mut grant = view.candidates[0].best;
            spoil(&mut grant);
            Ok([view.candidates[2].best, grant].into_iter().collect())
        });
        assert!(matches!(&error, Err(Error::Run(message)) if message.contains(problem)), "{problem}: {error:?}");
    };
    assert_refused("no usable report", |grant| grant.link = LinkId(u32::MAX));
    assert_refused("already uses", |grant| grant.link = LinkId(2));
    assert_refused("beam of 40°", |grant| grant.tx_beam = Degrees(40.0));
    assert_refused("beam of 180°", |grant| grant.rx_beam = Degrees(180.0));
    assert_refused("beam of 0°", |grant| grant.rx_beam = Degrees(0.0));
    assert_refused("beam of NaN°", |grant| grant.tx_beam = Degrees(f64::NAN));
    assert_refused("fill the slot", |grant| grant.tx_beam = Degrees(1.0));
    assert_refused("has 2.6 mW", |grant| grant.power = Milliwatts(2.6));
    assert_refused("has NaN mW", |grant| grant.power = Milliwatts(f64::NAN));
}
