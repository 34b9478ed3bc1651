//! A priority queue that is quickest when many entries come in order, as when every receiver waits for one instant.

use std::cmp::{Ordering, Reverse};
use std::collections::{BinaryHeap, VecDeque};

/// Enough for a small run, which then never has to grow its lists.
pub(crate) const INITIAL_CAPACITY: usize = 64;

/// While the FIFO is shorter than this, an earlier key pushes its later ones out to the heap.
const SHORT_FIFO: usize = 32;

/// An entry, ordered by `order` alone, which no two share.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key<T> {
    /// The time above the sequence number, so that one comparison settles both.
    pub order: u128,
    pub value: T,
}

impl<T> Ord for Key<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.order.cmp(&other.order)
    }
}

impl<T> PartialOrd for Key<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Key<T> {
    fn eq(&self, other: &Self) -> bool {
        self.order == other.order
    }
}

impl<T> Eq for Key<T> {}

/// A sorted FIFO for keys that arrive in order, and a binary heap for the rest.
pub(crate) struct PriorityQueue<T> {
    fifo: VecDeque<Key<T>>,
    heap: BinaryHeap<Reverse<Key<T>>>,
}

impl<T> PriorityQueue<T> {
    pub fn new() -> PriorityQueue<T> {
        PriorityQueue {
            fifo: VecDeque::with_capacity(INITIAL_CAPACITY),
            heap: BinaryHeap::with_capacity(INITIAL_CAPACITY),
        }
    }

    #[inline]
    pub fn push(&mut self, key: Key<T>) {
        // One key far in the future at the back of the FIFO would send all others to the heap.
        while self.fifo.len() < SHORT_FIFO
            && let Some(later) = self.fifo.pop_back_if(|last| last.order > key.order)
        {
            self.heap.push(Reverse(later));
        }
        if self.fifo.back().is_none_or(|last| last.order < key.order) {
            self.fifo.push_back(key)
        } else {
            self.heap.push(Reverse(key))
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Key<T>> {
        let first = self.fifo.pop_front_if(|first| self.heap.peek().is_none_or(|other| first.order < other.0.order));
        first.or_else(|| Some(self.heap.pop()?.0))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::Stream;

    #[test]
    fn keys_leave_in_the_order_of_a_sorted_set() {
        let (mut random, mut keys, mut sorted) = (Stream::new(1, "keys", ""), PriorityQueue::new(), BTreeSet::new());
        let mut place = 0;
        for _ in 0..400 {
            let (first, spread) = (random.below(1000), [1, 1, 3, 1000][random.below(4) as usize]);
            for _ in 0..random.below(100) {
                place += 1;
                let key = Key { order: u128::from(first + random.below(spread)) << 64 | place as u128, value: () };
                keys.push(key);
                sorted.insert(key);
            }
            (0..random.below(130)).for_each(|_| assert_eq!(keys.pop(), sorted.pop_first()));
        }
    }
}
