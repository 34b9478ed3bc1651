//! The medium. It alone knows where things are, and it decides what each actor hears.

mod alignment;
mod control;
mod faults;
mod log;
mod memory;
mod probes;
mod reception;
mod slots;

use pencilbeam_kernel::{ActorId, Agenda, Nanos, Time, World};
use pencilbeam_radio::{Beam, Ends, LinkId, Lobe, Milliwatts, Moment, SPEED_OF_LIGHT, Snapshot};

use self::alignment::Aligned;
use self::control::Contention;
use self::faults::Station;
use self::log::Log;
use self::memory::Memory;
use self::probes::Probes;
use self::slots::{Packets, Slots};
use crate::radio::{Heard, Swept};
use crate::{
    Actor, Budgets, Config, Contribution, EventId, FaultKind, Frame, FrameKind, Loss, MacError, Reception, SlotId, What,
};

/// A frame on its way to one recipient.
#[derive(Clone, Copy)]
pub(crate) struct Flight {
    sent: EventId,
    start: Time,
    from: Actor,
    to: Actor,
    kind: FrameKind,
}

pub(crate) enum Timer {
    Phase(What, Option<EventId>),
    Fault(Box<FaultKind>),
    Restart(Actor),
    /// Tells an actor of a change in its power, if there has been one.
    Power(Actor),
    Control(Flight, Frame),
    Carrier(Actor, Time),
    /// With any loss that was drawn for it, and whether its own receiver should be listening.
    Probe(Flight, Option<Loss>, bool),
    RoundEnd {
        link: LinkId,
        round: u32,
        start: Time,
    },
    /// With what its receiver measured, where that is fed back.
    Pilots(Flight, Option<Box<Swept>>),
    BurstEnd(Flight, SlotId, Packets),
    Burst(Flight, Option<Box<Reception>>),
    RunOver(Actor),
}

pub(crate) struct Medium {
    config: Config,
    pub log: Log,
    pub budgets: Budgets,
    /// The superframe of the latest beacon.
    superframe: u64,
    superframe_start: Time,
    /// Indexed by [`Actor::index`].
    stations: Vec<Station>,
    contention: Contention,
    probes: Probes,
    slots: Slots,
    /// For each link that searches a codebook, what it last found.
    aligned: Vec<Option<Box<Aligned>>>,
    memory: Memory,
}

impl World for Medium {
    type Mail = Heard;
    type Timer = Timer;
    type Error = MacError;

    fn fire(&mut self, timer: Timer, agenda: &mut Agenda<Medium>) -> Option<(ActorId, Heard)> {
        let now = agenda.now();
        match timer {
            Timer::Power(actor) => return self.switch(actor, now).map(|heard| (actor.id(), heard)),
            Timer::Control(flight, frame) => {
                return self.control_arrives(flight, now).then(|| (flight.to.id(), Heard::Frame(frame)));
            }
            Timer::Carrier(actor, until) => return Some((actor.id(), Heard::Busy(until))),
            Timer::RoundEnd { link, round, start } => {
                return self.read_round(link, round, start, now).map(|heard| (Actor::Receiver(link).id(), heard));
            }
            Timer::Phase(what, cause) => drop(self.log.record(now, cause, Some(Actor::Coordinator), None, what)),
            Timer::Fault(fault) => self.apply(*fault, agenda),
            Timer::Restart(actor) => self.restart(actor, agenda),
            Timer::Probe(flight, loss, expected) => self.probe_arrives(flight, loss, expected, now),
            Timer::Pilots(flight, swept) => {
                let arrived = self.pilots_arrive(flight, now);
                return swept.filter(|_| arrived).map(|swept| (flight.to.id(), Heard::Sweep(swept)));
            }
            Timer::BurstEnd(flight, slot, packets) => {
                return Some((flight.from.id(), self.end_burst(flight, slot, &packets, agenda)?));
            }
            Timer::Burst(flight, reception) => {
                return Some((flight.to.id(), self.burst_arrives(flight, reception, now)?));
            }
            Timer::RunOver(actor) => return Some((actor.id(), Heard::RunOver)),
        }
        None
    }

    fn wants_pause(&self) -> bool {
        self.log.is_full()
    }
}

