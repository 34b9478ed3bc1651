//! The state of the run after the events so far. Large values are held as positions in the trace, so copies are cheap.

use std::sync::Arc;

use pencilbeam::mac::{Decision, Hop, HopKind};
use pencilbeam::radio::DeviceId;
use pencilbeam::trace::Position;
use pencilbeam::{Actor, CellId, Event, Frame, FrameKind, LinkId, Phase, Scenario, Time, What};

use super::beams::Beams;
use super::connection::Connection;
use super::neighbours::Neighbours;

#[derive(Clone)]
pub struct State {
    /// How many events have been passed.
    pub events: u64,
    /// The last of them.
    pub latest: Option<Position>,
    pub next: Position,
    pub time: Time,
    /// Whether the actors and connections reflect every event so far. After `skip_to` they do not.
    pub actors_are_current: bool,
    pub connections: Vec<Connection>,
    cells: Vec<CellState>,
    /// Each link's transmitter and receiver.
    ends: Vec<ActorState>,
    /// The device of each of those, and its link's part in its connection.
    places: Arc<[(DeviceId, Hop)]>,
}

#[derive(Clone)]
pub struct CellState {
    pub superframe: u64,
    pub superframe_at: Position,
    pub phase: Option<Phase>,
    /// The latest slot of this superframe in which anyone has sent.
    pub slot: u32,
    pub coordinator: ActorState,
    pub neighbours: Neighbours,
    device: DeviceId,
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

/// The place among the ends of an actor that is no coordinator.
fn end(actor: Actor) -> Option<usize> {
    actor.index().checked_sub(1)
}

impl State {
    pub fn start(first: Position, scenario: &Scenario) -> State {
        let links = (0..).map(LinkId).zip(scenario.link_ends());
        let places: Arc<[_]> =
            links.flat_map(|(link, ends)| [ends.tx, ends.rx].map(|device| (device, scenario.hop(link)))).collect();
        let cell = |cell| CellState {
            superframe: 0,
            superframe_at: first,
            phase: None,
            slot: 0,
            coordinator: ActorState::default(),
            neighbours: Neighbours::default(),
            device: scenario.coordinator_of(cell),
        };
        let connection = |place| {
            Connection::new(
                scenario.hops_of(place).next().map(|link| scenario.hop(link).cell).unwrap_or_default(),
                None,
            )
        };
        State {
            events: 0,
            latest: None,
            next: first,
            time: Time::ZERO,
            actors_are_current: true,
            connections: (0..scenario.connection_names().len()).map(connection).collect(),
            cells: scenario.cells().map(cell).collect(),
            ends: vec![ActorState::default(); places.len()],
            places,
        }
    }

    /// The state just before the event that begins a later superframe. The actors and the other cells are not updated.
    pub fn skip_to(&self, at: Position, opening: &Event) -> State {
        let (events, time) = (opening.id.0, opening.time);
        let mut state = State { events, next: at, time, actors_are_current: false, ..self.clone() };
        let cell = &mut state.cells[opening.cell_id().index()];
        (cell.superframe, cell.superframe_at) = (opening.superframe_started().unwrap_or(cell.superframe), at);
        state
    }

    /// About how much memory a copy takes.
    pub fn bytes(&self) -> u64 {
        let beams: usize = self.ends.iter().flat_map(|actor| &actor.beams).map(|beams| beams.bytes()).sum();
        let cells: usize = self.cells.iter().map(|cell| size_of::<CellState>() + cell.neighbours.bytes()).sum();
        let lists = size_of_val(self.ends.as_slice()) + size_of_val(self.connections.as_slice());
        (size_of::<State>() + lists + cells + beams) as u64
    }

    /// The reader has checked that every cell and actor of an event exists.
    pub fn cell(&self, cell: CellId) -> &CellState {
        &self.cells[cell.index()]
    }

    /// The cell says which coordinator is meant.
    pub fn of(&self, actor: Actor, cell: CellId) -> &ActorState {
        end(actor).map_or(&self.cell(cell).coordinator, |end| &self.ends[end])
    }

    pub fn is_with_coordinator(&self, actor: Actor) -> bool {
        self.station(actor).is_none_or(|(device, cell)| device == self.cell(cell).device)
    }

    /// The device of a link's end, and its cell. What a device knows in one cell is of no use in another.
    fn station(&self, actor: Actor) -> Option<(DeviceId, CellId)> {
        end(actor).map(|end| (self.places[end].0, self.places[end].1.cell))
    }

    fn hop(&self, link: LinkId) -> Hop {
        self.places[2 * link.index()].1
    }

