//! Control frames in the band: each copy arrives or not by its SINR, on whatever beam its listener has then.

use std::sync::Arc;

use pencilbeam_air::{Arrival, SteeredBeam, Transmission};
use pencilbeam_kernel::{EventQueue, Nanos, Time};
use pencilbeam_radio::{BeamId, Degrees};

use super::{Flight, PhyLayer, Timer};
use crate::signal::{Heard, InBandUse, Recipients, RxVector, first_highest};
use crate::{Address, ControlReception, Emission, EventId, Frame, HeardSector, Loss};

/// A control frame on the air.
pub(crate) struct ControlFrame {
    frame: Frame,
    copies: Vec<Transmission>,
    fields: Vec<Transmission>,
    threshold: Option<f64>,
    reserves: Nanos,
    /// Whether it is part of an exchange of data by contention.
    is_contended: bool,
}

/// What a device made of a frame.
#[derive(Clone)]
struct Decoding {
    loss: Option<Loss>,
    reception: Option<Box<ControlReception>>,
    sectors: Arc<[HeardSector]>,
}

/// One device's receiver, which its actors share.
#[derive(Default)]
pub(super) struct Demodulator {
    /// The latest frame, so that all its actors get the same out of a broadcast.
    latest: Option<(EventId, Decoding)>,
    /// The end of the latest frame of a single copy that it decoded. It cannot have decoded another meanwhile.
    locked_until: Time,
}

impl InBandUse {
    pub(super) fn emission(&self, gap: Nanos, field: Nanos) -> Emission {
        let [copies, fields] = [&self.copies, &self.fields].map(|beams| beams.iter().map(SteeredBeam::beam).collect());
        Emission { power: self.power, copies, copy: self.copy, gap, fields, field }
    }
}

impl PhyLayer {
    /// The recipient in `flight` is only a placeholder, which is replaced by each of those in `to`.
    pub(super) fn send_in_band(
        &mut self,
        flight: Flight,
        to: Recipients,
        frame: Frame,
        (usage, emission): (InBandUse, &Emission),
        queue: &mut EventQueue<PhyLayer>,
    ) {
        let (InBandUse { mut copies, fields, threshold, reserves, .. }, now) = (usage, flight.start);
        copies.extend(fields);
        let mut copies = emission.transmit(&mut self.air, flight.from.station, copies, now);
        let airtime = copies.last().map_or(Nanos::ZERO, |last| last.span.end - now);
        let fields = copies.split_off(emission.copies.len());
        let is_contended = self.is_contending(flight.from, now);
        let sent = Arc::new(ControlFrame { frame, copies, fields, threshold, reserves, is_contended });
        if is_contended {
            self.occupy_channel(flight, &sent.copies[0], (reserves, threshold), queue);
        } else if reserves > Nanos::ZERO {
            self.reserve(flight, &sent, queue);
        }
        for to in self.listeners(flight, to) {
            let flight = Flight { to, ..flight };
            queue.schedule(self.arrival(flight, airtime), Timer::InBandArrives(flight, Arc::clone(&sent)));
        }
    }

    /// Sets the NAV of each sensing station that could read the frame's Duration field. The others are hidden from it.
    fn reserve(&mut self, flight: Flight, sent: &ControlFrame, queue: &mut EventQueue<PhyLayer>) {
        let (now, until, first) = (flight.start, flight.start + sent.reserves, &sent.copies[0]);
        self.air.reserve_device(flight.from.station, until);
        let sensing = self.air.sensing().map(|station| self.config.at_station(station));
        for other in sensing
            .filter(|&other| {
                self.rules(other).channel == first.channel && self.air.near_cells(first.station).contains(&other.cell)
            })
            .collect::<Vec<_>>()
        {
            let station = other.station;
            let hears = self.air.device(station) == first.device || {
                let beam = self.air.device_beam(station, now);
                let arrival = self.air.receive_each(station, &[(first, &beam)])[0];
                !self.air.is_sending(station, &(now..now + Nanos(1))) && sent.clears(arrival.snr())
            };
            if hears {
                queue.schedule(now + self.config.rules.timing.guard, Timer::Busy(other, until));
            }
        }
    }

    /// Gives what its recipient hears of it, if anything.
    pub(super) fn in_band_arrives(
        &mut self,
        flight: Flight,
        sent: Arc<ControlFrame>,
        queue: &mut EventQueue<PhyLayer>,
    ) -> Option<Heard> {
        let now = queue.now();
        let direct = match self.power_loss(flight) {
            Some(loss) => Decoding { loss: Some(loss), reception: None, sectors: Arc::default() },
            None => self.decoding(flight, &sent, now),
        };
        let repeaters = if direct.loss == Some(Loss::Weak) { self.repeaters(flight) } else { Vec::new() };
        let repeated = repeaters
            .into_iter()
            .map(|relay| (self.decoding(Flight { to: relay, ..flight }, &sent, now), Some(relay)))
            .find(|(decoding, _)| decoding.loss.is_none());
        let (decoding, via) = repeated.unwrap_or((direct, None));
        let loss =
            if sent.is_contended { self.contended_loss(flight, &sent.copies[0], decoding.loss) } else { decoding.loss };
        let loss = loss.or_else(|| self.injected_control_loss(flight));
        let event = self.record_outcome(flight, loss, None, (decoding.reception, via), now);
        self.note_repeats(flight, loss);
        if let Some(loss) = loss {
            return (loss == Loss::Collision).then_some(Heard::Collision);
        }
        if sent.is_contended {
            self.accept(flight, sent.reserves, queue);
        } else {
            self.air.reserve_device(flight.to.station, flight.start + sent.reserves);
        }
        let (station, frame) = (&mut self.stations[flight.to.index()], sent.frame.clone());
        station.cause = Some(event);
        station.received = Some((RxVector { from: flight.from.actor, sectors: decoding.sectors }, sent));
        Some(Heard::Frame(frame))
    }

