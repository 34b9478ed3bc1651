//! How a station and the coordinator find each other: the beacon's sectors, and responder sweeps in the A-BFT.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pencilbeam_kernel::{Stream, Time};
use pencilbeam_radio::{DeviceId, Role};
use pencilbeam_schedule::Aperture;
use tracing::debug;

use crate::control_channel::SectorTable;
use crate::logging::{self, db};
use crate::radio::{Off, Radio};
use crate::signal::{RxVector, Signal};
use crate::{
    Actor, AssociationRequest, Beacon, Capabilities, Frame, HeardSector, Rules, SectorSweep, Sweeper, TrainingPeriod,
};

/// After more failures in a row than this, a station sits out some A-BFTs: 802.11ad's `dot11RSSRetryLimit`.
const RETRY_LIMIT: u32 = 8;

/// It sits out fewer than this many, drawn at random: `dot11RSSBackoff`.
const BACKOFF: u64 = 8;

/// Once the sector that it named has fallen to this share of the best, 6 dB down, a station sweeps again.
const STALE: f64 = 0.25;

/// One device's dealings with the coordinator. Its actors share them, and the first to hear a beacon sweeps for all.
#[derive(Clone)]
pub(crate) struct Station {
    device: DeviceId,
    is_coordinators: bool,
    table: SectorTable,
    state: Arc<Mutex<(Progress, Stream)>>,
}

#[derive(Default)]
struct Progress {
    actors_on: u32,
    /// The coordinator's sector that it named in its last sweep that was answered.
    named: Option<usize>,
    is_in_doubt: bool,
    /// The latest superframe whose beacon one of its actors has acted on.
    superframe: Option<u64>,
    failures: u32,
    sitting_out: u64,
}

impl Station {
    pub fn new(device: DeviceId, is_coordinators: bool, table: SectorTable, random: Stream) -> Station {
        Station { device, is_coordinators, table, state: Arc::new(Mutex::new((Progress::default(), random))) }
    }

    fn state(&self) -> MutexGuard<'_, (Progress, Stream)> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// When to sweep in this superframe, if at all, and whether that is in a turn of its own.
    fn choose_time(&self, superframe: u64, period: &TrainingPeriod, heard: &RxVector) -> Option<(Range<Time>, bool)> {
        let (best, (progress, random)) = (heard.best()?, &mut *self.state());
        if progress.superframe.replace(superframe) == Some(superframe) {
            return None;
        }
        if let Some(turn) = period.turn(Sweeper::Station(self.device)) {
            return Some((turn, true));
        }
        let holds =
            heard.sectors.iter().any(|other| Some(other.sector) == progress.named && other.snr >= STALE * best.snr);
        if holds && !progress.is_in_doubt {
            return None;
        }
        if let Some(left) = progress.sitting_out.checked_sub(1) {
            progress.sitting_out = left;
            return None;
        }
        Some((period.abft(random.below(period.abft_slots.into()) as u32), false))
    }

    fn conclude(&self, named: usize, feedback: Option<HeardSector>) {
        let (progress, random) = &mut *self.state();
        if let Some(own) = feedback {
            self.table.note_coordinator(own.sector);
            (progress.named, progress.is_in_doubt, progress.failures, progress.sitting_out) =
                (Some(named), false, 0, 0);
        } else {
            progress.failures = progress.failures.wrapping_add(1);
            progress.sitting_out = if progress.failures > RETRY_LIMIT { random.below(BACKOFF) } else { 0 };
        }
    }
}

/// One actor's part in that.
pub(crate) struct Association {
    rules: Arc<Rules>,
    station: Station,
    end: Role,
    aperture: Aperture,
    /// The best sector of the latest beacon.
    best: Option<HeardSector>,
    was_listed: bool,
    /// The beacons since its request was last acknowledged, or since it began to ask.
    waited: u32,
    is_acknowledged: bool,
}

impl Association {
    pub fn new(rules: Arc<Rules>, station: Station, end: Role, aperture: Aperture) -> Association {
        Association { rules, station, end, aperture, best: None, was_listed: false, waited: 0, is_acknowledged: false }
    }

    pub fn power_on(&mut self) {
        self.station.state().0.actors_on += 1;
    }

