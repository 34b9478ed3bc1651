//! The kernel alone. In each round a hub writes to every spoke, and waits for all their answers.

use std::convert::Infallible;

use pencilbeam_kernel::{ActorId, EventQueue, Kernel, Mailbox, Nanos, Role, World};
use serde_json::{Value, json};

use crate::Outcome;

const HUB: ActorId = ActorId(0);

struct Wires {
    messages: u64,
}

impl World for Wires {
    type Mail = u32;
    type Timer = (ActorId, u32);
    type Error = Infallible;

    fn fire(&mut self, message: (ActorId, u32), _: &mut EventQueue<Wires>) -> Option<(ActorId, u32)> {
        self.messages += 1;
        Some(message)
    }
}

fn send(mailbox: &Mailbox<Wires>, to: ActorId, spoke: u32) {
    let delay = Nanos(u64::from(10 + spoke * 7 % 50));
    mailbox.act(|_, queue| queue.schedule(queue.now() + delay, (to, spoke)));
}

pub fn exchange(input: &Value) -> Outcome {
    let (spokes, rounds): (u32, u32) = serde_json::from_value(input.clone())?;
    let mut kernel = Kernel::new(Wires { messages: 0 })?;
    kernel.spawn(Role::Lead, move |mut mailbox| async move {
        for _ in 0..rounds {
            (0..spokes).for_each(|spoke| send(&mailbox, ActorId(spoke + 1), spoke));
            for _ in 0..spokes {
                mailbox.recv().await;
            }
        }
        Ok(())
    });
    for _ in 0..spokes {
        kernel.spawn(Role::Support, |mut mailbox| async move {
            loop {
                let spoke = mailbox.recv().await;
                send(&mailbox, HUB, spoke);
            }
        });
    }
    kernel.advance()?;
    Ok(kernel.with_world(|wires, queue| json!([wires.messages, queue.now()])))
}
