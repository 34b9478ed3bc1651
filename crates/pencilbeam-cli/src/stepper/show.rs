//! The state of an actor or a connection in words.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam::mac::{Allocation, Beacon, Decision, Skip};
use pencilbeam::radio::{Beam, Db};
use pencilbeam::trace::Position;
use pencilbeam::{Actor, CellId, Description, Error, Event, Frame, LinkId, What, escaped};

use super::beams::Learnt;
use super::cursor::Cursor;
use super::names::{Link, Subject};
use super::periods;
use super::state::Entry;

type Row = (&'static str, String);
type Rows = Vec<Row>;

/// A block of text for each part of a subject.
pub fn subject(cursor: &mut Cursor, subject: Subject, followed: CellId) -> Result<Vec<String>, Error> {
    let scenario = cursor.trace.scenario().clone();
    let end = |cursor: &mut Cursor, hop, place: usize| actor(cursor, Actor::ends(hop)[place], scenario.hop(hop).cell);
    match subject {
        Subject::Coordinator(cell) => Ok(vec![actor(cursor, Actor::Coordinator, cell.unwrap_or(followed))?]),
        Subject::End(link, place) => {
            // A connection is sent on its first hop, and received on its last.
            let hops = hops_in_use(cursor, &link);
            [hops.first(), hops.last()][place].iter().map(|&&hop| end(cursor, hop, place)).collect()
        }
        Subject::Link(link) => {
            let mut blocks = Vec::from_iter((link.hops.len() > 1).then(|| connection(cursor, link.connection)));
            for hop in hops_in_use(cursor, &link) {
                blocks.extend([end(cursor, hop, 0), end(cursor, hop, 1)]);
            }
            blocks.into_iter().collect()
        }
        Subject::Station(own) if own.is_empty() => Ok(vec!["No link uses this device.".into()]),
        Subject::Station(own) => own.into_iter().map(|place| connection(cursor, place)).collect(),
    }
}

/// The hop itself, or those that a connection takes at present.
pub fn hops_in_use(cursor: &Cursor, link: &Link) -> Vec<LinkId> {
    match link.hops[..] {
        [hop] => vec![hop],
        _ => cursor.state.connections[link.connection].hops(link.hops.iter().copied(), cursor.trace.scenario()),
    }
}

fn connection(cursor: &mut Cursor, place: usize) -> Result<String, Error> {
    let (scenario, own) = (cursor.trace.scenario().clone(), cursor.state.connections[place]);
    let mut rows = Rows::from_iter(cell(cursor, own.cell));
    rows.extend(event(cursor, "joined", own.joined)?);
    if scenario.hops_of(place).any(|hop| scenario.hop(hop).relays > 0) {
        rows.push(("route", own.route_in_words(&scenario)));
    }
    let decision = decision(cursor, own.cell)?;
    let hop = |link: LinkId| {
        let cell = scenario.hop(link).cell;
        let skip = decision.iter().flat_map(|decision| &decision.skipped).find(|skipped| skipped.0 == link);
        let standing = match cursor.state.of(Actor::Receiver(link), cell).entry {
            _ if cell != own.cell => "off, in another cell",
            None => "not registered",
            Some(_) if skip.is_some_and(|skipped| skipped.1 == Skip::OtherRoute) => "registered, on another route",
            Some(_) if skip.is_some() => "registered, no candidate in the latest decision",
            Some(_) => "registered",
        };
        format!("{}: {standing}", escaped(&scenario.link_name(link)))
    };
    rows.extend(labelled("hops", scenario.hops_of(place).map(hop)));
    Ok(block(cursor, &scenario.connection_names()[place], &rows))
}

fn actor(cursor: &mut Cursor, actor: Actor, cell: CellId) -> Result<String, Error> {
    let state = cursor.state.of(actor, cell).clone();
    let mut rows = vec![("power", state.off_since.map_or("on".into(), |time| format!("off since {time}")))];
    match actor.link() {
        None => {
            rows.extend(table(cursor, cell)?.into_iter().chain(stations(cursor, cell)).chain(refusals(cursor, cell)?));
            rows.extend(neighbours(cursor, cell)?.into_iter().chain(withheld(cursor, cell, None)?));
            if let Some(Frame::Grant(allocation)) = frame(cursor, state.grant)?
                && !allocation.periods.is_empty()
            {
                rows.extend(labelled("grant", periods::of_all(&allocation, cursor.state.time)));
            }
        }
        Some(link) => {
            rows.extend(self::cell(cursor, cell));
            for (label, at) in [("beacon", state.beacon), ("grant", state.grant)] {
                let held = match frame(cursor, at)? {
                    Some(Frame::Beacon(beacon)) => vec![membership(&beacon, link)],
                    Some(Frame::Grant(allocation)) if allocation.periods.is_empty() => vec![slots(&allocation, link)],
                    Some(Frame::Grant(allocation)) => periods::of_link(&allocation, link, cursor.state.time),
                    _ => vec!["none".into()],
                };
                rows.extend(labelled(label, held));
            }
            if actor == Actor::Transmitter(link) {
                rows.extend(withheld(cursor, cell, Some(link))?);
            }
            rows.extend(beams(cursor, actor, cell));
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
        rows.extend(event(cursor, label, at)?);
    }
    let scenario = cursor.trace.scenario();
    Ok(block(cursor, &scenario.actor_name_in(actor, (scenario.cells().len() > 1).then_some(cell)), &rows))
}

fn block(cursor: &Cursor, name: &str, rows: &Rows) -> String {
    let title = format!("{} at {}", escaped(name), cursor.state.time);
    rows.iter().fold(title, |text, (label, value)| text + format!("\n  {label:<14} {value}").trim_end())
}

fn event(cursor: &mut Cursor, label: &'static str, at: Option<Position>) -> Result<Option<Row>, Error> {
    Ok(cursor.event_at(at)?.map(|event| {
        let Description { time, label: what, details, .. } = Description::new(&event, cursor.trace.scenario());
        (label, format!("{time}  {what}  {details}"))
    }))
}

/// `None` where there is only one.
fn cell(cursor: &Cursor, cell: CellId) -> Option<Row> {
    let names = cursor.trace.scenario().cell_names();
    (names.len() > 1).then(|| ("cell", escaped(&names[cell.index()])))
}

/// The coordinator's links, each with what it has reported in this superframe.
fn table(cursor: &mut Cursor, cell: CellId) -> Result<Rows, Error> {
    let (scenario, mut rows) = (cursor.trace.scenario().clone(), Rows::new());
    for (link, entry) in entries(cursor, cell) {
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
        rows.push((
            if rows.is_empty() { "registered" } else { "" },
            format!("{}: {news}{backlog}", escaped(&scenario.link_name(link))),
        ));
    }
    if rows.is_empty() {
        let announced = cursor.state.cell(cell).coordinator.sent.total > 0;
        rows.push(("registered", if announced { "none" } else { "not announced yet" }.into()));
    }
    Ok(rows)
}

fn entries(cursor: &Cursor, cell: CellId) -> Vec<(LinkId, Entry)> {
    let scenario = cursor.trace.scenario();
    let own = (0..scenario.link_names().len() as u32).map(LinkId).filter(|&link| scenario.hop(link).cell == cell);
    own.filter_map(|link| Some((link, cursor.state.of(Actor::Receiver(link), cell).entry?))).collect()
}

/// A coordinator's latest.
fn decision(cursor: &mut Cursor, cell: CellId) -> Result<Option<Arc<Decision>>, Error> {
    Ok(match cursor.event_at(cursor.state.cell(cell).coordinator.step)? {
        Some(Event { what: What::Decision(decision), .. }) => Some(decision),
        _ => None,
    })
}

/// The flows for which the coordinator's latest decision reserved no time.
fn refusals(cursor: &mut Cursor, cell: CellId) -> Result<Rows, Error> {
    let Some(decision) = decision(cursor, cell)? else { return Ok(Rows::new()) };
    let line = |&(link, refusal)| {
        format!("{}: {}", escaped(&cursor.trace.scenario().link_name(link)), Description::refusal(refusal))
    };
    Ok(labelled("not admitted", decision.refused.iter().map(line)))
}

/// The slots that the latest decision kept one link or any out of, with a line for each link and reason.
fn withheld(cursor: &mut Cursor, cell: CellId, only: Option<LinkId>) -> Result<Rows, Error> {
    let Some(decision) = decision(cursor, cell)? else { return Ok(Rows::new()) };
    let (scenario, mut groups) = (cursor.trace.scenario(), BTreeMap::<_, Vec<u32>>::new());
    for &(slot, link, why) in decision.withheld.iter().filter(|own| only.is_none_or(|link| link == own.1)) {
        groups.entry((link, Description::withheld(why, scenario))).or_default().push(slot);
    }
    let line = |((link, why), slots): ((LinkId, String), Vec<u32>)| {
        let name = if only.is_some() { String::new() } else { format!("{}: ", escaped(&scenario.link_name(link))) };
        format!("{name}{} of superframe {}: {why}", periods::numbers(&slots), decision.superframe)
    };
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_key(|((link, _), slots)| (*link, slots[0]));
    Ok(labelled("withheld", groups.into_iter().map(line)))
}

/// What a coordinator's links have reported of other cells in this superframe, and its plans to and from those.
fn neighbours(cursor: &mut Cursor, cell: CellId) -> Result<Rows, Error> {
    let (scenario, mut overheard) = (cursor.trace.scenario().clone(), Vec::new());
    let name = |link| escaped(&scenario.link_name(link));
    for (link, entry) in entries(cursor, cell) {
        let Some(Frame::Report(report)) = frame(cursor, entry.report)? else { continue };
        let inr = |&(source, inr): &(LinkId, f64)| format!("{} from {}", Db::from_linear(inr), name(source));
        let inrs: Vec<_> = report.neighbours.iter().map(inr).collect();
        overheard.extend((!inrs.is_empty()).then(|| format!("{}: INR {}", name(link), inrs.join(", "))));
    }
    let own = cursor.state.cell(cell);
    let held = own.neighbours.held(&scenario, cursor.state.time, own.coordinator.off_since.is_none());
    let sent = own.neighbours.sent(&scenario);
    Ok([labelled("overheard", overheard), labelled("plan from", held), labelled("plans to", sent)].concat())
}

/// Rows of which only the first has the label.
fn labelled(label: &'static str, lines: impl IntoIterator<Item = String>) -> Rows {
    [label].into_iter().chain(std::iter::repeat("")).zip(lines).collect()
}

/// The sector in which the coordinator sends to each device.
fn stations(cursor: &Cursor, cell: CellId) -> Rows {
    let (scenario, mut sectors) = (cursor.trace.scenario(), BTreeMap::new());
    for (link, ends) in (0..).map(LinkId).zip(scenario.link_ends()).filter(|&(link, _)| scenario.hop(link).cell == cell)
    {
        for (actor, device) in Actor::ends(link).into_iter().zip([ends.tx, ends.rx]) {
            let named = cursor.state.of(actor, cell).beams.as_ref().and_then(|beams| beams.from_coordinator);
            sectors.extend(scenario.device_names().get(device.index()).zip(named));
        }
    }
    let row = |(place, (device, (time, sector))): (usize, (&String, _))| {
        (if place == 0 { "sectors" } else { "" }, format!("{}: sector {sector}, named at {time}", escaped(device)))
    };
    sectors.into_iter().enumerate().map(row).collect()
}

/// What one end of a link knows of its beams, as far as it must find them itself.
fn beams(cursor: &Cursor, actor: Actor, cell: CellId) -> Rows {
    let (scenario, mut rows) = (cursor.trace.scenario(), Rows::new());
    let (rules, known) = (scenario.rules_of(cell), cursor.state.of(actor, cell).beams.clone().unwrap_or_default());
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
