//! Spawning actors and driving a run.

use std::any::Any;
use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Poll, Waker};

use async_channel::Receiver;
use tokio::runtime::{Builder, Runtime};

use crate::dispatch::{Core, Outcome, Seat, Shared};
use crate::{ActorId, Agenda, Mailbox, Time, World};

/// Whether the run waits for an actor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The run finishes when every lead has returned.
    Lead,
    /// Serves for as long as the run lasts.
    Support,
}

/// Why [`Kernel::advance`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The world asked for a pause.
    Paused,
    /// The run is over.
    Finished,
}

/// Why a run ended early.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum KernelError<E> {
    /// Every actor waits for mail, and nothing is left to happen.
    #[error("deadlock at {at}: every actor is waiting and nothing is due")]
    Deadlock {
        /// When the last thing happened.
        at: Time,
    },
    /// An actor panicked, or the world did while acting for it.
    #[error("actor {} panicked: {message}", actor.0)]
    Panic {
        /// The actor.
        actor: ActorId,
        /// What the panic said.
        message: String,
    },
    /// An actor awaited something other than its mailbox, which would stop the clock for good.
    #[error("actor {} waits on something outside the simulation", .0.0)]
    ForeignWait(ActorId),
    /// An actor returned an error.
    #[error("{0}")]
    Actor(E),
    /// The operating system refused a runtime.
    #[error("cannot start the runtime: {0}")]
    Runtime(std::io::Error),
}

/// A set of actors on one virtual clock.
///
/// It blocks on a runtime of its own. From async code, drive it inside `spawn_blocking`.
pub struct Kernel<W: World> {
    runtime: Runtime,
    shared: Arc<Shared<W>>,
    outcomes: Receiver<Outcome<W>>,
    over: bool,
}

impl<W: World> Kernel<W> {
    /// A kernel at time zero, with no actors yet.
    pub fn new(world: W) -> Result<Self, KernelError<W::Error>> {
        let runtime = Builder::new_current_thread().build().map_err(KernelError::Runtime)?;
        let (driver, outcomes) = async_channel::bounded(1);
        let core = Core { world, agenda: Agenda::new(), seats: Vec::new(), letter: None, leads_left: 0, driver };
        Ok(Kernel { runtime, shared: Arc::new(Shared::new(core)), outcomes, over: false })
    }

    /// Adds an actor as a task of its own. Actors start one by one, in the order of spawning.
    pub fn spawn<F>(&mut self, role: Role, body: impl FnOnce(Mailbox<W>) -> F + Send + 'static) -> ActorId
    where
        F: Future<Output = Result<(), W::Error>> + Send + 'static,
    {
        let mut core = self.shared.lock();
        let (actor, now) = (ActorId(core.seats.len() as u32), core.agenda.now());
        core.seats.push(Seat { waker: Waker::noop().clone(), alarm: None, ended: false });
        core.set_alarm(actor, Some(now));
        core.leads_left += usize::from(role == Role::Lead);

        let shared = Arc::clone(&self.shared);
        self.runtime.spawn(async move {
            first_turn(&shared, actor).await;
            // Pinned where it is made: a future that is passed on by value takes up its room again.
            let life = pin!(async {
                body(Mailbox { actor, now, shared: Arc::clone(&shared) }).await?;
                retire(&shared, actor, role);
                Ok(())
            });
            if let Err(error) = supervise(&shared, actor, life).await {
                shared.stop(&shared.lock(), Err(error));
            }
        });
        actor
    }

    /// Reads or changes the world between calls to [`advance`](Self::advance).
    pub fn with_world<R>(&self, action: impl FnOnce(&mut W, &mut Agenda<W>) -> R) -> R {
        let core = &mut *self.shared.lock();
        action(&mut core.world, &mut core.agenda)
    }

    /// Runs until the world asks for a pause or the run is over. After an error it is over.
    pub fn advance(&mut self) -> Result<Progress, KernelError<W::Error>> {
        if self.over {
            return Ok(Progress::Finished);
        }
        self.shared.release(&mut self.shared.lock(), None);
        let outcome = self.runtime.block_on(self.outcomes.recv()).unwrap_or(Ok(Progress::Finished));
        self.over = !matches!(outcome, Ok(Progress::Paused));
        outcome
    }
}

fn first_turn<W: World>(shared: &Shared<W>, actor: ActorId) -> impl Future<Output = ()> {
    poll_fn(move |context| {
        if shared.is_running(actor) {
            // Mail that was due before the actor began is lost to it.
            shared.lock().letter = None;
            return Poll::Ready(());
        }
        shared.lock().seats[actor.0 as usize].waker.clone_from(context.waker());
        Poll::Pending
    })
}

fn retire<W: World>(shared: &Shared<W>, actor: ActorId, role: Role) {
    let mut core = shared.lock();
    core.set_alarm(actor, None);
    core.seats[actor.0 as usize].ended = true;
    core.leads_left -= usize::from(role == Role::Lead);
    shared.release(&mut core, None);
}

/// Turns the two ways in which an actor could hang the run into errors.
async fn supervise<W: World>(
    shared: &Shared<W>,
    actor: ActorId,
    mut life: Pin<&mut impl Future<Output = Result<(), W::Error>>>,
) -> Result<(), KernelError<W::Error>> {
    poll_fn(|context| match catch_unwind(AssertUnwindSafe(|| life.as_mut().poll(context))) {
        Ok(Poll::Pending) if shared.is_running(actor) => Poll::Ready(Err(KernelError::ForeignWait(actor))),
        Ok(poll) => poll.map_err(KernelError::Actor),
        Err(panic) => Poll::Ready(Err(KernelError::Panic { actor, message: panic_text(&*panic) })),
    })
    .await
}

fn panic_text(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message").to_owned()
}
