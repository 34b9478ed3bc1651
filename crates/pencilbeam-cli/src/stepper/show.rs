//! An actor's state in words.

use std::collections::BTreeMap;

use pencilbeam::mac::{Allocation, Beacon};
use pencilbeam::radio::{Beam, Db};
use pencilbeam::trace::Position;
use pencilbeam::{Actor, Description, Error, Event, Frame, LinkId, What, escaped};

use super::beams::Learnt;
use super::cursor::Cursor;
use super::periods;

type Rows = Vec<(&'static str, String)>;

pub fn actor(cursor: &mut Cursor, actor: Actor) -> Result<String, Error> {
    let state = cursor.state.of(actor).clone();
    let mut rows = vec![("power", state.off_since.map_or("on".into(), |time| format!("off since {time}")))];
    match actor.link() {
        None => {
            rows.extend(table(cursor)?.into_iter().chain(stations(cursor)).chain(refusals(cursor)?));
            if let Some(Frame::Grant(allocation)) = frame(cursor, state.grant)?
                && !allocation.periods.is_empty()
            {
                rows.extend(labelled("grant", periods::of_all(&allocation, cursor.state.time)));
            }
        }
        Some(link) => {
            for (label, at) in [("beacon", state.beacon), ("grant", state.grant)] {
                let held = match frame(cursor, at)? {
                    Some(Frame::Beacon(beacon)) => vec![membership(&beacon, link)],
                    Some(Frame::Grant(allocation)) if allocation.periods.is_empty() => vec![slots(&allocation, link)],
                    Some(Frame::Grant(allocation)) => periods::of_link(&allocation, link, cursor.state.time),
                    _ => vec!["none".into()],
                };
                rows.extend(labelled(label, held));
            }
            rows.extend(beams(cursor, actor));
        }
    }
    let counts = [state.sent, state.received, state.missed].map(|count| count.total);
    rows.push(("frames", format!("{} sent, {} received, {} missed", counts[0], counts[1], counts[2])));
    let latest = [
        ("queue", state.account),
        ("declared", state.flow),
        ("last step", state.step),
        ("last sent", state.sent.latest),
        ("last received", state.received.latest),
        ("last missed", state.missed.latest),
    ];
    for (label, at) in latest {
        let Some(event) = cursor.event_at(at)? else { continue };
        let Description { time, label: what, details, .. } = Description::new(&event, cursor.trace.scenario());
        rows.push((label, format!("{time}  {what}  {details}")));
    }
    let title = format!("{} at {}", escaped(&cursor.trace.scenario().actor_name(actor)), cursor.state.time);
    Ok(rows.iter().fold(title, |text, (label, value)| text + format!("\n  {label:<14} {value}").trim_end()))
}

/// The coordinator's links, each with what it has reported in this superframe.
fn table(cursor: &mut Cursor) -> Result<Rows, Error> {
    let (scenario, mut rows) = (cursor.trace.scenario().clone(), Rows::new());
    for (link, name) in (0..).map(LinkId).zip(scenario.link_names()) {
        let Some(entry) = cursor.state.of(Actor::Receiver(link)).entry else { continue };
        let news = match frame(cursor, entry.report)? {
            Some(Frame::Report(report)) => {
                report.snr.map_or("reported no SNR".into(), |snr| format!("reported SNR {}", Db::from_linear(snr)))
            }
            _ => "no report in this superframe".into(),
        };
        let backlog = match frame(cursor, entry.backlog)? {
            Some(Frame::Backlog(backlog)) if backlog.saturated => ", saturated".into(),
            Some(Frame::Backlog(backlog)) => {
                let flow = backlog.flow.map(|flow| format!(", flow of {:.2} Mb/s", flow.mbps));
                format!(", {} B queued{}", backlog.bytes, flow.unwrap_or_default())
            }
            _ => String::new(),
        };
        rows.push((if rows.is_empty() { "registered" } else { "" }, format!("{}: {news}{backlog}", escaped(name))));
    }
    if rows.is_empty() {
        let announced = cursor.state.of(Actor::Coordinator).sent.total > 0;
        rows.push(("registered", if announced { "none" } else { "not announced yet" }.into()));
    }
    Ok(rows)
}

/// The flows for which the coordinator's latest decision reserved no time.
fn refusals(cursor: &mut Cursor) -> Result<Rows, Error> {
    let Some(Event { what: What::Decision(decision), .. }) =
        cursor.event_at(cursor.state.of(Actor::Coordinator).step)?
    else {
        return Ok(Rows::new());
    };
    let line = |&(link, refusal)| {
        format!("{}: {}", escaped(&cursor.trace.scenario().link_name(link)), Description::refusal(refusal))
    };
    Ok(labelled("not admitted", decision.refused.iter().map(line)))
}

/// Rows of which only the first has the label.
fn labelled(label: &'static str, lines: impl IntoIterator<Item = String>) -> Rows {
    [label].into_iter().chain(std::iter::repeat("")).zip(lines).collect()
}

/// The sector in which the coordinator sends to each device.
fn stations(cursor: &Cursor) -> Rows {
    let (scenario, mut sectors) = (cursor.trace.scenario(), BTreeMap::new());
    for (link, ends) in (0..).map(LinkId).zip(scenario.link_ends()) {
        for (actor, device) in Actor::ends(link).into_iter().zip([ends.tx, ends.rx]) {
            let named = cursor.state.of(actor).beams.as_ref().and_then(|beams| beams.from_coordinator);
            sectors.extend(scenario.device_names().get(device.index()).zip(named));
        }
    }
    let row = |(place, (device, (time, sector))): (usize, (&String, _))| {
        (if place == 0 { "sectors" } else { "" }, format!("{}: sector {sector}, named at {time}", escaped(device)))
    };
    sectors.into_iter().enumerate().map(row).collect()
}

/// What one end of a link knows of its beams, as far as it must find them itself.
fn beams(cursor: &Cursor, actor: Actor) -> Rows {
    let (scenario, mut rows) = (cursor.trace.scenario(), Rows::new());
    let (rules, known) = (scenario.rules(), cursor.state.of(actor).beams.clone().unwrap_or_default());
    let source = if matches!(actor, Actor::Transmitter(_)) { "fed back" } else { "measured" };
    let found = |found: Learnt<(Beam, f64)>| {
        found.map_or("none".into(), |(time, (beam, snr))| {
            format!("{}, SNR {} {source} at {time}", Description::beam(beam), Db::from_linear(snr))
        })
    };
    if rules.in_band.is_some() {
        let without = if cursor.state.is_with_coordinator(actor) { "on its device" } else { "none" };
        let sector = known.toward_coordinator.map_or(without.into(), |(time, best)| {
            format!("sector {}, SNR {} fed back at {time}", best.sector, Db::from_linear(best.snr))
        });
        rows.push(("to coordinator", sector));
    }
    if rules.measures_beams {
        rows.extend([("link sector", found(known.sector)), ("refined beam", found(known.refined))]);
    }
    let acknowledged =
        known.acknowledged.map(|(time, sinr)| format!("SINR {} fed back at {time}", Db::from_linear(sinr)));
    rows.extend(acknowledged.map(|words| ("last burst", words)));
    rows
}

fn frame(cursor: &mut Cursor, at: Option<Position>) -> Result<Option<Frame>, Error> {
    Ok(match cursor.event_at(at)? {
        Some(Event { what: What::Sent { content, .. }, .. }) => Some(content),
        _ => None,
    })
}

fn membership(beacon: &Beacon, link: LinkId) -> String {
    let standing = match beacon.survey.turn_at(link) {
        Some(turn) => format!("registered, report turn at {turn}"),
        None if beacon.lists(link) => "registered, not polled".into(),
        None => "not registered".into(),
    };
    format!("superframe {}: {standing}", beacon.superframe)
}

fn slots(allocation: &Allocation, link: LinkId) -> String {
    let own = (0..).zip(&allocation.slots).filter_map(|(slot, grants): (u32, _)| {
        let grant = grants.iter().find(|grant| grant.link == link)?;
        Some((slot.to_string(), periods::beams(grant)))
    });
    let own: Vec<_> = own.collect();
    let alike = own.chunk_by(|a, b| a.1 == b.1).map(|run| {
        let numbers: Vec<_> = run.iter().map(|(slot, _)| slot.as_str()).collect();
        format!("slots [{}] on {}", numbers.join(", "), run[0].1)
    });
    format!("superframe {}: {}", allocation.superframe, alike.collect::<Vec<_>>().join("; "))
}