    fn decoding(&mut self, flight: Flight, sent: &ControlFrame, now: Time) -> Decoding {
        let device = self.config.device_of(flight.to);
        if device == self.config.device_of(flight.from) {
            return Decoding { loss: None, reception: None, sectors: Arc::default() };
        }
        let demodulator = self.demodulators.entry(device).or_default();
        if let Some((_, decoding)) = demodulator.latest.as_ref().filter(|(id, _)| *id == flight.sent) {
            return decoding.clone();
        }
        let is_locked = sent.copies.len() == 1 && flight.start < demodulator.locked_until;
        let decoding = self.decode(flight, sent, is_locked, now);
        let demodulator = self.demodulators.entry(device).or_default();
        if let ([only], None) = (&sent.copies[..], decoding.loss) {
            demodulator.locked_until = only.span.end;
        }
        demodulator.latest.insert((flight.sent, decoding)).1.clone()
    }

    fn decode(&mut self, flight: Flight, sent: &ControlFrame, is_locked: bool, now: Time) -> Decoding {
        let station = flight.to.station;
        let beams: Vec<_> = sent.copies.iter().map(|copy| self.air.device_beam(station, copy.span.start)).collect();
        let arrivals = self.air.receive_each(station, &sent.copies.iter().zip(&beams).collect::<Vec<_>>());
        // The last copy is still arriving now, a little after it has left.
        let until = |place: usize| if place + 1 == beams.len() { now } else { sent.copies[place].span.end };
        let was_sending = self.air.is_sending(station, &(flight.start..now));
        let is_sending =
            |place: usize| was_sending && self.air.is_sending(station, &(sent.copies[place].span.start..until(place)));
        let arrives = |&place: &usize| {
            sent.clears(arrivals[place].sinr()) && !arrivals[place].is_masked && !is_locked && !is_sending(place)
        };
        let decoded: Vec<usize> = (0..arrivals.len()).filter(arrives).collect();
        let strongest = first_highest(arrivals.iter().map(|arrival| arrival.signal.0));
        let was_sending = is_sending(strongest);

        let preamble = self.config.rules.timing.control_preamble;
        let snrs: Vec<f64> =
            decoded.iter().map(|&place| self.measure_snr(flight.to, arrivals[place], preamble)).collect();
        let sent_on = |place: usize| sent.copies[place].beam.as_ref().unwrap_or(&beams[place]).beam();
        let heard = |(&place, &snr)| Some(HeardSector { sector: sent_on(place).entry?, snr });
        let sectors = decoded.iter().zip(&snrs).filter_map(heard).collect();
        let best = first_highest(snrs.iter().copied());
        let (place, snr) =
            decoded.get(best).map_or((strongest, arrivals[strongest].snr()), |&place| (place, snrs[best]));
        let Arrival { signal, .. } = arrivals[place];
        let (beam, sinr, copies) = (beams[place].beam(), arrivals[place].sinr(), decoded.len());
        let reception = ControlReception { sent_on: sent_on(place), beam, signal, sinr, snr, copies };

        let loss = decoded.is_empty().then(|| match sent.clears(snr) {
            _ if was_sending => Loss::Deaf,
            true => Loss::Collision,
            false if !beam.is_quasi_omni() && self.would_hear_quasi_omni(flight, sent) => Loss::Deaf,
            false => Loss::Weak,
        });
        Decoding { loss, reception: Some(Box::new(reception)), sectors }
    }

    fn would_hear_quasi_omni(&mut self, flight: Flight, sent: &ControlFrame) -> bool {
        let beam = self.air.own_beam(flight.to.station, Degrees(360.0), BeamId::QuasiOmni, flight.start);
        let heard: Vec<_> = sent.copies.iter().map(|copy| (copy, &beam)).collect();
        self.air.receive_each(flight.to.station, &heard).iter().any(|arrival| sent.clears(arrival.snr()))
    }

    /// What a receiver measured in the training fields of the frame that it has just heard.
    pub(super) fn measure_training(&mut self, receiver: Address, beams: &[SteeredBeam]) -> Vec<f64> {
        let Some((_, sent)) = self.stations[receiver.index()].received.clone() else { return Vec::new() };
        let arrivals = self.air.receive_each(receiver.station, &sent.fields.iter().zip(beams).collect::<Vec<_>>());
        let field = self.config.rules.pilot;
        arrivals.into_iter().map(|arrival| self.measure_snr(receiver, arrival, field)).collect()
    }

    fn measure_snr(&mut self, listener: Address, arrival: Arrival, length: Nanos) -> f64 {
        let Arrival { signal, interference, noise, .. } = arrival;
        self.estimate(
            listener,
            signal.0,
            noise.0 + interference.0,
            length.seconds() * self.rules(listener).bandwidth_hz,
        ) / noise.0
    }
}

impl ControlFrame {
    fn clears(&self, sinr: f64) -> bool {
        sinr > 0.0 && self.threshold.is_none_or(|threshold| sinr >= threshold)
    }
}
