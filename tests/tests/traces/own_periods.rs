//! A scheduler of your own where slots are periods of any length.

use pencilbeam::schedule::{Period, PeriodKind, Plan, ScheduleError, View};
use pencilbeam::trace::{self, Writer};
use pencilbeam::{Decisions, Error, Invariants, Nanos, Scenario, Scheduler, Simulation, SlotRecord, Summary};
use pencilbeam_tests::assert_mentions;
use serde_json::{Value, json};

use crate::reader;

const MS: Nanos = Nanos(1_000_000);

struct Answering(fn(&View<'_>) -> Plan);

impl Scheduler for Answering {
    fn name(&self) -> &str {
        "answering"
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        Ok(self.0(view))
    }
}

/// One link after another, as a scheduler written for slots would grant them.
fn in_turn(view: &View<'_>) -> Plan {
    view.candidates.iter().cycle().nth(view.slot as usize).map(|candidate| candidate.best).into_iter().collect()
}

/// The first link that has data due, or else contention.
fn by_demand(view: &View<'_>) -> Plan {
    let mut demands = view.candidates.iter().filter_map(|candidate| Some((candidate.best, candidate.demand?)));
    match demands.find(|(_, demand)| demand.bytes > 0) {
        Some((grant, demand)) => Plan::from_iter([grant]).lasting(demand.airtime),
        None => Plan::contention(MS),
    }
}

/// A stream and a saturated link from one device, with these changes to `mac`.
fn scenario(objective: &str, mut mac: Value) -> Scenario {
    (mac["superframe_us"], mac["slot_us"], mac["start_registered"]) = (json!(20_000), json!(2_000), json!(true));
    let file = json!({
        "profile": "802.11ad-full",
        "objective": objective,
        "superframes": 4,
        "mac": mac,
        "coordinator": {"device": "ap"},
        "devices": [{"name": "ap", "position": [0, 0]}],
        "links": [
            {"name": "stream", "tx": "ap", "rx": [3, 0], "traffic": {"kind": "constant", "mbps": 50}},
            {"name": "bulk", "tx": "ap", "rx": [0, 3]},
        ],
    });
    Scenario::from_value(file).unwrap()
}

fn hybrid() -> Scenario {
    scenario("demand", json!({}))
}

/// Runs under the invariants, and checks that the trace replays to the same events and summary.
fn run(scenario: &Scenario, answer: fn(&View<'_>) -> Plan) -> Result<(Summary, Vec<SlotRecord>), Error> {
    let simulation = Simulation::with_scheduler(scenario, Box::new(Answering(answer)))?;
    let (mut bytes, mut slots) = (Vec::new(), Vec::new());
    let mut writer = Writer::new(&simulation, &mut bytes)?;
    let mut decisions = Decisions::new(scenario, |slot| {
        slots.push(slot);
        Ok(())
    });
    let summary = simulation.run_with(&mut [&mut writer, &mut decisions, &mut Invariants::new(scenario)])?;
    let replay = trace::replay(&reader(bytes), &mut [])?;
    assert!(replay.difference.is_none() && replay.ending == Some(trace::Ending::Complete), "{replay:?}");
    Ok((summary, slots))
}

fn periods(slots: &[SlotRecord]) -> impl Iterator<Item = Period> {
    slots.iter().map(|slot| slot.period.unwrap())
}

fn time_in(slots: &[SlotRecord], kind: PeriodKind) -> f64 {
    periods(slots).filter(|period| period.kind == kind).map(|period| period.length.seconds()).sum()
}

fn superframes(slots: &[SlotRecord]) -> impl Iterator<Item = &[SlotRecord]> {
    slots.chunk_by(|a, b| a.superframe == b.superframe)
}

#[test]
fn its_lengths_are_honoured_but_for_the_last_of_a_superframe() {
    fn length(slot: u32) -> Nanos {
        Nanos(700_001 * u64::from(1 + slot % 4))
    }
    for scenario in [hybrid(), scenario("demand", json!({"access": "scheduled"}))] {
        let (summary, slots) = run(&scenario, |view| in_turn(view).lasting(length(view.slot))).unwrap();
        assert_eq!(superframes(&slots).count(), 4);
        for own in superframes(&slots) {
            assert!(own.len() > 4);
            assert!(own[..own.len() - 1].iter().all(|slot| slot.period == Some(Period::service(length(slot.slot)))));
        }
        assert!((time_in(&slots, PeriodKind::Service) / 0.08 - summary.airtime.slots).abs() < 1e-9);
        assert!(summary.airtime.idle < 0.01 && summary.links.iter().all(|link| link.goodput_mbps > 0.0), "{summary:?}");
    }
}

#[test]
fn a_superframe_holds_from_one_period_to_1024() {
    let (_, slots) = run(&hybrid(), |view| in_turn(view).lasting(Nanos(u64::MAX))).unwrap();
    assert!(slots.len() == 4 && periods(&slots).all(|period| period.length < MS * 20), "{slots:?}");
    let (_, slots) = run(&hybrid(), |view| in_turn(view).lasting(Nanos(1))).unwrap();
    assert_eq!(superframes(&slots).map(<[_]>::len).collect::<Vec<_>>(), [1024; 4]);
}

#[test]
fn a_scheduler_written_for_slots_gets_periods_fitted() {
    let (summary, slots) = run(&hybrid(), in_turn).unwrap();
    let served = |link: &str| {
        let own = slots.iter().filter(|slot| slot.grants.len() == 1 && slot.grants[0].link == link);
        time_in(&own.cloned().collect::<Vec<_>>(), PeriodKind::Service)
    };
    assert!(served("stream") > 0.0 && served("bulk") > 2.0 * served("stream"));
    assert!(summary.links[0].goodput_mbps > 20.0 && summary.links[1].goodput_mbps > 1_000.0, "{summary:?}");
}

#[test]
fn its_contention_comes_after_every_link_has_aligned() {
    let contending = scenario("demand", json!({"access": "contention", "rts": true}));
    for scenario in [hybrid(), contending] {
        let (summary, slots) = run(&scenario, |_| Plan::contention(MS * 3)).unwrap();
        let last = superframes(&slots).last().unwrap();
        let kinds: Vec<_> = periods(&last[..2]).map(|period| period.kind).collect();
        assert_eq!(kinds, [PeriodKind::Alignment; 2]);
        assert_eq!((last[2].period, last[2].grants.len()), (Some(Period::contention(MS * 3)), 2));
        assert!(summary.links.iter().all(|link| link.goodput_mbps > 0.0), "{summary:?}");
    }
}

#[test]
fn it_can_serve_what_is_due_and_leave_the_rest_to_contention() {
    for share in [0.0, 0.3] {
        let (summary, slots) = run(&scenario("demand", json!({"cbap_share": share})), by_demand).unwrap();
        let served: Vec<_> = slots.iter().filter(|slot| slot.period.is_some_and(Period::is_service)).collect();
        assert!(!served.is_empty() && served.iter().all(|slot| slot.grants[0].link == "stream"));
        assert!(summary.links[1].goodput_mbps > 1_000.0, "{summary:?}");
    }
}

#[test]
fn time_is_set_aside_for_contention_without_asking_it() {
    let scenario = scenario("demand", json!({"cbap_share": 0.3}));
    let (_, slots) = run(&scenario, |view| in_turn(view).lasting(MS)).unwrap();
    let [contention, service] = [PeriodKind::Contention, PeriodKind::Service].map(|kind| time_in(&slots, kind));
    assert!((0.25..0.35).contains(&(contention / (contention + service))), "{contention} s and {service} s");
}

#[test]
fn a_period_that_cannot_be_held_ends_the_run() {
    let refused = |scenario: &Scenario, answer, words| {
        assert_mentions(&run(scenario, answer).unwrap_err().to_string(), &["superframe 0", words]);
    };
    let access = |objective, access| scenario(objective, json!({"access": access}));
    refused(&hybrid(), |view| in_turn(view).lasting(Nanos::ZERO), "longer than zero");
    refused(&hybrid(), |_| Plan::contention(Nanos::ZERO), "longer than zero");
    refused(&access("sum-rate", "scheduled"), |view| in_turn(view).lasting(MS), "may name its period only");
    refused(&access("sum-rate", "scheduled"), |_| Plan::contention(MS), "may name its period only");
    refused(&access("demand", "scheduled"), |_| Plan::contention(MS), "contention needs mac.access");
    refused(&access("demand", "contention"), in_turn, "no service periods");
    refused(&access("demand", "contention"), |view| in_turn(view).lasting(MS), "no service periods");
}
