//! Seeded draws of rooms, settings and faults.

use pencilbeam::SchedulerName;
use pencilbeam_kernel::Stream;
use serde_json::{Value, json};

pub struct Draw(Stream);

impl Draw {
    pub fn new(test: &str, case: u64) -> Draw {
        Draw(Stream::new(case, test, ""))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.below(bound as u64) as usize
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.uniform()
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn point(&mut self, side: f64) -> [f64; 2] {
        [0, 1].map(|_| self.between(-side / 2.0, side / 2.0))
    }

    /// Links with devices of their own, in a 10 m room.
    pub fn links(&mut self, count: usize) -> Vec<Value> {
        (0..count).map(|n| json!({ "name": format!("l{n}"), "tx": self.point(10.0), "rx": self.point(10.0) })).collect()
    }

    /// Up to eight links among so few devices that many are shared, under any scheduler.
    pub fn network(&mut self, side: f64) -> Value {
        let count = 2 + self.below(14);
        let devices: Vec<_> =
            (0..count).map(|n| json!({ "name": format!("d{n}"), "position": self.point(side) })).collect();
        let links: Vec<_> = (0..1 + self.below(8))
            .map(|n| {
                let tx = self.below(count);
                let rx = (tx + 1 + self.below(count - 1)) % count;
                json!({ "name": format!("l{n}"), "tx": format!("d{tx}"), "rx": format!("d{rx}") })
            })
            .collect();
        let scheduler = self.pick(SchedulerName::ALL);
        json!({ "seed": self.0.bits(), "scheduler": scheduler, "devices": devices, "links": links })
    }

    /// Faults that begin at one of these times, last at most `longest_ms`, and all end.
    pub fn faults(&mut self, network: &Value, times_ms: &[f64], longest_ms: f64) -> Value {
        let links = network["links"].as_array().unwrap();
        let mut events = Vec::new();
        for _ in 0..self.below(10) {
            let (link, at_ms) = (&links[self.below(links.len())], self.pick(times_ms));
            let for_ms = (longest_ms * self.pick(&[1e-9, 1e-3, 0.03, 1.0]) * self.0.uniform()).max(1e-6);
            match self.below(4) {
                0 => events.extend([
                    json!({ "at_ms": at_ms, "leave": link["name"] }),
                    json!({ "at_ms": at_ms + for_ms, "join": link["name"] }),
                ]),
                1 => {
                    let frame = self.pick(&["beacon", "request", "ack", "probe", "report", "trial", "grant"]);
                    events.push(json!({ "at_ms": at_ms, "drop": frame, "link": link["name"] }));
                }
                _ => {
                    let coordinator = json!("coordinator");
                    let target = self.pick(&[&coordinator, &link["name"], &link["tx"], &link["rx"]]);
                    events.push(json!({ "at_ms": at_ms, "crash": target, "for_ms": for_ms }));
                }
            }
        }
        json!(events)
    }
}
