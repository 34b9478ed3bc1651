//! Each built-in shows what its description says.

use pencilbeam::mac::Loss;
use pencilbeam::{Override, Scenario, SchedulerName, Summary};
use serde_json::{Value, json};

use crate::run::Run;
use crate::truth;

fn links(run: &Run) -> Vec<Value> {
    run.scenario.resolved()["links"].as_array().unwrap().clone()
}

fn under(run: &Run, scheduler: SchedulerName) -> Summary {
    Run::new(run.scenario.with_scheduler(scheduler)).summary
}

fn best_rate(link: &Value) -> f64 {
    (1..=90).map(|beams| truth::rate(link, f64::from(beams), 0.002)).fold(0.0, f64::max)
}

#[test]
fn one_link_does_best_between_the_widest_and_the_narrowest_beam() {
    let run = Run::builtin("one-link");
    assert!((2.0..45.0).contains(&run.slots[0].grants[0].tx_beam_deg));
    assert!((run.summary.throughput.slot_bps_hz - best_rate(&links(&run)[0])).abs() < 1e-9);
}

#[test]
fn crossing_grants_only_the_stronger_link() {
    let run = Run::builtin("crossing");
    let links = links(&run);
    assert!(truth::conflict(&links[0], &links[1]) && best_rate(&links[0]) > best_rate(&links[1]));
    assert_eq!([run.summary.links[0].slots, run.summary.links[1].slots], [60, 0]);
}

#[test]
fn office_grants_the_best_of_all_sets_without_a_conflict() {
    let run = Run::builtin("office");
    let links = links(&run);
    let rates: Vec<f64> = links.iter().map(best_rate).collect();
    let members = |set: u32| (0..10).filter(move |link| set >> link & 1 == 1);
    let free =
        |&set: &u32| members(set).all(|a| members(set).all(|b| a >= b || !truth::conflict(&links[a], &links[b])));
    let best = (0..1024).filter(free).map(|set| members(set).map(|link| rates[link]).sum()).fold(0.0, f64::max);
    assert!((run.summary.throughput.planned_bps_hz - best).abs() < 1e-9);
    assert!(links.len() == 10 && (2..10).contains(&run.granted(0).len()));
}

#[test]
fn cold_start_collides_on_its_way_to_the_office_schedule() {
    let run = Run::builtin("cold-start");
    assert!(run.granted(0).is_empty() && run.losses(Loss::Collision) > 0);
    assert_eq!(run.slots.last(), Run::builtin("office").slots.last());
}

#[test]
fn lost_report_hands_superframe_2_to_the_screen() {
    let run = Run::builtin("lost-report");
    let winners: Vec<_> = (0..5).map(|superframe| run.granted(superframe)[0]).collect();
    assert_eq!(winners, ["desk", "desk", "screen", "desk", "desk"]);
}

#[test]
fn dense_room_defeats_protocol_2() {
    let run = Run::builtin("dense-room");
    let [first, second] = [SchedulerName::Protocol1, SchedulerName::Protocol2].map(|name| under(&run, name).throughput);
    assert!(second.slot_bps_hz < second.planned_bps_hz / 4.0 && second.slot_bps_hz < first.slot_bps_hz);
}

fn with(name: &str, key: &str, value: Value) -> Summary {
    Run::new(Scenario::builtin(name).unwrap().with(&[Override::new(key, value).unwrap()]).unwrap()).summary
}

#[test]
fn living_room_without_its_walls_loses_the_half_second_of_the_crossing() {
    // 1,000 Mb/s for 1.548 s out of 2.048 s, less up to a superframe for finding the link again.
    let goodput = with("living-room", "walls", json!([])).links[0].goodput_mbps;
    assert!((700.0..760.0).contains(&goodput), "{goodput}");
}

#[test]
fn conference_room_starves_two_of_the_access_points_links_under_the_sum_rate() {
    let summary = with("conference-room", "objective", json!("sum-rate"));
    assert_eq!(summary.links.iter().filter(|link| link.slots == 0).count(), 2);
}

#[test]
fn data_centre_carries_nothing_under_protocol_2() {
    let run = Run::builtin("data-centre");
    assert!(run.slots.iter().all(|slot| slot.grants.len() == 3));
    assert_eq!(under(&run, SchedulerName::Protocol2).throughput.goodput_mbps, 0.0);
}
