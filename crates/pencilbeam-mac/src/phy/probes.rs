//! Probes, which are received as energy in a group of subcarriers.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_air::{SteeredBeam, Subcarriers, Waveform};
use pencilbeam_kernel::{EventQueue, Nanos, Time};
use pencilbeam_radio::Milliwatts;

use super::{Flight, PhyLayer, Timer};
use crate::radio::ProbeRound;
use crate::{Actor, Address, Contribution, Loss, Reading, What};

impl PhyLayer {
    /// A probe has no content to get wrong, so an injected loss takes it from every listener or from none.
    pub(super) fn send_probe(
        &mut self,
        flight: Flight,
        (beam, power): (SteeredBeam, Milliwatts),
        channel: u32,
        airtime: Nanos,
        is_awaited: bool,
        queue: &mut EventQueue<PhyLayer>,
    ) {
        let (now, injected) = (flight.start, self.injected_loss(flight.from, flight.kind, true));
        if injected.is_none() {
            let mut probe = self.air.in_band(flight.from.station, Waveform::Carrier, beam, power, now..now + airtime);
            probe.subcarriers = Subcarriers { group: channel, of: self.config.rules.probe_channels };
            self.air.transmit(probe, now);
        }
        self.stations[flight.from.index()].last_probe = Some((now, flight.sent));
        queue.schedule(self.arrival(flight, airtime), Timer::ProbeArrives { flight, injected, is_awaited });
    }

    /// A probe reaches its own receiver. If its sender has gone off by then, no listener gets it.
    pub(super) fn probe_arrives(&mut self, flight: Flight, injected: Option<Loss>, is_awaited: bool, now: Time) {
        let power_loss = self.power_loss(flight);
        let sender_off = power_loss.filter(|loss| *loss == Loss::SenderOff);
        if sender_off.is_some() {
            self.air.withdraw(flight.from.station, flight.start);
        }
        if is_awaited {
            self.record_outcome(
                flight,
                power_loss.or(injected).or_else(|| self.deafness(flight)),
                None,
                (None, None),
                now,
            );
        } else if let Some(loss) = sender_off.or(injected) {
            self.record_outcome(flight, Some(loss), None, (None, None), now);
        }
    }

    /// What a receiver measured in the round that has just ended.
    pub(super) fn measure(
        &mut self,
        receiver: Address,
        ProbeRound { round, probes, neighbour }: ProbeRound,
        span: Range<Time>,
        beam: &SteeredBeam,
        now: Time,
    ) -> Arc<[Reading]> {
        let levels = self.air.measure(receiver.station, beam, &span, self.config.rules.probe_channels);
        let readings: Arc<[Reading]> = levels.iter().map(|&(channel, power)| Reading { channel, power }).collect();
        let estimates = self.estimate_probes(receiver, &readings, probes);
        let mut budget = Vec::new();
        if let Some(link) = receiver.link().filter(|&link| self.budgets.include(link)) {
            budget = Contribution::from_paths(&self.config, link, self.air.itemise(receiver.station, beam, &span));
        }
        // Of the round's many probes, the link's own is named as the cause.
        let own = receiver.link().and_then(|link| self.stations[Actor::Transmitter(link).index()].last_probe);
        let station = &mut self.stations[receiver.index()];
        let cause = own.filter(|&(start, _)| start == span.start).map(|(_, sent)| sent).or(station.cause);
        let found = Arc::clone(estimates.as_ref().unwrap_or(&readings));
        let what = What::Measured { round, beam: beam.beam(), readings, estimates, budget, neighbour };
        station.cause = Some(self.log.record(now, cause, None, Some(receiver), what));
        found
    }

    /// What noise and leakage make of the first so many channels. `None` where there is neither.
    fn estimate_probes(&mut self, receiver: Address, readings: &[Reading], probes: u32) -> Option<Arc<[Reading]>> {
        let rules = Some(self.rules(receiver)).filter(|rules| rules.estimates_probes())?;
        // A channel has its share of the noise, and the same share of the samples.
        let channels = f64::from(rules.probe_channels);
        let noise = rules.noise_at(self.config.device_of(receiver)).0 / channels;
        let samples = rules.probe_time().seconds() * rules.bandwidth_hz / channels;
        let levels = self.air.leak(readings.iter().map(|reading| (reading.channel, reading.power)), probes);
        let estimate =
            |(channel, level)| Reading { channel, power: Milliwatts(self.estimate(receiver, level, noise, samples)) };
        Some((0..).zip(levels).map(estimate).collect())
    }
}
