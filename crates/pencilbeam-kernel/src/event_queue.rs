//! The clock and the queue of what is still to happen.

use crate::Time;
use crate::priority_queue::{INITIAL_CAPACITY, Key, PriorityQueue};

/// An actor's number: its place in the order of spawning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ActorId(pub u32);

/// What lies between the actors. They act on it, and it decides what reaches them and when.
pub trait World: Send + Sized + 'static {
    /// What an actor finds in its mailbox.
    type Mail: Send + 'static;
    /// An event that the world schedules for itself.
    type Timer: Send + 'static;
    /// Why an actor may end the run.
    type Error: Send + 'static;

    /// Handles a timer that is due. Mail returned here is handed over at once.
    fn fire(&mut self, timer: Self::Timer, queue: &mut EventQueue<Self>) -> Option<(ActorId, Self::Mail)>;

    /// Whether [`Kernel::advance`](crate::Kernel::advance) should return before the next entry.
    fn wants_pause(&self) -> bool {
        false
    }
}

pub(crate) enum Due<W: World> {
    Timer(W::Timer),
    /// An actor's deadline, or its start.
    Alarm(ActorId),
}

pub(crate) struct Entry<W: World> {
    pub at: Time,
    pub sequence: u64,
    pub due: Due<W>,
}

/// The virtual clock and its queue, ordered by time and then by order of entry.
pub struct EventQueue<W: World> {
    pub(crate) now: Time,
    entered: u64,
    keys: PriorityQueue,
    /// What is due at each key. It is stored apart from the keys, so that ordering them moves few bytes.
    payloads: Vec<Option<Due<W>>>,
    free: Vec<usize>,
}

impl<W: World> EventQueue<W> {
    pub(crate) fn new() -> Self {
        EventQueue {
            now: Time::ZERO,
            entered: 0,
            keys: PriorityQueue::new(),
            payloads: Vec::with_capacity(INITIAL_CAPACITY),
            free: Vec::with_capacity(INITIAL_CAPACITY),
        }
    }

    /// The current time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Sets a timer. One set in the past fires now.
    pub fn schedule(&mut self, at: Time, timer: W::Timer) {
        self.enter(at, Due::Timer(timer));
    }

    pub(crate) fn enter(&mut self, at: Time, due: Due<W>) -> u64 {
        self.entered += 1;
        let place = self.free.pop().unwrap_or_else(|| {
            self.payloads.push(None);
            self.payloads.len() - 1
        });
        self.payloads[place] = Some(due);
        let order = u128::from(at.max(self.now).0) << 64 | u128::from(self.entered);
        self.keys.push(Key { order, place });
        self.entered
    }

    pub(crate) fn pop(&mut self) -> Option<Entry<W>> {
        let Key { order, place } = self.keys.pop()?;
        self.free.push(place);
        Some(Entry { at: Time((order >> 64) as u64), sequence: order as u64, due: self.payloads[place].take()? })
    }
}
