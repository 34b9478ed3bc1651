//! An actor's handle on the kernel.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll};

use async_channel::Receiver;

use crate::dispatch::Shared;
use crate::{ActorId, EventQueue, Time, World};

/// An actor's clock, its mail, and its way to act on the world.
///
/// Waiting is always waiting for mail, so mail never piles up behind a sleeping actor.
pub struct Mailbox<W: World> {
    actor: ActorId,
    now: Time,
    inbox: Receiver<W::Mail>,
    world: WorldHandle<W>,
    /// Whether it has let the next actor run, and has yet to be woken.
    is_waiting: bool,
}

/// The channel's receiver is never pinned here, since it is only read with `try_recv`.
impl<W: World> Unpin for Mailbox<W> {}

impl<W: World> Mailbox<W> {
    pub(crate) fn new(actor: ActorId, now: Time, inbox: Receiver<W::Mail>, shared: Arc<Shared<W>>) -> Mailbox<W> {
        Mailbox { actor, now, inbox, world: WorldHandle(shared), is_waiting: false }
    }

    /// The current time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Acts on the world, which takes no virtual time.
    pub fn act<R>(&self, action: impl FnOnce(&mut W, &mut EventQueue<W>) -> R) -> R {
        self.world.act(action)
    }

    /// Waits for mail.
    pub async fn recv(&mut self) -> W::Mail {
        loop {
            if let Some(mail) = self.wait(None).await {
                return mail;
            }
        }
    }

    /// Waits for mail, or gives `None` at the deadline.
    pub async fn recv_until(&mut self, deadline: Time) -> Option<W::Mail> {
        self.wait(Some(deadline)).await
    }

    fn wait(&mut self, deadline: Option<Time>) -> impl Future<Output = Option<W::Mail>> {
        self.is_waiting = false;
        poll_fn(move |context| self.poll_recv(context, deadline))
    }

    /// Waiting, for a caller behind a trait object. It must be polled until it is ready.
    #[doc(hidden)]
    pub fn poll_recv(&mut self, context: &mut Context<'_>, deadline: Option<Time>) -> Poll<Option<W::Mail>> {
        let shared = &self.world.0;
        if !(self.is_waiting && shared.is_running(self.actor)) {
            let mut core = shared.lock();
            if !std::mem::replace(&mut self.is_waiting, true) {
                core.set_alarm(self.actor, deadline);
                shared.release(&mut core, Some(self.actor));
            }
            if !shared.is_running(self.actor) {
                core.actors[self.actor.0 as usize].waker.clone_from(context.waker());
                return Poll::Pending;
            }
        }
        let (now, mail) = shared.collect(&self.inbox);
        (self.now, self.is_waiting) = (now, false);
        Poll::Ready(mail)
    }
}

/// Access to the world, without a mailbox.
pub struct WorldHandle<W: World>(pub(crate) Arc<Shared<W>>);

impl<W: World> WorldHandle<W> {
    /// Acts on the world, which takes no virtual time.
    pub fn act<R>(&self, action: impl FnOnce(&mut W, &mut EventQueue<W>) -> R) -> R {
        let core = &mut *self.0.lock();
        action(&mut core.world, &mut core.queue)
    }
}
