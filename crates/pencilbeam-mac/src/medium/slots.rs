//! Time slots: who is on the air, and their data on its way to the receivers.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::{Agenda, Nanos, Time};
use pencilbeam_radio::{DeviceId, LinkId, Mcs};
use pencilbeam_schedule::Grant;

use super::memory::Aim;
use super::{Flight, Medium, Timer};
use crate::radio::Heard;
use crate::{Frame, Loss, Reception, SlotId, Subframe};

/// A link at work in a slot.
pub(super) struct Active {
    pub grant: Grant,
    pub device: DeviceId,
    /// The transmitter's sector. A sweep over all of its beams radiates the same on average.
    pub sector: Aim,
    pub tx: Aim,
    pub rx: Aim,
    /// The pilots that its sweep took.
    pub pilots: f64,
    /// When it swept its whole sector.
    pub sweeping: Range<Time>,
    /// When it has sent on its data beam, in order.
    pub sending: Vec<Range<Time>>,
    /// When its transmitter went off, if it has.
    pub stopped: Option<Time>,
}

/// Who sends in one slot.
#[derive(Default)]
struct Air {
    slot: Option<SlotId>,
    /// In link order, so that sums do not depend on who woke first.
    links: Vec<Active>,
}

/// What a burst carries, where that is packets.
pub(crate) type Packets = Option<(Mcs, Arc<[Subframe]>)>;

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

    pub fn active(&self, slot: SlotId) -> &[Active] {
        self.air.iter().find(|air| air.slot == Some(slot)).map_or(&[], |air| &air.links)
    }

    /// A transmitter that goes off is no longer on the air.
    pub fn silence(&mut self, link: LinkId, now: Time) {
        let links = &mut self.air[0].links;
        let Some(active) = place_of(links, link).map(|place| &mut links[place]) else { return };
        active.stopped.get_or_insert(now);
        active.sending.iter_mut().chain([&mut active.sweeping]).for_each(|span| span.end = span.end.min(now));
    }

    pub fn listens(&self, link: LinkId, start: Time) -> bool {
        self.tuned[link.index()] > Some(start)
    }
}

pub(super) fn place_of(links: &[Active], link: LinkId) -> Option<usize> {
    links.binary_search_by_key(&link, |active| active.grant.link).ok()
}

impl Medium {
    pub fn tune(&mut self, link: LinkId, until: Time) {
        self.slots.tuned[link.index()] = Some(until);
    }

    /// A receiver that goes off forgets its beam.
    pub(super) fn untune(&mut self, link: LinkId) {
        self.slots.tuned[link.index()] = None;
    }

    /// `times` are the sweep's start, the end of its part over the whole sector, and its end.
    pub(super) fn enter_slot(
        &mut self,
        slot: SlotId,
        grant: Grant,
        sector: Aim,
        [tx, rx]: [Aim; 2],
        pilots: f64,
        times: [Time; 3],
    ) {
        let (device, [start, narrow, end]) = (self.ends(grant.link).tx, times);
        let air = &mut self.slots.air;
        if air[0].slot != Some(slot) {
            air.swap(0, 1);
            air[0].slot = Some(slot);
            air[0].links.clear();
        }
        let sending = (narrow < end).then_some(narrow..end).into_iter().collect();
        let place = air[0].links.partition_point(|other| other.grant.link < grant.link);
        air[0].links.insert(
            place,
            Active { grant, device, sector, tx, rx, pilots, sweeping: start..narrow, sending, stopped: None },
        );
    }

    /// Says whether the receiver heard the whole sweep.
    pub(super) fn pilots_arrive(&mut self, flight: Flight, now: Time) -> bool {
        let listening = flight.to.link().is_some_and(|link| self.slots.listens(link, flight.start));
        let loss = self.power_loss(flight).or((!listening).then_some(Loss::NotListening));
        self.land(flight, loss, None, now);
        loss.is_none()
    }

    /// Puts data on the aligned beam for this long.
    pub fn send_data(
        &mut self,
        link: LinkId,
        slot: SlotId,
        airtime: Nanos,
        packets: Packets,
        agenda: &mut Agenda<Medium>,
    ) {
        let (now, air) = (agenda.now(), &mut self.slots.air[0]);
        let Some(place) = place_of(&air.links, link).filter(|_| air.slot == Some(slot)) else { return };
        let active = &mut air.links[place];
        active.sending.push(now..now + airtime);
        let (beam, power) = (active.tx.beam(), active.grant.power);
        let (mcs, subframes) = packets.as_ref().map(|(mcs, subframes)| (mcs.index, Arc::clone(subframes))).unzip();
        let flight = self.launch_on_link(link, Frame::Data { slot, power, mcs, subframes }, airtime, beam, now);
        agenda.schedule(now + airtime, Timer::BurstEnd(flight, slot, packets));
    }

    /// A burst has left the transmitter, so everything that overlapped it is known.
    ///
    /// At Shannon's rate, a transmitter with a queue learns at once and for free what was carried.
    pub(super) fn end_burst(
        &mut self,
        flight: Flight,
        slot: SlotId,
        packets: &Packets,
        agenda: &mut Agenda<Medium>,
    ) -> Option<Heard> {
        let (link, now) = (flight.from.link()?, agenda.now());
        let reception = self.receive(link, slot, flight.start..now, packets).map(Box::new);
        let carried =
            reception.as_ref().filter(|_| self.power_loss(flight).is_none()).map_or(0.0, |got| got.achieved_bps_hz);
        agenda.schedule(self.arrival(flight, now - flight.start), Timer::Burst(flight, reception));
        let waits = packets.is_none() && !self.config.links[link.index()].traffic.is_saturated();
        (waits && self.on_since(flight.from, flight.start)).then_some(Heard::Carried(carried))
    }

    /// Gives what the receiver made of a burst of packets.
    pub(super) fn burst_arrives(
        &mut self,
        flight: Flight,
        reception: Option<Box<Reception>>,
        now: Time,
    ) -> Option<Heard> {
        if let Some(loss) = self.power_loss(flight).or(reception.is_none().then_some(Loss::NotListening)) {
            self.land(flight, Some(loss), None, now);
            return None;
        }
        let decoded = reception.as_ref().and_then(|reception| reception.decoded.clone());
        if let Some(decoded) = decoded.as_ref().filter(|decoded| decoded.payload_bytes == 0) {
            self.land(flight, Some(Loss::Weak), reception, now);
            return Some(Heard::Garbled(decoded.worst_sinr));
        }
        let event = self.land(flight, None, reception, now);
        decoded.map(|decoded| {
            self.stations[flight.to.index()].cause = Some(event);
            Heard::Burst(decoded)
        })
    }
}
