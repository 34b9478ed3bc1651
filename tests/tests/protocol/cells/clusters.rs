//! Cells that make way for each other's beacons and, where they are coordinated, for each other's links.

use pencilbeam::{Cause, CellId, Event, Frame, FrameKind, Invariant, Invariants, Scenario, Summary, What};
use serde_json::{Value, json};

use super::{alone, in_line};
use crate::checker::{assert_fires_in, report};
use crate::run::{Run, sends, summary};

fn floor(cells: Value) -> Value {
    let mut file = in_line("802.11ad-full", [2, 2]);
    (file["cells"], file["superframes"]) = (cells, json!(10));
    file
}

fn coordinated() -> Value {
    floor(json!({ "coordination": "coordinated" }))
}

/// The time for which two links are both in service periods, in seconds.
fn overlap(run: &Run, links: [&str; 2]) -> f64 {
    let spans = |name: &str| {
        let (link, mut spans) = (run.scenario.find_link(name).unwrap(), Vec::new());
        for event in &run.events {
            let What::Sent { content: Frame::Grant(allocation), .. } = &event.what else { continue };
            let mut start = allocation.slots_at;
            for (grants, period) in allocation.slots.iter().zip(&allocation.periods) {
                if period.is_service() && grants.iter().any(|grant| grant.link == link) {
                    spans.push(start..start + period.length);
                }
                start += period.length;
            }
        }
        spans
    };
    let [ours, theirs] = links.map(spans);
    ours.iter().flat_map(|a| theirs.iter().map(|b| (a.end.min(b.end) - a.start.max(b.start)).seconds())).sum()
}

fn lost_bursts(summary: &Summary) -> u64 {
    summary.cells.iter().map(|cell| cell.bursts.lost).sum()
}

#[test]
fn a_cluster_spreads_its_beacons_evenly_and_loses_none() {
    let run = Run::of(&floor(json!({ "coordination": "clustered" })));
    assert_eq!(Vec::from_iter(run.summary.cells.iter().map(|cell| cell.offset_ms)), [0.0, 51.2]);
    assert!(!run.events.iter().any(|event| matches!(event.what, What::Lost { frame: FrameKind::Beacon, .. })));
    assert!(run.summary.notes.iter().any(|note| note.cause == Cause::OtherCell && note.links == ["far"]));
}

#[test]
fn links_of_two_cells_that_conflict_take_turns() {
    let (run, apart) = (Run::of(&coordinated()), summary(&floor(json!({}))));
    assert!(overlap(&run, ["near", "far"]) == 0.0);
    assert!(lost_bursts(&apart) > 0);
    // No plan announces the east's first sweeps and reports, so the west's data meets them. After those, nothing is harmed.
    let is_east = |event: &&Event| event.cell == Some(CellId(1));
    let planned_from = run.events.iter().filter(is_east).find(|event| sends(FrameKind::Data)(event)).unwrap().time;
    let is_harmed = |event: &&Event| match &event.what {
        What::Delivered { reception: Some(burst), .. } => !burst.decoded.as_ref().unwrap().missing.is_empty(),
        what => matches!(what, What::Lost { frame: FrameKind::Data, .. }),
    };
    assert!(run.events.iter().filter(is_harmed).all(|event| event.time < planned_from));
    assert!(!run.events.iter().any(|event| matches!(event.what, What::Lost { frame: FrameKind::Grant, .. })));
    let lone = summary(&alone(&coordinated(), 0)).throughput.goodput_mbps;
    for cell in &run.summary.cells {
        assert!((0.35..0.6).contains(&(cell.goodput_mbps / lone)), "{} of {lone}", cell.goodput_mbps);
    }
}

#[test]
fn links_of_two_cells_that_do_not_conflict_overlap() {
    let mut file = coordinated();
    file["links"][0]["rx"] = json!([-2, 0]);
    let run = Run::of(&file);
    let share = overlap(&run, ["near", "far"]) / run.summary.simulated_s;
    // Until the second superframe, their INRs have not been measured.
    assert!(share > 0.6, "{share}");
    assert_eq!(lost_bursts(&run.summary), 0);
}

#[test]
fn a_lost_or_late_plan_never_lets_a_conflict_through() {
    let faults =
        [("backhaul_loss", 0.5), ("backhaul_loss", 1.0), ("backhaul_delay_ms", 60.0), ("backhaul_jitter_ms", 150.0)];
    for (seed, (key, value)) in (0..12).zip(faults.into_iter().cycle()) {
        let mut file = coordinated();
        (file["cells"][key], file["seed"]) = (json!(value), json!(seed));
        let run = Run::of(&file);
        assert!(overlap(&run, ["near", "far"]) == 0.0, "{key}");
        assert!(run.summary.cells.iter().all(|cell| cell.goodput_mbps > 1000.0), "{key}: {:?}", run.summary.cells);
        assert!(run.summary.cells.iter().any(|cell| cell.plans.as_ref().unwrap().sent > 0));
    }
}

#[test]
fn a_station_that_a_neighbours_link_drowns_can_still_join() {
    let mut file = coordinated();
    (file["events"], file["superframes"]) = (json!([{ "at_ms": 300, "join": "near" }]), json!(20));
    let outages = Run::of(&file).summary.links[0].outages.clone().unwrap();
    assert!(outages.first_up_ms.unwrap() < 1300.0 && !outages.ongoing, "{outages:?}");
}

#[test]
fn a_crashed_neighbour_gives_up_its_time() {
    let mut file = coordinated();
    file["events"] = json!([{ "at_ms": 60, "crash": "east" }]);
    let lone = summary(&alone(&coordinated(), 0)).throughput.goodput_mbps;
    assert!(Run::of(&file).summary.cells[0].goodput_mbps > 0.85 * lone);
}

#[test]
fn the_checker_sees_a_conflict_between_cells() {
    let mut file = coordinated();
    file["links"][0]["rx"] = json!([-2, 0]);
    let run = Run::of(&file);
    let early = run.events[run.events.len() * 3 / 4].id;
    let overhears = |event: &Event| {
        matches!(&event.what, What::Sent { content: Frame::Report(own), .. } if !own.neighbours.is_empty())
            && event.id < early
    };
    assert_fires_in(run, Invariant::Conflict, "two cells grant", overhears, |event| {
        report(event).neighbours[0].1 = 1e12;
    });
}

#[test]
fn the_checker_holds_cells_to_the_coordination_that_they_claim() {
    let cases = [
        ("uncoordinated", "clustered", Invariant::Turn, "the beacon of its neighbour"),
        ("clustered", "coordinated", Invariant::Conflict, "was not measured"),
    ];
    for (actual, claimed, invariant, facts) in cases {
        let [actual, claimed] = [actual, claimed].map(|how| floor(json!({ "coordination": how })));
        let mut invariants = Invariants::new(&Scenario::from_value(claimed).unwrap());
        let violation = Run::of(&actual).events.iter().try_for_each(|event| invariants.check(event)).unwrap_err();
        assert!(violation.invariant == invariant && violation.facts.contains(facts), "{violation}");
    }
}
