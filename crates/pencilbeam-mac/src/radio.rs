//! An actor's handle on the world: a clock, and a way to transmit, listen and sense.

use std::future::poll_fn;
use std::ops::{Deref, Range};
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use pencilbeam_air::SteeredBeam;
use pencilbeam_kernel::Time;
use pencilbeam_radio::{BeamId, CellId, Degrees, Milliwatts};

use crate::signal::{Heard, Recipients, RxVector, Signal};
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

    /// One of its own device's beams, given the width of that device's sectors.
    fn steer(&self, sector: Degrees, beam: BeamId) -> SteeredBeam;

    /// Listens in the band for this span, which may lie ahead. Without a beam, the genie is to set one.
    ///
    /// At other times it hears control frames on its quasi-omni pattern, and no data. The side channel is always heard.
    fn listen(&self, beam: Option<SteeredBeam>, span: Range<Time>);

    /// The beam that it listens on now.
    fn listening_beam(&self) -> SteeredBeam;

    /// What it measured of the frame that it has just heard, if that came in the band.
    fn rx_vector(&self) -> Option<RxVector>;

    /// The linear SNR in each training field of that frame, as heard on one of these beams for each.
    fn measure_training(&self, beams: &[SteeredBeam]) -> Vec<f64>;

    /// The power in the channels of a round of probes that has just ended, as heard on this beam.
    fn measure(&self, round: ProbeRound, span: Range<Time>, beam: &SteeredBeam) -> Arc<[Reading]>;

    /// Starts or stops carrier sense.
    fn sense_carrier(&self, on: bool);

    /// Takes part in contention for data until then. Its frames and those for it then follow the rules of CSMA/CA.
    fn contend_until(&self, end: Time);

    /// When carrier sense and the NAV will find the channel idle, by the contended frames that have begun so far.
    fn busy_until(&self) -> Time;

    /// Whether another actor on this device has a reservation under way.
    fn is_in_use(&self) -> bool;

    /// Records a step of the actor's own, which becomes the cause of its next event.
    fn record(&self, what: What);

    /// Records something that causes nothing.
    fn record_aside(&self, what: What);

    /// Records a phase when it begins. Once announced it takes place, whatever becomes of the coordinator.
    fn announce(&self, superframe: u64, phase: Phase, span: Range<Time>);

    /// Why it has just been switched off.
    fn off_reason(&self) -> OffReason;

    /// Says that this coordinator has run its last superframe. After the last to do so, the transmitters are told that
    /// the run is over, and it gives `true`.
    fn announce_end(&self) -> bool;
}

/// A round of probes that a receiver listens to.
#[derive(Clone, Copy)]
pub(crate) struct ProbeRound {
    pub round: u32,
    /// How many links probe in it.
    pub probes: u32,
    /// Their cell, unless it is the receiver's own.
    pub neighbour: Option<CellId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OffReason {
    /// Its link has left.
    Absence,
    Crash,
    /// Its station has moved to another cell.
    Handover,
}

/// How control frames go on the air. The methods are in `control_channel/`.
pub(crate) trait ControlChannel: Send + Sync {
    /// The signal that carries this frame from this radio.
    fn signal(&self, radio: &dyn Transceiver, frame: Frame, to: Recipients) -> Signal;

    /// How many copies a broadcast to these recipients has.
    fn copies(&self, to: &Recipients) -> u32;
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

    /// The first frame before the deadline of which `wanted` makes something.
    pub async fn expect<T>(&mut self, deadline: Time, wanted: impl Fn(Frame) -> Option<T>) -> Result<Option<T>, Off> {
        while let Some(heard) = self.recv_until(deadline).await? {
            if let Heard::Frame(frame) = heard
                && let Some(found) = wanted(frame)
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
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

    pub fn is_on(&self) -> bool {
        self.on
    }

    pub fn run_is_over(&self) -> bool {
        self.run_over
    }

    /// Transmits a control frame, in the way that the control channel has for it.
    pub fn send(&self, to: impl Into<Recipients>, frame: Frame) {
        self.transmit(self.control.signal(&*self.transceiver, frame, to.into()));
    }

    /// How many copies of a control frame it would send to these recipients.
    pub fn copies(&self, to: &Recipients) -> u32 {
        self.control.copies(to)
    }

    /// If no other coordinator goes on: lets the transmitters close their accounts, and records the end.
    pub async fn end_run(&mut self) {
        if !self.announce_end() {
            return;
        }
        while !matches!(self.recv_until(self.now()).await, Ok(None)) {}
        self.record(What::End);
    }
}
