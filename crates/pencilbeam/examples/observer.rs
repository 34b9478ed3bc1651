//! Counts the frames that each link loses, with an observer.

use std::collections::BTreeMap;

use pencilbeam::{Actor, Error, Event, Invariants, LinkId, Observer, Scenario, Simulation, What};

/// Lost frames, by the link that sent them.
#[derive(Default)]
struct Losses(BTreeMap<LinkId, u64>);

impl Observer for Losses {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        if let (What::Lost { .. }, Some(link)) = (&event.what, event.from.and_then(Actor::link)) {
            *self.0.entry(link).or_default() += 1;
        }
        Ok(())
    }
}

fn main() -> Result<(), Error> {
    let scenario = Scenario::builtin("lost-report")?;
    let mut losses = Losses::default();
    let summary = Simulation::new(&scenario)?.run_with(&mut [&mut losses, &mut Invariants::new(&scenario)])?;
    for (link, count) in losses.0 {
        println!("{}: {count} lost in {} superframes", scenario.link_name(link), summary.superframes);
    }
    Ok(())
}

#[test]
fn it_runs_without_an_error() -> Result<(), Error> {
    main()
}
