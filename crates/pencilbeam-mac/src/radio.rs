//! An actor's handle on the world: a clock, and a way to transmit, listen and sense.

use std::future::poll_fn;
use std::ops::Range;
use std::sync::Arc;
use std::task::{Context, Poll};

use pencilbeam_air::SteeredBeam;
use pencilbeam_kernel::Time;
use pencilbeam_radio::Milliwatts;

use crate::control_channel::ControlChannel;
use crate::signal::{Heard, Recipients, Signal};
use crate::{Frame, Phase, Reading, What};

/// What a [`Radio`] is made of. In a run that is a station on the air, and in a test it is a script.
pub(crate) trait Transceiver: Send + Sync {
    fn now(&self) -> Time;

    /// Waits for the next thing heard, or gives `None` at the deadline. It must be polled until it is ready.
    fn poll_recv(&mut self, context: &mut Context<'_>, deadline: Option<Time>) -> Poll<Option<Heard>>;

    /// Carries out a request, which takes no time.
    fn request(&self, request: Request);

    /// The power in each channel of a round of probes that has just ended, as heard on this beam.
    fn measure(&self, round: u32, span: Range<Time>, beam: &SteeredBeam) -> Arc<[Reading]>;

    /// Whether another actor on this device has a reservation under way.
    fn is_in_use(&self) -> bool;
}

/// What an actor can ask of its radio.
pub(crate) enum Request {
    Transmit(Signal),
    /// Radiates on this beam until then, whatever else is sent meanwhile.
    HoldCarrier {
        beam: SteeredBeam,
        power: Milliwatts,
        until: Time,
    },
    /// Listens in the band for this span, which may lie ahead. The side channel is always heard.
    Listen(Range<Time>),
    /// Starts or stops carrier sense.
    Sense(bool),
    /// Records a step of the actor's own, which becomes the cause of its next event.
    Record(What),
    /// Records something that causes nothing.
    RecordAside(What),
    /// Records a phase when it begins. Once announced it takes place, whatever becomes of the coordinator.
    Announce {
        superframe: u64,
        phase: Phase,
        span: Range<Time>,
    },
    /// Tells the transmitters to close their accounts.
    EndRun,
}

/// The actor has been switched off, or the run is over. Passing this up with `?` abandons whatever it was doing.
pub(crate) struct Off;

pub(crate) struct Radio {
    transceiver: Box<dyn Transceiver>,
    control: Arc<dyn ControlChannel>,
    on: bool,
    run_over: bool,
}

impl Radio {
    pub fn new(transceiver: Box<dyn Transceiver>, control: Arc<dyn ControlChannel>, on: bool) -> Radio {
        Radio { transceiver, control, on, run_over: false }
    }

    pub fn now(&self) -> Time {
        self.transceiver.now()
    }

    fn next(&mut self, deadline: Option<Time>) -> impl Future<Output = Option<Heard>> {
        poll_fn(move |context| self.transceiver.poll_recv(context, deadline))
    }

    /// The next thing heard.
    pub async fn recv(&mut self) -> Result<Heard, Off> {
        loop {
            if let Some(heard) = self.next(None).await {
                return self.track_power(heard);
            }
        }
    }

    /// The next thing heard, or `None` at the deadline.
    pub async fn recv_until(&mut self, deadline: Time) -> Result<Option<Heard>, Off> {
        let heard = self.next(Some(deadline)).await;
        heard.map(|heard| self.track_power(heard)).transpose()
    }

    /// Lets time pass, paying no attention to frames.
    pub async fn wait_until(&mut self, time: Time) -> Result<(), Off> {
        while self.now() < time && self.recv_until(time).await?.is_some() {}
        Ok(())
    }

    /// Lets time pass, switched on or not.
    pub async fn wait_even_if_off(&mut self, time: Time) {
        while self.wait_until(time).await.is_err() {}
    }

    /// Returns once the actor is switched on.
    pub async fn powered(&mut self) {
        while !self.on {
            self.on = matches!(self.next(None).await, Some(Heard::PowerOn));
        }
    }

    fn track_power(&mut self, heard: Heard) -> Result<Heard, Off> {
        self.run_over |= matches!(heard, Heard::RunOver);
        self.on = match heard {
            Heard::PowerOn => true,
            Heard::PowerOff | Heard::RunOver => false,
            _ => self.on,
        };
        if self.on { Ok(heard) } else { Err(Off) }
    }

    pub fn run_is_over(&self) -> bool {
        self.run_over
    }

    pub fn transmit(&self, signal: Signal) {
        self.transceiver.request(Request::Transmit(signal));
    }

    /// Transmits a control frame, in the way that the control channel has for it.
    pub fn send(&self, to: impl Into<Recipients>, frame: Frame) {
        self.transmit(self.control.signal(frame, to.into()));
    }

    /// See [`Request::HoldCarrier`].
    pub fn hold_carrier(&self, beam: SteeredBeam, power: Milliwatts, until: Time) {
        self.transceiver.request(Request::HoldCarrier { beam, power, until });
    }

    /// See [`Request::Listen`].
    pub fn listen(&self, span: Range<Time>) {
        self.transceiver.request(Request::Listen(span));
    }

    /// See [`Transceiver::measure`].
    pub fn measure(&self, round: u32, span: Range<Time>, beam: &SteeredBeam) -> Arc<[Reading]> {
        self.transceiver.measure(round, span, beam)
    }

    /// Starts or stops carrier sense.
    pub fn sense_carrier(&self, on: bool) {
        self.transceiver.request(Request::Sense(on));
    }

    /// See [`Transceiver::is_in_use`].
    pub fn is_in_use(&self) -> bool {
        self.transceiver.is_in_use()
    }

    /// See [`Request::Record`].
    pub fn record(&self, what: What) {
        self.transceiver.request(Request::Record(what));
    }

    /// See [`Request::RecordAside`].
    pub fn record_aside(&self, what: What) {
        self.transceiver.request(Request::RecordAside(what));
    }

    /// See [`Request::Announce`].
    pub fn announce(&self, superframe: u64, phase: Phase, span: Range<Time>) {
        self.transceiver.request(Request::Announce { superframe, phase, span });
    }

    /// Lets the transmitters close their accounts, and records the end.
    pub async fn end_run(&mut self) {
        self.transceiver.request(Request::EndRun);
        while self.next(Some(self.now())).await.is_some() {}
        self.record(What::End);
    }
}
