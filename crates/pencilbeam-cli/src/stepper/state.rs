//! The state of the run after the events so far. Large values are held as positions in the trace, so copies are cheap.

use std::sync::Arc;

use pencilbeam::radio::DeviceId;
use pencilbeam::trace::Position;
use pencilbeam::{Actor, Event, Frame, FrameKind, LinkId, Phase, Scenario, Time, What};

use super::beams::Beams;

#[derive(Clone)]
pub struct State {
    /// How many events have been passed.
    pub events: u64,
    /// The last of them.
    pub latest: Option<Position>,
    pub next: Position,
    pub time: Time,
    pub superframe: u64,
    pub superframe_at: Position,
    pub phase: Option<Phase>,
    /// The latest slot of this superframe in which anyone has sent.
    pub slot: u32,
    /// Whether `actors` reflects every event so far. After `skip_to` it does not.
    pub actors_are_current: bool,
    actors: Vec<ActorState>,
    /// The device of each actor.
    devices: Arc<[DeviceId]>,
}

#[derive(Clone, Default)]
pub struct ActorState {
    pub off_since: Option<Time>,
    /// The `Sent` events of the latest beacon and grant that it has.
    pub beacon: Option<Position>,
    pub grant: Option<Position>,
    /// Its latest backoff, measurement or decision.
    pub step: Option<Position>,
    /// For a transmitter: its latest `Traffic` event.
    pub account: Option<Position>,
    /// For a transmitter: the `Sent` event in which it last declared a flow.
    pub flow: Option<Position>,
    pub sent: Count,
    pub received: Count,
    /// Frames that were for it and did not arrive.
    pub missed: Count,
    /// For a receiver: what the coordinator holds on its link.
    pub entry: Option<Entry>,
    /// Only once it has sent or heard a frame in the band.
    pub beams: Option<Box<Beams>>,
}

#[derive(Clone, Copy, Default)]
pub struct Count {
    pub total: u64,
    pub latest: Option<Position>,
}

/// A registered link in the coordinator's table.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    /// The `Sent` event of the report that arrived in this superframe.
    pub report: Option<Position>,
    /// The same for its backlog.
    pub backlog: Option<Position>,
}

impl State {
    pub fn start(first: Position, scenario: &Scenario) -> State {
        let ends = scenario.link_ends().flat_map(|ends| [ends.tx, ends.rx]);
        let devices: Arc<[_]> = [scenario.coordinator_device()].into_iter().chain(ends).collect();
        State {
            events: 0,
            latest: None,
            next: first,
            time: Time::ZERO,
            superframe: 0,
            superframe_at: first,
            phase: None,
            slot: 0,
            actors_are_current: true,
            actors: vec![ActorState::default(); devices.len()],
            devices,
        }
    }

    /// The state just before the event that begins a later superframe. The actors' states are not updated.
    pub fn skip_to(&self, at: Position, opening: &Event) -> State {
        let superframe = if let What::Phase { superframe, .. } = opening.what { superframe } else { self.superframe };
        let (events, time) = (opening.id.0, opening.time);
        State { events, next: at, time, superframe, superframe_at: at, actors_are_current: false, ..self.clone() }
    }

    /// About how much memory a copy takes.
    pub fn bytes(&self) -> u64 {
        let beams: usize = self.actors.iter().flat_map(|actor| &actor.beams).map(|beams| beams.bytes()).sum();
        (size_of::<State>() + size_of_val(self.actors.as_slice()) + beams) as u64
    }

    /// The reader has checked that every actor of an event exists.
    pub fn of(&self, actor: Actor) -> &ActorState {
        &self.actors[actor.index()]
    }

    pub fn is_with_coordinator(&self, actor: Actor) -> bool {
        self.devices[actor.index()] == self.devices[Actor::Coordinator.index()]
    }

    fn of_mut(&mut self, actor: Actor) -> &mut ActorState {
        &mut self.actors[actor.index()]
    }

    /// Applies the event at `self.next`, and moves on to `next`.
    pub fn pass(&mut self, event: &Event, next: Position) {
        let at = std::mem::replace(&mut self.next, next);
        (self.events, self.latest, self.time) = (self.events + 1, Some(at), event.time);
        match (&event.what, event.from, event.to) {
            (&What::Phase { superframe, phase, .. }, ..) => {
                (self.superframe, self.phase) = (superframe, Some(phase));
                if phase == Phase::Beacon {
                    (self.superframe_at, self.slot) = (at, 0);
                }
            }
            (What::Sent { content, emission, .. }, Some(from), _) => {
                self.send(from, content, at);
                if let (Frame::SweepFeedback { .. }, Actor::Coordinator, Some(to)) = (content, from, event.to) {
                    self.answer_sweep(to);
                }
                match emission {
                    Some(emission) => self.beams(from).send(content, emission),
                    None => self.of_mut(from).beams.iter_mut().for_each(|beams| beams.sent = None),
                }
            }
            (What::Trained { snrs, field, beam, .. }, Some(actor), _) => {
                self.of_mut(actor).step = Some(at);
                self.beams(actor).train(*beam, snrs.get(*field).copied().unwrap_or(0.0), event.time);
            }
            (What::Delivered { frame, .. }, Some(from), Some(to)) => self.deliver(*frame, from, to, at),
            (What::Lost { .. }, _, Some(to)) => self.of_mut(to).missed.add(at),
            (What::Measured { .. }, _, Some(actor)) | (What::Backoff { .. } | What::Decision(_), Some(actor), _) => {
                self.of_mut(actor).step = Some(at);
            }
            (What::Registered { link, .. }, ..) => *self.entry(*link) = Some(Entry::default()),
            (What::Deregistered { link, .. }, ..) => *self.entry(*link) = None,
            (What::Traffic(_), Some(actor), _) => self.of_mut(actor).account = Some(at),
            (What::PowerOn, Some(actor), _) => self.of_mut(actor).off_since = None,
            (What::PowerOff, Some(actor), _) => self.switch_off(actor),
            _ => {}
        }
    }

