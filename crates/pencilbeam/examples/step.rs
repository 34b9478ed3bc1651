//! Steps through a run and prints each event, up to the coordinator's first decision.

use pencilbeam::{Description, Error, Scenario, Simulation, What};

fn main() -> Result<(), Error> {
    let scenario = Scenario::builtin("crossing")?;
    let mut simulation = Simulation::new(&scenario)?;
    while let Some(event) = simulation.step()? {
        let line = Description::new(&event, &scenario);
        println!("{}  {:<26} {:<18} {}", line.time, line.route(), line.label, line.details);
        if matches!(event.what, What::Decision(_)) {
            break;
        }
    }
    Ok(())
}

#[test]
fn it_runs_without_an_error() -> Result<(), Error> {
    main()
}
