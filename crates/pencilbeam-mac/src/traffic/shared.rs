//! One connection's queue, which all its hops share. The simulator holds a relay's packets there too, so that each
//! keeps its time of arrival and is counted once.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Queue;
use crate::HopKind;

/// One hop's handle on it.
#[derive(Clone)]
pub(crate) struct SharedQueue {
    queue: Arc<Mutex<Queue>>,
    hop: HopKind,
}

impl SharedQueue {
    pub fn new(queue: Queue) -> SharedQueue {
        SharedQueue { queue: Arc::new(Mutex::new(queue)), hop: HopKind::Direct }
    }

    pub fn for_hop(&self, hop: HopKind) -> SharedQueue {
        SharedQueue { hop, ..self.clone() }
    }

    /// The queue, turned to the packets that this hop's transmitter holds.
    #[inline]
    pub fn lock(&self) -> MutexGuard<'_, Queue> {
        let mut queue = self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        queue.turn_to(self.hop);
        queue
    }
}
