//! Spawning actors and driving a run.

use std::any::Any;
use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Poll, Waker};

use async_channel::Receiver;
use tokio::runtime::{Builder, Runtime};

use crate::dispatch::{ActorState, Core, Outcome, Shared};
use crate::{ActorId, EventQueue, KernelError, Mailbox, Progress, World, WorldHandle};

/// Whether the run waits for an actor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The run finishes when every actor with this role has returned.
    Lead,
    /// Serves for as long as the run lasts.
    Support,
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
        // With no I/O and no timers of tokio's, there is nothing to check for between tasks.
        let runtime = Builder::new_current_thread().event_interval(u32::MAX).build().map_err(KernelError::Runtime)?;
        let (driver, outcomes) = async_channel::bounded(1);
        let core = Core { world, queue: EventQueue::new(), actors: Vec::with_capacity(32), awaited: 0, driver };
        Ok(Kernel { runtime, shared: Arc::new(Shared::new(core)), outcomes, over: false })
    }

    /// Adds an actor as a task of its own. Actors start one by one, in the order of spawning.
    pub fn spawn<F>(&mut self, role: Role, body: impl FnOnce(Mailbox<W>) -> F + Send + 'static) -> ActorId
    where
        F: Future<Output = Result<(), W::Error>> + Send + 'static,
    {
        let mut core = self.shared.lock();
        let (actor, now) = (ActorId(core.actors.len() as u32), core.queue.now());
        // An actor runs as soon as it has mail, so there is never a second message waiting.
        let (mail, inbox) = async_channel::bounded(1);
        core.actors.push(ActorState { mail, waker: Waker::noop().clone(), alarm: None, ended: false });
        core.set_alarm(actor, Some(now));
        core.awaited += usize::from(role == Role::Lead);

        let shared = Arc::clone(&self.shared);
        self.runtime.spawn(async move {
            first_turn(&shared, actor, &inbox).await;
            // Pinned in place, since passing the future by value would store a second copy of it in the task.
            let body = pin!(async {
                body(Mailbox::new(actor, now, inbox, Arc::clone(&shared))).await?;
                retire(&shared, actor, role);
                Ok(())
            });
            if let Err(error) = supervise(&shared, actor, body).await {
                shared.stop(&shared.lock(), Err(error));
            }
        });
        actor
    }

    /// Reads or changes the world between calls to [`advance`](Self::advance).
    pub fn with_world<R>(&self, action: impl FnOnce(&mut W, &mut EventQueue<W>) -> R) -> R {
        let core = &mut *self.shared.lock();
        action(&mut core.world, &mut core.queue)
    }

    /// A way for one of an actor's parts to act on the world while that actor runs.
    #[doc(hidden)]
    pub fn world(&self) -> WorldHandle<W> {
        WorldHandle(Arc::clone(&self.shared))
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

fn first_turn<W: World>(shared: &Shared<W>, actor: ActorId, inbox: &Receiver<W::Mail>) -> impl Future<Output = ()> {
    poll_fn(move |context| {
        if shared.is_running(actor) {
            // Mail that was due before the actor began is lost to it.
            shared.collect(inbox);
            return Poll::Ready(());
        }
        shared.lock().actors[actor.0 as usize].waker.clone_from(context.waker());
        Poll::Pending
    })
}

fn retire<W: World>(shared: &Shared<W>, actor: ActorId, role: Role) {
    let mut core = shared.lock();
    core.set_alarm(actor, None);
    core.actors[actor.0 as usize].ended = true;
    core.awaited -= usize::from(role == Role::Lead);
    shared.release(&mut core, None);
}

/// Turns the two ways in which an actor could hang the run into errors.
async fn supervise<W: World>(
    shared: &Shared<W>,
    actor: ActorId,
    mut body: Pin<&mut impl Future<Output = Result<(), W::Error>>>,
) -> Result<(), KernelError<W::Error>> {
    poll_fn(|context| match catch_unwind(AssertUnwindSafe(|| body.as_mut().poll(context))) {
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
