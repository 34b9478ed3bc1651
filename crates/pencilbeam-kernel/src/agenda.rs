//! The clock and the queue of what is still to happen.

use crate::Time;
use crate::tickets::{Ticket, Tickets};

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

/// Room for a small run, which then never has to grow its lists.
pub(crate) const FIRST_ROOM: usize = 64;

/// The virtual clock and its queue, ordered by time and then by order of entry.
pub struct Agenda<W: World> {
    pub(crate) now: Time,
    entered: u64,
    tickets: Tickets,
    /// What the tickets stand for. It is kept apart so that sorting moves little.
    dues: Vec<Option<Due<W>>>,
    free: Vec<usize>,
}

impl<W: World> Agenda<W> {
    pub(crate) fn new() -> Self {
        Agenda {
            now: Time::ZERO,
            entered: 0,
            tickets: Tickets::new(),
            dues: Vec::with_capacity(FIRST_ROOM),
            free: Vec::with_capacity(FIRST_ROOM),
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
            self.dues.push(None);
            self.dues.len() - 1
        });
        self.dues[place] = Some(due);
        let turn = u128::from(at.max(self.now).0) << 64 | u128::from(self.entered);
        self.tickets.push(Ticket { turn, place });
        self.entered
    }

    pub(crate) fn pop(&mut self) -> Option<Entry<W>> {
        let Ticket { turn, place } = self.tickets.pop()?;
        self.free.push(place);
        Some(Entry { at: Time((turn >> 64) as u64), sequence: turn as u64, due: self.dues[place].take()? })
    }
}