    fn send(&mut self, from: Actor, frame: &Frame, at: Position) {
        self.of_mut(from).sent.add(at);
        match frame {
            Frame::Beacon(beacon) => {
                self.of_mut(from).beacon = Some(at);
                self.clear_table();
                beacon.links.iter().for_each(|&link| *self.entry(link) = Some(Entry::default()));
            }
            Frame::Grant(_) => self.of_mut(from).grant = Some(at),
            Frame::Backlog(backlog) => self.of_mut(from).flow = backlog.flow.map(|_| at),
            _ => self.slot = frame.slot().map_or(self.slot, |slot| slot.slot),
        }
    }

    fn deliver(&mut self, frame: FrameKind, from: Actor, to: Actor, at: Position) {
        let ActorState { beacon, grant, sent, ref beams, .. } = *self.of(from);
        if let Some(content) = beams.as_ref().and_then(|beams| beams.sent.clone()).filter(|sent| sent.kind() == frame) {
            self.learn(&content, from, to);
        }
        self.of_mut(to).received.add(at);
        let in_trial = self.phase == Some(Phase::Trial);
        match (frame, from.link().and_then(|link| self.entry(link).as_mut())) {
            (FrameKind::Report, Some(entry)) if !in_trial => entry.report = sent.latest,
            (FrameKind::Backlog, Some(entry)) => entry.backlog = sent.latest,
            (FrameKind::Beacon, _) => self.of_mut(to).beacon = beacon,
            (FrameKind::Grant, _) => self.of_mut(to).grant = grant,
            _ => {}
        }
    }

    /// What a frame in the band teaches its recipient of beams.
    fn learn(&mut self, frame: &Frame, from: Actor, to: Actor) {
        let now = self.time;
        match (frame, from, to) {
            (Frame::SweepFeedback { best, .. }, Actor::Coordinator, _) => {
                self.on_device(to, |beams| beams.toward_coordinator = Some((now, *best)));
            }
            (Frame::Request { association: Some(request), .. }, ..) => {
                request.best.iter().for_each(|best| self.name_sector(from, best.sector));
            }
            (_, Actor::Coordinator, _) | (_, _, Actor::Coordinator) => {}
            _ => self.beams(to).hear(frame, to, now),
        }
    }

    /// A sweep that collided teaches the coordinator nothing, so only one that it answers counts.
    fn answer_sweep(&mut self, station: Actor) {
        let sweep = self.of(station).beams.as_ref().and_then(|beams| beams.sent.as_ref());
        if let Some(Frame::SectorSweep(sweep)) = sweep
            && let Some(best) = sweep.best
        {
            self.name_sector(station, best.sector);
        }
    }

    /// The coordinator takes the sector that a station has named.
    fn name_sector(&mut self, station: Actor, sector: usize) {
        let now = self.time;
        self.on_device(station, |beams| beams.from_coordinator = Some((now, sector)));
    }

    /// Changes what the actors that share a device with this one have in common.
    fn on_device(&mut self, actor: Actor, change: impl Fn(&mut Beams)) {
        let device = self.devices[actor.index()];
        let sharing = self.actors.iter_mut().zip(&*self.devices).filter(|(_, other)| **other == device);
        sharing.for_each(|(state, _)| change(state.beams.get_or_insert_default()));
    }

    fn beams(&mut self, actor: Actor) -> &mut Beams {
        self.of_mut(actor).beams.get_or_insert_default()
    }

    /// An actor that goes off loses its memory.
    fn switch_off(&mut self, actor: Actor) {
        let (time, state) = (self.time, self.of_mut(actor));
        (state.off_since, state.beacon, state.grant, state.step) = (Some(time), None, None, None);
        state.flow = None;
        state.beams.iter_mut().for_each(|beams| beams.power_off());
        if actor == Actor::Coordinator {
            self.clear_table();
            self.actors.iter_mut().flat_map(|actor| &mut actor.beams).for_each(|beams| beams.from_coordinator = None);
        } else if self.of(actor).beams.as_ref().is_some_and(|beams| beams.toward_coordinator.is_some()) {
            // A device forgets its sector with the last of its actors.
            let device = self.devices[actor.index()];
            let mut sharing = self.actors.iter().zip(&*self.devices).filter(|(_, other)| **other == device);
            if sharing.all(|(state, _)| state.off_since.is_some()) {
                self.on_device(actor, |beams| beams.toward_coordinator = None);
            }
        }
    }

    fn entry(&mut self, link: LinkId) -> &mut Option<Entry> {
        &mut self.of_mut(Actor::Receiver(link)).entry
    }

    fn clear_table(&mut self) {
        self.actors.iter_mut().for_each(|actor| actor.entry = None);
    }
}

impl Count {
    fn add(&mut self, at: Position) {
        *self = Count { total: self.total + 1, latest: Some(at) };
    }
}
