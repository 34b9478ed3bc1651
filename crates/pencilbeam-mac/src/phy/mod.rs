//! The PHY layer, between the actors' radios and the air.
//!
//! It puts each [`Signal`] on the air, asks the air what became of it, hands the result to the recipients, and records
//! both as events. It goes by a signal's [`Format`], and looks at a frame only for its kind and its size.

mod backhaul;
mod contention;
mod control;
mod data;
mod faults;
mod in_band;
mod log;
mod probes;
mod repeating;
mod scanner;
mod transceiver;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use pencilbeam_air::{Air, SteeredBeam, Transmission, estimate_power};
use pencilbeam_kernel::{ActorId, EventQueue, Nanos, Stream, Time, World};
use pencilbeam_radio::{Beam, CellId, DeviceId, Era, LinkId};

use self::backhaul::Port;
pub(crate) use self::backhaul::{BackhaulPort, CellPlan};
use self::contention::Media;
use self::data::Burst;
use self::faults::Faults;
use self::in_band::{ControlFrame, Demodulator};
use self::log::Log;
use self::scanner::ScanState;
pub(crate) use self::scanner::Scanner;
pub(crate) use self::transceiver::AirTransceiver;
use crate::memo::Memo;
use crate::signal::{Format, Heard, Recipients, RxVector, SideChannelUse, Signal, SweepMeasurement};
use crate::{
    Address, Budgets, Config, ControlReception, Emission, EventId, FaultKind, Frame, FrameKind, Loss, MacError,
    Reception, Rules, What,
};

/// A frame on its way to one recipient.
#[derive(Clone, Copy)]
pub(crate) struct Flight {
    sent: EventId,
    start: Time,
    from: Address,
    to: Address,
    kind: FrameKind,
}

pub(crate) enum Timer {
    /// A phase begins, with its cause.
    Phase(Address, What, Option<EventId>),
    /// The beacon that a cell began at this time has ended, for the roamer with this number.
    Scan(usize, CellId, Time),
    Fault(Box<FaultKind>),
    Restart(Address),
    /// Tells an actor of a change in its power, if there has been one.
    Power(Address),
    /// Carrier sense finds the channel busy until this time.
    Busy(Address, Time),
    ControlArrives(Flight, Frame, SideChannelUse),
    InBandArrives(Flight, Arc<ControlFrame>),
    ProbeArrives {
        flight: Flight,
        injected: Option<Loss>,
        is_awaited: bool,
    },
    PilotsArrive(Flight, Option<Box<SweepMeasurement>>),
    /// In contention: a burst's preamble has left, with the time that the burst reserves.
    PreambleEnds(Flight, Box<Transmission>, Nanos),
    /// A burst has left its transmitter, so everything that overlapped it is known.
    BurstEnds(Flight, Box<Burst>),
    BurstArrives(Flight, Result<Box<Reception>, Loss>),
    RunOver(Address),
}

/// What the PHY layer keeps for each actor.
#[derive(Default)]
struct Station {
    /// The last event that it heard or made, and so the cause of its next.
    cause: Option<EventId>,
    /// When it last probed, and that event.
    last_probe: Option<(Time, EventId)>,
    /// Whether control frames are too weak: those to the coordinator, and those from it.
    out_of_range: [Memo<Era, bool>; 2],
    /// Once nothing moves: the delay to its link's other end and to the coordinator, and the copy of a broadcast that
    /// it hears.
    delays: [Memo<Address, Nanos>; 2],
    copy: Memo<Address, u32>,
    faults: Faults,
    /// The latest frame that it received in the band.
    received: Option<(RxVector, Arc<ControlFrame>)>,
    /// The stream for the noise in its measurements, once it has made one.
    noise: Option<Box<Stream>>,
    /// The payload of its latest burst, and that of earlier ones which will come again for want of an acknowledgement.
    last_payload_bytes: u64,
    repeated_bytes: u64,
    /// Whether that burst's latest acknowledgement was lost.
    is_unacknowledged: bool,
    /// The end of its latest period of contention for data.
    contends_until: Time,
    /// In such a period: the beam on which the receiver locked on to its burst, or why that did not happen.
    acquisition: Option<Result<SteeredBeam, Loss>>,
}

/// What it keeps for each cell.
#[derive(Default)]
struct Cell {
    /// The devices of its transmitters that have ever contended.
    contenders: BTreeSet<DeviceId>,
    links: Vec<LinkId>,
    /// The roamers that may join it.
    roamers: Vec<usize>,
    port: Port,
}

