//! When a transmitter may send. A method is a file here, and a line in `parts.rs`.

mod csma_ca;
mod tdma;

use std::ops::Range;
use std::pin::Pin;

pub(crate) use csma_ca::CsmaCa;
use pencilbeam_kernel::{Nanos, Time};
pub(crate) use tdma::Tdma;

use crate::radio::{Off, Radio};

/// What a transmitter wants the channel for.
pub(crate) struct Attempt {
    /// The period that it may use: a contention period, or a slot.
    pub period: Range<Time>,
    /// The time that it needs before that period ends.
    pub needs: Nanos,
    /// How often the same frame has failed.
    pub failures: u32,
}

/// A wait for the channel. It is boxed so that [`ChannelAccess`] can be a trait object.
pub(crate) type Wait<'a> = Pin<Box<dyn Future<Output = Result<bool, Off>> + Send + 'a>>;

pub(crate) trait ChannelAccess: Send {
    /// Waits until the transmitter may send, or gives `false` if its turn does not come in time.
    fn acquire<'a>(&'a mut self, radio: &'a mut Radio, attempt: Attempt) -> Wait<'a>;

    /// Forgets a wait that was left unfinished in an earlier period.
    fn reset(&mut self) {}
}
