//! An actor's only handle on the world: a clock, a mailbox and an antenna.

use std::sync::Arc;

use pencilbeam_kernel::{Mailbox, Nanos, Time};
use pencilbeam_radio::{LinkId, Mcs};
use pencilbeam_schedule::Grant;

use crate::medium::Medium;
use crate::{Actor, Decoded, Frame, Phase, Reading, SlotId, Subframe, What};

/// What the medium tells an actor.
pub(crate) enum Heard {
    Frame(Frame),
    /// The power in each channel of a probe round.
    Readings(Arc<[Reading]>),
    /// Carrier sense: a request has begun, and reserves the air until then.
    Busy(Time),
    /// A burst of packets, of which at least one subframe was intact.
    Burst(Decoded),
    /// A burst of which no subframe was, with its worst linear SINR.
    Garbled(f64),
    /// The link's own pilot sweep, where its receiver has something to feed back.
    Sweep(Box<Swept>),
    /// At Shannon's rate: what the slot has carried, in bit/s/Hz.
    Carried(f64),
    PowerOn,
    PowerOff,
    RunOver,
}

/// What a receiver measured in a pilot sweep.
pub(crate) struct Swept {
    /// `None` in a trial.
    pub slot: Option<SlotId>,
    pub grant: Grant,
    /// The linear SNR on the pair found.
    pub snr: f64,
    /// With an array's codebook.
    pub neighbours: Option<Arc<Neighbours>>,
}

/// For each end, the power of the pilots on the beam found and then on those beside it, by their places in the codebook.
pub(crate) type Neighbours = [Vec<(usize, f64)>; 2];

/// The actor has been switched off, or the run is over. Passing this up with `?` abandons whatever it was doing.
pub(crate) struct Off;

pub(crate) struct Radio {
    me: Actor,
    mailbox: Mailbox<Medium>,
    on: bool,
    run_over: bool,
}

impl Radio {
    pub fn new(me: Actor, mailbox: Mailbox<Medium>) -> Radio {
        Radio { me, on: mailbox.act(|medium, _| medium.is_on(me)), run_over: false, mailbox }
    }

    pub fn now(&self) -> Time {
        self.mailbox.now()
    }

    /// The next thing heard.
    pub async fn recv(&mut self) -> Result<Heard, Off> {
        let heard = self.mailbox.recv().await;
        self.notice(heard)
    }

    /// The next thing heard, or `None` at the deadline.
    pub async fn recv_until(&mut self, deadline: Time) -> Result<Option<Heard>, Off> {
        let heard = self.mailbox.recv_until(deadline).await;
        heard.map(|heard| self.notice(heard)).transpose()
    }

    /// Lets time pass, paying no attention to frames.
    pub async fn wait_until(&mut self, time: Time) -> Result<(), Off> {
        while self.now() < time && self.recv_until(time).await?.is_some() {}
        Ok(())
    }

    /// Lets time pass, switched on or not.
    pub async fn outlast(&mut self, time: Time) {
        while self.wait_until(time).await.is_err() {}
    }

    /// Returns once the actor is switched on.
    pub async fn powered(&mut self) {
        while !self.on {
            self.on = matches!(self.mailbox.recv().await, Heard::PowerOn);
        }
    }

    fn notice(&mut self, heard: Heard) -> Result<Heard, Off> {
        self.run_over |= matches!(heard, Heard::RunOver);
        self.on = match heard {
            Heard::PowerOn => true,
            Heard::PowerOff | Heard::RunOver => false,
            _ => self.on,
        };
        if self.on { Ok(heard) } else { Err(Off) }
    }

    /// Records a step of the actor's own.
    pub fn note(&self, what: What) {
        self.mailbox.act(|medium, agenda| medium.note(self.me, what, agenda));
    }

    /// Records something that causes nothing.
    pub fn note_aside(&self, what: What) {
        self.mailbox.act(|medium, agenda| medium.note_aside(self.me, what, agenda));
    }

    pub fn run_is_over(&self) -> bool {
        self.run_over
    }

    /// Lets the transmitters close their accounts, and records the end.
    pub async fn end_run(&mut self) {
        self.mailbox.act(Medium::announce_end);
        while self.mailbox.recv_until(self.now()).await.is_some() {}
        self.note(What::End);
    }

    /// Records a phase when it begins. Once announced it takes place, whatever becomes of the coordinator.
    pub fn mark_phase(&self, superframe: u64, phase: Phase, from: Time, until: Time) {
        self.mailbox.act(|medium, agenda| medium.mark_phase(from, What::Phase { superframe, phase, until }, agenda));
    }

    /// Sends a control frame to one actor.
    pub fn send(&self, to: Actor, frame: Frame) {
        self.mailbox.act(|medium, agenda| medium.send(self.me, to, frame, agenda));
    }

    /// Sends a control frame in every sector.
    pub fn broadcast(&self, frame: Frame) {
        self.mailbox.act(|medium, agenda| medium.broadcast(frame, agenda));
    }

    /// Whether another link is using this actor's radio for a request.
    pub fn is_taken(&self) -> bool {
        self.mailbox.act(|medium, agenda| medium.radio_is_taken(self.me, agenda.now()))
    }

    /// Starts or stops carrier sense.
    pub fn sense_carrier(&self, on: bool) {
        self.mailbox.act(|medium, _| medium.sense_carrier(self.me, on));
    }

    /// Sounds one channel: on the link's sector, or with the beam and power of a trial.
    ///
    /// `expected` is whether the timetable has the link's own receiver listening.
    pub fn probe(&self, link: LinkId, round: u32, channel: u32, trial: Option<Grant>, expected: bool) {
        self.mailbox.act(|medium, agenda| medium.probe(link, round, channel, trial, expected, agenda));
    }

    /// Listens to the probe round that begins at `start`: in the link's sector, or on the beam of a trial.
    pub async fn measure(
        &mut self,
        link: LinkId,
        round: u32,
        start: Time,
        trial: Option<Grant>,
    ) -> Result<Arc<[Reading]>, Off> {
        self.mailbox.act(|medium, agenda| medium.listen_to_round(link, round, start, trial, agenda));
        loop {
            if let Heard::Readings(readings) = self.recv().await? {
                return Ok(readings);
            }
        }
    }

    /// Readies the receiver for the link's pilots and data up to this time.
    pub fn tune(&self, link: LinkId, until: Time) {
        self.mailbox.act(|medium, _| medium.tune(link, until));
    }

    /// Aligns the beams of a grant, for a slot or else for a trial. With a packet PHY, gives the SNR fed back.
    pub async fn sweep(&mut self, slot: Option<SlotId>, grant: Grant) -> Result<Option<f64>, Off> {
        let (end, snr) = self.mailbox.act(|medium, agenda| medium.sweep(slot, grant, agenda));
        self.wait_until(end).await?;
        Ok(snr)
    }

    /// Sends at Shannon's rate on the aligned beam until `end`.
    pub fn stream(&self, link: LinkId, slot: SlotId, end: Time) {
        self.mailbox.act(|medium, agenda| medium.send_data(link, slot, end - agenda.now(), None, agenda));
    }

    /// Sends packets on the aligned beam for this long.
    pub fn send_burst(&self, link: LinkId, slot: SlotId, airtime: Nanos, mcs: Mcs, subframes: Arc<[Subframe]>) {
        self.mailbox.act(|medium, agenda| medium.send_data(link, slot, airtime, Some((mcs, subframes)), agenda));
    }
}
