//! The clock and the queue of what is still to happen.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::Time;

/// An actor's number: its place in the order of spawning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ActorId(pub u32);

/// What lies between the actors. They act on it, and it decides what reaches them and when.
pub trait World: Send + Sized + 'static {
    /// What an actor finds in its mailbox.
    type Mail: Send + 'static;
    /// A reminder that the world sets for itself.
    type Timer: Send + 'static;
    /// Why an actor may end the run.
    type Error: Send + 'static;

    /// Handles a timer that is due. Mail returned here is handed over at once.
    fn fire(&mut self, timer: Self::Timer, agenda: &mut Agenda<Self>) -> Option<(ActorId, Self::Mail)>;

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
pub struct Agenda<W: World> {
    pub(crate) now: Time,
    entered: u64,
    heap: BinaryHeap<Entry<W>>,
}

impl<W: World> Agenda<W> {
    pub(crate) fn new() -> Self {
        Agenda { now: Time::ZERO, entered: 0, heap: BinaryHeap::new() }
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
        self.heap.push(Entry { at: at.max(self.now), sequence: self.entered, due });
        self.entered
    }

    pub(crate) fn pop(&mut self) -> Option<Entry<W>> {
        self.heap.pop()
    }
}

impl<W: World> Ord for Entry<W> {
    /// Reversed, because the heap gives its greatest entry first.
    fn cmp(&self, other: &Self) -> Ordering {
        (other.at, other.sequence).cmp(&(self.at, self.sequence))
    }
}

impl<W: World> PartialOrd for Entry<W> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<W: World> PartialEq for Entry<W> {
    fn eq(&self, other: &Self) -> bool {
        self.sequence == other.sequence
    }
}

impl<W: World> Eq for Entry<W> {}