    fn of_mut(&mut self, actor: Actor, cell: CellId) -> &mut ActorState {
        end(actor).map_or(&mut self.cells[cell.index()].coordinator, |end| &mut self.ends[end])
    }

    /// Applies the event at `self.next`, and moves on to `next`.
    pub fn pass(&mut self, event: &Event, next: Position) {
        let (at, cell) = (std::mem::replace(&mut self.next, next), event.cell_id());
        (self.events, self.latest, self.time) = (self.events + 1, Some(at), event.time);
        match (&event.what, event.from, event.to) {
            (&What::Phase { superframe, phase, .. }, ..) => {
                let cell = &mut self.cells[cell.index()];
                (cell.superframe, cell.phase) = (superframe, Some(phase));
                if phase == Phase::Beacon {
                    (cell.superframe_at, cell.slot) = (at, 0);
                }
            }
            (What::Sent { content, emission, .. }, Some(from), _) => {
                self.send(from, cell, content, at);
                if let (Frame::SweepFeedback { .. }, Actor::Coordinator, Some(to)) = (content, from, event.to) {
                    self.answer_sweep(to, cell);
                }
                match emission {
                    Some(emission) => self.beams(from, cell).send(content, emission),
                    None => self.of_mut(from, cell).beams.iter_mut().for_each(|beams| beams.sent = None),
                }
            }
            (What::Trained { snrs, field, beam, .. }, Some(actor), _) => {
                self.of_mut(actor, cell).step = Some(at);
                self.beams(actor, cell).train(*beam, snrs.get(*field).copied().unwrap_or(0.0), event.time);
            }
            (What::Delivered { frame, .. }, Some(from), Some(to)) => self.deliver(*frame, [from, to], cell, at),
            (What::Lost { .. }, _, Some(to)) => self.of_mut(to, cell).missed.add(at),
            (What::Measured { .. }, _, Some(actor)) | (What::Backoff { .. }, Some(actor), _) => {
                self.of_mut(actor, cell).step = Some(at);
            }
            (What::Decision(decision), Some(actor), _) => {
                self.of_mut(actor, cell).step = Some(at);
                self.route(cell, Some(decision));
            }
            (What::Registered { link, .. }, ..) => *self.entry(*link) = Some(Entry::default()),
            (What::Deregistered { link, .. }, ..) => *self.entry(*link) = None,
            (What::Traffic(_), Some(actor), _) => self.of_mut(actor, cell).account = Some(at),
            (What::PowerOn, Some(actor), _) => self.switch(actor, cell, None),
            (What::PowerOff, Some(actor), _) => self.switch_off(actor, cell),
            (What::CellChosen { links, .. }, ..) => self.join(links, at),
            (What::Handover(handover), ..) => self.join(&handover.links, at),
            (&What::Backhaul { neighbour, superframe, arrives, .. }, ..) => {
                self.cells[cell.index()].neighbours.send(neighbour, arrives.is_none());
                self.cells[neighbour.index()].neighbours.expect(cell, superframe, arrives, event.time);
            }
            _ => {}
        }
    }

    fn join(&mut self, links: &[LinkId], at: Position) {
        for &link in links {
            let hop = self.hop(link);
            self.connections[hop.connection] = Connection::new(hop.cell, Some(at));
        }
    }

    /// A decision skips the first hop of every way but the one that it takes.
    fn route(&mut self, cell: CellId, decision: Option<&Decision>) {
        self.connections.iter_mut().filter(|own| own.cell == cell).for_each(|own| own.route = None);
        let Some(decision) = decision else { return };
        for link in (0..self.ends.len() as u32 / 2).map(LinkId) {
            let hop = self.hop(link);
            let is_first = hop.relays > 0 && !matches!(hop.kind, HopKind::FromRelay(_));
            let is_here = hop.cell == cell && self.connections[hop.connection].cell == cell;
            if is_first && is_here && self.entry(link).is_some() && decision.skipped.iter().all(|own| own.0 != link) {
                self.connections[hop.connection].route = Some(link);
            }
        }
    }

    fn send(&mut self, from: Actor, cell: CellId, frame: &Frame, at: Position) {
        self.of_mut(from, cell).sent.add(at);
        match frame {
            Frame::Beacon(beacon) => {
                self.of_mut(from, cell).beacon = Some(at);
                self.ends_in(cell).for_each(|end| end.entry = None);
                beacon.links.iter().for_each(|&link| *self.entry(link) = Some(Entry::default()));
            }
            Frame::Grant(_) => self.of_mut(from, cell).grant = Some(at),
            Frame::Backlog(backlog) => self.of_mut(from, cell).flow = backlog.flow.map(|_| at),
            _ => frame.slot().iter().for_each(|slot| self.cells[cell.index()].slot = slot.slot),
        }
    }

