//! Control frames on the side channel: their copies, carrier sense, collisions and range.

use pencilbeam_kernel::{EventQueue, Nanos, Time};
use pencilbeam_radio::{CellId, Ends, Moment};

use super::{Flight, PhyLayer, Timer};
use crate::signal::{Recipients, SideChannelUse};
use crate::{Actor, Address, Config, Frame, Loss};

impl PhyLayer {
    /// The recipient in `flight` is only a placeholder, which is replaced by each of those in `to`.
    pub(super) fn send_control(
        &mut self,
        flight: Flight,
        to: Recipients,
        frame: Frame,
        airtime: Nanos,
        usage: SideChannelUse,
        queue: &mut EventQueue<PhyLayer>,
    ) {
        let (now, was_busy_until) = (flight.start, self.air.busy_until(flight.from.station));
        self.air.transmit(self.air.on_side_channel(flight.from.station, now..now + airtime, usage.reserves), now);
        if self.air.busy_until(flight.from.station) > was_busy_until {
            // The others notice one guard time later, which is too late for those that chose the same backoff step.
            let sensing = self.air.sensing().map(|station| self.config.at_station(station));
            for other in sensing.filter(|other| other.cell == flight.from.cell) {
                let busy = Timer::Busy(other, self.air.busy_until(flight.from.station));
                queue.schedule(now + self.config.rules.timing.guard, busy);
            }
        }
        if let Recipients::One(to) = to {
            let flight = Flight { to: self.config.address(to, flight.from.cell), ..flight };
            return queue.schedule(self.arrival(flight, airtime), Timer::ControlArrives(flight, frame, usage));
        }
        // The airtime is that of a copy in each sector, with a gap between one copy and the next.
        let (sectors, width, gap) =
            (self.config.rules.sectors(), self.config.rules.sector, self.config.rules.timing.sector_gap);
        let copy_and_gap = Nanos((airtime + gap).0 / u64::from(sectors));
        for to in self.listeners(flight, to) {
            // Each recipient hears the copy that is sent in the sector where it stands.
            let sector = || (self.air.azimuth(flight.from.station, to.station, now).0 / width.0) as u32;
            let copy = self.stations[to.index()]
                .copy
                .get(self.air.channel(to.station, now).is_still().then_some(flight.from), sector);
            let (flight, until_copy_ends) =
                (Flight { to, ..flight }, copy_and_gap * u64::from(copy.min(sectors - 1) + 1) - gap);
            queue.schedule(self.arrival(flight, until_copy_ends), Timer::ControlArrives(flight, frame.clone(), usage));
        }
    }

    /// Says whether the recipient gets the frame.
    pub(super) fn control_arrives(&mut self, flight: Flight, usage: SideChannelUse, now: Time) -> bool {
        let reservation = flight.start..flight.start + usage.reserves;
        let collided = !reservation.is_empty() && self.air.collides(flight.from.station, reservation);
        let mut loss = self.power_loss(flight).or(collided.then_some(Loss::Collision));
        let mut via = None;
        if loss.is_none() {
            let from_coordinator = flight.from.is_coordinator();
            let end = if from_coordinator { flight.to } else { flight.from };
            let is_weak = !usage.is_lossless && self.is_out_of_range(end, from_coordinator, flight.start);
            if is_weak {
                via = self
                    .repeaters(flight)
                    .into_iter()
                    .find(|&relay| self.is_in_range(flight.from, relay, flight.start));
            }
            loss = (is_weak && via.is_none()).then_some(Loss::Weak).or_else(|| self.injected_control_loss(flight));
        }
        self.note_repeats(flight, loss);
        let event = self.record_outcome(flight, loss, None, (None, via), now);
        if loss.is_none() {
            self.stations[flight.to.index()].cause = Some(event);
        }
        loss.is_none()
    }

    /// Whether a control frame that is perfectly aimed gets from one actor to another of its cell.
    pub(super) fn is_in_range(&self, from: Address, to: Address, time: Time) -> bool {
        let snr = || self.config.aimed_snr(from, to, self.air.channel(to.station, time).moment());
        self.rules(to).control_threshold.is_none_or(|threshold| snr() >= threshold)
    }

    fn is_out_of_range(&mut self, end: Address, from_coordinator: bool, time: Time) -> bool {
        let Some(threshold) = self.rules(end).control_threshold else { return false };
        let channel = self.air.channel(end.station, time);
        let known = &mut self.stations[end.index()].out_of_range[usize::from(from_coordinator)];
        known.get(channel.era(), || self.config.control_snr(end.actor, from_coordinator, channel.moment()) < threshold)
    }
}

impl Config {
    /// The linear SNR of a frame on the side channel between one end of a link and its coordinator.
    ///
    /// Both are taken to aim a sector beam along the strongest path. It is infinite where they are on one device.
    #[doc(hidden)]
    pub fn control_snr(&self, end: Actor, from_coordinator: bool, moment: Moment) -> f64 {
        let end = self.address(end, CellId(0));
        let hub = self.address(Actor::Coordinator, end.cell);
        if from_coordinator { self.aimed_snr(hub, end, moment) } else { self.aimed_snr(end, hub, moment) }
    }

    fn aimed_snr(&self, from: Address, to: Address, moment: Moment) -> f64 {
        let (rules, [sender, listener]) = (self.rules_of(from.cell), [from, to].map(|own| self.device_of(own)));
        let Some(link) = from.link().or(to.link()).filter(|_| sender != listener) else { return f64::INFINITY };
        let sector = |own: Address| match own.actor {
            Actor::Transmitter(link) => rules.beams(link).tx.sector,
            Actor::Receiver(link) => rules.beams(link).rx.sector,
            Actor::Coordinator => rules.sector,
        };
        let (channel, mut ends) = (self.environment.at(moment), Ends { tx: sender, rx: listener });
        let mut lobes = [channel.aim(sender, listener, sector(from)), channel.aim(listener, sender, sector(to))];
        // The gain is the same both ways, but for a fixed codebook, which may send and listen on different patterns.
        if to.is_coordinator() && lobes.iter().all(|lobe| lobe.entry().is_none()) {
            ends = Ends { tx: listener, rx: sender };
            lobes.reverse();
        }
        let [tx, rx] = channel.on_best_entries(ends, lobes);
        let power = rules.powers.get(sender.index()).unwrap_or(&rules.beams(link).max_power);
        power.0 * channel.coupling(ends.tx, &tx, ends.rx, &rx) / rules.noise_at(listener).0
    }
}