pub(crate) struct PhyLayer {
    pub air: Air,
    pub log: Log,
    pub budgets: Budgets,
    config: Arc<Config>,
    /// Indexed by [`Address::station`].
    stations: Vec<Station>,
    /// Indexed by [`CellId`].
    cells: Vec<Cell>,
    /// One for each of the configuration's roamers.
    scans: Vec<ScanState>,
    /// The coordinators that have superframes left to run.
    coordinators_left: usize,
    demodulators: BTreeMap<DeviceId, Demodulator>,
    media: Media,
}

impl World for PhyLayer {
    type Mail = Heard;
    type Timer = Timer;
    type Error = MacError;

    fn fire(&mut self, timer: Timer, queue: &mut EventQueue<PhyLayer>) -> Option<(ActorId, Heard)> {
        let now = queue.now();
        let (actor, heard) = match timer {
            Timer::Power(actor) => (actor, self.switch(actor, now)?),
            Timer::Busy(actor, until) => (actor, Heard::Busy(until)),
            Timer::RunOver(actor) => (actor, Heard::RunOver),
            Timer::ControlArrives(flight, frame, usage) => {
                (flight.to, self.control_arrives(flight, usage, now).then_some(Heard::Frame(frame))?)
            }
            Timer::InBandArrives(flight, sent) => (flight.to, self.in_band_arrives(flight, sent, queue)?),
            Timer::PilotsArrive(flight, measured) => {
                (flight.to, self.pilots_arrive(flight, now).then_some(measured)?.map(Heard::Sweep)?)
            }
            Timer::BurstEnds(flight, burst) => (flight.from, self.burst_ends(flight, &burst, queue)?),
            Timer::BurstArrives(flight, reception) => (flight.to, self.burst_arrives(flight, reception, now)?),
            Timer::ProbeArrives { flight, injected, is_awaited } => {
                self.probe_arrives(flight, injected, is_awaited, now);
                return None;
            }
            Timer::PreambleEnds(flight, preamble, reserves) => {
                let acquisition = self.acquire_burst(flight, &preamble, reserves, queue);
                self.stations[flight.from.index()].acquisition = Some(acquisition);
                return None;
            }
            Timer::Scan(roamer, cell, start) => return self.scan(roamer, cell, start),
            Timer::Phase(coordinator, what, cause) => {
                self.log.record(now, cause, Some(coordinator), None, what);
                return None;
            }
            Timer::Fault(fault) => {
                self.apply(*fault, queue);
                return None;
            }
            Timer::Restart(actor) => {
                self.restart(actor, queue);
                return None;
            }
        };
        Some((actor.id(), heard))
    }

    fn wants_pause(&self) -> bool {
        self.log.is_full()
    }
}

impl PhyLayer {
    pub fn new(config: Arc<Config>) -> PhyLayer {
        let stations = config.addresses().map(|_| Station::default()).collect();
        let mut cells: Vec<_> = config.cell_ids().map(|_| Cell::default()).collect();
        config.link_ids().for_each(|link| cells[config.rules.hop(link).cell.index()].links.push(link));
        let scans: Vec<_> = config.roamers.iter().map(|roamer| ScanState::new(roamer, &config)).collect();
        for (roamer, scan) in scans.iter().enumerate() {
            scan.cells().for_each(|cell| cells[cell.index()].roamers.push(roamer));
        }
        let mut log = Log::default();
        log.names_cells = cells.len() > 1;
        PhyLayer {
            air: config.air(),
            log,
            budgets: Budgets::None,
            config,
            stations,
            coordinators_left: cells.len(),
            cells,
            scans,
            demodulators: BTreeMap::new(),
            media: Media::new(),
        }
    }

    /// The rules of an actor's cell. What does not depend on the channel is also in the configuration's own.
    #[inline]
    fn rules(&self, of: Address) -> &Rules {
        self.config.rules_of(of.cell)
    }

