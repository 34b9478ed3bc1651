//! Finding the pattern of a beam that an actor chose, from what a trace records of it.

use std::collections::BTreeMap;

use pencilbeam_air::{Air, BeamLevel, SteeredBeam};
use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Address, Rules};
use pencilbeam_radio::{Beam, BeamId, DeviceId, Role};
use pencilbeam_schedule::Aperture;

/// A beam is looked for at up to this many steps of a ray trace.
const MOST_STEPS: usize = 1024;

/// The beams found so far. A beam that comes again must be the same one, since the air counts like bursts as one.
#[derive(Default)]
pub(super) struct RecordedBeams {
    /// By device, number and the bits of the direction in which the device faced.
    known: BTreeMap<(DeviceId, BeamId, u64), SteeredBeam>,
    /// A time in each step of a ray trace. A traced device turns, and a beam stays where it was steered.
    steps: Vec<Time>,
}

impl RecordedBeams {
    /// Notes that beams may have been steered at this time.
    pub fn pass(&mut self, air: &Air, now: Time) {
        let step = |time| air.channel(Actor::Coordinator.station(), time).trace_step();
        if self.steps.last().is_none_or(|&last| step(last) != step(now)) {
            self.steps.push(now);
        }
    }

    /// `None` if the actor has no such beam. A fixed codebook's entry is looked for first among those of `role`.
    pub fn find(
        &mut self,
        air: &mut Air,
        rules: &Rules,
        own: Address,
        role: Role,
        recorded: Beam,
    ) -> Option<SteeredBeam> {
        let aperture = aperture(rules, own.actor)?;
        let (device, other) = (air.device(own.station), if role == Role::Tx { Role::Rx } else { Role::Tx });
        for id in [role, other].into_iter().filter_map(|role| number(aperture, role, recorded)) {
            for &time in self.steps.iter().rev().take(MOST_STEPS) {
                let key = (device, id, air.channel(own.station, time).facing(device).0.to_bits());
                let steer =
                    || air.steer(air.channel(own.station, time).lobe(device, aperture.sector, id), BeamLevel::Refined);
                let beam = self.known.entry(key).or_insert_with(steer);
                if beam.beam() == recorded {
                    return Some(beam.clone());
                }
            }
        }
        None
    }
}

/// The antenna of an actor in a cell with these rules. A coordinator has none unless control frames go in the band.
pub(super) fn aperture(rules: &Rules, actor: Actor) -> Option<&Aperture> {
    match actor.link().zip(actor.role()) {
        Some((link, end)) => Some(rules.beams(link).end(end)),
        None => Some(&rules.in_band.as_ref()?.coordinator),
    }
}

/// What the device would call this beam, if it can form one of that width and number.
fn number(aperture: &Aperture, role: Role, beam: Beam) -> Option<BeamId> {
    let Some(place) = beam.entry else { return beam.is_quasi_omni().then_some(BeamId::QuasiOmni) };
    let split = if aperture.antenna.codebook().is_some() { 1.0 } else { (aperture.sector.0 / beam.width.0).round() };
    let is_possible = (1.0..=aperture.most_beams().ceil()).contains(&split);
    let grid = is_possible.then(|| aperture.antenna.grid(aperture.sector, role, split as usize))?;
    (place < grid.count()).then(|| grid.beam(place))
}
