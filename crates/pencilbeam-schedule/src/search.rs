//! How the two ends of a link find their pair of beams. A search sees measurements and nothing else.

/// A local search that ends this far under its last result has lost the path, and starts over.
const LOST_PATH: f64 = 0.25;

/// A way to align.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Search {
    /// The paper's: pay for every pair, and end up pointing exactly along the strongest path.
    #[default]
    Exact,
    /// Measure every pair of the two codebooks.
    Exhaustive,
    /// The transmitter sweeps while the receiver listens on its sector, and then the receiver sweeps.
    TwoStage,
    /// Climb from the last pair, and fall back on two stages when that fails.
    Local,
}

/// The pair that a search settled on, and what it cost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// The transmitter's and the receiver's beam, as places in their codebooks.
    pub pair: [usize; 2],
    /// What was measured on it.
    pub power: f64,
    /// The pilots spent.
    pub pilots: usize,
    /// Those of them in which the transmitter swept its whole sector.
    pub wide_pilots: usize,
}

impl Search {
    /// The pilots that a search usually takes, with this many beams at each end.
    pub fn usual_pilots(self, tx: f64, rx: f64) -> f64 {
        match self {
            Search::Exact | Search::Exhaustive => tx * rx,
            Search::TwoStage => (tx * rx).min(tx + rx),
            // The last pair and its four neighbours.
            Search::Local => (tx * rx).min(5.0),
        }
    }

    /// The most pilots that it can take.
    pub fn most_pilots(self, tx: f64, rx: f64) -> f64 {
        match self {
            Search::Local if tx * rx > 5.0 => 2.0 * (tx + rx),
            _ => self.usual_pilots(tx, rx),
        }
    }

    /// Searches codebooks of these sizes. `last` is the result of the last search of the same two.
    ///
    /// `measure` takes a beam of the transmitter, and one of the receiver or `None` for its sector.
    pub fn run(self, sizes: [usize; 2], last: Option<Found>, measure: impl Fn(usize, Option<usize>) -> f64) -> Found {
        let [tx, rx] = sizes;
        match (self, last) {
            (Search::Exact | Search::Exhaustive, _) => exhaustive(sizes, &measure),
            (Search::Local, Some(last)) if tx * rx > 5 => {
                let near = climb(sizes, last.pair, &measure);
                if near.power > last.power * LOST_PATH {
                    return near;
                }
                let afresh = two_stage(sizes, &measure);
                Found { pilots: near.pilots + afresh.pilots, ..afresh }
            }
            _ => two_stage(sizes, &measure),
        }
    }
}

/// The first of the strongest.
fn strongest<T>(measured: impl Iterator<Item = (T, f64)>) -> Option<(T, f64)> {
    measured.reduce(|best, next| if next.1 > best.1 { next } else { best })
}

fn exhaustive([tx, rx]: [usize; 2], measure: &impl Fn(usize, Option<usize>) -> f64) -> Found {
    let pairs = (0..tx).flat_map(|t| (0..rx).map(move |r| ([t, r], measure(t, Some(r)))));
    let (pair, power) = strongest(pairs).unwrap_or_default();
    Found { pair, power, pilots: tx * rx, wide_pilots: tx * rx }
}

fn two_stage([tx, rx]: [usize; 2], measure: &impl Fn(usize, Option<usize>) -> f64) -> Found {
    if tx * rx <= tx + rx {
        return exhaustive([tx, rx], measure);
    }
    let (t, _) = strongest((0..tx).map(|t| (t, measure(t, None)))).unwrap_or_default();
    let (r, power) = strongest((0..rx).map(|r| (r, measure(t, Some(r))))).unwrap_or_default();
    Found { pair: [t, r], power, pilots: tx + rx, wide_pilots: tx }
}

/// Steepest ascent, one end's beam at a time, for no more pilots than two stages would take.
fn climb([tx, rx]: [usize; 2], start: [usize; 2], measure: &impl Fn(usize, Option<usize>) -> f64) -> Found {
    let mut tried = vec![(start, measure(start[0], Some(start[1])))];
    let mut here = tried[0];
    loop {
        let [t, r] = here.0;
        for pair in [[t.wrapping_sub(1), r], [t + 1, r], [t, r.wrapping_sub(1)], [t, r + 1]] {
            if pair[0] < tx && pair[1] < rx && tried.len() < tx + rx && tried.iter().all(|(other, _)| *other != pair) {
                tried.push((pair, measure(pair[0], Some(pair[1]))));
            }
        }
        match strongest(tried.iter().copied()) {
            Some(best) if best.1 > here.1 => here = best,
            _ => return Found { pair: here.0, power: here.1, pilots: tried.len(), wide_pilots: 0 },
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    /// Searches a hill that peaks at `peak`, and checks the count of pilots against the measurements made.
    fn find(search: Search, sizes: [usize; 2], last: Option<Found>, peak: [usize; 2]) -> Found {
        let calls = Cell::new(0);
        let side = |beam: usize, peak: usize| [1.0, 0.5, 0.1].get(beam.abs_diff(peak)).copied().unwrap_or(0.01);
        let found = search.run(sizes, last, |t, r| {
            calls.set(calls.get() + 1);
            side(t, peak[0]) * r.map_or(0.2, |r| side(r, peak[1]))
        });
        assert_eq!(found.pilots, calls.get());
        assert!(found.pilots as f64 <= search.most_pilots(sizes[0] as f64, sizes[1] as f64));
        found
    }

    #[test]
    fn every_search_finds_a_single_peak_at_its_own_price() {
        for (search, pilots) in [(Search::Exhaustive, 108), (Search::TwoStage, 21), (Search::Local, 21)] {
            let found = find(search, [12, 9], None, [7, 2]);
            assert_eq!((found.pair, found.pilots), ([7, 2], pilots));
        }
    }

    #[test]
    fn a_local_search_follows_a_drift_and_starts_over_after_a_jump() {
        let first = find(Search::Local, [12, 9], None, [7, 2]);
        let after = |peak| find(Search::Local, [12, 9], Some(first), peak);
        assert_eq!((after([7, 2]).pair, after([7, 2]).pilots), ([7, 2], 5));
        assert!(after([8, 3]).pair == [8, 3] && after([8, 3]).pilots < 12);
        assert_eq!((after([0, 8]).pair, after([0, 8]).pilots), ([0, 8], 26));
    }

    #[test]
    fn small_codebooks_stay_within_the_most_pilots() {
        for sizes in (1..5).flat_map(|tx| (1..7).map(move |rx| [tx, rx])) {
            let first = find(Search::Local, sizes, None, [0, 0]);
            find(Search::Local, sizes, Some(first), [sizes[0] - 1, sizes[1] - 1]);
        }
    }
}
