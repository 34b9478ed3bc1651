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
use pencilbeam_radio::{Degrees, DeviceId, Environment, Lobe, Milliwatts, Moment, SPEED_OF_LIGHT, Snapshot};

use self::listening::CachedResponse;
use self::own_beams::OwnBeams;
pub use self::short_frames::Arrival;
use self::short_frames::PairGains;
use crate::gain_cache::GainCache;
use crate::radio_state::RadioState;
use crate::{BeamLevel, StationId, SteeredBeam, Subcarriers, Transmission, Waveform};

struct Station {
    device: DeviceId,
    noise: Milliwatts,
    /// `None` while it is off.
    on_since: Option<Time>,
    switches: u64,
}

/// Everything that is being sent, and everyone who listens.
///
/// It has no clock. Callers give the time, which must not run back.
pub struct Air {
    environment: Arc<Environment>,
    /// The block of fading in force, and when it began.
    block: Moment,
    stations: Vec<Station>,
    /// Indexed by [`DeviceId`].
    radio_states: Vec<RadioState>,
    /// In order of station and then of time, so that sums do not depend on who woke first.
    transmissions: Vec<Transmission>,
    /// How long after a transmission's end a listener may still ask about it.
    longest_delay: Nanos,
    pruned_at: Time,
    /// One span that covers the frames which a listener will ask about as a whole, although the list has them in parts
    /// or cut short. Whatever overlaps it must not be pruned yet.
    held: Range<Time>,
    sensing: BTreeSet<StationId>,
    side_channel_busy_until: Time,
    beams_steered: u64,
    own_beams: BTreeMap<DeviceId, OwnBeams>,
    gains: GainCache,
    pair_gains: PairGains,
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
        let station = |(device, noise)| Station { device, noise, on_since: Some(Time::ZERO), switches: 0 };
        let stations: Vec<_> = stations.map(station).collect();
        let devices = stations.iter().map(|station| station.device.index() + 1).max().unwrap_or(0);
        Air {
            environment,
            block: Moment::default(),
            radio_states: (0..devices).map(|_| RadioState::default()).collect(),
            transmissions: Vec::with_capacity(32),
            longest_delay,
            pruned_at: Time::ZERO,
            held: Time::ZERO..Time::ZERO,
            sensing: BTreeSet::new(),
            side_channel_busy_until: Time::ZERO,
            beams_steered: 0,
            own_beams: BTreeMap::new(),
            gains: GainCache::new(stations.len()),
            pair_gains: PairGains::default(),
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

    /// Begins a block of fading. The channel's random part is drawn once for each number.
    pub fn begin_block(&mut self, number: u64, now: Time) {
        self.block = Moment { time: now, superframe: number };
    }

    /// When the block of fading in force began.
    pub fn block_start(&self) -> Time {
        self.block.time
    }

    /// The true channel at a time in that block.
    #[inline]
    pub fn channel(&self, time: Time) -> Snapshot<'_> {
        self.environment.at(Moment { time, ..self.block })
    }

    /// The device that a station is on.
    #[inline]
    pub fn device(&self, station: StationId) -> DeviceId {
        self.stations[station.index()].device
    }

    /// The time that a signal takes along the straight line between two stations.
    pub fn delay(&self, from: StationId, to: StationId, time: Time) -> Nanos {
        let position = |station| self.channel(time).position(self.device(station));
        Nanos::covering(position(from).distance(position(to)) / SPEED_OF_LIGHT)
    }

    /// The direction of that line, anticlockwise from the x axis.
    pub fn azimuth(&self, from: StationId, to: StationId, time: Time) -> Degrees {
        let position = |station| self.channel(time).position(self.device(station));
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
            for own in self.transmissions.iter_mut().filter(|own| own.station == station && own.span.end > now) {
                widen(&mut self.held, &own.span, self.longest_delay, now);
                own.span.end = now;
            }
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
        let (device, subcarriers) = (self.device(station), Subcarriers::ALL);
        Transmission { station, device, beam: Some(beam), power, subcarriers, span, waveform, reserves: Nanos::ZERO }
    }

    /// Puts a transmission on the air. Its span may lie ahead, but each station must give its own in order of time.
    ///
    /// One that lies within its station's [carrier](Waveform::Carrier) adds no power, and so is not listed.
    pub fn transmit(&mut self, transmission: Transmission, now: Time) {
        let radio = &self.radio_states[transmission.device.index()];
        if transmission.span.is_empty() || radio.carries(&transmission) {
            return;
        }
        self.prune(now);
        if transmission.subcarriers == Subcarriers::SIDE_CHANNEL {
            self.reserve(&transmission);
        } else {
            self.radio_states[transmission.device.index()].send(&transmission);
        }
        let place = self.transmissions.partition_point(|other| other.station <= transmission.station);
        self.transmissions.insert(place, transmission);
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
    pub fn hold(&mut self, span: Range<Time>, now: Time) {
        widen(&mut self.held, &span, self.longest_delay, now);
    }

    /// Takes the transmission that a station began at this time off the air, as if it had never been made.
    pub fn withdraw(&mut self, station: StationId, start: Time) {
        self.transmissions.retain(|other| other.station != station || other.span.start != start);
    }

    /// Drops the transmissions that overlap nothing which may still be arriving, so that memory stays bounded.
    fn prune(&mut self, now: Time) {
        if std::mem::replace(&mut self.pruned_at, now) == now {
            return;
        }
        let spans = self.transmissions.iter().map(|other| &other.span).chain([&self.held]);
        let arriving = spans.filter(|span| span.end + self.longest_delay >= now);
        let earliest = arriving.map(|span| span.start).fold(now, Time::min);
        self.transmissions.retain(|other| other.span.end.max(other.reserved_until()) > earliest);
    }
}

/// Widens `held` to cover `span`, or starts it anew if all that it covered has arrived.
fn widen(held: &mut Range<Time>, span: &Range<Time>, longest_delay: Nanos, now: Time) {
    let earlier = if held.end + longest_delay >= now { held.clone() } else { span.clone() };
    *held = earlier.start.min(span.start)..earlier.end.max(span.end);
}
