//! Frames that go by contention: who senses them, which a receiver locks on to, and why one is lost.

use std::collections::BTreeMap;

use pencilbeam_air::{Arrival, SteeredBeam, Transmission};
use pencilbeam_kernel::{EventQueue, Nanos, Time};
use pencilbeam_radio::{DeviceId, LinkId};

use super::{Flight, PhyLayer, Timer};
use crate::data_access::header_threshold;
use crate::{Actor, Address, FrameKind, Loss};

/// One device in a period of contention. Its actors share this, as they share its radio.
#[derive(Default)]
pub(super) struct Medium {
    /// The transmitters on it that have ever contended, the latest to send last. They learn of a busy channel in this
    /// order, and so the one that has waited longest wins a tie among them.
    transmitters: Vec<Address>,
    /// When carrier sense and the NAV next find the channel idle.
    busy_until: Time,
    exchange: Option<Exchange>,
}

pub(super) type Media = BTreeMap<DeviceId, Medium>;

/// The exchange of frames with which a device is occupied.
struct Exchange {
    link: Option<LinkId>,
    start: Time,
    until: Time,
    /// When the device began to send or turned to its peer, if it has done more than listen.
    turned_at: Option<Time>,
}

impl PhyLayer {
    pub(super) fn contend_until(&mut self, actor: Address, until: Time) {
        self.stations[actor.index()].contends_until = until;
        let transmitters = &mut self.media.entry(self.config.device_of(actor)).or_default().transmitters;
        if matches!(actor.actor, Actor::Transmitter(_)) && !transmitters.contains(&actor) {
            transmitters.push(actor);
            self.cells[actor.cell.index()].contenders.insert(self.config.device_of(actor));
        }
    }

    pub(super) fn is_contending(&self, actor: Address, time: Time) -> bool {
        time < self.stations[actor.index()].contends_until
    }

    pub(super) fn busy_until(&self, actor: Address) -> Time {
        self.media.get(&self.config.device_of(actor)).map_or(Time::ZERO, |medium| medium.busy_until)
    }

    /// A frame begins, and `reserves` the channel from its start. Each device that contends senses it on its own beam.
    ///
    /// A frame in the control PHY is also sensed under the CCA threshold, if its SINR is at least `decodable`.
    pub(super) fn occupy_channel(
        &mut self,
        flight: Flight,
        sent: &Transmission,
        (reserves, decodable): (Nanos, Option<f64>),
        queue: &mut EventQueue<PhyLayer>,
    ) {
        let (now, idle_at) = (flight.start, sent.span.end + self.config.rules.gap());
        let until = idle_at.max(now + reserves);
        let own = &mut self.media.entry(sent.device).or_default().transmitters;
        if let Some(place) = own.iter().position(|&other| other == flight.from) {
            own[place..].rotate_left(1);
        }
        self.engage(flight.from, flight, until, queue);
        if let Some(exchange) = self.media.get_mut(&sent.device).and_then(|medium| medium.exchange.as_mut()) {
            exchange.turned_at = exchange.turned_at.or((flight.kind != FrameKind::BlockAck).then_some(now));
        }
        for listener in self.contenders(sent, now, until) {
            let beam = self.air.device_beam(listener.station, now);
            let arrival = self.air.receive_each(listener.station, &[(sent, &beam)])[0];
            let reads = decodable.is_some_and(|least| arrival.sinr() >= least)
                && self.rules(listener).channel == sent.channel
                && !self.air.is_sending(listener.station, &(now..now + Nanos(1)));
            // One that cannot read the Duration field waits for the frame's answer, as for 802.11's EIFS.
            let senses = arrival.signal >= self.config.rules.csma.cca;
            match (reads, senses) {
                (false, false) => {}
                (false, true) if flight.kind == FrameKind::DmgCts => self.set_busy(listener, idle_at, queue),
                _ => self.set_busy(listener, until, queue),
            }
        }
    }

    /// An actor on each other device that contends within reach of a transmission, unless it is busy until then anyway.
    fn contenders(&self, sent: &Transmission, now: Time, until: Time) -> Vec<Address> {
        let mut found = Vec::new();
        for &cell in self.air.near_cells(sent.station) {
            let others = self.cells[cell.index()].contenders.iter().filter(|&&device| device != sent.device);
            let media = others.filter_map(|device| self.media.get(device)).filter(|medium| medium.busy_until < until);
            let contends = |own: &&Address| own.cell == cell && self.is_contending(**own, now);
            found.extend(media.filter_map(|medium| medium.transmitters.iter().find(contends)));
        }
        found
    }

