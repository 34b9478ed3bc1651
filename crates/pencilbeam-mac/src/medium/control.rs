//! Control frames: unicast, broadcast, collisions and carrier sense.

use std::collections::BTreeSet;

use pencilbeam_kernel::{Agenda, Time};
use pencilbeam_radio::DeviceId;

use super::{Flight, Medium, Timer};
use crate::{Actor, Frame, FrameKind, Loss};

/// The state of the air in the contention period, where every station senses every other.
#[derive(Default)]
pub(super) struct Contention {
    sensing: BTreeSet<Actor>,
    /// The end of the exchange under way.
    busy_until: Time,
    /// The devices that have begun a request in that exchange. More than one is a collision.
    requests: BTreeSet<DeviceId>,
}

impl Medium {
    pub fn send(&mut self, from: Actor, to: Actor, frame: Frame, agenda: &mut Agenda<Medium>) {
        let (start, kind, rules) = (agenda.now(), frame.kind(), &self.config.rules);
        let airtime = match &rules.phy {
            Some(phy) if kind == FrameKind::BlockAck => phy.ack,
            _ => rules.airtime(frame.bytes(rules)),
        };
        let sent = self.launch(from, Some(to), frame.clone(), airtime, None, start);
        if kind == FrameKind::Request {
            self.occupy(self.config.device(from), agenda);
        }
        let flight = Flight { sent, start, from, to, kind };
        agenda.schedule(self.arrival(flight, airtime), Timer::Control(flight, frame));
    }

    /// A beacon is for everyone, and a grant or a trial for the links that it names. Each hears its own sector's copy.
    pub fn broadcast(&mut self, frame: Frame, agenda: &mut Agenda<Medium>) {
        let (start, kind, bytes, from) =
            (agenda.now(), frame.kind(), frame.bytes(&self.config.rules), Actor::Coordinator);
        let sectors = self.config.rules.sectors();
        let sent = self.launch(from, None, frame.clone(), self.config.rules.copies_time(bytes, sectors), None, start);
        self.stations[from.index()].cause = Some(sent);
        if let Frame::Beacon(beacon) = &frame {
            (self.superframe, self.superframe_start) = (beacon.superframe, start);
        }
        let links = match &frame {
            Frame::Grant(allocation) => allocation.links(),
            Frame::Trial(call) => call.survey.reporters.to_vec(),
            _ => self.config.link_ids().collect(),
        };
        for to in links.into_iter().flat_map(Actor::ends) {
            if kind == FrameKind::Beacon && !self.is_on(to) {
                continue;
            }
            let position = |actor| self.channel(start).position(self.config.device(actor));
            let azimuth = position(from).heading(position(to)).azimuth();
            let copy = ((azimuth.0 / self.config.rules.sector.0) as u32).min(sectors - 1);
            let flight = Flight { sent, start, from, to, kind };
            let arrival = self.arrival(flight, self.config.rules.copies_time(bytes, copy + 1));
            agenda.schedule(arrival, Timer::Control(flight, frame.clone()));
        }
    }

    pub fn sense_carrier(&mut self, actor: Actor, on: bool) {
        if on {
            self.contention.sensing.insert(actor)
        } else {
            self.contention.sensing.remove(&actor)
        };
    }

    /// Whether another transmitter on this actor's device has a request under way.
    pub fn radio_is_taken(&self, actor: Actor, now: Time) -> bool {
        now < self.contention.busy_until && self.contention.requests.contains(&self.config.device(actor))
    }

    /// A request begins. The others notice one guard time later, too late for those in the same step.
    fn occupy(&mut self, device: DeviceId, agenda: &mut Agenda<Medium>) {
        let (now, air, rules) = (agenda.now(), &mut self.contention, &self.config.rules);
        if now >= air.busy_until {
            air.busy_until = now + rules.exchange_time();
            air.requests.clear();
            for &actor in &air.sensing {
                agenda.schedule(now + rules.timing.guard, Timer::Carrier(actor, air.busy_until));
            }
        }
        air.requests.insert(device);
    }

    /// Whether the path between the coordinator and one end of a link, on sector beams, is under the threshold.
    fn too_weak(&self, end: Actor, from_hub: bool, time: Time) -> bool {
        let (Some(threshold), Some(link)) = (self.config.rules.control_threshold, end.link()) else { return false };
        let channel = self.channel(time);
        let kept = &self.memory.ends[link.index()][usize::from(matches!(end, Actor::Receiver(_)))].too_weak;
        kept[usize::from(from_hub)]
            .get(channel.era(), || self.config.control_snr(end, from_hub, channel.moment()) < threshold)
    }

    /// Says whether the recipient gets the frame.
    pub(super) fn control_arrives(&mut self, flight: Flight, now: Time) -> bool {
        let collided = flight.kind == FrameKind::Request && self.contention.requests.len() > 1;
        let link_end = if flight.from == Actor::Coordinator { flight.to } else { flight.from };
        let loss = self.power_loss(flight).or(collided.then_some(Loss::Collision));
        // A block acknowledgement goes back along the aligned beams, and is taken to be as safe as they are.
        let exposed = flight.kind != FrameKind::BlockAck;
        let loss = loss.or_else(|| {
            (exposed && self.too_weak(link_end, flight.from == Actor::Coordinator, flight.start)).then_some(Loss::Weak)
        });
        let loss = loss.or_else(|| exposed.then(|| self.injected_loss(link_end, flight.kind))?);
        let event = self.land(flight, loss, None, now);
        if loss.is_none() {
            self.stations[flight.to.index()].cause = Some(event);
        }
        loss.is_none()
    }
}
