//! A simulation inside a tokio program, whose async code reads each slot's decisions as they are made.

use pencilbeam::{Decisions, Error, Scenario, Simulation};

type Outcome = Result<(), Box<dyn std::error::Error>>;

async fn watch(scenario: Scenario) -> Outcome {
    let (sender, slots) = async_channel::bounded(16);
    // The simulation has a runtime of its own, so all of its life is on a blocking thread.
    let run = tokio::task::spawn_blocking(move || {
        let send = |slot| sender.send_blocking(slot).map_err(|_| Error::Run("the reader has gone".into()));
        Simulation::new(&scenario)?.run_with(&mut [&mut Decisions::new(&scenario, send)])
    });
    while let Ok(slot) = slots.recv().await {
        println!("superframe {}, slot {}: {} links", slot.superframe, slot.slot, slot.grants.len());
    }
    println!("{:.2} bit/s/Hz", run.await??.throughput.slot_bps_hz);
    Ok(())
}

fn main() -> Outcome {
    tokio::runtime::Builder::new_current_thread().build()?.block_on(watch(Scenario::builtin("office")?))
}

#[test]
fn it_runs_without_an_error() -> Outcome {
    main()
}
