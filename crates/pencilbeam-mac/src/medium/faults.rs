//! Power, scripted drops and random loss.

use std::ops::RangeInclusive;

use pencilbeam_kernel::{Agenda, Stream, Time};
use pencilbeam_radio::LinkId;

use super::{Flight, Medium, Timer};
use crate::radio::Heard;
use crate::{Actor, EventId, FaultKind, FrameKind, Loss, What};

/// What the medium keeps for each actor.
#[derive(Default)]
pub(super) struct Station {
    /// The last event that it heard or made, and so the cause of its next.
    pub cause: Option<EventId>,
    absent: bool,
    /// Crashes not yet over. They may overlap.
    crashes: u32,
    off: bool,
    /// For a receiver: when the script has it leave or crash.
    outages: Vec<Time>,
    on_since: Time,
    /// Frames of each kind still to be dropped.
    drops: Vec<(FrameKind, u64)>,
    /// A stream for each kind, so that a scheduler with other grants leaves the other losses alone.
    loss: Vec<(FrameKind, Stream)>,
}

impl Medium {
    pub fn is_on(&self, actor: Actor) -> bool {
        !self.stations[actor.index()].off
    }

    pub(super) fn on_since(&self, actor: Actor, start: Time) -> bool {
        self.is_on(actor) && self.stations[actor.index()].on_since <= start
    }

    /// Whether a receiver will go off within this span. A sweep is one step, so its outcome must be known as it begins.
    pub(super) fn goes_off(&self, link: LinkId, span: RangeInclusive<Time>) -> bool {
        self.stations[Actor::Receiver(link).index()].outages.iter().any(|time| span.contains(time))
    }

    /// Switches off the links that start absent, and sets the scripted faults going.
    pub fn start(&mut self, agenda: &mut Agenda<Medium>) {
        for link in self.config.link_ids() {
            if !self.config.links[link.index()].present {
                for actor in Actor::ends(link) {
                    self.stations[actor.index()].absent = true;
                    self.switch(actor, agenda.now());
                }
            }
        }
        for (at, fault) in std::mem::take(&mut self.config.faults) {
            match fault {
                FaultKind::Leave(link) => self.stations[Actor::Receiver(link).index()].outages.push(at),
                FaultKind::Crash { actor, .. } => self.stations[actor.index()].outages.push(at),
                _ => {}
            }
            agenda.schedule(at, Timer::Fault(Box::new(fault)));
        }
    }

    pub(super) fn apply(&mut self, fault: FaultKind, agenda: &mut Agenda<Medium>) {
        match fault {
            FaultKind::Join(link) => self.set_absent(link, false, agenda),
            FaultKind::Leave(link) => self.set_absent(link, true, agenda),
            FaultKind::Drop { frame, link: Some(link), count } => self.add_drops(link, frame, count),
            FaultKind::Drop { frame, link: None, count } => {
                self.config.link_ids().for_each(|link| self.add_drops(link, frame, count));
            }
            FaultKind::Crash { actor, downtime } => {
                self.stations[actor.index()].crashes += 1;
                agenda.schedule(agenda.now(), Timer::Power(actor));
                if let Some(downtime) = downtime {
                    agenda.schedule(agenda.now() + downtime, Timer::Restart(actor));
                }
            }
        }
    }

    pub(super) fn restart(&mut self, actor: Actor, agenda: &mut Agenda<Medium>) {
        self.stations[actor.index()].crashes -= 1;
        agenda.schedule(agenda.now(), Timer::Power(actor));
    }

    fn set_absent(&mut self, link: LinkId, absent: bool, agenda: &mut Agenda<Medium>) {
        for actor in Actor::ends(link) {
            self.stations[actor.index()].absent = absent;
            agenda.schedule(agenda.now(), Timer::Power(actor));
        }
    }

    /// Each end counts its own, so a dropped broadcast is lost to both.
    fn add_drops(&mut self, link: LinkId, frame: FrameKind, count: u64) {
        for actor in Actor::ends(link) {
            let left = entry(&mut self.stations[actor.index()].drops, frame, || 0);
            *left = left.saturating_add(count);
        }
    }

    /// Brings an actor's power into line with the faults so far.
    pub(super) fn switch(&mut self, actor: Actor, now: Time) -> Option<Heard> {
        let station = &mut self.stations[actor.index()];
        let off = station.absent || station.crashes > 0;
        if off == station.off {
            return None;
        }
        let (what, heard) = if off { (What::PowerOff, Heard::PowerOff) } else { (What::PowerOn, Heard::PowerOn) };
        (station.off, station.on_since) = (off, now);
        station.cause = Some(self.log.record(now, None, Some(actor), None, what));
        if let Actor::Receiver(link) = actor {
            self.stop_listening(link);
            self.untune(link);
        }
        if let (Actor::Transmitter(link), true) = (actor, off) {
            self.slots.silence(link, now);
        }
        if let Some(link) = actor.link() {
            self.aligned[link.index()] = None;
        }
        Some(heard)
    }

    /// A frame needs both of its ends on from its start until now.
    pub(super) fn power_loss(&self, flight: Flight) -> Option<Loss> {
        let failed = |actor: Actor| !self.on_since(actor, flight.start);
        failed(flight.from).then_some(Loss::SenderOff).or(failed(flight.to).then_some(Loss::RecipientOff))
    }

    /// Draws from the stream that one end of a link has for losing frames of this kind.
    pub(super) fn unlucky(&mut self, end: Actor, kind: FrameKind, probability: f64) -> bool {
        let (config, Some(link)) = (&self.config, end.link()) else { return false };
        let side = if matches!(end, Actor::Transmitter(_)) { "tx" } else { "rx" };
        let stream =
            || Stream::new(config.seed, &format!("{} loss at {side}", kind.name()), &config.links[link.index()].name);
        entry(&mut self.stations[end.index()].loss, kind, stream).chance(probability)
    }

    /// Whether a script or chance takes a control frame that this end of a link sends or receives.
    pub(super) fn injected_loss(&mut self, end: Actor, kind: FrameKind) -> Option<Loss> {
        // Only a probe has to leave the coordinator's own device.
        let on_air = kind == FrameKind::Probe || self.config.device(end) != self.config.coordinator;
        let unlucky = on_air && self.config.control_loss > 0.0 && self.unlucky(end, kind, self.config.control_loss);
        let station = &mut self.stations[end.index()];
        if let Some((_, left)) = station.drops.iter_mut().find(|(frame, left)| *frame == kind && *left > 0) {
            *left -= 1;
            return Some(Loss::Dropped);
        }
        unlucky.then_some(Loss::ControlLoss)
    }
}

fn entry<T>(table: &mut Vec<(FrameKind, T)>, kind: FrameKind, make: impl FnOnce() -> T) -> &mut T {
    let place = table.iter().position(|(other, _)| *other == kind).unwrap_or_else(|| {
        table.push((kind, make()));
        table.len() - 1
    });
    &mut table[place].1
}
