//! The times in a superframe at which each candidate must not be granted, for the sake of other cells.

use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};

use crate::Withheld;

/// Indexed by place among the candidates. It is empty for a cell that makes way for no other.
#[derive(Default)]
pub(super) struct Restrictions(Vec<Vec<(Range<Time>, Withheld)>>);

impl Restrictions {
    pub fn new(mut spans: Vec<Vec<(Range<Time>, Withheld)>>) -> Restrictions {
        spans.iter_mut().for_each(|own| own.sort_by_key(|(span, _)| span.start));
        Restrictions(spans)
    }

    /// Why a candidate may not have a period of at least this length from `start`, if it may not. Also when that
    /// changes, if it does.
    pub fn at(&self, place: usize, start: Time, least: Nanos) -> (Option<Withheld>, Option<Time>) {
        let mut ahead = self.0.get(place).into_iter().flatten().filter(|(span, _)| span.end > start);
        match ahead.next() {
            None => (None, None),
            Some((next, _)) if next.start >= start + least => (None, Some(next.start)),
            Some((first, why)) => {
                let extend = |end: Time, (span, _): &(Range<Time>, _)| {
                    if span.start < end + least { end.max(span.end) } else { end }
                };
                (Some(*why), Some(ahead.fold(first.end, extend)))
            }
        }
    }
}
