//! The best pair of beams for one link while the other links' settings are fixed.
//!
//! The harm that a link does depends on `k_t` alone and the interference that it gets on `k_r` alone, so
//! each is worked out once for each choice, and only the link's own rate once for each pair.

use pencilbeam_radio::Role;

use super::model::{GainCurve, Path, SectorSplit, is_whole, just_past, received};
use super::state::State;
use crate::Aperture;

/// The most lobe edges that are tried at one end. If there are more, those of the strongest paths are kept.
const MOST_EDGES: usize = 8;

/// Which beam counts to try.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Neighbourhood {
    /// A geometric series over the whole range, the counts just past lobe edges, and the present count's neighbours.
    Wide,
    /// Only the present count's neighbours: one more or fewer with whole pilots, or else this ratio away.
    Near(f64),
}

/// A link that the one being changed disturbs.
struct Victim {
    place: usize,
    /// The interference that it now gets from that link.
    part: f64,
    /// Its noise and all its other interference.
    rest: f64,
    constant_after: f64,
}

/// Finds one link's best beams. Its buffers are kept between moves, to save allocating them again.
#[derive(Default)]
pub(super) struct BeamOptimiser {
    /// Each transmit beam with what the other links gain by it.
    tx: Vec<(SectorSplit, f64)>,
    /// Each receive beam, with the noise plus interference on it and the number of beams that it sweeps.
    rx: Vec<(SectorSplit, f64, f64)>,
    victims: Vec<Victim>,
    /// Each interferer with the `k_r` after which it stays the same.
    sources: Vec<(usize, f64)>,
    /// Each lobe edge, as a beam count, with the strength of its path.
    edges: Vec<(f64, f64)>,
    counts: Vec<f64>,
}

impl BeamOptimiser {
    /// The best beams at this power, if they raise the objective by more than `least`.
    pub fn best(
        &mut self,
        state: &State<'_>,
        place: usize,
        power: f64,
        neighbourhood: Neighbourhood,
        least: f64,
    ) -> Option<(SectorSplit, SectorSplit)> {
        self.score_tx_beams(state, place, power, neighbourhood);
        self.score_rx_beams(state, place, neighbourhood);
        let (link, now) = (&state.model.links[place], state.links[place].value);
        let (mut best, mut to_beat) = (None, least);
        for (tx, others_gain) in &self.tx {
            // The rate never falls as the SINR rises. So the last rate worked out bounds those at a lower SINR, and
            // many pairs can be skipped without a logarithm.
            let (mut known_sinr, mut known_rate) = (-1.0, 0.0);
            let tx_swept = link.beams.tx.swept(Role::Tx, tx.width);
            for (rx, floor, rx_swept) in self.rx.iter().rev() {
                let rate_weight = link.weight * link.beams.data_share_after(tx_swept, *rx_swept);
                if rate_weight <= 0.0 {
                    continue;
                }
                let sinr = power * received(&link.paths, tx, rx) / floor;
                if sinr <= known_sinr && rate_weight * known_rate + others_gain - now <= to_beat {
                    continue;
                }
                (known_sinr, known_rate) = (sinr, link.beams.rate_bps_hz(sinr));
                let gain = rate_weight * known_rate + others_gain - now;
                if gain > to_beat {
                    (best, to_beat) = (Some((*tx, *rx)), gain);
                }
            }
        }
        best
    }

    /// Lists the transmit beams to try, each with the change that it brings to the other links' value.
    fn score_tx_beams(&mut self, state: &State<'_>, place: usize, power: f64, neighbourhood: Neighbourhood) {
        let (link, end) = (&state.links[place], &state.model.links[place].beams.tx);
        self.victims.clear();
        for (other, victim) in state.others(place) {
            let paths = state.model.between(place, other);
            let part = link.power * received(paths, &link.tx, &victim.rx);
            let rest = state.floor_without(other, place, part);
            let constant_after = self.note_edges(paths, |path| (&path.tx, path.gain * path.rx.gain(&victim.rx) / rest));
            self.victims.push(Victim { place: other, part, rest, constant_after });
        }
        self.list_counts(end, link.tx.count, neighbourhood);
        self.tx.clear();
        let mut constant = 0.0;
        for &count in &self.counts {
            let (tx, mut varying) = (SectorSplit::new(end, count), 0.0);
            self.victims.retain(|victim| {
                let other = &state.links[victim.place];
                let part = power * received(state.model.between(place, victim.place), &tx, &other.rx);
                let stays = count <= victim.constant_after;
                if part != victim.part {
                    let gain = state.value_over(victim.place, victim.rest + part) - other.value;
                    *(if stays { &mut varying } else { &mut constant }) += gain;
                }
                stays
            });
            self.tx.push((tx, constant + varying));
        }
    }

    /// Lists the receive beams to try, each with the noise plus interference that it lets in.
    fn score_rx_beams(&mut self, state: &State<'_>, place: usize, neighbourhood: Neighbourhood) {
        let end = &state.model.links[place].beams.rx;
        self.sources.clear();
        for (other, source) in state.others(place) {
            let paths = state.model.between(other, place);
            let constant_after =
                self.note_edges(paths, |path| (&path.rx, source.power * path.gain * path.tx.gain(&source.tx)));
            self.sources.push((other, constant_after));
        }
        self.list_counts(end, state.links[place].rx.count, neighbourhood);
        self.rx.clear();
        let mut constant = 1.0;
        for &count in &self.counts {
            let (rx, mut varying) = (SectorSplit::new(end, count), 0.0);
            self.sources.retain(|&(other, constant_after)| {
                let (source, stays) = (&state.links[other], count <= constant_after);
                let part = source.power * received(state.model.between(other, place), &source.tx, &rx);
                *(if stays { &mut varying } else { &mut constant }) += part;
                stays
            });
            self.rx.push((rx, constant + varying, end.swept(Role::Rx, rx.width)));
        }
    }

    /// Records the lobe edges of these paths, and returns the `k` beyond which none of their gains changes.
    fn note_edges(&mut self, paths: &[Path], view: impl Fn(&Path) -> (&GainCurve, f64)) -> f64 {
        paths.iter().map(view).fold(0.0, |last, (pattern, strength)| {
            let edge = pattern.constant_after();
            if edge >= 1.0 && edge.is_finite() {
                self.edges.push((edge, strength));
            }
            edge.max(last)
        })
    }

    /// Lists the beam counts to try, ascending, and clears the recorded edges.
    fn list_counts(&mut self, end: &Aperture, now: f64, neighbourhood: Neighbourhood) {
        let (whole, most) = (is_whole(end), end.most_beams());
        let ratio = if let Neighbourhood::Near(ratio) = neighbourhood { ratio } else { 1.12 };
        self.counts.clear();
        self.counts.extend(if whole { [now - 1.0, now, now + 1.0] } else { [now / ratio, now, now * ratio] });
        if neighbourhood == Neighbourhood::Wide {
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
