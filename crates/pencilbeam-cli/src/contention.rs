//! The part of a summary that tells how contention went.

use indicatif::HumanCount;
use pencilbeam::{ContentionSummary, LinkSummary};

use crate::number::percent;
use crate::table::Table;

const CAUSES: [&str; 5] = ["Collision", "Hidden sender", "Deaf receiver", "Weak signal", "Other"];

fn failures(contention: &ContentionSummary) -> [u64; 5] {
    let by = contention.failed_by;
    [by.collision, by.hidden_sender, by.deaf_receiver, by.weak_signal, by.other]
}

/// The whole network's attempts, with the causes of any failures. `None` if no time was open to contention.
pub fn headline(contention: &ContentionSummary) -> Option<String> {
    let [attempts, failed] = [contention.attempts, contention.failed].map(HumanCount);
    let causes = CAUSES.iter().zip(failures(contention)).filter(|&(_, count)| count > 0);
    let causes: Vec<_> =
        causes.map(|(cause, count)| format!("{} {}", cause.to_lowercase(), HumanCount(count))).collect();
    let causes = if causes.is_empty() { String::new() } else { format!("\n{:12}({})", "", causes.join(", ")) };
    let share = percent(contention.airtime);
    (contention.airtime > 0.0).then(|| format!("{share} of the time; attempts {attempts}, failed {failed}{causes}"))
}

/// A row for each link that contended, or for the `most` that failed most often. `None` if no attempt failed.
pub fn table(links: &[LinkSummary], most: usize) -> Option<String> {
    let mut rows: Vec<_> = links.iter().filter_map(|link| Some((&link.name, link.contention?))).collect();
    rows.iter().find(|(_, contention)| contention.failed > 0)?;
    let mut note = String::new();
    if rows.len() > most {
        rows.sort_by_key(|(_, contention)| std::cmp::Reverse(contention.failed));
        note = format!("\nThe {most} links with the most failures; --json lists them all.");
    }
    let mut table = Table::new(&[&["Link", "Attempts"], &CAUSES[..]].concat());
    for (name, contention) in rows.into_iter().take(most) {
        let counts = [contention.attempts].into_iter().chain(failures(&contention));
        table.row([name.clone()].into_iter().chain(counts.map(|count| HumanCount(count).to_string())));
    }
    Some(format!("{table}{note}"))
}
