//! Probes on orthogonal channels.

use std::sync::Arc;

use pencilbeam_kernel::{Agenda, Time};
use pencilbeam_radio::{LinkId, Milliwatts};
use pencilbeam_schedule::Grant;

use super::alignment::End;
use super::memory::Aim;
use super::{Flight, Medium, Timer};
use crate::radio::Heard;
use crate::{Actor, EventId, Frame, FrameKind, Loss, Reading, What};

struct Probe {
    link: LinkId,
    channel: u32,
    lobe: Aim,
    power: Milliwatts,
    sent: EventId,
    /// Whether it went out whole. It is energy alone, so all listeners get it or none.
    radiated: bool,
}

pub(super) struct Probes {
    /// When the latest round began, and its probes.
    start: Time,
    on_air: Vec<Probe>,
    /// For each link, the start of the round that its receiver listens to, and its grant if that is in a trial.
    listening: Vec<Option<(Time, Option<Grant>)>>,
}

impl Probes {
    pub fn new(links: usize) -> Probes {
        Probes { start: Time::ZERO, on_air: Vec::with_capacity(16), listening: vec![None; links] }
    }

    fn listener(&self, link: LinkId, start: Time) -> Option<Option<Grant>> {
        self.listening[link.index()].filter(|(round, _)| *round == start).map(|(_, trial)| trial)
    }
}

impl Medium {
    pub fn probe(
        &mut self,
        link: LinkId,
        round: u32,
        channel: u32,
        trial: Option<Grant>,
        expected: bool,
        agenda: &mut Agenda<Medium>,
    ) {
        let (now, airtime) = (agenda.now(), self.config.rules.pilot);
        let power = trial.map_or(self.config.rules.beams(link).max_power, |grant| grant.power);
        let lobe = self.probe_lobe(link, End::Tx, trial, now);
        let flight = self.launch_on_link(link, Frame::Probe { round, channel }, airtime, lobe.beam(), now);
        let loss = self.injected_loss(flight.from, FrameKind::Probe);
        if std::mem::replace(&mut self.probes.start, now) != now {
            self.probes.on_air.clear();
        }
        let place = self.probes.on_air.partition_point(|probe| probe.channel < channel);
        self.probes
            .on_air
            .insert(place, Probe { link, channel, lobe, power, sent: flight.sent, radiated: loss.is_none() });
        agenda.schedule(self.arrival(flight, airtime), Timer::Probe(flight, loss, expected));
    }

    pub fn listen_to_round(
        &mut self,
        link: LinkId,
        round: u32,
        start: Time,
        trial: Option<Grant>,
        agenda: &mut Agenda<Medium>,
    ) {
        let rules = &self.config.rules;
        self.probes.listening[link.index()] = Some((start, trial));
        agenda.schedule(start + rules.pilot + rules.timing.guard, Timer::RoundEnd { link, round, start });
    }

    /// A probe reaches its own receiver, which settles whether it went out whole.
    pub(super) fn probe_arrives(&mut self, flight: Flight, injected: Option<Loss>, expected: bool, now: Time) {
        let power_loss = self.power_loss(flight);
        if power_loss == Some(Loss::SenderOff) {
            self.probes
                .on_air
                .iter_mut()
                .filter(|probe| probe.sent == flight.sent)
                .for_each(|probe| probe.radiated = false);
        }
        if !expected {
            // It was for the other receivers alone, so it has no delivery of its own.
            if let Some(loss) = power_loss.filter(|loss| *loss == Loss::SenderOff).or(injected) {
                self.land(flight, Some(loss), None, now);
            }
            return;
        }
        let listening = flight.to.link().is_some_and(|link| self.probes.listener(link, flight.start).is_some());
        let loss = power_loss.or(injected).or((!listening).then_some(Loss::NotListening));
        self.land(flight, loss, None, now);
    }

    /// What one receiver measured in the round that has just ended.
    pub(super) fn read_round(&mut self, link: LinkId, round: u32, start: Time, now: Time) -> Option<Heard> {
        let receiver = Actor::Receiver(link);
        let trial = self.probes.listener(link, start)?;
        // Only now, since a receiver is told of a trial's first round before the sweep that finds its beam.
        let lobe = &self.probe_lobe(link, End::Rx, trial, start);
        let device = self.ends(link).rx;
        let probes = if self.probes.start == start { &self.probes.on_air[..] } else { &[] };
        let channel = self.channel(start);
        // A trial's gains are not kept, so that those of the sectors stay.
        let mut gains = self.memory.probe_gains(link, lobe, channel.era().filter(|_| trial.is_none()));
        let mut read = |probe: &Probe| {
            let work_out = || channel.coupling(self.ends(probe.link).tx, &probe.lobe, device, lobe);
            let coupling = gains.get(probe.link.index(), &probe.lobe, work_out);
            Reading { channel: probe.channel, power: Milliwatts(probe.power.0 * coupling) }
        };
        let heard = || probes.iter().filter(|probe| probe.radiated);
        // Without a filter the length is known, which saves growing a list and copying it.
        let readings: Arc<[Reading]> = if heard().count() == probes.len() {
            probes.iter().map(&mut read).collect()
        } else {
            heard().map(&mut read).collect()
        };
        drop(gains);
        let itemise = |probe: &Probe| self.contribution(probe.link, probe.power, &probe.lobe, link, lobe, start);
        let budget = if self.budgets.include(link) { heard().map(itemise).collect() } else { Vec::new() };
        let station = &mut self.stations[receiver.index()];
        let cause = probes.iter().find(|probe| probe.link == link).map(|probe| probe.sent).or(station.cause);
        let what = What::Measured { round, beam: lobe.beam(), readings: Arc::clone(&readings), budget };
        station.cause = Some(self.log.record(now, cause, None, Some(receiver), what));
        Some(Heard::Readings(readings))
    }

    /// A receiver that goes off forgets what it was about to listen to.
    pub(super) fn stop_listening(&mut self, link: LinkId) {
        self.probes.listening[link.index()] = None;
    }
}
