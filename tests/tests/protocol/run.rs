//! A checked run, and questions to ask of it.

use pencilbeam::mac::{Loss, Skip};
use pencilbeam::{Actor, Decisions, Event, FrameKind, Invariants, LinkId, Override, Phase, Scenario, Simulation};
use pencilbeam::{SlotRecord, Summary, Time, What};
use serde_json::{Value, json};

pub const DESK: LinkId = LinkId(0);

/// The desk conflicts with the screen and beats it. The dock conflicts with neither.
pub fn three_links(events: Value) -> Value {
    json!({ "superframes": 10, "events": events, "links": [
        { "name": "desk", "tx": [1, 1], "rx": [4, 1] },
        { "name": "screen", "tx": [2, 1.5], "rx": [7, 2] },
        { "name": "dock", "tx": [8, 8], "rx": [8, 6] },
    ] })
}

/// For long runs, whose events are not worth keeping.
pub fn summary(file: &Value) -> Summary {
    let scenario = Scenario::from_value(file.clone()).unwrap_or_else(|error| panic!("{error}\n{file}"));
    Simulation::new(&scenario).unwrap().run().unwrap()
}

pub fn with(scenario: &Scenario, changes: &[impl AsRef<str>]) -> Scenario {
    let changes: Vec<Override> = changes.iter().map(|change| change.as_ref().parse().unwrap()).collect();
    scenario.with(&changes).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
pub fn assert_within(share: f64, found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found}, not {expected}");
}

pub fn millis(time: Time) -> f64 {
    time.seconds() * 1e3
}

pub struct Run {
    pub scenario: Scenario,
    pub events: Vec<Event>,
    pub slots: Vec<SlotRecord>,
    pub summary: Summary,
}

impl Run {
    pub fn of(file: &Value) -> Run {
        Run::new(Scenario::from_value(file.clone()).unwrap_or_else(|error| panic!("{error}\n{file}")))
    }

    pub fn builtin(name: &str) -> Run {
        Run::new(Scenario::builtin(name).unwrap())
    }

    pub fn new(scenario: Scenario) -> Run {
        let (mut events, mut slots) = (Vec::new(), Vec::new());
        let mut decisions = Decisions::new(&scenario, |record| {
            slots.push(record);
            Ok(())
        });
        let mut record = |event: &Event| events.push(event.clone());
        let summary = Simulation::new(&scenario)
            .and_then(|run| run.run_with(&mut [&mut Invariants::new(&scenario), &mut decisions, &mut record]))
            .unwrap_or_else(|error| panic!("{error}\n{}", scenario.resolved()));
        Run { scenario, events, slots, summary }
    }

    /// The links granted a superframe's first slot.
    pub fn granted(&self, superframe: u64) -> Vec<&str> {
        let slot = self.slots.iter().find(|slot| slot.superframe == superframe);
        slot.iter().flat_map(|slot| &slot.grants).map(|grant| grant.link.as_str()).collect()
    }

    /// From a superframe's beacon to the next.
    pub fn during(&self, superframe: u64) -> &[Event] {
        let mut superframes = self.events.chunk_by(|_, next| !opens_superframe(next));
        let is_it = |events: &&[Event]| matches!(events[0].what, What::Phase { superframe: n, .. } if n == superframe);
        superframes.find(is_it).unwrap()
    }

    /// When a phase begins and ends.
    pub fn phase(&self, superframe: u64, wanted: Phase) -> (Time, Time) {
        let span = |event: &Event| match event.what {
            What::Phase { phase, until, .. } if phase == wanted => Some((event.time, until)),
            _ => None,
        };
        self.during(superframe).iter().find_map(span).unwrap()
    }

    /// The superframes in which such an event happens.
    pub fn superframes_with(&self, wanted: impl Fn(&Event) -> bool) -> Vec<u64> {
        (0..self.summary.superframes).filter(|&superframe| self.during(superframe).iter().any(&wanted)).collect()
    }

    pub fn skipped(&self, superframe: u64) -> Vec<(LinkId, Skip)> {
        let skipped = |event: &Event| match &event.what {
            What::Decision(decision) => Some(decision.skipped.clone()),
            _ => None,
        };
        self.during(superframe).iter().find_map(skipped).unwrap()
    }

    pub fn losses(&self, why: Loss) -> usize {
        self.events.iter().filter(|event| matches!(event.what, What::Lost { reason, .. } if reason == why)).count()
    }
}

fn opens_superframe(event: &Event) -> bool {
    matches!(event.what, What::Phase { phase: Phase::Beacon, .. })
}

pub fn sends(kind: FrameKind) -> impl Fn(&Event) -> bool {
    move |event| matches!(event.what, What::Sent { frame, .. } if frame == kind)
}

pub fn delivers(kind: FrameKind, to: Actor) -> impl Fn(&Event) -> bool {
    move |event| event.to == Some(to) && matches!(event.what, What::Delivered { frame, .. } if frame == kind)
}
