//! A priority queue that is quickest when many entries come in order, as when every receiver waits for one instant.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::agenda::FIRST_ROOM;

/// A lane shorter than this makes way for an earlier entry.
const SHORT_LANE: usize = 32;

/// An entry's place in the order, and in the agenda's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket {
    /// The time above the sequence number, so that one comparison settles both.
    pub turn: u128,
    pub place: usize,
}

pub(crate) struct Tickets {
    /// In order.
    lane: VecDeque<Ticket>,
    heap: BinaryHeap<Reverse<Ticket>>,
}

impl Tickets {
    pub fn new() -> Tickets {
        Tickets { lane: VecDeque::with_capacity(FIRST_ROOM), heap: BinaryHeap::with_capacity(FIRST_ROOM) }
    }

    #[inline]
    pub fn push(&mut self, ticket: Ticket) {
        // A distant entry would keep all others out of the lane, so a short lane gives it up.
        while self.lane.len() < SHORT_LANE
            && let Some(later) = self.lane.pop_back_if(|last| last.turn > ticket.turn)
        {
            self.heap.push(Reverse(later));
        }
        if self.lane.back().is_none_or(|last| last.turn < ticket.turn) {
            self.lane.push_back(ticket)
        } else {
            self.heap.push(Reverse(ticket))
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Ticket> {
        let first = self.lane.pop_front_if(|first| self.heap.peek().is_none_or(|other| first.turn < other.0.turn));
        first.or_else(|| Some(self.heap.pop()?.0))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::Stream;

    #[test]
    fn tickets_leave_in_the_order_of_a_sorted_set() {
        let (mut random, mut tickets, mut sorted) = (Stream::new(1, "tickets", ""), Tickets::new(), BTreeSet::new());
        let mut place = 0;
        for _ in 0..400 {
            let (first, spread) = (random.below(1000), [1, 1, 3, 1000][random.below(4) as usize]);
            for _ in 0..random.below(100) {
                place += 1;
                let ticket = Ticket { turn: u128::from(first + random.below(spread)) << 64 | place as u128, place };
                tickets.push(ticket);
                sorted.insert(ticket);
            }
            (0..random.below(130)).for_each(|_| assert_eq!(tickets.pop(), sorted.pop_first()));
        }
    }
}
