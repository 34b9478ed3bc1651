//! The beam counts that are sounded, and in which order.

use pencilbeam_radio::{Degrees, Role};

use crate::{Aperture, Candidate};

/// The numbers of beams in a sector that may be sounded. The rest of the scheduler refers to one by its index here.
/// With the whole sector, they are the counts that the joint search tries.
pub(super) const COUNTS: [u8; 18] = [2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 27, 33, 40, 48, 58, 70, 84];

/// The list in use ends at the first count whose sweep takes this share of a slot, unless a link's best beam needs
/// more.
const MOST_SWEEP_SHARE: f64 = 0.07;

/// One end of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Tx,
    Rx,
}

impl End {
    pub const BOTH: [End; 2] = [End::Tx, End::Rx];

    pub fn role(self) -> Role {
        if self == End::Tx { Role::Tx } else { Role::Rx }
    }

    pub fn of(self, link: &Candidate) -> &Aperture {
        link.beams.end(self.role())
    }

    /// `COUNTS[index]`, or the most beams that this end can form if that is fewer.
    pub fn count(self, link: &Candidate, index: usize) -> f64 {
        f64::from(COUNTS[index]).min(self.of(link).most_beams().floor())
    }

    /// The count in [`COUNTS`], or 1 for the whole sector, that is nearest to the link's best beam.
    pub fn nearest_count(self, link: &Candidate) -> f64 {
        let wanted = self.of(link).beams(if self == End::Tx { link.best.tx_beam } else { link.best.rx_beam });
        let counts = (0..COUNTS.len()).map(|index| self.count(link, index));
        counts.fold(1.0, |best, count| if (count - wanted).abs() < (best - wanted).abs() { count } else { best })
    }

    pub fn width(self, link: &Candidate, index: usize) -> Degrees {
        self.of(link).width(self.count(link, index))
    }
}

/// Which of [`COUNTS`] are in use, and the order in which to sound them.
#[derive(Clone, Debug, Default)]
pub(super) struct BeamCounts {
    /// Indices into [`COUNTS`]. The first few, the coarse counts, span the range, and the rest fill it in.
    order: Vec<usize>,
}

impl BeamCounts {
    /// The number of coarse counts. Only these are sounded while devices move.
    pub const COARSE: usize = 3;

    /// Picks the coarse counts from the best beams of the first links that it sees, and adds counts for any later link
    /// that needs more.
    pub fn fit(&mut self, links: &[Candidate]) {
        let best_count =
            |link: &Candidate| link.beams.tx.beams(link.best.tx_beam).max(link.beams.rx.beams(link.best.rx_beam));
        let needed = |link: &Candidate| {
            let most =
                link.beams.most_beams().floor().min((MOST_SWEEP_SHARE / link.beams.pilot_share).max(best_count(link)));
            if most < 2.0 { 0 } else { index_of_count(most) + 1 }
        };
        let in_use = links.iter().map(needed).max().unwrap_or(0);
        if self.order.is_empty() && in_use > 0 {
            let mut counts: Vec<f64> = links.iter().map(best_count).collect();
            let middle = counts.select_nth_unstable_by(links.len() / 2, f64::total_cmp).1.max(5.0);
            for factor in [1.0, 0.4, 2.0] {
                self.add(index_of_count(middle * factor).min(in_use - 1));
            }
        }
        (0..in_use).step_by(2).chain(0..in_use).for_each(|index| self.add(index));
    }

    fn add(&mut self, index: usize) {
        if !self.order.contains(&index) {
            self.order.push(index);
        }
    }

    /// The indices of the counts in use, the most informative first.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// How many counts this end of a link can use. They are the first so many of [`COUNTS`].
    pub fn usable(&self, link: &Candidate, end: End) -> usize {
        let most = end.of(link).most_beams().floor();
        if most < 2.0 { 0 } else { self.order.len().min(index_of_count(most) + 1) }
    }
}

/// The index of the first count that is at least `count`, or of the last count.
fn index_of_count(count: f64) -> usize {
    COUNTS.partition_point(|&listed| f64::from(listed) < count).min(COUNTS.len() - 1)
}
