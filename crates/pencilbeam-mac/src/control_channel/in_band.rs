//! Control frames in the band, each on the sector that its recipient has said it hears best.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pencilbeam_radio::{BeamId, DeviceId, Milliwatts, Role};
use pencilbeam_schedule::Aperture;

use crate::data_access::header_threshold;
use crate::radio::{ControlChannel, Transceiver};
use crate::signal::{Recipients, Signal};
use crate::{Actor, Frame, FrameKind, Rules};

/// What one device has been told of its own sectors. The actors on a device share it, as they share its radio.
#[derive(Clone, Default)]
pub(crate) struct SectorTable(Arc<Mutex<Entries>>);

#[derive(Default)]
struct Entries {
    /// The device that each actor has named as its own.
    devices: BTreeMap<Actor, DeviceId>,
    sectors: BTreeMap<DeviceId, usize>,
    toward_coordinator: Option<usize>,
}

impl SectorTable {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The sector in which to send to an actor.
    pub fn toward(&self, actor: Actor) -> Option<usize> {
        let entries = self.entries();
        match actor {
            Actor::Coordinator => entries.toward_coordinator,
            _ => entries.sectors.get(entries.devices.get(&actor)?).copied(),
        }
    }

    /// At the coordinator: notes where an actor is, and any sector that it has named.
    pub fn note_station(&self, actor: Actor, device: DeviceId, sector: Option<usize>) {
        let mut entries = self.entries();
        entries.devices.insert(actor, device);
        entries.sectors.extend(sector.map(|sector| (device, sector)));
    }

    /// At a station: notes the sector that the coordinator has named.
    pub fn note_coordinator(&self, sector: usize) {
        self.entries().toward_coordinator = Some(sector);
    }

    pub fn forget(&self) {
        *self.entries() = Entries::default();
    }
}

pub(crate) struct InBandChannel {
    rules: Arc<Rules>,
    aperture: Aperture,
    /// The beams of its sweeps, by their numbers.
    sectors: Vec<BeamId>,
    power: Milliwatts,
    table: SectorTable,
}

impl InBandChannel {
    pub fn new(rules: Arc<Rules>, device: DeviceId, aperture: Aperture, table: SectorTable) -> InBandChannel {
        let grid = aperture.sweep_grid(Role::Tx, rules.sweep_sectors);
        let sectors = (0..grid.count()).map(|place| grid.beam(place)).collect();
        InBandChannel { sectors, aperture, power: rules.power_at(device), rules, table }
    }

    /// A beam for each copy. Where no sector is known, the frame goes once on the quasi-omni pattern.
    fn beams(&self, to: &Recipients) -> Vec<BeamId> {
        let known: BTreeSet<usize> = match to {
            Recipients::All => return self.sectors.clone(),
            Recipients::One(actor) => self.table.toward(*actor).into_iter().collect(),
            Recipients::Links(links) => {
                links.iter().copied().flat_map(Actor::ends).filter_map(|end| self.table.toward(end)).collect()
            }
        };
        if known.is_empty() {
            vec![BeamId::QuasiOmni]
        } else {
            known.into_iter().map(|sector| self.sectors[sector]).collect()
        }
    }
}

impl ControlChannel for InBandChannel {
    fn signal(&self, radio: &dyn Transceiver, frame: Frame, to: Recipients) -> Signal {
        let (rules, kind) = (&*self.rules, frame.kind());
        if let (FrameKind::BlockAck, Some(phy)) = (kind, &rules.phy) {
            // It goes back on the beam that the burst came in on, in the most robust of the data schemes.
            return Signal::in_band(frame, to, vec![radio.listening_beam()], self.power, rules)
                .with(rules, |usage| (usage.copy, usage.threshold) = (phy.ack, header_threshold(phy)));
        }
        let copies = self.beams(&to).into_iter().map(|beam| radio.steer(self.aperture.sector, beam)).collect();
        let signal = Signal::in_band(frame, to, copies, self.power, rules);
        if kind == FrameKind::Request {
            signal.with(rules, |usage| usage.reserves = rules.exchange_time())
        } else {
            signal
        }
    }

    fn copies(&self, to: &Recipients) -> u32 {
        self.beams(to).len() as u32
    }
}