    fn transmit(&mut self, from: Address, signal: Signal, queue: &mut EventQueue<PhyLayer>) {
        let Signal { frame, to, airtime, format } = signal;
        let (now, kind) = (queue.now(), frame.kind());
        let addressee =
            if let Recipients::One(actor) = to { Some(self.config.address(actor, from.cell)) } else { None };
        let flight = |sent, to| Flight { sent, start: now, from, to, kind };
        match (format, addressee) {
            (Format::SideChannel(usage), _) => {
                let sent = self.record_sending(from, addressee, frame.clone(), airtime, (None, None), now);
                self.send_control(flight(sent, from), to, frame, airtime, usage, queue);
            }
            (Format::InBand(usage), _) => {
                let emission = usage.emission(self.config.rules.timing.sector_gap, self.config.rules.pilot);
                let beam = if let [only] = emission.copies[..] { Some(only) } else { None };
                let beams = (beam, Some(Box::new(emission.clone())));
                let sent = self.record_sending(from, addressee, frame.clone(), airtime, beams, now);
                self.send_in_band(flight(sent, from), to, frame, (*usage, &emission), queue);
            }
            (Format::Probe { beam, power, channel, is_awaited }, Some(to)) => {
                let sent = self.record_sending(from, addressee, frame, airtime, (Some(beam.beam()), None), now);
                self.send_probe(flight(sent, to), (beam, power), channel, airtime, is_awaited, queue);
            }
            (Format::Pilots { wide, narrow, power, measured }, Some(to)) => {
                let sent = self.record_sending(from, addressee, frame, airtime, (Some(wide.0.beam()), None), now);
                self.air.sweep(from.station, wide, narrow, power, now..now + airtime);
                let flight = flight(sent, to);
                queue.schedule(self.arrival(flight, airtime), Timer::PilotsArrive(flight, measured));
            }
            (Format::Data { beam, power, slot, coding }, Some(to)) => {
                let sent = self.record_sending(from, addressee, frame, airtime, (Some(beam.beam()), None), now);
                self.send_burst(flight(sent, to), (beam, power), airtime, slot, coding, queue);
            }
            (_, None) => unreachable!("only control frames are broadcast"),
        }
    }

    fn record_sending(
        &mut self,
        from: Address,
        to: Option<Address>,
        content: Frame,
        airtime: Nanos,
        (beam, emission): (Option<Beam>, Option<Box<Emission>>),
        now: Time,
    ) -> EventId {
        let what = What::Sent {
            frame: content.kind(),
            bytes: content.bytes(&self.config.rules),
            airtime,
            beam,
            content,
            emission,
        };
        self.log.record(now, self.stations[from.index()].cause, Some(from), to, what)
    }

    fn record_outcome(
        &mut self,
        flight: Flight,
        loss: Option<Loss>,
        reception: Option<Box<Reception>>,
        (control, via): (Option<Box<ControlReception>>, Option<Address>),
        now: Time,
    ) -> EventId {
        let what = match loss {
            None => What::Delivered {
                frame: flight.kind,
                reception,
                control,
                via: via.map(|relay| self.config.device_of(relay)),
            },
            Some(reason) => What::Lost { frame: flight.kind, reason, reception, control },
        };
        self.log.record(now, Some(flight.sent), Some(flight.from), Some(flight.to), what)
    }

    /// Those whom a control frame is for. A broadcast opens a phase, and so is the cause of whatever its sender does next.
    fn listeners(&mut self, flight: Flight, to: Recipients) -> Vec<Address> {
        let listeners = match to {
            Recipients::One(to) => return vec![self.config.address(to, flight.from.cell)],
            Recipients::Links(links) => links.into_iter().flat_map(|link| self.config.ends(link)).collect(),
            Recipients::All => {
                let ends = self.cells[flight.from.cell.index()].links.iter().flat_map(|&link| self.config.ends(link));
                ends.filter(|to| self.air.is_on(to.station)).collect()
            }
        };
        self.stations[flight.from.index()].cause = Some(flight.sent);
        listeners
    }

    /// What a listener takes a power to be, after so many samples.
    fn estimate(&mut self, listener: Address, signal: f64, noise_and_interference: f64, samples: f64) -> f64 {
        if !self.config.rules.measurement_noise {
            return signal;
        }
        let (side, owner) =
            (listener.actor.role(), listener.link().map_or("", |link| &self.config.links[link.index()].name));
        let stream = || Box::new(Stream::new(self.config.seed, &format!("measurement noise at {side:?}"), owner));
        estimate_power(
            signal,
            noise_and_interference,
            samples,
            self.stations[listener.index()].noise.get_or_insert_with(stream),
        )
    }

    /// When a frame of this length has arrived whole.
    fn arrival(&mut self, flight: Flight, airtime: Nanos) -> Time {
        let Flight { start, from, to, .. } = flight;
        let (keeper, peer) = if from.actor > to.actor { (from, to) } else { (to, from) };
        let known = &mut self.stations[keeper.index()].delays[usize::from(peer.is_coordinator())];
        let key = self.air.channel(from.station, start).is_still().then_some(peer);
        start + airtime + known.get(key, || self.air.delay(from.station, to.station, start))
    }

    /// A frame needs both of its ends on from its start until now.
    fn power_loss(&self, flight: Flight) -> Option<Loss> {
        let failed = |actor: Address| !self.air.is_on_since(actor.station, flight.start);
        failed(flight.from).then_some(Loss::SenderOff).or(failed(flight.to).then_some(Loss::RecipientOff))
    }

    fn deafness(&self, flight: Flight) -> Option<Loss> {
        (!self.air.listens(flight.to.station, flight.start)).then_some(Loss::NotListening)
    }
}
