//! A beam that an antenna has been set to.

use std::ops::Deref;
use std::sync::Arc;

use pencilbeam_radio::{Beam, Lobe};

/// The two levels of beamforming.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BeamLevel {
    /// A whole sector, or what a sweep radiates on average.
    Sector,
    /// A beam within a sector, as found by beam refinement.
    Refined,
}

/// An antenna pattern that is ready for use. It comes from [`Air::steer`](crate::Air::steer), and is cheap to clone.
#[derive(Clone, Debug)]
pub struct SteeredBeam {
    /// The gains through it are cached under this number.
    pub(crate) id: u64,
    pub(crate) level: BeamLevel,
    /// Its place among the beams that its device has named, in order of first use.
    pub(crate) place: Option<u16>,
    shape: Arc<(Lobe, Beam)>,
}

impl SteeredBeam {
    pub(crate) fn new(id: u64, lobe: Lobe, level: BeamLevel) -> SteeredBeam {
        let beam = lobe.beam();
        SteeredBeam { id, level, place: None, shape: Arc::new((lobe, beam)) }
    }

    /// Whether the two are clones of one beam.
    pub fn is(&self, other: &SteeredBeam) -> bool {
        self.id == other.id
    }

    /// Its direction and width.
    pub fn beam(&self) -> Beam {
        self.shape.1
    }
}

impl Deref for SteeredBeam {
    type Target = Lobe;

    fn deref(&self) -> &Lobe {
        &self.shape.0
    }
}
