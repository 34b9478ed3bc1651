//! How the two ends of a link search their codebooks for a pair of beams. A search sees measurements and nothing else.
//!
//! The transmitter runs a search, and the schedulers price it, so each method says both in one file.

mod exhaustive;
mod local;
mod two_stage;

use exhaustive::Exhaustive;
use local::Local;
use two_stage::TwoStage;

/// The power of one pilot. It takes a beam of the transmitter, and one of the receiver or `None` for its sector.
type Measure<'a> = &'a dyn Fn(usize, Option<usize>) -> f64;

/// A method of beam search.
trait BeamSearch {
    /// The pilots that it usually takes, with this many beams at each end.
    fn usual_pilots(&self, tx: f64, rx: f64) -> f64;

    /// The most pilots that it can take. A trial leaves time for so many, so `run` must never take more.
    fn most_pilots(&self, tx: f64, rx: f64) -> f64 {
        self.usual_pilots(tx, rx)
    }

    /// Whether it always ends on the best pair. If not, a fixed codebook's link is planned on measured sweeps.
    fn finds_the_best(&self) -> bool {
        false
    }

    /// Whether its result depends on the last one. If not, that result is reused for as long as the channel holds.
    fn uses_last(&self) -> bool {
        false
    }

    /// Searches codebooks of these sizes. `last` is the result of the last search of the same two.
    fn run(&self, sizes: [usize; 2], last: Option<Found>, measure: Measure<'_>) -> Found;
}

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
    /// Those of them in which the transmitter swept its whole sector. Others hear these first, on the sector's beam.
    pub wide_pilots: usize,
}

impl Search {
    fn method(self) -> &'static dyn BeamSearch {
        match self {
            Search::Exact | Search::Exhaustive => &Exhaustive,
            Search::TwoStage => &TwoStage,
            Search::Local => &Local,
        }
    }

    /// The pilots that a search usually takes, with this many beams at each end.
    pub fn usual_pilots(self, tx: f64, rx: f64) -> f64 {
        self.method().usual_pilots(tx, rx)
    }

    /// The most pilots that it can take.
    pub fn most_pilots(self, tx: f64, rx: f64) -> f64 {
        self.method().most_pilots(tx, rx)
    }

    /// Whether it always ends on the best pair.
    #[doc(hidden)]
    pub fn finds_the_best(self) -> bool {
        self.method().finds_the_best()
    }

    /// Whether its result depends on the last one.
    #[doc(hidden)]
    pub fn uses_last(self) -> bool {
        self.method().uses_last()
    }

    /// Searches codebooks of these sizes. `last` is the result of the last search of the same two.
    ///
    /// `measure` takes a beam of the transmitter, and one of the receiver or `None` for its sector.
    pub fn run(self, sizes: [usize; 2], last: Option<Found>, measure: impl Fn(usize, Option<usize>) -> f64) -> Found {
        let found = self.method().run(sizes, last, &measure);
        debug_assert!(found.pilots as f64 <= self.most_pilots(sizes[0] as f64, sizes[1] as f64));
        found
    }
}

/// The strongest measurement. A tie goes to the first.
fn strongest<T>(measured: impl Iterator<Item = (T, f64)>) -> Option<(T, f64)> {
    measured.reduce(|best, next| if next.1 > best.1 { next } else { best })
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
