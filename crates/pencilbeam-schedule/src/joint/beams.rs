//! The best pair of beams for one link while the others hold still.
//!
//! The harm that a link does depends on `k_t` alone and the interference that it gets on `k_r` alone, so
//! each is worked out once for each choice, and only the link's own rate once for each pair.

use pencilbeam_radio::Role;

use super::model::{Path, Pattern, Split, is_whole, just_past, received};
use super::state::State;
use crate::Aperture;

/// The most edges tried at one end. In a crowd, those of the strongest paths.
const MOST_EDGES: usize = 8;

/// Which beam counts to try.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// A ladder over the whole range, the counts just past edges, and the present count's neighbours.
    Wide,
    /// Only the neighbours, this ratio away.
    Near(f64),
}

/// A link that the one being changed disturbs.
struct Victim {
    place: usize,
    /// What it gets from that link now.
    part: f64,
    /// The rest of its floor.
    rest: f64,
    settles_after: f64,
}

/// Room to work in, kept from one move to the next.
#[derive(Default)]
pub(super) struct Chooser {
    /// Each transmit beam with what the other links gain by it.
    tx: Vec<(Split, f64)>,
    /// Each receive beam with its floor, and the beams that it sweeps.
    rx: Vec<(Split, f64, f64)>,
    victims: Vec<Victim>,
    /// Each interferer with the `k_r` after which it stays the same.
    sources: Vec<(usize, f64)>,
    /// Each edge with its path's strength.
    edges: Vec<(f64, f64)>,
    counts: Vec<f64>,
}

impl Chooser {
    /// The best beams at this power, if they gain more than `least`.
    pub fn best(
        &mut self,
        state: &State<'_>,
        place: usize,
        power: f64,
        reach: Reach,
        least: f64,
    ) -> Option<(Split, Split)> {
        self.weigh_tx(state, place, power, reach);
        self.weigh_rx(state, place, reach);
        let (link, now) = (&state.model.links[place], state.radios[place].value);
        let (mut best, mut to_beat) = (None, least);
        for (tx, others_gain) in &self.tx {
            // The rate never falls as the SINR rises, so one rate caps all those at a lower SINR.
            let (mut known_sinr, mut known_rate) = (-1.0, 0.0);
            let tx_swept = link.beams.tx.swept(Role::Tx, tx.width);
            for (rx, floor, rx_swept) in self.rx.iter().rev() {
                let worth = link.weight * link.beams.share_after(tx_swept, *rx_swept);
                if worth <= 0.0 {
                    continue;
                }
                let sinr = power * received(&link.paths, tx, rx) / floor;
                if sinr <= known_sinr && worth * known_rate + others_gain - now <= to_beat {
                    continue;
                }
                (known_sinr, known_rate) = (sinr, link.beams.rate_bps_hz(sinr));
                let gain = worth * known_rate + others_gain - now;
                if gain > to_beat {
                    (best, to_beat) = (Some((*tx, *rx)), gain);
                }
            }
        }
        best
    }

    fn weigh_tx(&mut self, state: &State<'_>, place: usize, power: f64, reach: Reach) {
        let (radio, end) = (&state.radios[place], &state.model.links[place].beams.tx);
        self.victims.clear();
        for (other, victim) in state.others(place) {
            let paths = state.model.between(place, other);
            let part = radio.power * received(paths, &radio.tx, &victim.rx);
            let rest = state.floor_without(other, place, part);
            let settles_after = self.note_edges(paths, |path| (&path.tx, path.gain * path.rx.gain(&victim.rx) / rest));
            self.victims.push(Victim { place: other, part, rest, settles_after });
        }
        self.list_counts(end, radio.tx.count, reach);
        self.tx.clear();
        let mut settled = 0.0;
        for &count in &self.counts {
            let (tx, mut unsettled) = (Split::new(end, count), 0.0);
            self.victims.retain(|victim| {
                let other = &state.radios[victim.place];
                let part = power * received(state.model.between(place, victim.place), &tx, &other.rx);
                let stays = count <= victim.settles_after;
                if part != victim.part {
                    let gain = state.value_over(victim.place, victim.rest + part) - other.value;
                    *(if stays { &mut unsettled } else { &mut settled }) += gain;
                }
                stays
            });
            self.tx.push((tx, settled + unsettled));
        }
    }

    fn weigh_rx(&mut self, state: &State<'_>, place: usize, reach: Reach) {
        let end = &state.model.links[place].beams.rx;
        self.sources.clear();
        for (other, source) in state.others(place) {
            let paths = state.model.between(other, place);
            let settles_after =
                self.note_edges(paths, |path| (&path.rx, source.power * path.gain * path.tx.gain(&source.tx)));
            self.sources.push((other, settles_after));
        }
        self.list_counts(end, state.radios[place].rx.count, reach);
        self.rx.clear();
        let mut settled = 1.0;
        for &count in &self.counts {
            let (rx, mut unsettled) = (Split::new(end, count), 0.0);
            self.sources.retain(|&(other, settles_after)| {
                let (source, stays) = (&state.radios[other], count <= settles_after);
                let part = source.power * received(state.model.between(other, place), &source.tx, &rx);
                *(if stays { &mut unsettled } else { &mut settled }) += part;
                stays
            });
            self.rx.push((rx, settled + unsettled, end.swept(Role::Rx, rx.width)));
        }
    }

    /// Keeps the edges of these paths, and says after which `k` none of them changes.
    fn note_edges(&mut self, paths: &[Path], view: impl Fn(&Path) -> (&Pattern, f64)) -> f64 {
        paths.iter().map(view).fold(0.0, |last, (pattern, strength)| {
            let edge = pattern.settles_after();
            if edge >= 1.0 && edge.is_finite() {
                self.edges.push((edge, strength));
            }
            edge.max(last)
        })
    }

    /// Lists the counts to try, ascending, and uses up the edges.
    fn list_counts(&mut self, end: &Aperture, now: f64, reach: Reach) {
        let (whole, most) = (is_whole(end), end.most_beams());
        let ratio = if let Reach::Near(ratio) = reach { ratio } else { 1.12 };
        self.counts.clear();
        self.counts.extend(if whole { [now - 1.0, now, now + 1.0] } else { [now / ratio, now, now * ratio] });
        if reach == Reach::Wide {
            let next = |&count: &f64| {
                (count < most).then(|| if whole { (count * 1.2).ceil() } else { count * std::f64::consts::SQRT_2 })
            };
            self.counts.extend(std::iter::successors(Some(1.0), next));
            self.edges.retain(|&(edge, _)| edge < most);
            if self.edges.len() > MOST_EDGES {
                self.edges.select_nth_unstable_by(MOST_EDGES, |a, b| b.1.total_cmp(&a.1).then(a.0.total_cmp(&b.0)));
            }
            self.counts.extend(self.edges.iter().take(MOST_EDGES).map(|&(edge, _)| just_past(end, edge)));
        }
        self.edges.clear();
        self.counts.iter_mut().for_each(|count| *count = count.clamp(1.0, most));
        self.counts.sort_unstable_by(f64::total_cmp);
        self.counts.dedup();
    }
}