    /// A device forgets its sector with the last of its actors.
    pub fn power_off(&mut self) {
        (self.was_listed, self.waited, self.is_acknowledged) = (false, 0, false);
        let (progress, _) = &mut *self.station.state();
        progress.actors_on -= 1;
        if progress.actors_on == 0 && !self.station.is_coordinators {
            *progress = Progress::default();
            self.station.table.forget();
        }
    }

    /// Acts on the beacon that has just been heard, and sweeps if its device is due to.
    pub async fn follow(&mut self, radio: &mut Radio, beacon: &Beacon, is_listed: bool) -> Result<(), Off> {
        let (Some(heard), Some(period)) = (radio.rx_vector(), &beacon.training) else { return Ok(()) };
        self.best = heard.best();
        self.waited = if is_listed { 0 } else { self.waited + 1 };
        let has_timed_out = self.waited > self.rules.timeout_superframes;
        // Being dropped, or asking in vain, may mean that the coordinator no longer hears its sector.
        self.station.state().0.is_in_doubt |= self.was_listed && !is_listed || has_timed_out && !self.is_acknowledged;
        self.was_listed = is_listed;
        if is_listed || has_timed_out {
            (self.waited, self.is_acknowledged) = (0, false);
        }
        match self.station.choose_time(beacon.superframe, period, &heard).zip(self.best) {
            Some(((span, is_own), best)) => self.sweep(radio, span, is_own, best).await,
            None => Ok(()),
        }
    }

    async fn sweep(&self, radio: &mut Radio, span: Range<Time>, is_own: bool, best: HeardSector) -> Result<(), Off> {
        let (rules, device) = (&*self.rules, self.station.device);
        let grid = self.aperture.sweep_grid(Role::Tx, rules.sweep_sectors);
        let frames = rules.in_band.as_ref().filter(|_| !is_own).map_or(grid.count(), |abft| abft.frames as usize);
        let (failures, parts) = (self.station.state().0.failures as usize, grid.count().div_ceil(frames));
        // A slot may hold only some of the sectors. It tries those round the one that last worked, and then each part
        // of them all in turn, every other part first.
        let places: Vec<usize> = match self.station.table.toward(Actor::Coordinator) {
            Some(last) if parts > 1 && failures == 0 => grid.nearest(grid.beam(last), frames),
            _ => {
                let part = (0..parts).step_by(2).chain((1..parts).step_by(2)).nth(failures % parts).unwrap_or(0);
                (part..grid.count()).step_by(parts).collect()
            }
        };
        radio.wait_until(span.start).await?;
        let beams = places.into_iter().map(|place| radio.steer(self.aperture.sector, grid.beam(place))).collect();
        let sweep = SectorSweep { device, sectors: grid.count(), slot: None, best: Some(best), capabilities: None };
        let frame = Frame::SectorSweep(Box::new(sweep));
        radio.transmit(Signal::in_band(frame, Actor::Coordinator.into(), beams, rules.power_at(device), rules));

        let named = |frame| if let Frame::SweepFeedback { best, .. } = frame { Some(best) } else { None };
        let feedback = radio.expect(span.end, named).await?;
        debug!(
            target: logging::BEAM,
            t_ns = radio.now().0,
            sector = feedback.map(|own| own.sector),
            snr_db = feedback.map(|own| db(own.snr)),
            "sweeps toward the coordinator"
        );
        self.station.conclude(best.sector, feedback);
        Ok(())
    }

    /// What its request is to say. `None` while it has no sector to send on, or waits for its link's other end.
    pub fn request(&self) -> Option<AssociationRequest> {
        let Station { device, is_coordinators, table, .. } = &self.station;
        let may_ask = !self.is_acknowledged && (*is_coordinators || table.toward(Actor::Coordinator).is_some());
        let capabilities = || Capabilities::new(&self.aperture, self.rules.power_at(*device), self.rules.sweep_sectors);
        may_ask.then(|| AssociationRequest { end: self.end, capabilities: capabilities(), best: self.best })
    }

    pub fn note_acknowledgement(&mut self) {
        (self.waited, self.is_acknowledged) = (0, true);
    }
}
