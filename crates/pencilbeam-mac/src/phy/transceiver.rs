//! An actor's station on the air.

use std::ops::Range;
use std::sync::Arc;
use std::task::{Context, Poll};

use pencilbeam_air::{SteeredBeam, Waveform};
use pencilbeam_kernel::{Mailbox, Time};
use pencilbeam_radio::{BeamId, Degrees, Milliwatts};

use super::{PhyLayer, Timer};
use crate::radio::Transceiver;
use crate::signal::{Heard, RxVector, Signal};
use crate::{Actor, EventId, Phase, Reading, What};

pub(crate) struct AirTransceiver {
    pub actor: Actor,
    pub mailbox: Mailbox<PhyLayer>,
}

impl Transceiver for AirTransceiver {
    fn now(&self) -> Time {
        self.mailbox.now()
    }

    fn poll_recv(&mut self, context: &mut Context<'_>, deadline: Option<Time>) -> Poll<Option<Heard>> {
        self.mailbox.poll_recv(context, deadline)
    }

    fn transmit(&self, signal: Signal) {
        self.mailbox.act(|phy, queue| phy.transmit(self.actor, signal, queue));
    }

    fn hold_carrier(&self, beam: SteeredBeam, power: Milliwatts, until: Time) {
        let (station, now) = (self.actor.station(), self.now());
        self.mailbox
            .act(|phy, _| phy.air.transmit(phy.air.in_band(station, Waveform::Carrier, beam, power, now..until), now));
    }

    fn steer(&self, sector: Degrees, beam: BeamId) -> SteeredBeam {
        self.mailbox.act(|phy, _| phy.air.own_beam(self.actor.station(), sector, beam, self.now()))
    }

    fn listen(&self, beam: Option<SteeredBeam>, span: Range<Time>) {
        self.mailbox.act(|phy, _| phy.air.listen(self.actor.station(), beam, span, self.now()));
    }

    fn listening_beam(&self) -> SteeredBeam {
        self.mailbox.act(|phy, _| phy.air.device_beam(self.actor.station(), self.now()))
    }

    fn rx_vector(&self) -> Option<RxVector> {
        self.mailbox.act(|phy, _| phy.stations[self.actor.index()].received.as_ref().map(|(vector, _)| vector.clone()))
    }

    fn measure_training(&self, beams: &[SteeredBeam]) -> Vec<f64> {
        self.mailbox.act(|phy, _| phy.measure_training(self.actor, beams))
    }

    fn measure(&self, round: u32, probes: u32, span: Range<Time>, beam: &SteeredBeam) -> Arc<[Reading]> {
        self.mailbox.act(|phy, _| phy.measure(self.actor, [round, probes], span, beam, self.now()))
    }

    fn sense_carrier(&self, on: bool) {
        self.mailbox.act(|phy, _| phy.air.sense(self.actor.station(), on));
    }

    fn contend_until(&self, end: Time) {
        self.mailbox.act(|phy, _| phy.contend_until(self.actor, end));
    }

    fn busy_until(&self) -> Time {
        self.mailbox.act(|phy, _| phy.busy_until(self.actor))
    }

    fn is_in_use(&self) -> bool {
        self.mailbox.act(|phy, _| phy.air.holds_reservation(self.actor.station(), self.now()))
    }

    fn record(&self, what: What) {
        self.mailbox.act(|phy, _| phy.record_step(self.actor, what, self.now()));
    }

    fn record_aside(&self, what: What) {
        self.mailbox.act(|phy, _| phy.log.record(self.now(), phy.cause(self.actor), Some(self.actor), None, what));
    }

    fn announce(&self, superframe: u64, phase: Phase, span: Range<Time>) {
        let (what, now) = (What::Phase { superframe, phase, until: span.end }, self.now());
        self.mailbox.act(|phy, queue| {
            // The channel's fading is drawn once a superframe.
            if phase == Phase::Beacon {
                phy.air.begin_block(superframe, now);
            }
            if span.start > now {
                queue.schedule(span.start, Timer::Phase(what, phy.cause(self.actor)));
            } else {
                phy.record_step(self.actor, what, now);
            }
        });
    }

    /// Only those with a queue have an account to close.
    fn announce_end(&self) {
        self.mailbox.act(|phy, queue| {
            let links = phy.config.link_ids().zip(&phy.config.links);
            for (link, _) in links.filter(|(_, link)| phy.config.rules.counts_packets(&link.traffic)) {
                queue.schedule(queue.now(), Timer::RunOver(Actor::Transmitter(link)));
            }
        });
    }
}

impl PhyLayer {
    fn cause(&self, actor: Actor) -> Option<EventId> {
        self.stations[actor.index()].cause
    }

    fn record_step(&mut self, actor: Actor, what: What, now: Time) {
        let station = &mut self.stations[actor.index()];
        station.cause = Some(self.log.record(now, station.cause, Some(actor), None, what));
    }
}
