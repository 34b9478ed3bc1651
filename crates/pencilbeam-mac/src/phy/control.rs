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
        if loss.is_none() {
            let from_coordinator = flight.from.is_coordinator();
            let end = if from_coordinator { flight.to } else { flight.from };
            let is_weak = !usage.is_lossless && self.is_out_of_range(end, from_coordinator, flight.start);
            loss = is_weak.then_some(Loss::Weak).or_else(|| self.injected_control_loss(flight));
        }
        self.note_repeats(flight, loss);
        let event = self.record_outcome(flight, loss, None, None, now);
        if loss.is_none() {
            self.stations[flight.to.index()].cause = Some(event);
        }
        loss.is_none()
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
        let coordinator = self.address(Actor::Coordinator, self.address(end, CellId(0)).cell);
        let (rules, hub, device) = (self.rules_of(coordinator.cell), self.device_of(coordinator), self.device(end));
        let Some(link) = end.link().filter(|_| hub != device) else { return f64::INFINITY };
        let (channel, beams) = (self.environment.at(moment), rules.beams(link));
        let sector = if matches!(end, Actor::Transmitter(_)) { beams.tx.sector } else { beams.rx.sector };
        let mut ends = Ends { tx: hub, rx: device };
        let mut lobes = [channel.aim(hub, device, rules.sector), channel.aim(device, hub, sector)];
        // A fixed codebook may send and listen on different patterns.
        if !from_coordinator && lobes.iter().any(|lobe| lobe.entry().is_some()) {
            ends = Ends { tx: device, rx: hub };
            lobes.reverse();
        }
        let [tx, rx] = channel.on_best_entries(ends, lobes);
        let (sender, listener) = if from_coordinator { (hub, device) } else { (device, hub) };
        let power = rules.powers.get(sender.index()).unwrap_or(&beams.max_power);
        power.0 * channel.coupling(ends.tx, &tx, ends.rx, &rx) / rules.noise_at(listener).0
    }
}