    /// Those who are counting down notice one guard time later, which is too late if they chose the same step.
    fn set_busy(&mut self, actor: Address, until: Time, queue: &mut EventQueue<PhyLayer>) {
        let (medium, noticed) =
            (self.media.entry(self.config.device_of(actor)).or_default(), queue.now() + self.config.rules.timing.guard);
        if until > medium.busy_until {
            medium.busy_until = until;
            for &own in medium.transmitters.iter().filter(|own| self.air.is_sensing(own.station)) {
                queue.schedule(noticed, Timer::Busy(own, until));
            }
        }
    }

    /// Occupies an actor's device with the exchange that this frame is part of.
    fn engage(&mut self, actor: Address, flight: Flight, until: Time, queue: &mut EventQueue<PhyLayer>) {
        self.air.reserve_device(actor.station, until);
        self.set_busy(actor, until, queue);
        let (link, start) = (actor.link(), flight.start);
        match &mut self.media.entry(self.config.device_of(actor)).or_default().exchange {
            Some(exchange) if exchange.link == link && start <= exchange.until => {
                exchange.until = exchange.until.max(until);
            }
            other => *other = Some(Exchange { link, start, until, turned_at: None }),
        }
    }

    /// Why a frame's recipient could not attend to it, if it could not.
    fn unavailability(&self, flight: Flight) -> Option<Loss> {
        if !self.is_contending(flight.to, flight.start) {
            return Some(Loss::NotListening);
        }
        let exchange = self.media.get(&self.config.device_of(flight.to))?.exchange.as_ref()?;
        (exchange.link != flight.to.link() && flight.start < exchange.until).then(|| match exchange.turned_at {
            Some(turned_at) if turned_at + self.config.rules.backoff_slot() <= flight.start => Loss::Deaf,
            _ => self.overlap_cause(flight, Some(exchange.start)),
        })
    }

    /// Frames that begin within one backoff step collide. Any others overlap because a sender did not sense the first.
    fn overlap_cause(&self, flight: Flight, other_start: Option<Time>) -> Loss {
        match other_start.map(|other| Nanos(other.0.abs_diff(flight.start.0))) {
            Some(apart) if apart < self.config.rules.backoff_slot() => Loss::Collision,
            Some(_) => Loss::HiddenSender,
            None => Loss::Weak,
        }
    }

    fn arrival_of(&mut self, flight: Flight, sent: &Transmission, beam: &SteeredBeam) -> Arrival {
        self.air.receive_each(flight.to.station, &[(sent, beam)])[0]
    }

    /// The cause of a loss to the other signals on the air.
    pub(super) fn interference_cause(&mut self, flight: Flight, sent: &Transmission, beam: &SteeredBeam) -> Loss {
        let arrival = self.arrival_of(flight, sent, beam);
        self.overlap_cause(flight, arrival.interferer_start)
    }

    /// What becomes of a control frame that went by contention, given what its decoding came to.
    pub(super) fn contended_loss(&mut self, flight: Flight, sent: &Transmission, loss: Option<Loss>) -> Option<Loss> {
        match loss {
            Some(Loss::SenderOff | Loss::RecipientOff) => loss,
            _ => self.unavailability(flight).or_else(|| match loss? {
                Loss::Collision => {
                    let beam = self.air.device_beam(flight.to.station, flight.start);
                    Some(self.interference_cause(flight, sent, &beam))
                }
                other => Some(other),
            }),
        }
    }

    /// A frame that reserves the channel has reached its recipient, whose device then serves no other link.
    pub(super) fn accept(&mut self, flight: Flight, reserves: Nanos, queue: &mut EventQueue<PhyLayer>) {
        self.engage(flight.to, flight, flight.start + reserves, queue);
    }

    /// A burst's preamble is over. Its receiver locks on if it is free and could read the header, and else misses it all.
    pub(super) fn acquire_burst(
        &mut self,
        flight: Flight,
        preamble: &Transmission,
        reserves: Nanos,
        queue: &mut EventQueue<PhyLayer>,
    ) -> Result<SteeredBeam, Loss> {
        self.power_loss(flight).or_else(|| self.unavailability(flight)).map_or(Ok(()), Err)?;
        let beam = self.air.listening_beam(flight.to.station, flight.start).ok_or(Loss::NotListening)?.clone();
        let threshold = self.rules(flight.to).phy.as_ref().and_then(header_threshold).unwrap_or(0.0);
        match self.arrival_of(flight, preamble, &beam) {
            arrival if arrival.snr() < threshold => Err(Loss::Weak),
            arrival if arrival.is_masked || arrival.sinr() < threshold => {
                Err(self.overlap_cause(flight, arrival.interferer_start))
            }
            _ => {
                self.accept(flight, reserves, queue);
                Ok(beam)
            }
        }
    }
}
