//! The state that the actors share, and the choice of who runs next.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::task::Waker;

use async_channel::Sender;

use crate::agenda::Due;
use crate::{ActorId, Agenda, KernelError, Progress, Time, World};

pub(crate) type Outcome<W> = Result<Progress, KernelError<<W as World>::Error>>;

pub(crate) struct Seat {
    /// Does nothing until the actor's task has first run, since tokio has it queued until then.
    pub waker: Waker,
    /// The deadline in force and its agenda entry. Any other alarm for this actor is stale.
    pub alarm: Option<(Time, u64)>,
    pub ended: bool,
}

pub(crate) struct Core<W: World> {
    pub world: W,
    pub agenda: Agenda<W>,
    pub seats: Vec<Seat>,
    /// The mail for the actor that holds the turn. Only one letter is ever in flight.
    pub letter: Option<W::Mail>,
    pub leads_left: usize,
    pub driver: Sender<Outcome<W>>,
}

pub(crate) struct Shared<W: World> {
    core: Mutex<Core<W>>,
    /// The actor that holds the turn, readable without the lock.
    running: AtomicU32,
}

const NOBODY: u32 = u32::MAX;

impl<W: World> Shared<W> {
    pub fn new(core: Core<W>) -> Self {
        Shared { core: Mutex::new(core), running: AtomicU32::new(NOBODY) }
    }

    /// A panic poisons the lock and also ends the run, whose state stays worth reading.
    pub fn lock(&self) -> MutexGuard<'_, Core<W>> {
        self.core.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_running(&self, actor: ActorId) -> bool {
        self.running.load(Ordering::Relaxed) == actor.0
    }

    /// Passes the turn on, and says whether it came straight back to `caller`.
    pub fn release(&self, core: &mut Core<W>, caller: Option<ActorId>) -> bool {
        match core.next_turn() {
            Ok(actor) if Some(actor) == caller => return true,
            Ok(actor) => {
                self.running.store(actor.0, Ordering::Relaxed);
                core.seats[actor.0 as usize].waker.wake_by_ref();
            }
            Err(outcome) => self.stop(core, outcome),
        }
        false
    }

    /// Gives the turn back to whoever called `advance`.
    pub fn stop(&self, core: &Core<W>, outcome: Outcome<W>) {
        self.running.store(NOBODY, Ordering::Relaxed);
        let _ = core.driver.try_send(outcome);
    }
}

impl<W: World> Core<W> {
    /// Works through the agenda until an actor has something to do, or the run stops.
    fn next_turn(&mut self) -> Result<ActorId, Outcome<W>> {
        loop {
            if self.leads_left == 0 {
                return Err(Ok(Progress::Finished));
            }
            if self.world.wants_pause() {
                return Err(Ok(Progress::Paused));
            }
            let Some(entry) = self.agenda.pop() else {
                return Err(Err(KernelError::Deadlock { at: self.agenda.now }));
            };
            match entry.due {
                Due::Alarm(actor) => {
                    let alarm = &mut self.seats[actor.0 as usize].alarm;
                    if alarm.take_if(|(_, sequence)| *sequence == entry.sequence).is_some() {
                        self.agenda.now = entry.at;
                        return Ok(actor);
                    }
                }
                Due::Timer(timer) => {
                    self.agenda.now = entry.at;
                    if let Some((actor, mail)) = self.world.fire(timer, &mut self.agenda)
                        && self.seats.get(actor.0 as usize).is_some_and(|seat| !seat.ended)
                    {
                        self.letter = Some(mail);
                        return Ok(actor);
                    }
                }
            }
        }
    }

    /// Sets or clears an actor's deadline. Waiting again for the same one costs no new entry.
    pub fn set_alarm(&mut self, actor: ActorId, deadline: Option<Time>) {
        let alarm = &mut self.seats[actor.0 as usize].alarm;
        if alarm.map(|(at, _)| at) != deadline {
            *alarm = deadline.map(|at| (at, self.agenda.enter(at, Due::Alarm(actor))));
        }
    }
}
