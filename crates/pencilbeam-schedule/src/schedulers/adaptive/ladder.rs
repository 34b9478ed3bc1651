//! The beam counts that are sounded, and in which order.

use pencilbeam_radio::{Degrees, Role};

use crate::{Aperture, Candidate};

/// The beams in a sector on each rung. With the sector itself, they are the counts that the joint search tries.
pub(super) const COUNTS: [u8; 18] = [2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 27, 33, 40, 48, 58, 70, 84];

/// A rung whose sweep would take more of a slot than this is left out, unless a link alone would use it.
const DEAREST_SWEEP: f64 = 0.07;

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

    /// The beams into which this end splits its sector on a rung.
    pub fn count(self, link: &Candidate, rung: usize) -> f64 {
        f64::from(COUNTS[rung]).min(self.of(link).most_beams().floor())
    }

    /// The count on the ladder, or that of the sector, that is nearest to the link's best beam.
    pub fn nearest_count(self, link: &Candidate) -> f64 {
        let wanted = self.of(link).beams(if self == End::Tx { link.best.tx_beam } else { link.best.rx_beam });
        let counts = (0..COUNTS.len()).map(|rung| self.count(link, rung));
        counts.fold(1.0, |best, count| if (count - wanted).abs() < (best - wanted).abs() { count } else { best })
    }

    pub fn width(self, link: &Candidate, rung: usize) -> Degrees {
        self.of(link).width(self.count(link, rung))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Ladder {
    /// The rungs in use. The first few span the range, and the rest fill it in.
    order: Vec<usize>,
}

impl Ladder {
    /// How many rungs are kept fresh while devices move.
    pub const COARSE: usize = 3;

    /// Centres the ladder on the first links that it sees, and lengthens it for any that need more rungs.
    pub fn fit(&mut self, links: &[Candidate]) {
        let alone =
            |link: &Candidate| link.beams.tx.beams(link.best.tx_beam).max(link.beams.rx.beams(link.best.rx_beam));
        let reach = |link: &Candidate| {
            let most = link.beams.most_beams().floor().min((DEAREST_SWEEP / link.beams.pilot_share).max(alone(link)));
            if most < 2.0 { 0 } else { rung_at(most) + 1 }
        };
        let rungs = links.iter().map(reach).max().unwrap_or(0);
        if self.order.is_empty() && rungs > 0 {
            let mut counts: Vec<f64> = links.iter().map(alone).collect();
            let middle = counts.select_nth_unstable_by(links.len() / 2, f64::total_cmp).1.max(5.0);
            for factor in [1.0, 0.4, 2.0] {
                self.add(rung_at(middle * factor).min(rungs - 1));
            }
        }
        (0..rungs).step_by(2).chain(0..rungs).for_each(|rung| self.add(rung));
    }

    fn add(&mut self, rung: usize) {
        if !self.order.contains(&rung) {
            self.order.push(rung);
        }
    }

    /// The rungs, the most telling first.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// How many rungs this end of a link can use. They are the first so many of [`COUNTS`].
    pub fn height(&self, link: &Candidate, end: End) -> usize {
        let most = end.of(link).most_beams().floor();
        if most < 2.0 { 0 } else { self.order.len().min(rung_at(most) + 1) }
    }
}

/// The first rung with at least this many beams, or the last.
fn rung_at(count: f64) -> usize {
    COUNTS.partition_point(|&rung| f64::from(rung) < count).min(COUNTS.len() - 1)
}
