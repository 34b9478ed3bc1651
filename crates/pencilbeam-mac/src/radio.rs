//! An actor's handle on the world: a clock, and a way to transmit, listen and sense.

use std::future::poll_fn;
use std::ops::{Deref, Range};
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use pencilbeam_air::SteeredBeam;
use pencilbeam_kernel::Time;
use pencilbeam_radio::Milliwatts;

use crate::control_channel::ControlChannel;
use crate::signal::{Heard, Recipients, Signal};
use crate::{Frame, Phase, Reading, What};

/// What a [`Radio`] is made of. In a run that is a station on the air, and in a test it is a script.
///
/// Nothing but waiting takes any virtual time.
pub(crate) trait Transceiver: Send + Sync {
    /// The time at which the actor was last woken.
    fn now(&self) -> Time;

    /// Waits for the next thing heard, or gives `None` at the deadline. It must be polled until it is ready.
    fn poll_recv(&mut self, context: &mut Context<'_>, deadline: Option<Time>) -> Poll<Option<Heard>>;

    fn transmit(&self, signal: Signal);

    /// Radiates on this beam until then, whatever else is sent meanwhile.
    fn hold_carrier(&self, beam: SteeredBeam, power: Milliwatts, until: Time);

    /// Listens in the band for this span, which may lie ahead. The side channel is always heard.
    fn listen(&self, span: Range<Time>);

    /// The power in each channel of a round of probes that has just ended, as heard on this beam.
    fn measure(&self, round: u32, span: Range<Time>, beam: &SteeredBeam) -> Arc<[Reading]>;

    /// Starts or stops carrier sense.
    fn sense_carrier(&self, on: bool);

    /// Whether another actor on this device has a reservation under way.
    fn is_in_use(&self) -> bool;

    /// Records a step of the actor's own, which becomes the cause of its next event.
    fn record(&self, what: What);

    /// Records something that causes nothing.
    fn record_aside(&self, what: What);

    /// Records a phase when it begins. Once announced it takes place, whatever becomes of the coordinator.
    fn announce(&self, superframe: u64, phase: Phase, span: Range<Time>);

    /// Tells the transmitters that the run is over.
    fn announce_end(&self);
}

/// The actor has been switched off, or the run is over. Passing this up with `?` abandons whatever it was doing.
pub(crate) struct Off;

/// A [`Transceiver`], with the ways of waiting on it.
pub(crate) struct Radio {
    transceiver: Box<dyn Transceiver>,
    control: Arc<dyn ControlChannel>,
    on: bool,
    run_over: bool,
}

impl Deref for Radio {
    type Target = dyn Transceiver;

    fn deref(&self) -> &Self::Target {
        &*self.transceiver
    }
}

impl Radio {
    pub fn new(transceiver: Box<dyn Transceiver>, control: Arc<dyn ControlChannel>, on: bool) -> Radio {
        Radio { transceiver, control, on, run_over: false }
    }

    /// Every wake-up passes through here, so the ways of waiting poll it directly and are not nested `async fn`s.
    fn poll(&mut self, context: &mut Context<'_>, deadline: Option<Time>) -> Poll<Result<Option<Heard>, Off>> {
        let Some(heard) = ready!(self.transceiver.poll_recv(context, deadline)) else { return Poll::Ready(Ok(None)) };
        self.run_over |= matches!(heard, Heard::RunOver);
        self.on = match heard {
            Heard::PowerOn => true,
            Heard::PowerOff | Heard::RunOver => false,
            _ => self.on,
        };
        Poll::Ready(if self.on { Ok(Some(heard)) } else { Err(Off) })
    }

    /// The next thing heard.
    pub fn recv(&mut self) -> impl Future<Output = Result<Heard, Off>> {
        poll_fn(|context| {
            loop {
                if let Some(heard) = ready!(self.poll(context, None))? {
                    return Poll::Ready(Ok(heard));
                }
            }
        })
    }

    /// The next thing heard, or `None` at the deadline.
    pub fn recv_until(&mut self, deadline: Time) -> impl Future<Output = Result<Option<Heard>, Off>> {
        poll_fn(move |context| self.poll(context, Some(deadline)))
    }

    /// Lets time pass, paying no attention to frames.
    pub fn wait_until(&mut self, time: Time) -> impl Future<Output = Result<(), Off>> {
        poll_fn(move |context| {
            while self.now() < time && ready!(self.poll(context, Some(time)))?.is_some() {}
            Poll::Ready(Ok(()))
        })
    }

    /// Lets time pass, switched on or not.
    pub async fn wait_even_if_off(&mut self, time: Time) {
        while self.wait_until(time).await.is_err() {}
    }

    /// Returns once the actor is switched on.
    pub async fn powered(&mut self) {
        while !self.on {
            let heard = poll_fn(|context| self.transceiver.poll_recv(context, None)).await;
            self.on = matches!(heard, Some(Heard::PowerOn));
        }
    }

    pub fn run_is_over(&self) -> bool {
        self.run_over
    }

    /// Transmits a control frame, in the way that the control channel has for it.
    pub fn send(&self, to: impl Into<Recipients>, frame: Frame) {
        self.transmit(self.control.signal(frame, to.into()));
    }

    /// Lets the transmitters close their accounts, and records the end.
    pub async fn end_run(&mut self) {
        self.announce_end();
        while !matches!(self.recv_until(self.now()).await, Ok(None)) {}
        self.record(What::End);
    }
}
