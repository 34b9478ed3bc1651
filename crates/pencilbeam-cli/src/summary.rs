//! A run's results, for a person to read.

use std::collections::BTreeMap;

use console::style;
use indicatif::HumanCount;
use pencilbeam::{Airtime, LinkSummary, Note, Scenario, Summary, Throughput, WhyZero, escaped};

use crate::number::{mbps, percent};
use crate::table::Table;
use crate::{cells, contention, outages, packets};

/// With more links than this, the table shows only the two ends of the ranking.
const ALL_LINKS_UP_TO: usize = 24;
const LINKS_AT_EACH_END: usize = 8;
const STARVED_NAMES: usize = 6;

/// The whole summary, with no newline at the end.
pub fn text(scenario: &Scenario, summary: &Summary) -> String {
    let title = format!(
        "{}, {}, {} simulated",
        title(scenario),
        style(&summary.scheduler).bold(),
        duration(summary.simulated_s)
    );
    let (throughput, goodput) = rates(summary, scenario.has_finite_traffic());
    let mut headlines = vec![
        ("Throughput", throughput),
        ("Goodput", goodput),
        ("Fairness", fairness(summary)),
        ("Airtime", airtime(&summary.airtime)),
    ];
    headlines.extend(summary.traffic.as_ref().map(|traffic| ("Packets", packets::headline(traffic))));
    headlines.extend(summary.contention.as_ref().and_then(contention::headline).map(|text| ("Contention", text)));
    headlines.extend(unproved(summary).map(|note| ("Note", note)));
    headlines.extend(too_late(scenario, summary).map(|note| ("Note", note)));
    let headlines: Vec<_> =
        headlines.iter().map(|(label, text)| format!("{:<12}{text}", style(label).bold())).collect();
    let mut parts = vec![title, headlines.join("\n"), links(&summary.links)];
    parts.extend(cells::table(&summary.cells, ALL_LINKS_UP_TO));
    parts.extend(cells::handovers(&summary.handovers, ALL_LINKS_UP_TO));
    parts.extend(cells::hops(&summary.links, ALL_LINKS_UP_TO));
    parts.extend(packets::table(&summary.links, ALL_LINKS_UP_TO));
    parts.extend(contention::table(&summary.links, ALL_LINKS_UP_TO));
    parts.extend(outages::table(&summary.links, ALL_LINKS_UP_TO));
    parts.extend(reasons(&summary.links));
    parts.extend(summary.notes.iter().map(note));
    parts.push(messages(summary).to_string());
    parts.join("\n\n")
}

/// The scenario's name and size.
pub fn title(scenario: &Scenario) -> String {
    let name = if scenario.name().is_empty() { "scenario".into() } else { escaped(scenario.name()) };
    let mut links = counted(scenario.connection_names().len() as u64, "link");
    if scenario.cells().len() > 1 {
        links += &format!(" in {} cells", scenario.cells().len());
    }
    let length =
        scenario.duration_s().map_or_else(|| counted(scenario.superframes(), "superframe"), |s| format!("{s} s"));
    format!("{}: {links}, {length}, seed {}", style(name).bold(), scenario.seed())
}

/// A caution, if the search ran out of budget in some slots.
pub fn unproved(summary: &Summary) -> Option<String> {
    let slots = counted(summary.unproved_slots, "slot");
    (summary.unproved_slots > 0).then(|| format!("the best plan found was not proved optimal in {slots}"))
}

fn too_late(scenario: &Scenario, summary: &Summary) -> Option<String> {
    let count = scenario.events_after(summary.simulated_s) as u64;
    let key = if scenario.duration_s().is_some() { "duration_s" } else { "superframes" };
    (count > 0).then(|| format!("the run ended before {} of the scenario; raise {key}", counted(count, "event")))
}

fn fairness(summary: &Summary) -> String {
    let demand = summary.demand_fairness.map(|index| format!("\n{:12}{index:.2} in delivered over offered", ""));
    format!("{:.2} (Jain's index); {}{}", summary.fairness, starvation(&summary.links), demand.unwrap_or_default())
}

/// A cause, and under it the options that remove it.
fn note(note: &Note) -> String {
    let links = if note.links.is_empty() { String::new() } else { format!("{}: ", some_names(note.links.iter())) };
    let options: Vec<_> = note.remedy.iter().map(|change| format!("--set {}", shell_word(change))).collect();
    let remedy =
        if options.is_empty() { String::new() } else { format!("\n{:12}{}", style("Try").bold(), options.join(" ")) };
    format!("{:12}{links}{}{remedy}", style("Note").bold(), note.message)
}

/// Quotes what a shell would otherwise take apart.
fn shell_word(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "=._-".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", escaped(word).replace('\'', r"'\''")) }
}

/// The links that had something to send and delivered nothing.
pub fn starved(links: &[LinkSummary]) -> impl Iterator<Item = &LinkSummary> {
    links.iter().filter(|link| link.goodput_mbps <= 0.0 && link.why_zero != Some(WhyZero::NoTraffic))
}

