//! The part of a summary that tells what became of the packets.

use std::cmp::Reverse;

use indicatif::HumanCount;
use pencilbeam::{LinkSummary, TrafficSummary};

use crate::number::mbps;
use crate::table::Table;

/// The whole network's packets, with the causes of any drops.
pub fn headline(traffic: &TrafficSummary) -> String {
    let [offered, delivered, dropped, queued] = counts(traffic);
    let mut text = format!("{offered} offered: {delivered} delivered, {dropped} dropped, {queued} queued");
    let by = traffic.dropped_by;
    let causes = [
        ("queue full", by.overflow),
        ("deadline", by.deadline),
        ("out of retries", by.retries),
        ("power off", by.power_off),
    ];
    let causes: Vec<_> = causes
        .iter()
        .filter(|(_, count)| *count > 0)
        .map(|(cause, count)| format!("{cause} {}", HumanCount(*count)))
        .collect();
    if !causes.is_empty() {
        text += &format!("\n{:12}({})", "", causes.join(", "));
    }
    if traffic.frames > 0 {
        let [spoilt, frames] = [traffic.frames_spoilt, traffic.frames].map(HumanCount);
        text += &format!("\n{:12}{spoilt} of {frames} video frames lost a packet", "");
    }
    text
}

/// A row for each link that has packets, or for the `most` that left most of them undelivered.
pub fn table(links: &[LinkSummary], most: usize) -> Option<String> {
    let mut rows: Vec<_> = links.iter().filter_map(|link| Some((&link.name, link.traffic.as_ref()?))).collect();
    let mut note = String::new();
    if rows.len() > most {
        rows.sort_by_key(|(_, traffic)| Reverse(traffic.dropped + traffic.queued));
        note = format!("\nThe {most} links with the most packets undelivered; --json lists them all.");
    }
    let mut table = Table::new(&["Link", "Offered Mb/s", "Delivered", "Dropped", "Queued", "p50 ms", "p99 ms"]);
    for (name, traffic) in rows.iter().take(most) {
        let [_, delivered, dropped, queued] = counts(traffic);
        let delays = traffic.delay_ms.map(|delay| [delay.p50, delay.p99].map(|ms| format!("{ms:.2}")));
        let [median, tail] = delays.unwrap_or_else(|| ["-", "-"].map(String::from));
        table.row([name.to_string(), mbps(traffic.offered_mbps), delivered, dropped, queued, median, tail]);
    }
    (!rows.is_empty()).then(|| format!("{table}{note}"))
}

fn counts(traffic: &TrafficSummary) -> [String; 4] {
    [traffic.offered, traffic.delivered, traffic.dropped, traffic.queued].map(|count| HumanCount(count).to_string())
}
