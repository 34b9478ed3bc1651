//! An actor's station on the air.

use std::ops::Range;
use std::sync::Arc;
use std::task::{Context, Poll};

use pencilbeam_air::{SteeredBeam, Waveform};
use pencilbeam_kernel::{EventQueue, Mailbox, Time};

use super::{PhyLayer, Timer};
use crate::radio::{Request, Transceiver};
use crate::signal::Heard;
use crate::{Actor, Phase, Reading, What};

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

    fn request(&self, request: Request) {
        self.mailbox.act(|phy, queue| phy.serve(self.actor, request, queue));
    }

    fn measure(&self, round: u32, span: Range<Time>, beam: &SteeredBeam) -> Arc<[Reading]> {
        self.mailbox.act(|phy, queue| phy.measure(self.actor, round, span, beam, queue.now()))
    }

    fn is_in_use(&self) -> bool {
        self.mailbox.act(|phy, queue| phy.air.holds_reservation(self.actor.station(), queue.now()))
    }
}

impl PhyLayer {
    fn serve(&mut self, actor: Actor, request: Request, queue: &mut EventQueue<PhyLayer>) {
        let (now, station, cause) = (queue.now(), actor.station(), self.stations[actor.index()].cause);
        match request {
            Request::Transmit(signal) => self.transmit(actor, signal, queue),
            Request::HoldCarrier { beam, power, until } => {
                self.air.transmit(self.air.in_band(station, Waveform::Carrier, beam, power, now..until), now);
            }
            Request::Listen(span) => self.air.listen(station, span, now),
            Request::Sense(on) => self.air.sense(station, on),
            Request::Record(what) => self.record_step(actor, what, now),
            Request::RecordAside(what) => _ = self.log.record(now, cause, Some(actor), None, what),
            Request::Announce { superframe, phase, span } => {
                // The channel's fading is drawn once a superframe.
                if phase == Phase::Beacon {
                    self.air.begin_block(superframe, now);
                }
                let what = What::Phase { superframe, phase, until: span.end };
                if span.start > now {
                    queue.schedule(span.start, Timer::Phase(what, cause));
                } else {
                    self.record_step(actor, what, now);
                }
            }
            Request::EndRun => {
                let links = self.config.link_ids().zip(&self.config.links);
                for (link, _) in links.filter(|(_, link)| self.config.rules.counts_packets(&link.traffic)) {
                    queue.schedule(now, Timer::RunOver(Actor::Transmitter(link)));
                }
            }
        }
    }

    fn record_step(&mut self, actor: Actor, what: What, now: Time) {
        let station = &mut self.stations[actor.index()];
        station.cause = Some(self.log.record(now, station.cause, Some(actor), None, what));
    }
}