fn throughput(summary: &Summary) -> String {
    let Throughput { slot_bps_hz: achieved, planned_bps_hz: planned, .. } = summary.throughput;
    // No rate is planned for contention, so the two cannot then be compared.
    let is_planned = planned > 0.0 && summary.contention.is_none_or(|contention| contention.attempts == 0);
    let share = if is_planned { format!(" ({})", percent(achieved / planned)) } else { String::new() };
    format!("{} achieved in a slot, of {planned:.2} planned{share}", style(format!("{achieved:.2} bit/s/Hz")).green())
}

/// The headlines for throughput and goodput. With finite traffic, the net rate is not the goodput in other units.
fn rates(summary: &Summary, is_finite: bool) -> (String, String) {
    let rates = &summary.throughput;
    let (goodput, net) =
        (mbps(rates.goodput_mbps), format!("{:.2} bit/s/Hz over all simulated time", rates.net_bps_hz));
    if is_finite {
        (format!("{}\n{:12}({net})", throughput(summary), ""), format!("{goodput} Mb/s of payload, delivered in time"))
    } else {
        (throughput(summary), format!("{goodput} Mb/s; {net}"))
    }
}

fn starvation(links: &[LinkSummary]) -> String {
    let count = starved(links).count();
    if count == 0 {
        return "no link starved".into();
    }
    let headline = format!("{count} of {} starved", counted(links.len() as u64, "link"));
    format!("{}: {}", style(headline).yellow(), some_names(starved(links).map(|link| &link.name)))
}

fn some_names<'a>(mut all: impl Iterator<Item = &'a String>) -> String {
    let names: Vec<_> = all.by_ref().take(STARVED_NAMES).map(|name| escaped(name)).collect();
    let rest = match all.count() {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    format!("{}{rest}", names.join(", "))
}

/// A line for each reason why links delivered nothing.
fn reasons(links: &[LinkSummary]) -> Option<String> {
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (why, link) in links.iter().filter_map(|link| Some((link.why_zero?, link))) {
        groups.entry(why).or_default().push(&link.name);
    }
    let lines: Vec<_> = groups
        .iter()
        .map(|(why, names)| format!("Nothing from {}: {why}", some_names(names.iter().copied())))
        .collect();
    (!lines.is_empty()).then(|| lines.join("\n"))
}

fn airtime(airtime: &Airtime) -> String {
    let Airtime { beacon, training, contention, probe, report, grant, slots, idle, .. } = *airtime;
    let mut control =
        vec![("beacon", beacon), ("contention", contention), ("probe", probe), ("report", report), ("grant", grant)];
    control.splice(1..1, training.map(|share| ("training", share)));
    let total = control.iter().map(|(_, share)| share).sum();
    let parts =
        control.iter().map(|&(name, share)| format!("{name} {}", percent(share))).collect::<Vec<_>>().join(", ");
    format!("slots {}, idle {}, control {}\n{:12}({parts})", percent(slots), percent(idle), percent(total), "")
}

fn links(links: &[LinkSummary]) -> String {
    let mut table = Table::new(&["Link", "Slots", "Planned bit/s/Hz", "Achieved bit/s/Hz", "Mb/s"]);
    let cells = |link: &LinkSummary| {
        let (planned, achieved) = (format!("{:.2}", link.planned_bps_hz), format!("{:.2}", link.slot_bps_hz));
        [link.name.clone(), HumanCount(link.slots).to_string(), planned, achieved, mbps(link.goodput_mbps)]
    };
    if links.len() <= ALL_LINKS_UP_TO {
        links.iter().for_each(|link| table.row(cells(link)));
        return table.to_string();
    }
    let mut ranked: Vec<_> = links.iter().collect();
    ranked.sort_by(|a, b| b.goodput_mbps.total_cmp(&a.goodput_mbps));
    ranked[..LINKS_AT_EACH_END].iter().for_each(|link| table.row(cells(link)));
    table.row(["…"]);
    ranked[links.len() - LINKS_AT_EACH_END..].iter().for_each(|link| table.row(cells(link)));
    let all = counted(links.len() as u64, "link");
    format!("{table}\nThe {LINKS_AT_EACH_END} fastest and {LINKS_AT_EACH_END} slowest of {all}; --json lists them all.")
}

fn messages(summary: &Summary) -> Table {
    let mut table = Table::new(&["Frame", "Sent", "Delivered", "Lost"]);
    for (kind, counts) in summary.messages.iter().filter(|(_, counts)| counts.sent > 0) {
        let numbers = [counts.sent, counts.delivered, counts.lost].map(|count| HumanCount(count).to_string());
        table.row([kind.name().to_owned()].into_iter().chain(numbers));
    }
    table
}

fn duration(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.2} ms", 1e3 * seconds) } else { format!("{seconds:.2} s") }
}

/// A number and its noun, in the plural unless it is 1.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}
