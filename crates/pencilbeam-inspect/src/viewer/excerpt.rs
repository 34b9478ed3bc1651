//! What `explain` says of one link in one slot, cut to a size that a page can hold for all of them.

use pencilbeam_radio::LinkId;

use super::pool::{Item, Pool, rounded};
use crate::explain::{Budget, Explanation, Reason, Superframe};

/// In a larger network, a link that was left out gets no search for the best schedule that contains it.
pub(super) const MAX_LINKS_SEARCHED: usize = 128;
/// The interferers and the conflicts that an explanation lists.
const LISTED: usize = 10;
/// The interferers that the room draws for each receiver.
const DRAWN: usize = 4;

#[derive(Clone)]
pub(super) struct Excerpt {
    pub reason: Reason,
    /// Its paragraphs.
    pub text: Item,
    /// The source, the victim, the INR, the cost and whether the source's receiver sent, in the worst burst.
    pub paths: Vec<(LinkId, LinkId, f64, f64, bool)>,
}

impl Excerpt {
    pub fn new(superframe: &Superframe, link: LinkId, slot: u32, pool: &mut Pool) -> Option<Excerpt> {
        let mut explanation = superframe.explain(link, slot).ok()?;
        let paths = worst(&explanation).into_iter().flat_map(|burst| {
            burst.interferers.iter().take(DRAWN).filter_map(move |source| {
                let from = superframe.context.scenario.find_link(&source.link).ok()?;
                let inr = source.path.received_dbm? - burst.noise_dbm?;
                Some((from, link, rounded(inr, 100.0), rounded(source.cost_db?, 100.0), source.from_receiver))
            })
        });
        let paths = paths.collect();
        let omission = shorten(&mut explanation);
        let text = explanation.to_string();
        // Drop the heading, which the page writes itself. Slots with the same explanation can then share its text.
        let body = text.split_once('\n').map_or("", |(_, body)| body);
        let paragraphs: Vec<_> = body.split("\n\n").chain(omission.as_deref()).map(|text| pool.add(&text)).collect();
        Some(Excerpt { reason: explanation.reason, text: pool.add(&paragraphs), paths })
    }
}

fn worst(explanation: &Explanation) -> Option<&Budget> {
    let sinr = |burst: &Budget| burst.sinr_db.unwrap_or(f64::NEG_INFINITY);
    explanation.data.iter().min_by(|a, b| sinr(a).total_cmp(&sinr(b)))
}

/// Keeps the worst interferers and the granted conflicts first, and says what it left out.
fn shorten(explanation: &mut Explanation) -> Option<String> {
    let (interferers, conflicts) =
        (worst(explanation).map_or(0, |burst| burst.interferers.len()), explanation.conflicts.len());
    explanation.data.iter_mut().for_each(|burst| burst.interferers.truncate(LISTED));
    if conflicts > LISTED {
        explanation.conflicts.sort_by_key(|conflict| !conflict.granted);
        explanation.conflicts.truncate(LISTED);
    }
    let lists = [(interferers, "interferers"), (conflicts, "conflicts")].into_iter().filter(|list| list.0 > LISTED);
    let lists: Vec<_> = lists.map(|(count, noun)| format!("{LISTED} of {count} {noun}")).collect();
    (!lists.is_empty()).then(|| format!("This shows {}. pencilbeam explain lists them all.", lists.join(" and ")))
}
