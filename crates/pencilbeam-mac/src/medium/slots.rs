//! Time slots: pilot sweeps, data, and the interference between links.

use pencilbeam_kernel::{Agenda, Time};
use pencilbeam_radio::{DeviceId, LinkId, Lobe, Milliwatts, shannon_bps_hz};
use pencilbeam_schedule::Grant;

use super::{Flight, Medium, Timer};
use crate::{Frame, Loss, Reception, SlotId};

/// A transmitter at work in a slot.
struct Sender {
    grant: Grant,
    device: DeviceId,
    lobe: Lobe,
}

/// Who sends and who listens in one slot.
#[derive(Default)]
struct Air {
    slot: Option<SlotId>,
    /// In link order, so that sums do not depend on who woke first.
    senders: Vec<Sender>,
}

pub(super) struct Slots {
    /// The latest slot and the one before, whose last burst may end at the instant that the next begins.
    air: [Air; 2],
    /// For each link, the time up to which its receiver expects pilots and data.
    tuned: Vec<Option<Time>>,
}

impl Slots {
    pub fn new(links: usize) -> Slots {
        Slots { air: Default::default(), tuned: vec![None; links] }
    }

    fn senders(&self, slot: SlotId) -> &[Sender] {
        self.air.iter().find(|air| air.slot == Some(slot)).map_or(&[], |air| &air.senders)
    }

    fn sender(&self, slot: SlotId, link: LinkId) -> Option<&Sender> {
        let senders = self.senders(slot);
        senders.binary_search_by_key(&link, |sender| sender.grant.link).ok().map(|place| &senders[place])
    }

    fn add(&mut self, slot: SlotId, sender: Sender) {
        if self.air[0].slot != Some(slot) {
            self.air.swap(0, 1);
            self.air[0].slot = Some(slot);
            self.air[0].senders.clear();
        }
        let senders = &mut self.air[0].senders;
        senders.insert(senders.partition_point(|other| other.grant.link < sender.grant.link), sender);
    }

    fn listens(&self, link: LinkId, start: Time) -> bool {
        self.tuned[link.index()] > Some(start)
    }
}

impl Medium {
    pub fn tune(&mut self, link: LinkId, until: Time) {
        self.slots.tuned[link.index()] = Some(until);
    }

    /// A receiver that goes off forgets its beam.
    pub(super) fn untune(&mut self, link: LinkId) {
        self.slots.tuned[link.index()] = None;
    }

    pub fn sweep(&mut self, slot: Option<SlotId>, grant: Grant, agenda: &mut Agenda<Medium>) -> Time {
        let (now, rules, link) = (agenda.now(), &self.config.rules, grant.link);
        let count = rules.beams(link).pilots(grant.tx_beam, grant.rx_beam);
        let airtime = rules.sweep_time(count);
        let lobe = self.tx_lobe(link, grant.tx_beam, now);
        let mut sector = lobe.beam();
        sector.width = rules.beams(link).tx.sector;
        if let Some(slot) = slot {
            self.slots.add(slot, Sender { grant, device: self.ends(link).tx, lobe });
        }
        let frame = slot.map_or(Frame::TrialPilots { count }, |slot| Frame::Pilots { slot, count });
        let flight = self.launch_on_link(link, frame, airtime, sector, now);
        agenda.schedule(self.arrival(flight, airtime), Timer::Pilots(flight));
        now + airtime
    }

    pub(super) fn pilots_arrive(&mut self, flight: Flight, now: Time) {
        let listening = flight.to.link().is_some_and(|link| self.slots.listens(link, flight.start));
        let loss = self.power_loss(flight).or((!listening).then_some(Loss::NotListening));
        self.land(flight, loss.map_or(Ok(None), Err), now);
    }

    pub fn send_data(&mut self, link: LinkId, slot: SlotId, end: Time, agenda: &mut Agenda<Medium>) {
        let Some(sender) = self.slots.sender(slot, link) else { return };
        let (now, beam, power) = (agenda.now(), sender.lobe.beam(), sender.grant.power);
        let flight = self.launch_on_link(link, Frame::Data { slot, power }, end - now, beam, now);
        agenda.schedule(end, Timer::BurstEnd(flight, slot));
    }

    /// A burst has left the transmitter, so everything that overlapped it is known.
    pub(super) fn end_burst(&mut self, flight: Flight, slot: SlotId, agenda: &mut Agenda<Medium>) {
        let reception = flight.to.link().and_then(|link| self.receive(link, slot, flight.start)).map(Box::new);
        agenda.schedule(self.arrival(flight, agenda.now() - flight.start), Timer::Burst(flight, reception));
    }

    pub(super) fn burst_arrives(&mut self, flight: Flight, reception: Option<Box<Reception>>, now: Time) {
        let loss = self.power_loss(flight).or(reception.is_none().then_some(Loss::NotListening));
        self.land(flight, loss.map_or(Ok(reception), Err), now);
    }

    /// The paper's SINR: every other sender of the slot interferes on its data beam.
    fn receive(&self, link: LinkId, slot: SlotId, start: Time) -> Option<Reception> {
        let own = self.slots.sender(slot, link).filter(|_| self.slots.listens(link, start))?;
        let width = own.grant.rx_beam;
        let (device, lobe, rules) = (self.ends(link).rx, self.rx_lobe(link, width, start), &self.config.rules);
        let power = |sender: &Sender| {
            sender.grant.power.0 * self.channel(start).coupling(sender.device, &sender.lobe, device, &lobe)
        };
        let others = self.slots.senders(slot).iter().filter(|sender| sender.grant.link != link);
        let (signal, interference) = (power(own), others.map(power).fold(0.0, |sum, power| sum + power));
        let sinr = signal / (rules.noise.0 + interference);
        Some(Reception {
            slot,
            beam: lobe.beam(),
            signal: Milliwatts(signal),
            interference: Milliwatts(interference),
            sinr,
            achieved_bps_hz: rules.beams(link).data_share(own.grant.tx_beam, width) * shannon_bps_hz(sinr),
            budget: self.budget(
                link,
                &lobe,
                start,
                self.slots.senders(slot).iter().map(|sender| (sender.grant.link, sender.grant.power, &sender.lobe)),
            ),
        })
    }
}
