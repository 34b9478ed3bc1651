//! The list of transmissions, and the stations that make and hear them.

mod listening;
mod own_beams;

mod short_frames;
mod side_channel;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::ofdm::Equaliser;
use pencilbeam_radio::{
    CellId, Channel, Degrees, DeviceId, Environment, Lobe, Milliwatts, Moment, SPEED_OF_LIGHT, Snapshot,
};

use self::listening::CachedResponse;
use self::own_beams::OwnBeams;

pub use self::short_frames::Arrival;

use crate::gain_cache::GainCache;
use crate::on_air::OnAir;
use crate::pair_gains::PairGains;
use crate::radio_state::RadioState;
use crate::{BeamLevel, Listener, StationId, SteeredBeam, Subcarriers, Transmission, Waveform};

/// Among several cells, a signal under this share of the noise is faint. Each could cost at most 0.04 dB.
const FAINT: f64 = 0.01;

#[derive(Clone, Copy)]
struct Station {
    device: DeviceId,
    noise: Milliwatts,
    cell: CellId,
    channel: Channel,

    /// `None` while it is off.
    on_since: Option<Time>,
    switches: u64,
}

impl Station {
    #[inline]
    fn listener<'a>(&self, channel: Snapshot<'a>, beam: &'a Lobe, faint: f64) -> Listener<'a> {
        Listener { channel, device: self.device, beam, noise: self.noise, faint: Milliwatts(faint * self.noise.0) }
    }
}

/// What the stations of one cell have in common.
#[derive(Default)]
struct Cell {
    /// The block of fading in force, and when it began.
    block: Moment,
    side_channel_busy_until: Time,
    pair_gains: PairGains,
    /// Itself and the cells whose every signal counts in it, in order.
    near: Vec<CellId>,
    /// The other cells that share spectrum with it, of which only data counts.
    far: Vec<CellId>,
}

/// Everything that is being sent, and everyone who listens.
///
/// It has no clock. Callers give the time, which must not run back.
pub struct Air {
    environment: Arc<Environment>,
    /// Indexed by [`CellId`].
    cells: Vec<Cell>,
    stations: Vec<Station>,
    /// Indexed by [`DeviceId`].
    radio_states: Vec<RadioState>,
    on_air: OnAir,
    /// The share of a listener's noise under which a signal is [faint](crate::Listener::faint).
    faint: f64,
    /// How long after a transmission's end a listener may still ask about it.
    longest_delay: Nanos,
    sensing: BTreeSet<StationId>,
    beams_steered: u64,
    /// Indexed by [`DeviceId`].
    own_beams: Vec<OwnBeams>,
    gains: GainCache,
    responses: BTreeMap<StationId, CachedResponse>,
    equaliser: Equaliser,
    /// The share of the power in a group of subcarriers that a measurement also finds in each group beside it.
    leakage: f64,
    /// The result of the latest measurement, kept so that its memory is reused.
    levels: Vec<(u32, Milliwatts)>,
}

impl Air {
    /// Silent air, with a station that is on for each device and noise given. [`StationId`]s count these from 0.
    ///
    /// `longest_delay` is at least the time that light takes to cross the cell.
    pub fn new(
        environment: Arc<Environment>,
        stations: impl Iterator<Item = (DeviceId, Milliwatts)>,
        longest_delay: Nanos,
    ) -> Air {
        let station = |(device, noise)| {
            let (cell, channel) = Default::default();
            Station { device, noise, cell, channel, on_since: Some(Time::ZERO), switches: 0 }
        };
        let stations: Vec<_> = stations.map(station).collect();
        let devices = stations.iter().map(|station| station.device.index() + 1).max().unwrap_or(0);
        Air {
            environment,
            cells: vec![Cell { near: vec![CellId(0)], ..Cell::default() }],
            radio_states: (0..devices).map(|_| RadioState::default()).collect(),
            on_air: OnAir::new(longest_delay, 1, false),
            faint: 0.0,
            longest_delay,

            sensing: BTreeSet::new(),

            beams_steered: 0,
            own_beams: (0..devices).map(|_| OwnBeams::default()).collect(),
            gains: GainCache::new(stations.len()),

            responses: BTreeMap::new(),
            equaliser: Equaliser::default(),
            leakage: 0.0,
            levels: Vec::with_capacity(16),
            stations,
        }
    }

    /// The same, with receivers that equalise in this way and leak this share into neighbouring groups of subcarriers.
    #[must_use]
    pub fn with_receivers(self, equaliser: Equaliser, leakage: f64) -> Air {
        Air { equaliser, leakage, ..self }
    }

