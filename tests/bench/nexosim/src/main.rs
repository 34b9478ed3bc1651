//! The exchange of `../ours/hub.rs` on one nexosim thread: `nexosim-hub SPOKES ROUNDS`.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use nexosim::model::{Context, Model, schedulable};
use nexosim::ports::Output;
use nexosim::simulation::{Mailbox, SimInit};
use nexosim::time::MonotonicTime;
use serde::{Deserialize, Serialize};

static ANSWERS: AtomicU64 = AtomicU64::new(0);

fn delay(spoke: u32) -> Duration {
    Duration::from_nanos(u64::from(10 + spoke * 7 % 50))
}

#[derive(Serialize, Deserialize)]
struct Hub {
    spokes: Vec<Output<u32>>,
    rounds_left: u32,
    awaited: usize,
}

#[Model]
impl Hub {
    #[nexosim(init)]
    async fn init(&mut self, cx: &Context<Self>) {
        self.start_round(cx);
    }

    fn start_round(&mut self, cx: &Context<Self>) {
        (self.rounds_left, self.awaited) = (self.rounds_left - 1, self.spokes.len());
        for spoke in 0..self.spokes.len() as u32 {
            cx.schedule_event(delay(spoke), schedulable!(Self::deliver), spoke).expect("the delay is positive");
        }
    }

    #[nexosim(schedulable)]
    async fn deliver(&mut self, spoke: u32) {
        self.spokes[spoke as usize].send(spoke).await;
    }

    fn hear(&mut self, _: u32, cx: &Context<Self>) {
        self.awaited -= 1;
        if self.awaited == 0 {
            ANSWERS.fetch_add(self.spokes.len() as u64, Ordering::Relaxed);
            if self.rounds_left > 0 {
                self.start_round(cx);
            }
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Spoke {
    hub: Output<u32>,
}

#[Model]
impl Spoke {
    fn hear(&mut self, spoke: u32, cx: &Context<Self>) {
        cx.schedule_event(delay(spoke), schedulable!(Self::deliver), spoke).expect("the delay is positive");
    }

    #[nexosim(schedulable)]
    async fn deliver(&mut self, spoke: u32) {
        self.hub.send(spoke).await;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args: Vec<u32> = std::env::args().skip(1).map(|arg| arg.parse()).collect::<Result<_, _>>()?;
    let [spokes @ (1..), rounds @ (1..)] = args[..] else { return Err("usage: nexosim-hub SPOKES ROUNDS".into()) };
    let mut hub = Hub { spokes: Vec::new(), rounds_left: rounds, awaited: 0 };
    // Room for every answer, so that no spoke has to wait.
    let hub_mailbox = Mailbox::with_capacity(spokes as usize);
    let mut bench = SimInit::with_num_threads(1);
    for number in 0..spokes {
        let (mut spoke, mailbox, mut wire) = (Spoke::default(), Mailbox::new(), Output::new());
        spoke.hub.connect(Hub::hear, &hub_mailbox);
        wire.connect(Spoke::hear, &mailbox);
        hub.spokes.push(wire);
        bench = bench.add_model(spoke, mailbox, &format!("spoke-{number}"));
    }
    let mut simulation = bench.add_model(hub, hub_mailbox, "hub").init(MonotonicTime::EPOCH)?;
    simulation.run()?;
    let end = simulation.time().duration_since(MonotonicTime::EPOCH);
    println!("[{}, {}]", 2 * ANSWERS.load(Ordering::Relaxed), end.as_nanos());
    Ok(())
}
