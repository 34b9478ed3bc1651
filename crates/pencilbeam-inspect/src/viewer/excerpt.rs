//! What `explain` says of one link in one slot, cut to a size that a page can hold for all of them.

use pencilbeam_radio::{DeviceId, LinkId};

use super::cast::Cast;
use super::pool::{Item, Pool, rounded};
use crate::explain::{Budget, Explanation, Interferer, Reason, Superframe};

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
    pub paths: Vec<(usize, usize, f64, f64, bool)>,
    /// The same from other cells: the source's device, the victim and the cost.
    pub strays: Vec<(usize, usize, f64)>,
}

impl Excerpt {
    pub fn new(superframe: &Superframe, link: LinkId, slot: u32, pool: &mut Pool) -> Option<Excerpt> {
        let mut explanation = superframe.explain(link, slot).ok()?;
        let (cast, burst) = (Cast(&superframe.context), worst(&explanation));
        let (victim, drawn) = (cast.link(link)?, burst.iter().flat_map(|burst| burst.interferers.iter().take(DRAWN)));
        let (own, others): (Vec<_>, Vec<_>) = drawn.partition(|source| source.cell.is_none());
        let path = |source: &Interferer| {
            let from = cast.link(superframe.context.scenario.find_link(&source.link).ok()?)?;
            let inr = source.path.received_dbm? - burst?.noise_dbm?;
            Some((from, victim, rounded(inr, 100.0), rounded(source.cost_db?, 100.0), source.from_receiver))
        };
        let stray = |source| Some((device(source, superframe)?.index(), victim, rounded(source.cost_db?, 100.0)));
        let (paths, strays) =
            (own.into_iter().filter_map(path).collect(), others.into_iter().filter_map(stray).collect());
        let omission = shorten(&mut explanation);
        let text = explanation.to_string();
        // Drop the heading, which the page writes itself. Slots with the same explanation can then share its text.
        let body = text.split_once('\n').map_or("", |(_, body)| body);
        let paragraphs: Vec<_> = body.split("\n\n").chain(omission.as_deref()).map(|text| pool.add(&text)).collect();
        Some(Excerpt { reason: explanation.reason, text: pool.add(&paragraphs), paths, strays })
    }
}

fn device(source: &Interferer, superframe: &Superframe) -> Option<DeviceId> {
    let scenario = &superframe.context.scenario;
    if source.coordinator {
        return Some(scenario.coordinator_of(scenario.find_cell(&source.link).ok()?));
    }
    let ends = superframe.context.ends(scenario.find_link(&source.link).ok()?);
    Some(if source.from_receiver { ends.rx } else { ends.tx })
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
