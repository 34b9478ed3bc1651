//! Pilots and data, which fill the whole band.

use pencilbeam_air::{SteeredBeam, Transmission, Waveform, failed_subframes};
use pencilbeam_kernel::{EventQueue, Nanos, Time};
use pencilbeam_radio::{Milliwatts, shannon_bps_hz};

use super::{Flight, PhyLayer, Timer};
use crate::signal::{Coding, Heard};
use crate::{Contribution, Decoded, FrameKind, Loss, Reception, SlotId};

/// Data on the air.
pub(crate) struct Burst {
    transmission: Transmission,
    /// Its slot, and the length of that.
    slot: (SlotId, Nanos),
    coding: Coding,
}

impl PhyLayer {
    /// Says whether the receiver heard the whole sweep.
    pub(super) fn pilots_arrive(&mut self, flight: Flight, now: Time) -> bool {
        let loss = self.power_loss(flight).or_else(|| self.deafness(flight));
        self.record_outcome(flight, loss, None, (None, None), now);
        loss.is_none()
    }

    pub(super) fn send_burst(
        &mut self,
        flight: Flight,
        (beam, power): (SteeredBeam, Milliwatts),
        airtime: Nanos,
        slot: (SlotId, Nanos),
        coding: Coding,
        queue: &mut EventQueue<PhyLayer>,
    ) {
        let (now, end) = (flight.start, flight.start + airtime);
        let transmission = self.air.in_band(flight.from.station, Waveform::Burst, beam, power, now..end);
        self.air.transmit(transmission.clone(), now);
        if let (Coding::Packets { preamble, .. }, true) = (&coding, self.is_contending(flight.from, now)) {
            let reserves = airtime + self.config.rules.turnaround();
            self.occupy_channel(flight, &transmission, (reserves, None), queue);
            let opening = Box::new(Transmission { span: now..now + *preamble, ..transmission.clone() });
            queue.schedule(opening.span.end, Timer::PreambleEnds(flight, opening, reserves));
        }
        queue.schedule(end, Timer::BurstEnds(flight, Box::new(Burst { transmission, slot, coding })));
    }

    /// Works out the burst's reception, and gives what its sender learns of that for free, if anything.
    pub(super) fn burst_ends(
        &mut self,
        flight: Flight,
        burst: &Burst,
        queue: &mut EventQueue<PhyLayer>,
    ) -> Option<Heard> {
        let reception = self.receive(flight, burst).map(Box::new);
        let intact = reception.as_ref().ok().filter(|_| self.power_loss(flight).is_none());
        let carried = intact.map_or(0.0, |got| got.achieved_bps_hz);
        queue.schedule(self.arrival(flight, queue.now() - flight.start), Timer::BurstArrives(flight, reception));
        let tells_sender = matches!(burst.coding, Coding::Shannon { tells_sender: true, .. });
        (tells_sender && self.air.is_on_since(flight.from.station, flight.start)).then_some(Heard::Carried(carried))
    }

    /// The error says why the recipient got nothing of it.
    fn receive(&mut self, flight: Flight, burst: &Burst) -> Result<Reception, Loss> {
        let acquisition = self.stations[flight.from.index()].acquisition.take();
        let (is_contended, (slot, slot_length)) = (acquisition.is_some(), burst.slot);
        let listening = || self.air.listening_beam(flight.to.station, flight.start).cloned();
        let beam = acquisition.unwrap_or_else(|| listening().ok_or(Loss::NotListening))?;
        let itemised = flight.to.link().filter(|&link| self.budgets.include(link));
        let budget = self.air.receive(&burst.transmission, flight.to.station, &beam, itemised.is_some());
        let (achieved_bps_hz, decoded) = match &burst.coding {
            // One link's term in the paper's objective (5a).
            Coding::Shannon { data_share, .. } => (data_share * budget.mean_of_sinr(shannon_bps_hz), None),
            Coding::Packets { mcs, preamble, subframes } => {
                let sizes = subframes.iter().map(|subframe| subframe.bytes);
                let random = self.loss_stream(flight.to, flight.kind);
                let missing = failed_subframes(&budget, *mcs, *preamble, sizes, |chance| random.chance(chance));
                let sent: u64 = subframes.iter().map(|subframe| u64::from(subframe.payload_bytes)).sum();
                let lost: u64 =
                    missing.iter().map(|&place| u64::from(subframes[usize::from(place)].payload_bytes)).sum();
                let (payload_bytes, worst_sinr) = (sent - lost, budget.worst_sinr(budget.span()));
                let ignored = if is_contended { Some(0.5) } else { self.config.rules.has_sweeps().then_some(0.1) };
                let usual_sinr = ignored.map(|share| budget.sinr_outside(share));
                // The signal is to blame if noise alone makes a loss half as likely.
                let cause = missing.first().filter(|_| is_contended).map(|&place| {
                    let chance = |sinr| mcs.error_rate(sinr, subframes[usize::from(place)].bytes);
                    match 2.0 * chance(budget.sinr_at(0.0)) >= chance(worst_sinr) {
                        true => Loss::Weak,
                        false => self.interference_cause(flight, &burst.transmission, &beam),
                    }
                });
                let decoded = Decoded { mcs: mcs.index, missing, payload_bytes, worst_sinr, usual_sinr, cause };
                let station = &mut self.stations[flight.to.index()];
                station.repeated_bytes += station.last_payload_bytes * u64::from(station.is_unacknowledged);
                station.is_unacknowledged = false;
                let repeated = station.repeated_bytes.min(payload_bytes);
                (station.last_payload_bytes, station.repeated_bytes) =
                    (payload_bytes, station.repeated_bytes - repeated);
                ((payload_bytes - repeated) as f64 * 8.0 / self.rules(flight.to).slot_bits(slot_length), Some(decoded))
            }
        };
        let interference = budget.interference();
        Ok(Reception {
            slot,
            beam: beam.beam(),
            signal: budget.signal,
            interference,
            sinr: budget.sinr_at(interference.0),
            achieved_bps_hz,
            decoded,
            budget: itemised.map_or_else(Vec::new, |link| Contribution::from_paths(&self.config, link, budget.paths)),
        })
    }

    /// Takes the outcome of a control frame. If a burst's last block acknowledgement is lost between two ends that are
    /// on, its packets will arrive twice.
    pub(super) fn note_repeats(&mut self, flight: Flight, loss: Option<Loss>) {
        if flight.kind == FrameKind::BlockAck {
            self.stations[flight.from.index()].is_unacknowledged = loss.is_some() && self.power_loss(flight).is_none();
        }
    }

    /// Gives what the receiver made of a burst of packets.
    pub(super) fn burst_arrives(
        &mut self,
        flight: Flight,
        reception: Result<Box<Reception>, Loss>,
        now: Time,
    ) -> Option<Heard> {
        if let Some(loss) = self.power_loss(flight).or(reception.as_ref().err().copied()) {
            self.record_outcome(flight, Some(loss), None, (None, None), now);
            return None;
        }
        let reception = reception.ok();
        let decoded = reception.as_ref().and_then(|reception| reception.decoded.clone());
        if let Some(decoded) = decoded.as_ref().filter(|decoded| decoded.payload_bytes == 0) {
            self.record_outcome(flight, decoded.cause.or(Some(Loss::Weak)), reception, (None, None), now);
            return Some(Heard::Garbled(decoded.sinr()));
        }
        let event = self.record_outcome(flight, None, reception, (None, None), now);
        decoded.map(|decoded| {
            self.stations[flight.to.index()].cause = Some(event);
            Heard::Burst(decoded)
        })
    }
}
