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

/// What an entry of the queue is for.
#[derive(Clone, Copy)]
pub(crate) enum Due {
    /// The timer with this place in the queue's list.
    Timer(u32),
    /// An actor's deadline, or its start.
    Alarm(ActorId),
}

pub(crate) struct Entry {
    pub at: Time,
    pub sequence: u64,
    pub due: Due,
}

/// The virtual clock and its queue, ordered by time and then by order of entry.
pub struct EventQueue<W: World> {
    pub(crate) now: Time,
    entered: u64,
    keys: PriorityQueue<Due>,
    /// The timers that keys stand for. They are stored apart from the keys, so that ordering those moves few bytes.
    timers: Vec<Option<W::Timer>>,
    free: Vec<u32>,
}

impl<W: World> EventQueue<W> {
    pub(crate) fn new() -> Self {
        EventQueue {
            now: Time::ZERO,
            entered: 0,
            keys: PriorityQueue::new(),
            timers: Vec::with_capacity(INITIAL_CAPACITY),
            free: Vec::with_capacity(INITIAL_CAPACITY),
        }
    }

    /// The current time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Sets a timer. One set in the past fires now.
    pub fn schedule(&mut self, at: Time, timer: W::Timer) {
        let place = self.free.pop().unwrap_or_else(|| {
            self.timers.push(None);
            self.timers.len() as u32 - 1
        });
        self.timers[place as usize] = Some(timer);
        self.enter(at, Due::Timer(place));
    }

    pub(crate) fn enter(&mut self, at: Time, due: Due) -> u64 {
        self.entered += 1;
        self.keys.push(Key { order: u128::from(at.max(self.now).0) << 64 | u128::from(self.entered), value: due });
        self.entered
    }

    pub(crate) fn pop(&mut self) -> Option<Entry> {
        let Key { order, value: due } = self.keys.pop()?;
        Some(Entry { at: Time((order >> 64) as u64), sequence: order as u64, due })
    }

    pub(crate) fn take_timer(&mut self, place: u32) -> Option<W::Timer> {
        self.free.push(place);
        self.timers[place as usize].take()
    }
}