impl Medium {
    pub fn new(config: Config) -> Medium {
        Medium {
            log: Log::default(),
            budgets: Budgets::None,
            superframe: 0,
            superframe_start: Time::ZERO,
            aligned: vec![None; config.links.len()],
            stations: (0..=2 * config.links.len()).map(|_| Station::default()).collect(),
            memory: Memory::new(config.links.len()),
            contention: Contention::default(),
            probes: Probes::new(config.links.len()),
            slots: Slots::new(config.links.len()),
            config,
        }
    }

    /// Records an actor's own step, as the effect of the last thing that it heard or did.
    pub fn note(&mut self, actor: Actor, what: What, agenda: &Agenda<Medium>) {
        let station = &mut self.stations[actor.index()];
        station.cause = Some(self.log.record(agenda.now(), station.cause, Some(actor), None, what));
    }

    pub fn note_aside(&mut self, actor: Actor, what: What, agenda: &Agenda<Medium>) {
        self.log.record(agenda.now(), self.stations[actor.index()].cause, Some(actor), None, what);
    }

    /// Tells the transmitters that have a queue that the run is over.
    pub fn announce_end(&mut self, agenda: &mut Agenda<Medium>) {
        for (id, link) in self.config.link_ids().zip(&self.config.links) {
            if self.config.rules.counts_packets(&link.traffic) {
                agenda.schedule(agenda.now(), Timer::RunOver(Actor::Transmitter(id)));
            }
        }
    }

    pub fn mark_phase(&mut self, at: Time, what: What, agenda: &mut Agenda<Medium>) {
        let cause = self.stations[Actor::Coordinator.index()].cause;
        if at > agenda.now() {
            agenda.schedule(at, Timer::Phase(what, cause))
        } else {
            self.note(Actor::Coordinator, what, agenda)
        }
    }

    /// Records a frame going on the air.
    fn launch(
        &mut self,
        from: Actor,
        to: Option<Actor>,
        content: Frame,
        airtime: Nanos,
        beam: Option<Beam>,
        now: Time,
    ) -> EventId {
        let what =
            What::Sent { frame: content.kind(), bytes: content.bytes(&self.config.rules), airtime, beam, content };
        self.log.record(now, self.stations[from.index()].cause, Some(from), to, what)
    }

    /// Records a signal from a link's transmitter to its receiver.
    fn launch_on_link(&mut self, link: LinkId, content: Frame, airtime: Nanos, beam: Beam, now: Time) -> Flight {
        let (from, to, kind) = (Actor::Transmitter(link), Actor::Receiver(link), content.kind());
        Flight { sent: self.launch(from, Some(to), content, airtime, Some(beam), now), start: now, from, to, kind }
    }

    /// Records how a flight ended.
    fn land(&mut self, flight: Flight, loss: Option<Loss>, reception: Option<Box<Reception>>, now: Time) -> EventId {
        let what = match loss {
            None => What::Delivered { frame: flight.kind, reception },
            Some(reason) => What::Lost { frame: flight.kind, reason, reception },
        };
        self.log.record(now, Some(flight.sent), Some(flight.from), Some(flight.to), what)
    }

    fn ends(&self, link: LinkId) -> Ends {
        self.config.links[link.index()].ends
    }

    fn channel(&self, time: Time) -> Snapshot<'_> {
        self.config.environment.at(Moment { time, superframe: self.superframe })
    }

    /// When a frame of this length has arrived whole.
    fn arrival(&self, flight: Flight, airtime: Nanos) -> Time {
        let position = |actor| self.channel(flight.start).position(self.config.device(actor));
        flight.start + airtime + Nanos::covering(position(flight.from).distance(position(flight.to)) / SPEED_OF_LIGHT)
    }

    /// The terms of what one link's transmitter puts into another's receiver.
    fn contribution(
        &self,
        link: LinkId,
        power: Milliwatts,
        tx: &Lobe,
        victim: LinkId,
        rx: &Lobe,
        time: Time,
    ) -> Contribution {
        let way = Ends { tx: self.ends(link).tx, rx: self.ends(victim).rx };
        Contribution::new(link, power, self.channel(time), way, tx, rx)
    }
}
