//! An actor's station on the air.

use std::ops::Range;
use std::sync::Arc;
use std::task::{Context, Poll};

use pencilbeam_air::{SteeredBeam, Waveform};
use pencilbeam_kernel::{Mailbox, Time};
use pencilbeam_radio::{BeamId, Degrees, Milliwatts};

use super::{PhyLayer, Timer};
use crate::radio::{OffReason, ProbeRound, Transceiver};
use crate::signal::{Heard, RxVector, Signal};
use crate::{Address, EventId, Phase, Reading, What};

pub(crate) struct AirTransceiver {
    pub actor: Address,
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
        let (station, now) = (self.actor.station, self.now());
        self.mailbox
            .act(|phy, _| phy.air.transmit(phy.air.in_band(station, Waveform::Carrier, beam, power, now..until), now));
    }

    fn steer(&self, sector: Degrees, beam: BeamId) -> SteeredBeam {
        self.mailbox.act(|phy, _| phy.air.own_beam(self.actor.station, sector, beam, self.now()))
    }

    fn listen(&self, beam: Option<SteeredBeam>, span: Range<Time>) {
        self.mailbox.act(|phy, _| phy.air.listen(self.actor.station, beam, span, self.now()));
    }

    fn listening_beam(&self) -> SteeredBeam {
        self.mailbox.act(|phy, _| phy.air.device_beam(self.actor.station, self.now()))
    }

    fn rx_vector(&self) -> Option<RxVector> {
        self.mailbox.act(|phy, _| phy.stations[self.actor.index()].received.as_ref().map(|(vector, _)| vector.clone()))
    }

    fn measure_training(&self, beams: &[SteeredBeam]) -> Vec<f64> {
        self.mailbox.act(|phy, _| phy.measure_training(self.actor, beams))
    }

    fn measure(&self, round: ProbeRound, span: Range<Time>, beam: &SteeredBeam) -> Arc<[Reading]> {
        self.mailbox.act(|phy, _| phy.measure(self.actor, round, span, beam, self.now()))
    }

    fn sense_carrier(&self, on: bool) {
        self.mailbox.act(|phy, _| phy.air.sense(self.actor.station, on));
    }

    fn contend_until(&self, end: Time) {
        self.mailbox.act(|phy, _| phy.contend_until(self.actor, end));
    }

    fn busy_until(&self) -> Time {
        self.mailbox.act(|phy, _| phy.busy_until(self.actor))
    }

    fn is_in_use(&self) -> bool {
        self.mailbox.act(|phy, _| phy.air.holds_reservation(self.actor.station, self.now()))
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
                phy.air.begin_block(self.actor.cell, superframe, now);
                for &roamer in &phy.cells[self.actor.cell.index()].roamers {
                    queue.schedule(span.end, Timer::Scan(roamer, self.actor.cell, now));
                }
            }
            if span.start > now {
                queue.schedule(span.start, Timer::Phase(self.actor, what, phy.cause(self.actor)));
            } else {
                phy.record_step(self.actor, what, now);
            }
        });
    }

    fn off_reason(&self) -> OffReason {
        self.mailbox.act(|phy, _| phy.off_reason(self.actor))
    }

    /// Only those with a queue have an account to close.
    fn announce_end(&self) -> bool {
        self.mailbox.act(|phy, queue| {
            phy.coordinators_left -= 1;
            let links = phy.config.link_ids().zip(&phy.config.links).filter(|_| phy.coordinators_left == 0);
            for (link, _) in links.filter(|(id, link)| phy.config.rules.has_queue(*id, &link.traffic)) {
                queue.schedule(queue.now(), Timer::RunOver(phy.config.ends(link)[0]));
            }
            phy.coordinators_left == 0
        })
    }
}

impl PhyLayer {
    pub(super) fn cause(&self, actor: Address) -> Option<EventId> {
        self.stations[actor.index()].cause
    }

    pub(super) fn record_step(&mut self, actor: Address, what: What, now: Time) {
        let station = &mut self.stations[actor.index()];
        station.cause = Some(self.log.record(now, station.cause, Some(actor), None, what));
    }
}
