//! The coordinator's side of association: the A-BFT, and what stations have told it of themselves.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{DeviceId, Ends, LinkId, Role};
use pencilbeam_schedule::BeamModel;

use crate::control_channel::SectorTable;
use crate::radio::{Off, Radio};
use crate::signal::Heard;
use crate::{Actor, AssociationRequest, Capabilities, Frame, Rules, Sweeper, TrainingPeriod};

/// A station that tried only some of its sectors gets a turn for them all, unless one cleared the control PHY's
/// threshold by this factor, which is 10 dB.
const AMPLE_MARGIN: f64 = 10.0;

/// After so many A-BFTs without a sweep, nobody seems to be associating.
const QUIET_AFTER: u32 = 3;

pub(super) struct Stations {
    rules: Arc<Rules>,
    device: DeviceId,
    table: SectorTable,
    /// How many sectors each device has.
    sectors: BTreeMap<DeviceId, usize>,
    /// The devices that are to have a turn, each with the superframe since which.
    due: BTreeMap<DeviceId, u64>,
    /// The requests of links of which only one end has asked, indexed by [`Role`].
    halves: BTreeMap<LinkId, [Option<Capabilities>; 2]>,
    /// The A-BFTs in a row in which it has detected no sweep.
    silent_abfts: u32,
}

impl Stations {
    pub fn new(rules: Arc<Rules>, device: DeviceId, table: SectorTable) -> Stations {
        let (sectors, due, halves, silent_abfts) = Default::default();
        Stations { rules, device, table, sectors, due, halves, silent_abfts }
    }

    pub fn forget(&mut self) {
        self.table.forget();
        (self.sectors, self.due, self.halves, self.silent_abfts) = Default::default();
    }

    /// Takes in a link that is registered from the start. Its ends need not contend for their sweeps either.
    pub fn preregister(&mut self, link: LinkId, ends: Ends) {
        let beams = Arc::clone(self.rules.beams(link));
        for (actor, (device, end)) in Actor::ends(link).into_iter().zip([(ends.tx, &beams.tx), (ends.rx, &beams.rx)]) {
            self.table.note_station(actor, device, None);
            self.sectors.insert(device, end.sweep_grid(Role::Tx, self.rules.sweep_sectors).count());
            self.call(device, 0);
        }
    }

    /// Takes in one end's request. Gives the link's radios once both ends have described theirs.
    pub fn associate(&mut self, link: LinkId, ends: Ends, request: AssociationRequest) -> Option<Arc<BeamModel>> {
        let AssociationRequest { end, capabilities, best } = request;
        let device = ends.at(end);
        self.table.note_station(Actor::ends(link)[end as usize], device, best.map(|best| best.sector));
        self.sectors.insert(device, capabilities.sectors);
        let halves = self.halves.entry(link).or_default();
        halves[end as usize] = Some(capabilities);
        let [Some(tx), Some(rx)] = halves else { return None };
        let beams = self.rules.beams(link).with_ends(tx.aperture.take()?, rx.aperture.take()?, tx.max_power);
        self.halves.remove(&link);
        Some(Arc::new(beams))
    }

    /// Has a device sweep all its sectors as soon as there is time.
    pub fn call(&mut self, device: DeviceId, superframe: u64) {
        if device != self.device {
            self.due.entry(device).or_insert(superframe);
        }
    }

    /// Whether no station seems to need the A-BFT.
    pub fn is_quiet(&self) -> bool {
        self.silent_abfts >= QUIET_AFTER
    }

    /// The turns that are due: since when, whose, and how long.
    pub fn due(&self) -> impl Iterator<Item = (u64, Sweeper, Nanos)> {
        self.due.iter().filter_map(|(&device, &since)| {
            Some((since, Sweeper::Station(device), self.rules.responder_sweep_time(*self.sectors.get(&device)?)))
        })
    }

    /// Listens quasi-omni through the A-BFT and the stations' turns.
    pub async fn listen(&mut self, radio: &mut Radio, period: &TrainingPeriod, superframe: u64) -> Result<(), Off> {
        self.silent_abfts = self.silent_abfts.saturating_add(1);
        for slot in 0..period.abft_slots {
            self.answer(radio, period.abft(slot), Some(superframe)).await?;
        }
        for turn in &period.turns {
            if let Sweeper::Station(device) = turn.sweeper {
                self.due.remove(&device);
                self.answer(radio, turn.start..turn.end, None).await?;
            }
        }
        Ok(())
    }

    /// Answers the sweep in one slot or turn. If it detects two, decoded or not, they have collided and it answers neither.
    async fn answer(&mut self, radio: &mut Radio, span: Range<Time>, in_abft_of: Option<u64>) -> Result<(), Off> {
        let feedback_at = span.start + (span.end - span.start - self.rules.sweep_feedback_time());
        let (mut sweeps, mut has_collided) = (Vec::new(), false);
        while let Some(heard) = radio.recv_until(feedback_at).await? {
            has_collided |= matches!(heard, Heard::Collision);
            if let (Heard::Frame(Frame::SectorSweep(sweep)), Some(vector)) = (heard, radio.rx_vector()) {
                sweeps.extend(vector.best().map(|best| (vector.from, sweep, best)));
            }
        }
        if in_abft_of.is_some() && (has_collided || !sweeps.is_empty()) {
            self.silent_abfts = 0;
        }
        let ([(from, sweep, best)], false) = (&sweeps[..], has_collided) else { return Ok(()) };
        self.table.note_station(*from, sweep.device, sweep.best.map(|named| named.sector));
        self.sectors.insert(sweep.device, sweep.sectors);
        radio.send(*from, Frame::SweepFeedback { slot: None, best: *best });

        let is_partial = self.rules.in_band.as_ref().is_some_and(|abft| sweep.sectors > abft.frames as usize);
        let is_weak = self.rules.control_threshold.is_some_and(|threshold| best.snr < AMPLE_MARGIN * threshold);
        if let Some(superframe) = in_abft_of.filter(|_| is_partial && is_weak) {
            self.call(sweep.device, superframe);
        }
        Ok(())
    }
}
