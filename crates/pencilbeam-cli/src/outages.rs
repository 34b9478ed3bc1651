//! Each link's outages, for a person to read.

use indicatif::HumanCount;
use pencilbeam::LinkSummary;

use crate::table::Table;

/// A row for each link, or for the `most` that were down longest. `None` where outages are not counted.
pub fn table(links: &[LinkSummary], most: usize) -> Option<String> {
    let mut rows: Vec<_> = links.iter().filter_map(|link| Some((&link.name, link.outages.as_ref()?))).collect();
    rows.first()?;
    let hidden = rows.len().saturating_sub(most);
    if hidden > 0 {
        rows.sort_by(|a, b| b.1.total_ms.total_cmp(&a.1.total_ms));
    }
    let millis = |time: Option<f64>| time.map_or("-".into(), |time| format!("{time:.1}"));
    let mut table =
        Table::new(&["Link", "Up at ms", "Outages", "Down ms", "Mean recovery ms", "Longest ms", "Searches"]);
    for (name, outages) in rows.into_iter().take(most) {
        table.row([
            name.clone(),
            millis(outages.first_up_ms),
            format!("{}{}", HumanCount(outages.count), if outages.ongoing { ", ongoing" } else { "" }),
            millis(Some(outages.total_ms)),
            millis(outages.mean_recovery_ms),
            millis((outages.count > 0).then_some(outages.longest_ms)),
            HumanCount(outages.searches).to_string(),
        ]);
    }
    let rest = if hidden > 0 {
        format!("\nThe {most} that were down longest; --json lists {hidden} more.")
    } else {
        String::new()
    };
    Some(format!("{table}{rest}"))
}
