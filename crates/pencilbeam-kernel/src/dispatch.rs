//! The state that the actors share, and the choice of who runs next.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::task::Waker;

use async_channel::{Receiver, Sender};

use crate::event_queue::Due;
use crate::{ActorId, EventQueue, KernelError, Progress, Time, World};

pub(crate) type Outcome<W> = Result<Progress, KernelError<<W as World>::Error>>;

pub(crate) struct ActorState<W: World> {
    pub mail: Sender<W::Mail>,
    /// Wakes its task, for mail and for a deadline alike. It is a no-op until tokio has first polled the task.
    pub waker: Waker,
    /// The deadline in force and its queue entry. Any other alarm for this actor is stale.
    pub alarm: Option<(Time, u64)>,
    pub ended: bool,
}

pub(crate) struct Core<W: World> {
    pub world: W,
    pub queue: EventQueue<W>,
    pub actors: Vec<ActorState<W>>,
    /// How many of the actors that the run waits for have yet to return.
    pub awaited: usize,
    pub driver: Sender<Outcome<W>>,
}

pub(crate) struct Shared<W: World> {
    core: Mutex<Core<W>>,
    // What an actor needs as it wakes, readable without the lock. All of a run is on one thread.
    running: AtomicU32,
    now: AtomicU64,
    /// Whether it was woken for mail, since looking into an empty channel is not free.
    has_mail: AtomicBool,
}

const NOBODY: u32 = u32::MAX;

impl<W: World> Shared<W> {
    pub fn new(core: Core<W>) -> Self {
        Shared {
            core: Mutex::new(core),
            running: AtomicU32::new(NOBODY),
            now: AtomicU64::new(0),
            has_mail: AtomicBool::new(false),
        }
    }

    /// A panic poisons the lock and also ends the run, whose state stays worth reading.
    pub fn lock(&self) -> MutexGuard<'_, Core<W>> {
        self.core.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_running(&self, actor: ActorId) -> bool {
        self.running.load(Ordering::Relaxed) == actor.0
    }

    /// The time, and the mail that the running actor was woken for, if any.
    pub fn collect(&self, inbox: &Receiver<W::Mail>) -> (Time, Option<W::Mail>) {
        let mail = if self.has_mail.load(Ordering::Relaxed) { inbox.try_recv().ok() } else { None };
        (Time(self.now.load(Ordering::Relaxed)), mail)
    }

    /// Lets the next actor run, which may be `caller` again.
    pub fn release(&self, core: &mut Core<W>, caller: Option<ActorId>) {
        let (actor, has_mail) = match core.next_actor() {
            Ok(next) => next,
            Err(outcome) => return self.stop(core, outcome),
        };
        self.running.store(actor.0, Ordering::Relaxed);
        self.now.store(core.queue.now.0, Ordering::Relaxed);
        self.has_mail.store(has_mail, Ordering::Relaxed);
        if Some(actor) != caller {
            core.actors[actor.0 as usize].waker.wake_by_ref();
        }
    }

    /// Hands control back to whoever called `advance`.
    pub fn stop(&self, core: &Core<W>, outcome: Outcome<W>) {
        self.running.store(NOBODY, Ordering::Relaxed);
        let _ = core.driver.try_send(outcome);
    }
}

impl<W: World> Core<W> {
    /// Works through the queue until an actor has something to do, or the run stops. Says whether the actor has mail.
    fn next_actor(&mut self) -> Result<(ActorId, bool), Outcome<W>> {
        loop {
            if self.awaited == 0 {
                return Err(Ok(Progress::Finished));
            }
            if self.world.wants_pause() {
                return Err(Ok(Progress::Paused));
            }
            let Some(entry) = self.queue.pop() else {
                return Err(Err(KernelError::Deadlock { at: self.queue.now }));
            };
            match entry.due {
                Due::Alarm(actor) => {
                    let alarm = &mut self.actors[actor.0 as usize].alarm;
                    if alarm.take_if(|(_, sequence)| *sequence == entry.sequence).is_some() {
                        self.queue.now = entry.at;
                        return Ok((actor, false));
                    }
                }
                Due::Timer(place) => {
                    self.queue.now = entry.at;
                    if let Some(timer) = self.queue.take_timer(place)
                        && let Some((actor, mail)) = self.world.fire(timer, &mut self.queue)
                        && let Some(state) = self.actors.get(actor.0 as usize).filter(|state| !state.ended)
                        && state.mail.try_send(mail).is_ok()
                    {
                        return Ok((actor, true));
                    }
                }
            }
        }
    }

    /// Sets or clears an actor's deadline. Waiting again for the same one costs no new entry.
    pub fn set_alarm(&mut self, actor: ActorId, deadline: Option<Time>) {
        let alarm = &mut self.actors[actor.0 as usize].alarm;
        if alarm.map(|(at, _)| at) != deadline {
            *alarm = deadline.map(|at| (at, self.queue.enter(at, Due::Alarm(actor))));
        }
    }
}
