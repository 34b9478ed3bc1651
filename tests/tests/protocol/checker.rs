//! Each invariant, broken on purpose in a recorded run.

use std::sync::Arc;

use pencilbeam::mac::{Allocation, TrafficAccount};
use pencilbeam::schedule::{Grant, Report};
use pencilbeam::{Actor, Event, EventId, Frame, FrameKind, Invariant, Invariants, LinkId, Nanos, Phase};
use pencilbeam::{Scenario, SchedulerName, Summary, Time, Violation, What};
use serde_json::json;

use crate::run::{DESK, Run, delivers, sends, three_links};

const DESK_TX: Actor = Actor::Transmitter(DESK);
const DESK_RX: Actor = Actor::Receiver(DESK);
const DOCK: LinkId = LinkId(2);
/// It shares the dock's receiver, and registers in superframe 1.
const LATE: LinkId = LinkId(3);

fn recording() -> Run {
    let mut file = three_links(json!([{ "at_ms": 10, "join": "late" }]));
    file["superframes"] = json!(3);
    file["links"].as_array_mut().unwrap().push(json!({ "name": "late", "tx": [1, 9], "rx": "dock.rx" }));
    Run::of(&file)
}

fn first_violation(run: &Run) -> Violation {
    let mut invariants = Invariants::new(&run.scenario);
    let verdict = run.events.iter().try_for_each(|event| invariants.check(event));
    verdict.and_then(|()| invariants.check_summary(&run.summary)).unwrap_err()
}

/// Edits the last such event.
fn edit(run: &mut Run, which: impl Fn(&Event) -> bool, change: impl FnOnce(&mut Event)) -> EventId {
    let event = run.events.iter_mut().rfind(|event| which(event)).unwrap();
    change(event);
    event.id
}

#[track_caller]
fn assert_fires(invariant: Invariant, facts: &str, which: impl Fn(&Event) -> bool, change: impl FnOnce(&mut Event)) {
    assert_fires_in(recording(), invariant, facts, which, change);
}

#[track_caller]
pub fn assert_fires_in(
    mut run: Run,
    invariant: Invariant,
    facts: &str,
    which: impl Fn(&Event) -> bool,
    change: impl FnOnce(&mut Event),
) {
    let edited = edit(&mut run, which, change);
    let violation = first_violation(&run);
    assert!(violation.invariant == invariant && violation.facts.contains(facts), "{violation}");
    assert!(violation.event >= edited, "{violation}");
}

pub fn lose(event: &mut Event) {
    let What::Delivered { frame, .. } = event.what else { panic!("{event:?}") };
    event.what = serde_json::from_value(json!({ "kind": "lost", "frame": frame, "reason": "dropped" })).unwrap();
}

pub fn prolong(by: u64) -> impl FnOnce(&mut Event) {
    move |event| match &mut event.what {
        What::Sent { airtime, .. } => *airtime += Nanos(by),
        What::Phase { until, .. } => *until += Nanos(by),
        other => panic!("{other:?}"),
    }
}

fn switch_off(actor: Actor) -> impl FnOnce(&mut Event) {
    move |event| (event.what, event.from) = (What::PowerOff, Some(actor))
}

pub fn content(event: &mut Event) -> &mut Frame {
    let What::Sent { content, .. } = &mut event.what else { panic!("not a sending") };
    content
}

pub fn report(event: &mut Event) -> &mut Report {
    let Frame::Report(report) = content(event) else { panic!("not a report") };
    Arc::make_mut(report)
}

fn allocation(event: &mut Event) -> &mut Allocation {
    let Frame::Grant(allocation) = content(event) else { panic!("not a grant") };
    Arc::make_mut(allocation)
}

/// Gives the last slot to these links.
fn grant_to(links: [LinkId; 2]) -> impl FnOnce(&mut Event) {
    move |event| {
        let grants = allocation(event).slots.last_mut().unwrap();
        let renamed = |link| {
            let mut grant: Grant = grants[0];
            grant.link = link;
            grant
        };
        *grants = links.map(renamed).into();
    }
}

fn from(actor: Actor, which: impl Fn(&Event) -> bool) -> impl Fn(&Event) -> bool {
    move |event| event.from == Some(actor) && which(event)
}

fn begins(wanted: Phase) -> impl Fn(&Event) -> bool {
    move |event| matches!(event.what, What::Phase { phase, .. } if phase == wanted)
}

