//! The most that a link can be worth with the slot to itself, by branch and bound over its two beam counts.

use super::model::{GainCurve, Link, SectorSplit, is_whole};
use crate::Aperture;

/// With real beam counts, the bound may exceed the best value by this share.
const TOLERANCE: f64 = 1e-3;

/// The most boxes that are split for one link. Any that remain count at their bound.
const MOST_SPLITS: u32 = 20_000;

/// A range of beam counts, both ends included. One range for each end makes a box.
type Span = [SectorSplit; 2];

/// A value that this link cannot exceed at any power on any beams. With whole pilots it is reached.
///
/// The link's sweep must take `k_t · k_r` pilots, as in the paper's equation (1).
pub(crate) fn single_link_bound(link: &Link) -> f64 {
    search(link).bound
}

/// The beams that reach [`single_link_bound`], with whole pilots only. The local search's steps along the hyperbola of
/// Result I rarely land on them exactly.
pub(super) fn best_single_link_beams(link: &Link) -> Option<(SectorSplit, SectorSplit)> {
    is_whole(&link.beams.tx).then(|| search(link).best).flatten()
}

fn search(link: &Link) -> BranchAndBound<'_> {
    let range = |end: &Aperture| [SectorSplit::new(end, 1.0), SectorSplit::new(end, end.most_beams())];
    let (tx, rx) = (range(&link.beams.tx), range(&link.beams.rx));
    let whole = is_whole(&link.beams.tx);
    let mut search = BranchAndBound { link, whole, incumbent: 0.0, best: None, bound: 0.0, splits: 0 };
    if whole {
        search.explore(tx, rx, search.upper_bound(&tx, &rx));
    } else {
        // At a given k_t · k_r the product of the two main-lobe gains is convex in ln k_t, so its maximum is on the
        // boundary of the box. Only the four sides need searching.
        for (tx, rx) in [(tx, [rx[0]; 2]), ([tx[0]; 2], rx), (tx, [rx[1]; 2]), ([tx[1]; 2], rx)] {
            search.explore(tx, rx, search.upper_bound(&tx, &rx));
        }
    }
    search
}

struct BranchAndBound<'a> {
    link: &'a Link,
    whole: bool,
    incumbent: f64,
    best: Option<(SectorSplit, SectorSplit)>,
    bound: f64,
    splits: u32,
}

impl BranchAndBound<'_> {
    fn explore(&mut self, tx: Span, rx: Span, upper_bound: f64) {
        let spread = |span: &Span| span[1].count / span[0].count;
        let (widest, slack) = (spread(&tx).max(spread(&rx)), if self.whole { 0.0 } else { TOLERANCE });
        if widest <= 1.0 + slack / 4.0 && upper_bound > self.incumbent {
            (self.incumbent, self.best) = (upper_bound, Some((tx[0], rx[0])));
        }
        if upper_bound <= self.incumbent * (1.0 + slack / 2.0) || self.splits >= MOST_SPLITS {
            self.bound = self.bound.max(upper_bound);
            return;
        }
        self.splits += 1;
        let boxes = if spread(&tx) == widest {
            self.halves(&self.link.beams.tx, tx).map(|tx| (tx, rx))
        } else {
            self.halves(&self.link.beams.rx, rx).map(|rx| (tx, rx))
        };
        let [a, b] = boxes.map(|(tx, rx)| (tx, rx, self.upper_bound(&tx, &rx)));
        for (tx, rx, upper_bound) in if a.2 >= b.2 { [a, b] } else { [b, a] } {
            self.explore(tx, rx, upper_bound);
        }
    }

    fn halves(&self, end: &Aperture, [low, high]: Span) -> [Span; 2] {
        let middle = (low.count * high.count).sqrt();
        let (below, above) = if self.whole { (middle.floor(), middle.floor() + 1.0) } else { (middle, middle) };
        [[low, SectorSplit::new(end, below)], [SectorSplit::new(end, above), high]]
    }

    /// A bound on the link's value in a box: the fewest pilots in the box, combined with the most gain in it.
    fn upper_bound(&self, tx: &Span, rx: &Span) -> f64 {
        let most_gain = |pattern: &GainCurve, [low, high]: &Span| match pattern {
            GainCurve::LobeEdge(edge) if self.whole && low.count > *edge => pattern.gain(low),
            // Searching only the boundary is valid if every path is in the main lobe. Assuming so can only raise the
            // bound.
            GainCurve::LobeEdge(_) => GainCurve::LobeEdge(f64::INFINITY).gain(high),
            GainCurve::TableWithTail { gains, beyond } => gains.iter().copied().fold(*beyond, f64::max),
            GainCurve::Table(gains) => {
                gains.iter().take(high.count as usize).skip(low.count as usize - 1).copied().fold(0.0, f64::max)
            }
        };
        let snr =
            self.link.paths.iter().map(|path| most_gain(&path.tx, tx) * path.gain * most_gain(&path.rx, rx)).sum();
        self.link.rate_weight(&tx[0], &rx[0]) * self.link.beams.rate_bps_hz(snr)
    }
}
