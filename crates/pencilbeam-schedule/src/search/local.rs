//! Beam tracking: a climb from the last pair, with a two-stage search when the path is lost.

use super::{BeamSearch, Found, Measure, TwoStage, strongest};

/// A climb that ends under this share of the last result's power, 6 dB down, has lost the path.
const LOST_PATH: f64 = 0.25;

/// The last pair and its four neighbours.
const NEIGHBOURHOOD: usize = 5;

pub(super) struct Local;

impl BeamSearch for Local {
    fn usual_pilots(&self, tx: f64, rx: f64) -> f64 {
        (tx * rx).min(NEIGHBOURHOOD as f64)
    }

    fn most_pilots(&self, tx: f64, rx: f64) -> f64 {
        if tx * rx > NEIGHBOURHOOD as f64 { 2.0 * (tx + rx) } else { tx * rx }
    }

    fn uses_last(&self) -> bool {
        true
    }

    fn run(&self, sizes: [usize; 2], last: Option<Found>, measure: Measure<'_>) -> Found {
        let Some(last) = last.filter(|_| sizes[0] * sizes[1] > NEIGHBOURHOOD) else {
            return TwoStage.run(sizes, None, measure);
        };
        let near = climb(sizes, last.pair, measure);
        if near.power > last.power * LOST_PATH {
            return near;
        }
        let afresh = TwoStage.run(sizes, None, measure);
        Found { pilots: near.pilots + afresh.pilots, ..afresh }
    }
}

/// Steepest ascent, one end's beam at a time, for no more pilots than two stages would take.
fn climb([tx, rx]: [usize; 2], start: [usize; 2], measure: Measure<'_>) -> Found {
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
