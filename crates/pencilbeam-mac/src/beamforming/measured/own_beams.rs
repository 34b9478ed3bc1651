//! What one end of a link knows of its own beams.

use std::sync::Arc;

use pencilbeam_air::SteeredBeam;
use pencilbeam_radio::{BeamGrid, BeamId, Degrees, DeviceId, LinkId, Milliwatts, Role};
use pencilbeam_schedule::{Aperture, Grant};

use crate::memo::Memo;
use crate::radio::Radio;
use crate::signal::Signal;
use crate::{Actor, Frame, Rules};

pub(super) struct OwnBeams {
    pub rules: Arc<Rules>,
    pub aperture: Aperture,
    pub device: DeviceId,
    role: Role,
    peer: Actor,
    /// The beam that points along the path in use: the best of a sector sweep, or a narrower one found since.
    anchor: Option<BeamId>,
    /// The beam that refinement found, and the two widths for which it did.
    refined: Option<([Degrees; 2], BeamId)>,
    /// The beams round the last one that was asked about. Tracking asks for the same in every slot.
    nearest: Memo<(BeamId, usize, usize), Arc<[BeamId]>>,
}

fn widths(grant: &Grant) -> [Degrees; 2] {
    [grant.tx_beam, grant.rx_beam]
}

impl OwnBeams {
    pub fn new(rules: Arc<Rules>, link: LinkId, role: Role, device: DeviceId) -> OwnBeams {
        let (aperture, peer) = (rules.beams(link).end(role).clone(), Actor::ends(link)[1 - role as usize]);
        OwnBeams { rules, aperture, device, role, peer, anchor: None, refined: None, nearest: Memo::default() }
    }

    pub fn steer(&self, radio: &Radio, beam: BeamId) -> SteeredBeam {
        radio.steer(self.aperture.sector, beam)
    }

    pub fn max_power(&self) -> Milliwatts {
        self.rules.power_at(self.device)
    }

    /// The beams on which it sends a sector sweep, or those that it tries while it listens to one.
    pub fn sweep_grid(&self, role: Role) -> BeamGrid<'_> {
        self.aperture.sweep_grid(role, self.rules.sweep_sectors)
    }

    pub fn sweep_beams(&self, radio: &Radio, role: Role) -> Vec<SteeredBeam> {
        let grid = self.sweep_grid(role);
        (0..grid.count()).map(|place| self.steer(radio, grid.beam(place))).collect()
    }

    /// A frame to the other end, with a copy on each of these beams.
    pub fn signal(&self, frame: Frame, copies: Vec<SteeredBeam>, power: Milliwatts) -> Signal {
        Signal::in_band(frame, self.peer.into(), copies, power, &self.rules)
    }

    /// Takes the outcome of a sector sweep. The refined beam is forgotten, since the path may be another.
    pub fn swept(&mut self, place: usize) -> BeamId {
        let anchor = self.sweep_grid(self.role).beam(place);
        (self.anchor, self.refined) = (Some(anchor), None);
        anchor
    }

    /// Takes the outcome of a refinement. A wider beam says less of the path, and moves the anchor only once it has left it.
    pub fn refine(&mut self, grant: &Grant, beam: BeamId) {
        if self.refined.replace((widths(grant), beam)).is_some_and(|(_, before)| before == beam) {
            return;
        }
        let (grid, sweep) = (self.grid(grant), self.sweep_grid(self.role));
        let around = self.aperture.tracked_beams(self.role, widths(grant)[self.role as usize]) / 2 + 1;
        let covers = |anchor| grid.nearest(anchor, around).into_iter().any(|place| grid.beam(place) == beam);
        // The sector nearest to a narrow beam may have a null on the path, whereas the beam itself has been measured.
        if grid.split() >= sweep.split() {
            self.anchor = Some(beam);
        } else if !self.anchor.is_some_and(covers) {
            self.anchor = sweep.nearest(beam, 1).first().map(|&place| sweep.beam(place));
        }
    }

    pub fn forget(&mut self) {
        (self.anchor, self.refined) = (None, None);
    }

    fn grid(&self, grant: &Grant) -> BeamGrid<'_> {
        self.aperture.grid(self.role, widths(grant)[self.role as usize])
    }

    /// The beam that was refined for the widths of this grant.
    pub fn refined(&self, grant: &Grant) -> Option<BeamId> {
        self.refined.filter(|&(refined_for, _)| refined_for == widths(grant)).map(|(_, beam)| beam)
    }

    /// The best beam that it has for an exchange under this grant.
    pub fn best(&self, grant: &Grant) -> Option<BeamId> {
        self.refined(grant).or(self.anchor)
    }

    /// So many beams of the granted width, in order of their distance from the best.
    pub fn candidates(&mut self, grant: &Grant, count: usize) -> Option<Arc<[BeamId]>> {
        let (best, grid) = (self.best(grant)?, self.aperture.grid(self.role, widths(grant)[self.role as usize]));
        let find = || grid.nearest(best, count).into_iter().map(|place| grid.beam(place)).collect();
        Some(self.nearest.get(Some((best, grid.split(), count)), find))
    }

    /// The whole sector that holds its beam. A fixed codebook has no wider beam, and stays on its entry.
    pub fn sector(&self) -> Option<BeamId> {
        let beam = self.refined.map(|(_, beam)| beam).or(self.anchor)?;
        let (BeamId::Directional { role, split, place }, None) = (beam, self.aperture.antenna.codebook()) else {
            return Some(beam);
        };
        let grid = |split| self.aperture.antenna.grid(self.aperture.sector, role, split);
        Some(grid(1).beam(place / grid(split).beams_in_sector()))
    }
}