    /// The same, with each station in a cell and on a channel. Otherwise they are all in one cell.
    ///
    /// `near` lists for each cell the others whose every signal counts in it. Of the rest, only the data that is on the
    /// air at the middle of a burst counts, and only against that burst. That keeps the work of a large floor down.
    #[must_use]
    pub fn with_cells<'a>(
        mut self,
        places: impl Iterator<Item = (CellId, Channel)>,
        near: impl ExactSizeIterator<Item = &'a [CellId]>,
    ) -> Air {
        for (station, place) in self.stations.iter_mut().zip(places) {
            (station.cell, station.channel) = place;
        }
        let mut channels = vec![None; near.len()];
        self.stations.iter().for_each(|station| channels[station.cell.index()] = Some(station.channel));
        let cell = |(own, others): (usize, &[CellId])| {
            let shares =
                |other: &CellId| channels[own].zip(channels[other.index()]).is_some_and(|(a, b)| a.overlaps(b));
            let sharing = (0..channels.len() as u32).map(CellId).filter(shares);
            let (near, far) = sharing.partition(|other| other.index() == own || others.contains(other));
            Cell { near, far, ..Cell::default() }
        };
        let cells: Vec<_> = near.enumerate().map(cell).collect();
        let on_air = OnAir::new(self.longest_delay, cells.len(), cells.iter().any(|cell| !cell.far.is_empty()));
        Air { cells, on_air, faint: FAINT, ..self }
    }

    /// The cells whose every signal counts at a station, its own among them. Its signals count in those too.
    pub fn near_cells(&self, station: StationId) -> &[CellId] {
        &self.cell(station).near
    }

    #[inline]
    fn cell_id(&self, station: StationId) -> CellId {
        self.stations[station.index()].cell
    }

    #[inline]
    fn cell(&self, station: StationId) -> &Cell {
        &self.cells[self.stations[station.index()].cell.index()]
    }

    /// Begins a block of fading for the listeners of one cell. The channel's random part is drawn once for each number.
    pub fn begin_block(&mut self, cell: CellId, number: u64, now: Time) {
        self.cells[cell.index()].block = Moment { time: now, superframe: number };
    }

    /// When the block of fading that is in force for a station began.
    pub fn block_start(&self, station: StationId) -> Time {
        self.cell(station).block.time
    }

    #[inline]
    fn moment(&self, station: StationId, time: Time) -> Moment {
        Moment { time, ..self.cell(station).block }
    }

    /// The true channel at a time in that block.
    #[inline]
    pub fn channel(&self, station: StationId, time: Time) -> Snapshot<'_> {
        self.environment.at(self.moment(station, time))
    }

    /// The device that a station is on.
    #[inline]
    pub fn device(&self, station: StationId) -> DeviceId {
        self.stations[station.index()].device
    }

    /// The time that a signal takes along the straight line between two stations.
    pub fn delay(&self, from: StationId, to: StationId, time: Time) -> Nanos {
        let position = |station| self.channel(station, time).position(self.device(station));
        Nanos::covering(position(from).distance(position(to)) / SPEED_OF_LIGHT)
    }

    /// The direction of that line, anticlockwise from the x axis.
    pub fn azimuth(&self, from: StationId, to: StationId, time: Time) -> Degrees {
        let position = |station| self.channel(station, time).position(self.device(station));
        position(from).heading(position(to)).azimuth()
    }

    /// Makes a pattern ready to send or listen on.
    pub fn steer(&mut self, lobe: Lobe, level: BeamLevel) -> SteeredBeam {
        self.beams_steered += 1;
        SteeredBeam::new(self.beams_steered, lobe, level)
    }

    /// Switches a station on or off. Going off cuts its transmissions short and ends its listening.
    pub fn switch(&mut self, station: StationId, on: bool, now: Time) {
        let state = &mut self.stations[station.index()];
        (state.on_since, state.switches) = (on.then_some(now), state.switches + 1);
        if !on {
            self.radio_states[state.device.index()].release(station, now);
            self.on_air.cut_short(state.cell, station, now);
        }
    }

    /// Whether a station is on.
    pub fn is_on(&self, station: StationId) -> bool {
        self.stations[station.index()].on_since.is_some()
    }

    /// Whether a station has been on without a break since this time.
    #[inline]
    pub fn is_on_since(&self, station: StationId, time: Time) -> bool {
        self.stations[station.index()].on_since.is_some_and(|since| since <= time)
    }

    /// How often a station has been switched on or off.
    pub fn switches(&self, station: StationId) -> u64 {
        self.stations[station.index()].switches
    }

    /// A transmission by this station over the whole band, to give to [`transmit`](Self::transmit).
    pub fn in_band(
        &self,
        station: StationId,
        waveform: Waveform,
        beam: SteeredBeam,
        power: Milliwatts,
        span: Range<Time>,
    ) -> Transmission {
        let (Station { device, channel, .. }, subcarriers) = (self.stations[station.index()], Subcarriers::ALL);
        Transmission {
            station,
            device,
            beam: Some(beam),
            power,
            channel,
            subcarriers,
            span,
            waveform,
            reserves: Nanos::ZERO,
        }
    }

    /// Puts a transmission on the air. Its span may lie ahead, but each station must give its own in order of time.
    ///
    /// One that lies within its station's [carrier](Waveform::Carrier) adds no power, and so is not listed.
    pub fn transmit(&mut self, transmission: Transmission, now: Time) {
        let radio = &self.radio_states[transmission.device.index()];
        if transmission.span.is_empty() || radio.carries(&transmission) {
            return;
        }

        if transmission.subcarriers == Subcarriers::SIDE_CHANNEL {
            self.reserve(&transmission);
        } else {
            self.radio_states[transmission.device.index()].send(&transmission);
        }
        let cell = self.cell_id(transmission.station);
        self.on_air.add(transmission, cell, now);
    }

    /// Puts a pilot sweep on the air from now on: for some time on the mean of many beams, and then on one.
    pub fn sweep(
        &mut self,
        station: StationId,
        (wide, wide_time): (SteeredBeam, Nanos),
        narrow: SteeredBeam,
        power: Milliwatts,
        span: Range<Time>,
    ) {
        let turn = span.start + wide_time;
        self.transmit(self.in_band(station, Waveform::Sweep, wide, power, span.start..turn), span.start);
        self.transmit(self.in_band(station, Waveform::Burst, narrow, power, turn..span.end), span.start);
    }

    /// Keeps everything that overlaps this span until it has arrived, for a frame that is sent in several parts.
    pub fn hold(&mut self, span: Range<Time>) {
        self.on_air.hold(span);
    }

    /// Takes the transmission that a station began at this time off the air, as if it had never been made.
    pub fn withdraw(&mut self, station: StationId, start: Time) {
        self.on_air.withdraw(self.cell_id(station), station, start);
    }
}
