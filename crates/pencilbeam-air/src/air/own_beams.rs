//! The beams that a device names by their numbers, turned to where it faces.

use foldhash::HashMap;
use pencilbeam_kernel::Time;
use pencilbeam_radio::{BeamId, Degrees, Role};

use super::Air;
use crate::{BeamLevel, StationId, SteeredBeam};

/// One device's beams so far, which hold for as long as it faces the same way.
#[derive(Default)]
pub(super) struct OwnBeams {
    facing: Degrees,
    /// By their split and place, and whether they are for sending. It is never iterated over.
    beams: HashMap<Option<(u32, u32, bool)>, SteeredBeam>,
}

impl Air {
    /// One of the beams of a station's device, whose sectors have this width.
    pub fn own_beam(&mut self, station: StationId, sector: Degrees, id: BeamId, now: Time) -> SteeredBeam {
        let device = self.device(station);
        let (facing, own) = (self.channel(station, now).facing(device), &mut self.own_beams[device.index()]);
        if own.facing != facing {
            *own = OwnBeams { facing, beams: HashMap::default() };
        }
        let key = match id {
            BeamId::Directional { role, split, place } => Some((split as u32, place as u32, role == Role::Tx)),
            BeamId::QuasiOmni => None,
        };
        if let Some(beam) = own.beams.get(&key) {
            return beam.clone();
        }
        let level =
            if matches!(id, BeamId::Directional { split: 2.., .. }) { BeamLevel::Refined } else { BeamLevel::Sector };
        let mut beam = self.steer(self.channel(station, now).lobe(device, sector, id), level);
        let beams = &mut self.own_beams[device.index()].beams;
        beam.place = beams.len().try_into().ok();
        beams.insert(key, beam.clone());
        beam
    }

    /// The beam on which a station's device listens at this time: the last that any of its stations has set, or else its
    /// quasi-omni pattern.
    pub fn device_beam(&mut self, station: StationId, time: Time) -> SteeredBeam {
        let set = self.radio_states[self.device(station).index()].beam(time).cloned();
        set.unwrap_or_else(|| self.own_beam(station, Degrees(360.0), BeamId::QuasiOmni, time))
    }
}
