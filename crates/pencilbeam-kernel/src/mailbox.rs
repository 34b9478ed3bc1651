//! An actor's handle on the kernel.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use crate::dispatch::Shared;
use crate::{ActorId, Agenda, Time, World};

/// An actor's clock, its mail, and its way to act on the world.
///
/// Waiting is always waiting for mail, so mail never piles up behind a sleeping actor.
pub struct Mailbox<W: World> {
    pub(crate) actor: ActorId,
    pub(crate) now: Time,
    pub(crate) shared: Arc<Shared<W>>,
}

impl<W: World> Mailbox<W> {
    /// The current time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Acts on the world, which takes no virtual time.
    pub fn act<R>(&self, action: impl FnOnce(&mut W, &mut Agenda<W>) -> R) -> R {
        let core = &mut *self.shared.lock();
        action(&mut core.world, &mut core.agenda)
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
        let mut holds_turn = true;
        poll_fn(move |context| {
            let mut core = self.shared.lock();
            let woken = if std::mem::take(&mut holds_turn) {
                core.set_alarm(self.actor, deadline);
                self.shared.release(&mut core, Some(self.actor))
            } else {
                self.shared.is_running(self.actor)
            };
            if !woken {
                core.seats[self.actor.0 as usize].waker.clone_from(context.waker());
                return Poll::Pending;
            }
            self.now = core.agenda.now();
            Poll::Ready(core.letter.take())
        })
    }
}