#[test]
fn a_violation_names_the_invariant_the_event_and_the_facts() {
    let mut run = recording();
    let id = edit(&mut run, sends(FrameKind::Grant), |event| event.time = Time(5));
    let before = run.events[id.0 as usize - 1].time;
    let expected =
        format!("event {} at 0.000005 ms breaks the time invariant: the event before it was at {before}", id.0);
    assert_eq!(first_violation(&run).to_string(), expected);
}

#[test]
fn the_checker_holds_no_more_after_a_long_run_than_after_a_short_one() {
    let values_held = |superframes: u32| {
        let mut file = three_links(json!([]));
        file["superframes"] = json!(superframes);
        let run = Run::of(&file);
        let mut invariants = Invariants::new(&run.scenario);
        run.events.iter().for_each(|event| invariants.check(event).unwrap());
        format!("{invariants:#?}").lines().count()
    };
    assert_eq!(values_held(2), values_held(100));
}

#[test]
fn causality() {
    let beacon = || delivers(FrameKind::Beacon, DESK_TX);
    assert_fires(Invariant::Causality, "was due", beacon(), |event| event.id.0 += 1);
    assert_fires(Invariant::Causality, "yet to happen", beacon(), |event| event.cause = Some(event.id));
    assert_fires(Invariant::Causality, "without having been sent", beacon(), |event| event.cause = None);
}

#[test]
fn turns() {
    use FrameKind::{Ack, Beacon, Grant, Probe, Report, Request};
    let turn = Invariant::Turn;
    for frame in [Request, Ack, Probe, Report, Grant] {
        assert_fires(turn, "outside its turn", sends(frame), prolong(500_000));
    }
    assert_fires(turn, "probe without this superframe's beacon", delivers(Beacon, DESK_TX), lose);
    assert_fires(turn, "report without this superframe's beacon", delivers(Beacon, DESK_RX), lose);
    let stale = |event: &mut Event| event.cause = Some(EventId(3));
    assert_fires(turn, "without this superframe's beacon", delivers(Beacon, DESK_TX), stale);
    assert_fires(turn, "without a request", delivers(Request, Actor::Coordinator), lose);
    assert_fires(turn, "request without this", sends(Request), |event| event.from = Some(Actor::Receiver(LinkId(9))));
    assert_fires(turn, "no such turn", from(DESK_TX, sends(Probe)), |event| {
        let Frame::Probe { channel, .. } = content(event) else { panic!("not a probe") };
        *channel += 1;
    });
    assert_fires(turn, "probe while off", delivers(Beacon, DESK_TX), switch_off(DESK_TX));
    assert_fires(turn, "hears while off", delivers(Beacon, DESK_RX), switch_off(DESK_RX));
}

#[test]
fn grants() {
    let (grant, data) = (Invariant::Grant, || sends(FrameKind::Data));
    assert_fires(grant, "\"desk.tx\" uses slot 0", delivers(FrameKind::Grant, DESK_TX), lose);
    assert_fires(grant, "\"desk.rx\" uses slot 0", delivers(FrameKind::Grant, DESK_RX), lose);
    assert_fires(grant, "holds no grant", data(), |event| event.from = Some(Actor::Transmitter(LinkId(1))));
    assert_fires(grant, "sends until", data(), prolong(1));
    assert_fires(grant, "sends 5 mW", data(), |event| {
        let Frame::Data { power, .. } = content(event) else { panic!("not data") };
        power.0 *= 2.0;
    });
    assert_fires(grant, "decided", sends(FrameKind::Grant), |event| allocation(event).slots.truncate(1));
}

#[test]
fn reports() {
    let arrives = from(DESK_RX, delivers(FrameKind::Report, Actor::Coordinator));
    assert_fires(Invariant::Report, "did not arrive", arrives, lose);
    let sent = from(DESK_RX, sends(FrameKind::Report));
    assert_fires(Invariant::Report, "no SNR", sent, |event| report(event).snr = None);
}

#[test]
fn conflicts_come_from_the_reports_and_not_from_the_decision() {
    let sent = || from(DESK_RX, sends(FrameKind::Report));
    assert_fires(Invariant::Conflict, "over the limit", sends(FrameKind::Grant), grant_to([DESK, LinkId(1)]));
    assert_fires(Invariant::Conflict, "is 90.00 dB, over the limit", sent(), |event| {
        report(event).inr[1] = (DOCK, 1e9)
    });
    assert_fires(Invariant::Conflict, "not measured", sent(), |event| report(event).inr.clear());
}

