//! The cells, the handovers between them and the hops of links, for a person to read.

use indicatif::HumanCount;
use pencilbeam::{CellSummary, HandoverSummary, LinkSummary};

use crate::number::{mbps, percent};
use crate::table::Table;

/// A row for each of the first `most` cells. `None` where there is only one.
pub fn table(cells: &[CellSummary], most: usize) -> Option<String> {
    let header = ["Cell", "Channel", "Links", "Mb/s", "In slots", "Bursts", "Lost", "Damaged", "Plans lost"];
    let mut table = Table::new(&header[..header.len() - usize::from(cells.first()?.plans.is_none())]);
    for cell in cells.iter().take(most) {
        let words = [cell.name.clone(), cell.channel.to_string(), cell.links.to_string(), mbps(cell.goodput_mbps)];
        let bursts =
            [cell.bursts.sent, cell.bursts.lost, cell.bursts.damaged].map(|count| HumanCount(count).to_string());
        let plans = cell.plans.map(|plans| format!("{} of {}", HumanCount(plans.lost), HumanCount(plans.sent)));
        table.row(words.into_iter().chain([percent(cell.airtime.slots)]).chain(bursts).chain(plans));
    }
    Some(with_rest(&table, cells.len(), most))
}

/// A row for each of the first `most`. `None` if there was none.
pub fn handovers(handovers: &[HandoverSummary], most: usize) -> Option<String> {
    handovers.first()?;
    let mut table = Table::new(&["Handover", "From", "To", "Reason", "At ms", "Gap ms"]).word_columns(4);
    for HandoverSummary { link, from, to, reason, at_ms, gap_ms, .. } in handovers.iter().take(most) {
        let gap = gap_ms.map_or("-".into(), |gap| format!("{gap:.1}"));
        table.row([link, from, to, reason.name(), &format!("{at_ms:.1}"), &gap]);
    }
    Some(with_rest(&table, handovers.len(), most))
}

/// The hops of the links that used more than one. `None` if none did.
pub fn hops(links: &[LinkSummary], most: usize) -> Option<String> {
    let hops: Vec<_> = links.iter().filter(|link| link.hops.len() > 1).flat_map(|link| &link.hops).collect();
    hops.first()?;
    let mut table = Table::new(&["Hop", "Slots", "Carried Mb/s"]);
    for hop in hops.iter().take(most) {
        table.row([hop.name.clone(), HumanCount(hop.slots).to_string(), mbps(hop.carried_mbps)]);
    }
    Some(with_rest(&table, hops.len(), most))
}

fn with_rest(table: &Table, rows: usize, most: usize) -> String {
    if rows > most {
        format!("{table}\nThe first {most}; --json lists {} more.", rows - most)
    } else {
        table.to_string()
    }
}
