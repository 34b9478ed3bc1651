//! Admission control: whether a flow fits beside those with which it conflicts.

use fixedbitset::FixedBitSet;

/// The parts into which the time for data is cut.
const PARTS: usize = 4096;

/// A fractional colouring of the conflict graph, built one flow at a time.
///
/// Each flow takes the first parts of the time that none of its neighbours holds. So flows that are admitted do fit,
/// although a cleverer colouring might find room for one that is refused.
pub(super) struct Colouring {
    /// The share of the superframe that may be reserved.
    capacity: f64,
    /// Indexed by place among the candidates.
    held: Vec<FixedBitSet>,
}

impl Colouring {
    pub fn new(candidates: usize, capacity: f64) -> Colouring {
        Colouring { capacity, held: vec![FixedBitSet::new(); candidates] }
    }

    /// Reserves this share of the superframe, or else gives the share that is free.
    pub fn reserve(&mut self, place: usize, share: f64, neighbours: impl Iterator<Item = usize>) -> Result<(), f64> {
        let mut taken = FixedBitSet::with_capacity(PARTS);
        neighbours.for_each(|other| taken.union_with(&self.held[other]));
        let (wanted, free) = ((share / self.capacity * PARTS as f64).ceil() as usize, taken.count_zeroes(..));
        if wanted > free {
            return Err(self.capacity * free as f64 / PARTS as f64);
        }
        self.held[place] = taken.zeroes().take(wanted).collect();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flows_that_do_not_conflict_hold_the_same_time() {
        let mut star = Colouring::new(5, 1.0);
        for leaf in 1..5 {
            assert_eq!(star.reserve(leaf, 0.5, [0].into_iter()), Ok(()));
        }
        assert_eq!(star.reserve(0, 0.6, 1..5), Err(0.5));
        assert_eq!(star.reserve(0, 0.5, 1..5), Ok(()));
    }
}