#[test]
fn shared_devices_under_every_scheduler() {
    for &scheduler in SchedulerName::ALL {
        let mut run = Run::new(recording().scenario.with_scheduler(scheduler));
        edit(&mut run, sends(FrameKind::Grant), grant_to([DOCK, LATE]));
        assert_eq!(first_violation(&run).invariant, Invariant::SharedDevice);
    }
}

#[test]
fn airtime() {
    let airtime = Invariant::Airtime;
    assert_fires(airtime, "the one before ends", begins(Phase::Probe), prolong(1));
    assert_fires(airtime, "outside the beacon phase", sends(FrameKind::Beacon), prolong(10_000));
    assert_fires(airtime, "contention phase is due", begins(Phase::Contention), |event| event.what = What::PowerOn);

    let assert_disagrees = |facts: &str, change: fn(&mut Summary)| {
        let mut run = recording();
        change(&mut run.summary);
        let violation = first_violation(&run);
        assert!(violation.invariant == airtime && violation.facts.contains(facts), "{violation}");
    };
    assert_disagrees("sum of the shares", |summary| summary.airtime.idle += 1e-9);
    assert_disagrees("sum of the shares", |summary| summary.airtime.slots = f64::NAN);
    assert_disagrees("airtime.probe", |summary| std::mem::swap(&mut summary.airtime.probe, &mut summary.airtime.grant));
    assert_disagrees("simulated_s", |summary| summary.simulated_s += 1e-9);
    assert_disagrees("messages.ack", |summary| _ = summary.messages.remove(&FrameKind::Ack));
}

/// Packets, backlogs and reports that serve for two superframes.
fn with_packets() -> Run {
    let mut file = three_links(json!([]));
    (file["superframes"], file["profile"], file["objective"]) = (json!(4), json!("802.11ad"), json!("max-weight"));
    file["mac"] = json!({ "superframe_us": 4000, "slot_us": 1000, "pilot_us": 1, "probe_every": 2 });
    file["radio"] = json!({ "max_power_mw": 30 });
    file["traffic"] = json!({ "kind": "constant", "mbps": 200 });
    Run::of(&file)
}

#[test]
fn backlogs_and_block_acks_keep_their_turns() {
    use FrameKind::{Backlog, BlockAck, Data};
    assert_fires_in(with_packets(), Invariant::Turn, "outside its turn", sends(Backlog), prolong(50_000));
    assert_fires_in(with_packets(), Invariant::Grant, "acknowledges until", sends(BlockAck), prolong(1_000_000));
    assert_fires_in(with_packets(), Invariant::Turn, "without a burst", delivers(Data, Actor::Receiver(DOCK)), lose);
}

#[test]
fn an_old_report_counts_only_if_it_arrived_and_is_not_overdue() {
    let arrives = from(Actor::Receiver(DOCK), delivers(FrameKind::Report, Actor::Coordinator));
    assert_fires_in(with_packets(), Invariant::Report, "did not arrive", arrives, lose);
    let mut run = with_packets();
    let mut file = run.scenario.resolved();
    file["mac"]["probe_every"] = json!(1);
    run.scenario = Scenario::from_value(file).unwrap();
    assert_eq!(first_violation(&run).invariant, Invariant::Report);
}

#[test]
fn packets() {
    let fires = |facts, change: fn(&mut TrafficAccount)| {
        let is_account = |event: &Event| matches!(event.what, What::Traffic(_));
        assert_fires_in(with_packets(), Invariant::Packets, facts, is_account, |event| {
            let What::Traffic(account) = &mut event.what else { panic!("not an account") };
            change(account);
        });
    };
    fires("was offered", |account| account.offered += 1);
    fires("was offered", |account| account.dropped.retries += 1);
    fires("was offered", |account| account.queued += 1);
    fires("B arrived", |account| account.delivered_bytes += 1);
}

#[test]
fn a_device_does_one_thing_at_a_time() {
    // The run had a radio for each end. The checker is told that two ends are one device.
    for (end, device, facts) in [
        ("tx", "desk.tx", "\"desk.tx\" sends"),
        ("rx", "desk.tx", "\"dock.rx\" listens"),
        ("rx", "desk.rx", "\"desk.rx\" listens"),
    ] {
        let mut file = three_links(json!([]));
        let mut run = Run::of(&file);
        file["links"][2][end] = json!(device);
        run.scenario = Scenario::from_value(file).unwrap();
        let violation = first_violation(&run);
        assert!(violation.invariant == Invariant::Radio && violation.facts.contains(facts), "{violation}");
    }
}