    fn deliver(&mut self, frame: FrameKind, [from, to]: [Actor; 2], cell: CellId, at: Position) {
        let ActorState { beacon, grant, sent, ref beams, .. } = *self.of(from, cell);
        if let Some(content) = beams.as_ref().and_then(|beams| beams.sent.clone()).filter(|sent| sent.kind() == frame) {
            self.learn(&content, from, to, cell);
        }
        self.of_mut(to, cell).received.add(at);
        let in_trial = self.cell(cell).phase == Some(Phase::Trial);
        match (frame, from.link().and_then(|link| self.entry(link).as_mut())) {
            (FrameKind::Report, Some(entry)) if !in_trial => entry.report = sent.latest,
            (FrameKind::Backlog, Some(entry)) => entry.backlog = sent.latest,
            (FrameKind::Beacon, _) => self.of_mut(to, cell).beacon = beacon,
            (FrameKind::Grant, _) => self.of_mut(to, cell).grant = grant,
            _ => {}
        }
    }

    /// What a frame in the band teaches its recipient of beams.
    fn learn(&mut self, frame: &Frame, from: Actor, to: Actor, cell: CellId) {
        let now = self.time;
        match (frame, from, to) {
            (Frame::SweepFeedback { best, .. }, Actor::Coordinator, _) => {
                self.on_device(to, |beams| beams.toward_coordinator = Some((now, *best)));
            }
            (Frame::Request { association: Some(request), .. }, ..) => {
                request.best.iter().for_each(|best| self.name_sector(from, best.sector));
            }
            (_, Actor::Coordinator, _) | (_, _, Actor::Coordinator) => {}
            _ => self.beams(to, cell).hear(frame, to, now),
        }
    }

    /// A sweep that collided teaches the coordinator nothing, so only one that it answers counts.
    fn answer_sweep(&mut self, station: Actor, cell: CellId) {
        let sweep = self.of(station, cell).beams.as_ref().and_then(|beams| beams.sent.as_ref());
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
        self.sharing(actor).for_each(|state| change(state.beams.get_or_insert_default()));
    }

    fn sharing(&mut self, actor: Actor) -> impl Iterator<Item = &mut ActorState> {
        let station = self.station(actor);
        let ends = self.ends.iter_mut().zip(&*self.places);
        ends.filter(move |(_, (device, hop))| Some((*device, hop.cell)) == station).map(|(state, _)| state)
    }

    fn ends_in(&mut self, cell: CellId) -> impl Iterator<Item = &mut ActorState> {
        self.ends.iter_mut().zip(&*self.places).filter(move |(_, (_, hop))| hop.cell == cell).map(|(state, _)| state)
    }

    fn beams(&mut self, actor: Actor, cell: CellId) -> &mut Beams {
        self.of_mut(actor, cell).beams.get_or_insert_default()
    }

    /// A coordinator has only the plans that arrived since it was last switched on.
    fn switch(&mut self, actor: Actor, cell: CellId, off_since: Option<Time>) {
        self.of_mut(actor, cell).off_since = off_since;
        if actor == Actor::Coordinator {
            self.cells[cell.index()].neighbours.forget(self.time);
        }
    }

    /// An actor that goes off loses its memory.
    fn switch_off(&mut self, actor: Actor, cell: CellId) {
        self.switch(actor, cell, Some(self.time));
        let state = self.of_mut(actor, cell);
        (state.beacon, state.grant, state.step, state.flow) = (None, None, None, None);
        state.beams.iter_mut().for_each(|beams| beams.power_off());
        if actor == Actor::Coordinator {
            self.route(cell, None);
            for end in self.ends_in(cell) {
                end.entry = None;
                end.beams.iter_mut().for_each(|beams| beams.from_coordinator = None);
            }
        } else if state.beams.as_ref().is_some_and(|beams| beams.toward_coordinator.is_some()) {
            // A device forgets its sector with the last of its actors.
            if self.sharing(actor).all(|state| state.off_since.is_some()) {
                self.on_device(actor, |beams| beams.toward_coordinator = None);
            }
        }
    }

    fn entry(&mut self, link: LinkId) -> &mut Option<Entry> {
        &mut self.ends[2 * link.index() + 1].entry
    }
}

impl Count {
    fn add(&mut self, at: Position) {
        *self = Count { total: self.total + 1, latest: Some(at) };
    }
}
