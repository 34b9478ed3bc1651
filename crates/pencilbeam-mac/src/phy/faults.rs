//! The scenario's faults: power, scripted drops and random loss.

use std::ops::RangeInclusive;

use pencilbeam_kernel::{EventQueue, Nanos, Stream, Time};
use pencilbeam_radio::{CellId, LinkId};

use super::{Flight, PhyLayer, Timer};
use crate::radio::OffReason;
use crate::signal::Heard;
use crate::{Actor, Address, FaultKind, FrameKind, Loss, What};

/// The faults of one actor.
#[derive(Default)]
pub(super) struct Faults {
    absent: bool,
    /// Whether its station is in another cell.
    pub on_standby: bool,
    /// Crashes not yet over. They may overlap.
    crashes: u32,
    /// When the script has it leave or crash.
    outages: Vec<Time>,
    /// Frames of each kind still to be dropped.
    drops: Vec<(FrameKind, u64)>,
    /// A stream for each kind, so that a scheduler with other grants leaves the other losses alone.
    loss: Vec<(FrameKind, Stream)>,
}

impl PhyLayer {
    pub(super) fn faults(&mut self, actor: Address) -> &mut Faults {
        &mut self.stations[actor.index()].faults
    }

    /// Whether the script switches an actor off within this span. Only the genie may ask.
    pub fn goes_off(&self, actor: Actor, span: RangeInclusive<Time>) -> bool {
        self.stations[actor.index()].faults.outages.iter().any(|time| span.contains(time))
    }

    pub(super) fn off_reason(&self, actor: Address) -> OffReason {
        match self.stations[actor.index()].faults {
            Faults { absent: false, crashes: 1.., .. } => OffReason::Crash,
            Faults { absent: false, on_standby: true, .. } => OffReason::Handover,
            _ => OffReason::Absence,
        }
    }

    /// Switches off the links that start absent or in a cell that is not chosen, and schedules the scripted faults.
    pub fn start(&mut self, queue: &mut EventQueue<PhyLayer>) {
        self.choose_first_cells();
        for link in self.config.link_ids() {
            if !self.config.links[link.index()].present {
                for actor in self.config.ends(link) {
                    self.faults(actor).absent = true;
                    self.switch(actor, queue.now());
                }
            }
        }
        for (at, fault) in self.config.faults.clone() {
            match fault {
                FaultKind::Leave(link) => {
                    self.config.ends(link).into_iter().for_each(|end| self.faults(end).outages.push(at))
                }
                FaultKind::Crash { actor, .. } => self.faults(self.config.address(actor, CellId(0))).outages.push(at),
                _ => {}
            }
            queue.schedule(at, Timer::Fault(Box::new(fault)));
        }
    }

    pub(super) fn apply(&mut self, fault: FaultKind, queue: &mut EventQueue<PhyLayer>) {
        match fault {
            FaultKind::Join(link) => self.set_absent(link, false, queue),
            FaultKind::Leave(link) => self.set_absent(link, true, queue),
            FaultKind::Drop { frame, link: Some(link), count } => self.add_drops(link, frame, count),
            FaultKind::Drop { frame, link: None, count } => {
                self.config.link_ids().for_each(|link| self.add_drops(link, frame, count));
            }
            FaultKind::Crash { actor, downtime } => self.crash(self.config.address(actor, CellId(0)), downtime, queue),
            FaultKind::CrashCoordinator { cell, downtime } => {
                self.crash(self.config.address(Actor::Coordinator, cell), downtime, queue)
            }
        }
    }

    fn crash(&mut self, actor: Address, downtime: Option<Nanos>, queue: &mut EventQueue<PhyLayer>) {
        self.faults(actor).crashes += 1;
        queue.schedule(queue.now(), Timer::Power(actor));
        if let Some(downtime) = downtime {
            queue.schedule(queue.now() + downtime, Timer::Restart(actor));
        }
    }

    pub(super) fn restart(&mut self, actor: Address, queue: &mut EventQueue<PhyLayer>) {
        self.faults(actor).crashes -= 1;
        queue.schedule(queue.now(), Timer::Power(actor));
    }

    fn set_absent(&mut self, link: LinkId, absent: bool, queue: &mut EventQueue<PhyLayer>) {
        for actor in self.config.ends(link) {
            self.faults(actor).absent = absent;
            queue.schedule(queue.now(), Timer::Power(actor));
        }
    }

    /// Each end counts its own, so a dropped broadcast is lost to both.
    fn add_drops(&mut self, link: LinkId, frame: FrameKind, count: u64) {
        for actor in self.config.ends(link) {
            let left = entry(&mut self.faults(actor).drops, frame, || 0);
            *left = left.saturating_add(count);
        }
    }

    /// Brings an actor's power into line with the faults so far.
    pub(super) fn switch(&mut self, actor: Address, now: Time) -> Option<Heard> {
        let faults = self.faults(actor);
        let on = !faults.absent && !faults.on_standby && faults.crashes == 0;
        if on == self.air.is_on(actor.station) {
            return None;
        }
        self.air.switch(actor.station, on, now);
        if actor.is_coordinator() {
            self.cells[actor.cell.index()].port.switch(now);
        }
        self.stations[actor.index()].contends_until = Time::ZERO;
        let (what, heard) = if on { (What::PowerOn, Heard::PowerOn) } else { (What::PowerOff, Heard::PowerOff) };
        self.stations[actor.index()].cause = Some(self.log.record(now, None, Some(actor), None, what));
        Some(heard)
    }

    /// The stream that one end of a link has for losing frames of this kind.
    pub(super) fn loss_stream(&mut self, end: Address, kind: FrameKind) -> &mut Stream {
        let side = if matches!(end.actor, Actor::Transmitter(_)) { "tx" } else { "rx" };
        let owner = end.link().map_or("", |link| &self.config.links[link.index()].name);
        let stream = || Stream::new(self.config.seed, &format!("{} loss at {side}", kind.name()), owner);
        entry(&mut self.stations[end.index()].faults.loss, kind, stream)
    }

    /// Whether a script or chance takes a control frame. Chance spares those that go with a burst of data, and
    /// frames that never leave their device.
    pub(super) fn injected_control_loss(&mut self, flight: Flight) -> Option<Loss> {
        let Flight { from, to, kind, .. } = flight;
        let is_exposed =
            !matches!(kind, FrameKind::BlockAck | FrameKind::BlockAckRequest | FrameKind::Rts | FrameKind::DmgCts)
                && self.config.device_of(from) != self.config.device_of(to);
        self.injected_loss(if from.is_coordinator() { to } else { from }, kind, is_exposed)
    }

    /// Whether a script takes a frame that this end of a link sends or receives, or chance does if it goes `on_air`.
    pub(super) fn injected_loss(&mut self, end: Address, kind: FrameKind, on_air: bool) -> Option<Loss> {
        let chance = self.config.control_loss;
        let is_drawn = on_air && chance > 0.0 && self.loss_stream(end, kind).chance(chance);
        if let Some((_, left)) = self.faults(end).drops.iter_mut().find(|(frame, left)| *frame == kind && *left > 0) {
            *left -= 1;
            return Some(Loss::Dropped);
        }
        is_drawn.then_some(Loss::ControlLoss)
    }
}

fn entry<T>(table: &mut Vec<(FrameKind, T)>, kind: FrameKind, make: impl FnOnce() -> T) -> &mut T {
    let place = table.iter().position(|(other, _)| *other == kind).unwrap_or_else(|| {
        table.push((kind, make()));
        table.len() - 1
    });
    &mut table[place].1
}
