//! An actor's handle on the kernel.

use std::sync::Arc;

use async_channel::Receiver;

use crate::dispatch::{Shared, Wake};
use crate::{ActorId, Agenda, Time, World};

/// An actor's clock, its mail, and its way to act on the world.
///
/// Waiting is always waiting for mail, so mail never piles up behind a sleeping actor.
pub struct Mailbox<W: World> {
    pub(crate) actor: ActorId,
    pub(crate) now: Time,
    pub(crate) shared: Arc<Shared<W>>,
    pub(crate) wakes: Receiver<Wake<W>>,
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

    async fn wait(&mut self, deadline: Option<Time>) -> Option<W::Mail> {
        let own_turn = {
            let mut core = self.shared.lock();
            core.set_alarm(self.actor, deadline);
            self.shared.release(&mut core, Some(self.actor))
        };
        let (now, mail) = match own_turn {
            Some(wake) => wake,
            None => self.woken().await,
        };
        self.now = now;
        mail
    }

    pub(crate) async fn woken(&self) -> Wake<W> {
        match self.wakes.recv().await {
            Ok(wake) => wake,
            // The sender lives in `shared`, which this mailbox keeps alive.
            Err(_) => std::future::pending().await,
        }
    }
}
